"""The world's coasts, borders, lakes, rivers and towns, which ship in ``assets/atlas``.

They come from Natural Earth (1:10 million) and GeoNames, by way of ``scripts/atlas.py``.
"""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import shapely
from pyproj import CRS, Transformer

import assets
from core.data.arrays import Floats
from core.data.projection import LON_LAT, project

FOLDER = Path(assets.__file__).parent / "atlas"
CREDIT = "Natural Earth; GeoNames (CC BY 4.0)"
#: Positions are stored in these parts of a degree, of about 50 m.
PER_DEGREE = 2000
#: In the order in which they are painted.
AREAS, LINES = ("land", "lake", "island"), ("river", "border", "disputed")
#: A place of this many people is a city of its own, however large its neighbour.
_A_CITY = 1_000_000
Bounds = tuple[float, float, float, float]

_UNACCENTED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "ħ": "h", "æ": "ae", "œ": "oe", "þ": "th"}
)
_MARKS = re.compile("[\u0300-\u036f'’]")
_BREAKS = re.compile(r"[\W_]+")


def folded(name: str) -> str:
    """A name without its case, accents and punctuation.

    >>> folded("Łódź"), folded("GIESSEN") == folded("Gießen"), folded("'s-Hertogenbosch")
    ('lodz', True, 's hertogenbosch')
    """
    plain = _MARKS.sub("", unicodedata.normalize("NFKD", name.casefold()))
    return _BREAKS.sub(" ", plain.translate(_UNACCENTED)).strip()


def town_radius(population: Floats) -> Floats:
    """Metres from its centre within which a place belongs to a town, at 3,000 people a km²."""
    return np.maximum(10 * np.sqrt(population), 700)


def shapes_in(bounds: Bounds, crs: CRS) -> dict[str, np.ndarray]:
    """The closed lines of each of `AREAS` and the open ones of `LINES`, in and near the bounds."""
    found: dict[str, list[shapely.Geometry]] = {kind: [] for kind in AREAS + LINES}
    for box in _boxes(bounds, crs):
        west, south, east, north = box
        touching = [("east", ">", west), ("north", ">", south), ("west", "<", east)]
        table = pq.read_table(FOLDER / "shapes.parquet", filters=[*touching, ("south", "<", north)])
        for kind, x, y in zip(table["kind"].to_pylist(), table["x"], table["y"], strict=True):
            points = np.c_[x.values, y.values].astype(float)
            if kind in AREAS:  # pressed onto the box's sides, a ring still fills what it did inside
                found[kind].append(shapely.linestrings(points.clip(box[:2], box[2:])))
            else:
                found[kind].append(shapely.clip_by_rect(shapely.linestrings(points), *box))
    forward = Transformer.from_crs(LON_LAT, crs, always_xy=True)

    def projected(kind: str) -> np.ndarray:
        parts = shapely.get_parts(np.array(found[kind], dtype=object))
        parts = shapely.remove_repeated_points(parts[shapely.length(parts) > 0])
        # A straight cut in degrees is a curve in metres.
        parts = shapely.transform(
            shapely.segmentize(parts, PER_DEGREE / 2),
            lambda points: np.column_stack(forward.transform(*points.T / PER_DEGREE)),
        )
        return parts[np.isfinite(shapely.bounds(parts)).all(axis=1)]

    return {kind: projected(kind) for kind in found}


def towns_in(bounds: Bounds, crs: CRS) -> pd.DataFrame:
    """``name``, ``other_names``, ``country``, ``population``, ``part``, ``x`` and ``y``.

    ``part`` marks a place inside a much larger one. The largest come first.
    """
    inside = [
        [("x", ">", west), ("y", ">", south), ("x", "<", east), ("y", "<", north)]
        for west, south, east, north in _boxes(bounds, crs)
    ]
    nowhere = [[("population", "<", 0)]]
    towns = pq.read_table(FOLDER / "towns.parquet", filters=inside or nowhere).to_pandas()
    towns["part"] &= towns["population"] < _A_CITY
    forward = Transformer.from_crs(LON_LAT, crs, always_xy=True)
    towns["x"], towns["y"] = forward.transform(*(towns[["x", "y"]] / PER_DEGREE).T.to_numpy())
    towns = towns[towns["x"].between(*bounds[::2]) & towns["y"].between(*bounds[1::2])]
    return towns.sort_values("population", ascending=False, kind="stable", ignore_index=True)


def on_globe(bounds: Bounds, crs: CRS) -> bool:
    """Whether the CRS takes the corners to places and back, as it does not far from its home."""
    x, y = np.meshgrid(bounds[::2], bounds[1::2])
    back = project(*project(x.ravel(), y.ravel(), crs, LON_LAT), LON_LAT, crs)
    return bool(np.allclose(back, [x.ravel(), y.ravel()], rtol=0, atol=1000))


def _boxes(bounds: Bounds, crs: CRS) -> list[Bounds]:
    """The bounds in stored units: two boxes across the date line, and none off the globe."""
    inverse = Transformer.from_crs(crs, LON_LAT, always_xy=True)
    degrees = inverse.transform_bounds(*bounds, densify_pts=21)
    if not np.isfinite(degrees).all():
        return []
    west, south, east, north = (np.array(degrees) * PER_DEGREE + [-1, -1, 1, 1]).round().tolist()
    spans = [(west, east)] if west < east else [(west, 180 * PER_DEGREE), (-180 * PER_DEGREE, east)]
    return [(int(first), int(south), int(last), int(north)) for first, last in spans]
