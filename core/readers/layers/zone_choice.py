"""Which polygons of a file are a study's zones: those of one level, around its stations."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from core.data.arrays import Flags, Integers
from core.data.projection import LON_LAT, projected
from core.readers.crs import kilometres
from core.readers.entry import inline
from core.readers.geo.region import Region
from core.readers.tables.table import Table
from core.readers.words import fold
from core.wording import listed, short

_LEVEL = re.compile(r"lev[e]?l|nivel|niveau|ebene|livello|^ade$")
_COUNTRY = re.compile(r"cntr|country|^iso\d?$|^(gid|adm|name)0")
# A file is cut down if it reaches so many times as far as the stations do, and at least so far.
_WIDER, _LEAST_KM = 3, 100
_OVERSEAS_KM = 1000


def chosen_zones(table: Table, shapes: gpd.GeoSeries, region: Region) -> gpd.GeoSeries:
    """Some of the ``shapes``, which are those of the table's rows, under their positions there."""
    source, degrees = table.source, projected(shapes.to_numpy(), shapes.crs, LON_LAT)
    lon, lat = region.stations.lon_lat.T
    stations = shapely.points(lon, lat)
    held, holding = shapely.STRtree(degrees).query(stations, "intersects")
    kept = _one_level(table, degrees, held, holding)
    middle = float(np.median(lon)), float(np.median(lat))
    radius = kilometres(lon, lat, *middle).max()
    corners = shapely.bounds(degrees[kept & ~shapely.is_empty(degrees)]).reshape(-1, 2)
    reach = kilometres(corners[:, 0], corners[:, 1].clip(-90, 90), *middle).max(initial=0)
    if source.entry.clip is False or reach <= max(_WIDER * radius, _LEAST_KM):
        return shapes[kept]
    around = gpd.GeoSeries([region.area.segmentize(5000)], crs=region.stations.crs).to_crs(LON_LAT)
    near = kept & shapely.intersects(shapely.envelope(degrees), around.iloc[0])
    near[near] = shapely.intersects(shapely.make_valid(degrees[near]), around.iloc[0])
    if len(holding) and (country := _field(table, _COUNTRY)) is not None:
        near &= np.isin(table.cells[:, country], table.cells[holding, country])
    if not near.any():
        return shapes[kept]
    source.note(
        f"it reaches {reach:,.0f} km from the stations, so {{n}} zone(s) away from them were left "
        "out; set clip = false to keep all",
        (kept & ~near).sum(),
    )
    parts = shapes[near].explode(index_parts=False)
    points = parts.representative_point().to_crs(LON_LAT)
    far = kilometres(points.x.to_numpy(), points.y.to_numpy(), *middle) > _OVERSEAS_KM + 3 * radius
    far &= pd.Series(~far, parts.index).groupby(level=0).transform("any").to_numpy()
    source.note("left out {n} distant part(s) of the zones, such as overseas islands", far.sum())
    found = shapes[near].copy()
    for row in parts.index[far].unique():
        found[row] = shapely.MultiPolygon(list(parts[~far & (parts.index == row)]))
    return found


def _one_level(table: Table, shapes: np.ndarray, held: Integers, holding: Integers) -> Flags:
    """Where levels lie within each other, the finest that holds nearly as many stations as any."""
    kept = np.ones(len(table), dtype=bool)
    if (column := _field(table, _LEVEL)) is not None:
        levels = table.texts(column)
    elif (code := table.named("NUTS_ID")) is not None:
        levels = np.array([str(len(text) - 2) for text in table.texts(code)])
    else:
        return kept
    pairs = pd.DataFrame({"station": held, "level": levels[holding]}).drop_duplicates()
    if not pairs["station"].duplicated().any():
        return kept
    counts = pairs["level"].value_counts()
    sizes = pd.Series(shapely.area(shapes[holding])).groupby(levels[holding]).mean()
    finest = sizes[counts.index[counts >= 0.9 * counts.max()]].sort_index(ascending=False).idxmin()
    other = next(level for level in sizes.sort_values().index if level != finest)
    how = (
        ""
        if column is None
        else f"; set where = {inline({table.names[column]: other})} for another"
    )
    table.source.note(
        f"its zones lie within each other, at the levels {listed(sorted(counts.index))}; "
        f"took level {short(finest)}{how}"
    )
    return levels == finest


def _field(table: Table, pattern: re.Pattern[str]) -> int | None:
    named = (at for at, name in enumerate(table.names) if pattern.search(fold(name)))
    return next((at for at in named if len(table.distinct(at)[1]) > 1), None)
