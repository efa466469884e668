"""From a name to a place on the map, and from a place to its name."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from core import Study
from dashboard.reports.cartography.atlas import folded, town_radius
from dashboard.reports.cartography.basemap import Basemap, widened

#: Metres within which a place is named after a street, or as near a town.
_ON_A_STREET, _NEAR_A_TOWN = 30, 25_000
#: Metres across the view of a street, and between two streets of one name.
_STREET_SPAN, _SAME_STREET = 1200, 400
_indexes: WeakKeyDictionary[Basemap, pd.DataFrame] = WeakKeyDictionary()


class Found(NamedTuple):
    """``kind`` is town, zone, street, station or point, and ``span`` the metres worth showing."""

    name: str
    kind: str
    about: str
    x: float
    y: float
    span: float
    inside: bool = True
    station: str | None = None


def search(study: Study, text: str, most: int = 8) -> list[Found]:
    """The towns, zones, streets and stations whose names match, the likeliest first.

    What lies on the map comes first. Then a whole name, a name's beginning, and words of a name.
    """
    basemap = Basemap.of(study)
    if not (wanted := folded(text[:200])):
        return []
    if (index := _indexes.get(basemap)) is None:
        index = _indexes[basemap] = _index(study, basemap)
    matches = index[index["keys"].str.contains(max(wanted.split(), key=len), regex=False)]
    rank = np.array([_rank(wanted, keys) for keys in matches["keys"]], dtype=float)
    matches = matches.assign(rank=rank + 2.5 * ~matches["inside"])[np.isfinite(rank)]
    best = matches.sort_values(["rank", "weight"], ascending=[True, False]).head(most)
    return [one for row in best.itertuples() for one in _found(study, basemap, row)][:most]


def place_name(
    study: Study, x: float, y: float, near: str = "Near {}", *, abroad: bool = True
) -> str:
    """Such as "Kassel", "Near Kassel" or "Veldstraat, Gent"; empty where nothing is near.

    Unless ``abroad``, a place is not said to be near a town across a country's border.
    """
    street = street_at(study, x, y)
    area, within = _area(Basemap.of(study), x, y, abroad=abroad)
    if not within:
        return street or (area and near.format(area))
    return ", ".join(filter(None, (street, area)))


def street_at(study: Study, x: float, y: float) -> str:
    """The name of the street that a place stands on, if any."""
    streets = Basemap.of(study).streets
    close = streets.touching(widened((x, y, x, y), _ON_A_STREET))
    close = close[streets.names[close] != ""]
    distances = shapely.distance(streets.shapes[close], shapely.Point(x, y))
    return streets.names[close[distances.argmin()]] if (distances <= _ON_A_STREET).any() else ""


def _area(basemap: Basemap, x: float, y: float, *, abroad: bool = True) -> tuple[str, bool]:
    """The town or else the zone of a place, and whether it lies within that or only near."""
    towns = basemap.towns
    distance = np.hypot(towns["x"] - x, towns["y"] - y)
    radii = distance / town_radius(towns["population"].to_numpy())
    # GeoNames' boroughs are uneven, and a study's own zones say more within a city.
    whole = radii[~towns["part"] & (distance < _NEAR_A_TOWN)]
    # The borders are too coarse to part a place from a town that it lies in.
    if not abroad and len(whole) and whole.min() > 1:
        borders = basemap._atlas["border"]
        ways = (
            shapely.LineString([(x, y), end]) for end in towns.loc[whole.index, ["x", "y"]].values
        )
        whole = whole[[not shapely.intersects(borders, way).any() for way in ways]]
    zones = basemap.zones if len(basemap.zones) > 1 else []
    point = shapely.Point(x, y)
    zone = next(((name, shape) for name, shape in zones[::-1] if shape.contains(point)), None)
    if not len(whole):
        return (zone[0], True) if zone else ("", False)
    town = towns.loc[whole.idxmin()]
    if zone and zone[1].area < math.pi * town_radius(town["population"]) ** 2 / 2:
        return zone[0], True
    # On a city's edge, a place that is listed inside it may well be a town of its own.
    if whole.min() > 0.5 and radii.min() <= 1:
        return towns["name"][radii[radii <= 1].index[-1]], True
    return town["name"], bool(whole.min() <= 1)


def _rank(wanted: str, keys: str) -> float:
    own, *others = keys.split("|")
    if wanted == own or wanted in others:
        return 0 if wanted == own else 0.5
    if own.startswith(wanted) or any(other.startswith(wanted) for other in others):
        return 1 if own.startswith(wanted) else 1.5
    if all(f" {word}" in f" {own}" for word in wanted.split()):
        return 2
    return 3 if len(wanted) > 3 and wanted in own else np.inf


def _spellings(name: str) -> str:
    """German letters are also typed as two."""
    spelled = name.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")
    return folded(name) if spelled == name.casefold() else f"{folded(name)}|{folded(spelled)}"


def _index(study: Study, basemap: Basemap) -> pd.DataFrame:
    """Among equal matches a zone or a large town leads, then a station, a street, a village."""
    towns, stations = basemap.towns, study.stations
    towns = towns[towns["inside"] | (towns.index < 3000)]
    streets = pd.unique(basemap.streets.names)
    parts = [
        ("town", towns["name"], towns["other_names"], towns["population"], towns["inside"]),
        ("zone", [name for name, _ in basemap.zones], "", 30_000, True),
        ("station", stations.names, [folded(code) for code in stations.ids], 3_000, True),
        ("street", streets[streets != ""], "", 2_000, True),
    ]
    columns = "kind", "name", "others", "weight", "inside"
    tables = [pd.DataFrame(dict(zip(columns, part, strict=True))) for part in parts]
    index = pd.concat(table for table in tables if len(table)).reset_index(names="position")
    index["keys"] = [
        f"{_spellings(name)}|{others}" for name, others in index[["name", "others"]].to_numpy()
    ]
    return index


def _found(study: Study, basemap: Basemap, row: pd.Series) -> list[Found]:
    if row.kind == "town":
        town = basemap.towns.loc[row.position]
        people = town["population"]
        about = f"About {people:,} people" if people else town["country"]
        span = max(8 * float(town_radius(people)), basemap.size / 12)
        about = about if row.inside else f"{town['country']}, outside the map"
        return [Found(row.name, "town", about, town["x"], town["y"], span, bool(row.inside))]
    if row.kind == "zone":
        west, south, east, north = basemap.zones[row.position][1].bounds
        middle, span = ((west + east) / 2, (south + north) / 2), max(east - west, north - south)
        return [Found(row.name, "zone", "Zone", *middle, 1.1 * span)]
    if row.kind == "station":
        code, (x, y) = study.stations.ids[row.position], study.stations.xy[row.position]
        about = f"Station {code}" if code != row.name else "Station"
        return [Found(row.name, "station", about, x, y, basemap.size / 8, station=code)]
    return _stretches(basemap, row.name)


def _stretches(basemap: Basemap, name: str) -> list[Found]:
    """Many towns have a street of the same name, so there is an entry for each, on the street."""
    streets = basemap.streets
    shapes = streets.shapes[streets.names == name][:2000]
    reach = shapely.union_all(
        shapely.buffer(shapely.envelope(shapes), _SAME_STREET / 2, quad_segs=1)
    )
    found = []
    for patch in sorted(shapely.get_parts(reach), key=lambda part: -part.area)[:8]:
        own = shapely.geometrycollections(shapes[shapely.intersects(shapes, patch)])
        x, y = shapely.shortest_line(own, own.centroid).coords[0]
        inside = bool(basemap.outline.contains(shapely.Point(x, y)))
        area, within = _area(basemap, x, y)
        about = f"Street {'in' if within else 'near'} {area}" if area else "Street"
        about += "" if inside else ", outside the map"
        found.append(Found(name, "street", about, x, y, _STREET_SPAN, inside))
    return sorted(found, key=lambda one: not one.inside)
