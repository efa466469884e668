"""Roads: lines from a file of shapes or from OpenStreetMap, or counting points."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from core.data import Sites
from core.data.arrays import Floats
from core.data.features import Feature
from core.data.projection import LON_LAT
from core.data.roads import Roads
from core.data.traffic import STREET, traffic_at_fronts, traffic_near
from core.readers import limits
from core.readers.files.source import TABLES, VECTORS, Source
from core.readers.geo.osm import read_highways
from core.readers.geo.region import Region
from core.readers.geo.vectors import LINES, POINTS, POLYGONS, layers_of, read_features
from core.readers.layers.land_cover import RADII
from core.readers.layers.registry import Evidence, LayerKind, Sampler, by_name
from core.readers.layers.road_traffic import count_columns, names_a_class, tagged, traffic_of
from core.readers.notes import Unrecognised
from core.readers.stations.lists import read_stations
from core.readers.words import fold, roles_of
from core.wording import short

_NAMES = (
    r"road|street|stra(ss|ß|d|t)e|straat|\bwegen|carreter|\bcalles|\b(rues|routes|voirie)"
    r"|traf|verke"
)
_STREET_NAMES = "name streetname street roadname name1 straatnaam strasse ref"
_CANYON, _TRAFFIC = "Traffic in dense streets", "Traffic"
#: Stations stand at kerbs or in gardens, and say little of the streets between. So the street has
#: two features, one nearly straight and one that bends early, and the fit weighs them.
_STREET_KNEES = {_TRAFFIC: 8000.0, _CANYON: 300.0}
_KNEES = {_TRAFFIC: 30.0}


def read_roads(source: Source, region: Region) -> Roads:
    """Those in the region that carry traffic in the open air."""
    features, stations = _features(source, region), region.stations
    shapes = features.geometry.to_crs(stations.crs)
    near = shapely.intersects(shapes.envelope.to_numpy(), shapely.box(*region.window(stations.crs)))
    if not near.any():
        raise region.miss(source, "file of roads")
    fields = pd.DataFrame(features.drop(columns=features.geometry.name))[near]
    fields = fields.reset_index(drop=True).rename(columns=str)
    traffic, motorway = traffic_of(source, fields)
    tunnel = tagged(fields, "tunnel", "yes|true|t|1|covered")
    source.note("left out {n} road(s) in tunnels", (tunnel & (traffic > 0)).sum())
    used = np.flatnonzero((traffic > 0) & ~tunnel)
    geometry, owner = shapely.get_parts(shapes.to_numpy()[near][used], return_index=True)
    sound = shapely.length(geometry) > 0 if shapely.get_dimensions(geometry).any() else ...
    geometry, owner = geometry[sound], used[owner[sound]]
    if not len(geometry):
        raise source.error("none of its roads in the region carries traffic", "Check its classes")
    kilometres = shapely.length(geometry).sum() / 1000
    remedy = "Clip the file, or keep only the larger roads"
    source.enforce(kilometres, limits.MAX_ROAD_KM, "km of road", remedy)
    roads = Roads(
        geometry=geometry,
        traffic=traffic[owner],
        name=_names(source, fields)[owner],
        fronted=~motorway[owner],
        crs=stations.crs,
    )
    region.report(source, "file of roads", roads.covers(stations.xy))
    return roads


def _features(source: Source, region: Region) -> gpd.GeoDataFrame:
    if source.kind == "osm":
        return read_highways(source, region.window(LON_LAT))
    if source.kind not in VECTORS:
        found = read_stations(source)
        columns = {name: found.table.texts(at) for at, name in enumerate(found.table.names)}
        points = gpd.points_from_xy(found.rows["lon"], found.rows["lat"], crs=LON_LAT)
        return gpd.GeoDataFrame(columns, geometry=points)[found.rows["lon"].notna().to_numpy()]
    return read_features(
        source,
        _shape(source),
        prefer=lambda fields: bool(count_columns(fields) or names_a_class(fields)),
        window=region.window,
        most=limits.MAX_ROADS,
    )


def _shape(source: Source) -> str:
    for shape in (LINES, POINTS):
        if (layers := layers_of(source, shape)) and source.entry.layer in (None, *layers):
            return shape
    if layers_of(source, LINES):
        return LINES
    cause, remedy = "it holds no lines and no counting points", "Give the roads' centre lines"
    raise source.error(cause, remedy, kind=Unrecognised)


def _names(source: Source, fields: pd.DataFrame) -> np.ndarray:
    known = {fold(name): name for name in fields}
    columns = [known[name] for name in _STREET_NAMES.split() if name in known]
    columns = columns or [name for name in fields if "name" in roles_of(name)][:1]
    if chosen := (source.entry.columns or {}).get("name"):
        columns = [chosen]
    names = np.full(len(fields), "", dtype=object)
    for column in columns[::-1]:
        codes, texts = pd.factorize(fields[column])
        distinct = [short(str(text).strip(), 100) for text in texts]
        own = np.array([*distinct, ""], dtype=object)[codes]
        names = np.where(own == "", names, own)
    return names


def _evidence(source: Source) -> Evidence:
    """Points must say so in the file's name too, as a table of stations may list their traffic."""
    named = by_name(source, _NAMES)
    if source.kind == "osm":
        return Evidence.CONTENT
    if source.kind in VECTORS and (lines := layers_of(source, LINES)):
        known = any(count_columns(own) or names_a_class(own) for own in lines.values())
        return named or Evidence(Evidence.CONTENT * (known and not layers_of(source, POLYGONS)))
    if not named or by_name(source, "station|estacion|stazion|site|sampler|tube|monitor"):
        return Evidence.NONE
    if source.kind in VECTORS:
        return Evidence(named * any(map(count_columns, layers_of(source, POINTS).values())))
    names = read_stations(source).table.names
    timed = any(roles_of(name).keys() & {"time", "pollutant"} for name in names)
    return Evidence(named * (bool(count_columns(names)) and not timed))


