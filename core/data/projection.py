"""Coordinates from one CRS to another."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely
from pyproj import CRS, Transformer

from core.data.arrays import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

LON_LAT = CRS.from_epsg(4326)
#: Degrees beyond its area of use within which a CRS is still in use, as UTM zones are.
NEAR_AREA = 8
_NO_NETWORK = 100  # metres across


def project(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    """Transform points, always in east, north order."""
    if source is target or source == target:
        return x, y
    given = (x.tolist(), y.tolist()) if x.size == 1 else (x, y)  # pyproj takes one for a scalar
    east, north = _transformer(source, target).transform(*given)
    return np.asarray(east, dtype=float), np.asarray(north, dtype=float)


def projected(shapes: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """`project` for an array of geometries."""
    return shapely.transform(
        shapes, lambda xy: np.column_stack(project(xy[:, 0], xy[:, 1], source, target))
    )


@lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def crs_around(lon: Floats, lat: Floats) -> CRS:
    """The UTM zone of a region; for a continent, an equal-area projection.

    >>> crs_around(np.array([-3.8, -3.6]), np.array([40.3, 40.5])).to_epsg()
    32630
    """
    middle = float(np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True))
    north = float(lat.mean())
    if abs((lon - middle + 180) % 360 - 180).max() <= 8 and abs(north) < 80:
        return CRS.from_epsg((32601 if north >= 0 else 32701) + int((middle + 180) // 6) % 60)
    if -15 < middle < 35 and 34 < north < 72:
        return CRS.from_epsg(3035)
    return CRS.from_proj4(f"+proj=laea +lon_0={middle:.0f} +lat_0={north:.0f} +datum=WGS84")


def outside_area(lon: Floats, lat: Floats, crs: CRS) -> float:
    """How many degrees the middle of some places lies outside the area that a CRS is made for.

    It is NaN for a CRS that states none.
    """
    if not (area := crs.area_of_use):
        return np.nan
    east, north = float(np.median(lon)), float(np.median(lat))
    across = (east - area.west) % 360
    beside = min(max(across - (area.east - area.west) % 360.001, 0), 360 - across)
    away = max(beside, area.south - north, north - area.north)
    return away if np.isfinite(east + north) else np.inf


def seem_degrees(x: Floats, y: Floats, crs: CRS) -> bool:
    """Whether points that are said to be in a projected CRS are degrees within its area of use."""
    if not len(x) or not (abs(x).max() <= 180 and abs(y).max() <= 90) or not crs.is_projected:
        return False
    huddled = max(np.ptp(x), np.ptp(y)) < _NO_NETWORK
    return bool(huddled and outside_area(x, y, crs) <= NEAR_AREA)


def placed(shapes: "GeoDataFrame", crs: CRS) -> "GeoDataFrame":
    """The shapes in this CRS. Those that state none are taken to be in it already."""
    return shapes if shapes.crs is None else shapes.to_crs(crs)