def _describe(source: Source) -> str:
    if source.kind == "osm":
        return "OpenStreetMap's roads"
    if source.kind not in VECTORS:
        return f"{len(read_stations(source).rows):,} counting point(s)"
    return "Lines" if _shape(source) == LINES else "Counting points"


def _offers(roads: Roads) -> list[Feature]:
    """The street, its block and its district. Counting points are too sparse for the first."""
    chances = {STREET: 0.7, 100: 0.5, 800: 0.4} if roads.lines else {50: 0.4, 150: 0.7, 800: 0.4}
    named = [(_TRAFFIC, *pair) for pair in chances.items()] + [(_CANYON, STREET, 0.7)] * roads.lines
    return [
        Feature(kind="roads", name=name, radius=float(radius), chance=chance, sign=1)
        for name, radius, chance in named
    ]


def _at(feature: Feature, sites: Sites) -> Floats:
    """Tall, close buildings keep a street's exhaust in, so dense urban fabric doubles it."""
    roads, decay = sites.surroundings and sites.surroundings.roads, feature.radius
    if not roads:
        return np.full(len(sites), np.nan)

    size, knees = sites.cell_size, _STREET_KNEES if decay == STREET else _KNEES
    knee = knees[feature.name]

    def near() -> Floats:
        xy = sites.xy_in(roads.crs)
        found = traffic_near(roads, xy, decay, np.array([*knees.values()]), size)
        return np.where(roads.covers(xy)[:, None], found, np.nan)

    def at_fronts() -> Floats:
        return traffic_at_fronts(roads, sites.xy_in(roads.crs), decay, knee, size)

    values = sites.sampled(("roads", decay), near)[:, list(knees).index(feature.name)]
    if decay == STREET and size > 2 * decay and sites.has_type("home"):
        homes = sites.types == "home"
        values = np.maximum(values, homes * sites.sampled(("fronts", knee), at_fronts))
    if feature.name == _CANYON:
        return values * (1 + sites.land_cover_shares(RADII)[:, 0, 0])
    return values


KIND = LayerKind(
    key="roads",
    role="roads",
    label="Roads",
    files=(*VECTORS, "osm", *TABLES),
    options=("columns", "classes", "crs", "layer"),
    columns=("traffic", "class", "name"),
    evidence=_evidence,
    describe=_describe,
    read=lambda source, region, _: read_roads(source, region),
    sampler=Sampler(kind="roads", offers=_offers, at=_at, least_scale=0.09, rank=4),
)
