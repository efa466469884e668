"""Coordinate systems: those that users name, and the one that a study is drawn in."""

import re
from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod
from pyproj.exceptions import ProjError

from core.data.arrays import Floats
from core.data.projection import LON_LAT, project
from core.errors import InputError
from core.wording import short

_NAMES_A_FILE = re.compile(r"grids\s*=(?!@null)|file\s*=|parameterfile|init\s*=(?!epsg:)", re.I)
_EARTH = Geod(ellps="WGS84")


@lru_cache(maxsize=256)
def crs_named(name: str) -> CRS:
    """An EPSG code, a PROJ string or WKT, which may not refer to files."""
    remedy = "Give an EPSG code, such as EPSG:25832"
    if _NAMES_A_FILE.search(name):
        raise InputError("the coordinate system refers to another file", remedy)
    if code := re.fullmatch(r"\s*(?:(?:\+init=)?epsg[\s:]*)?(\d+)\s*", name, re.I):
        name = f"EPSG:{code[1]}"
    try:
        crs = CRS.from_user_input(name).to_2d()
        usable = crs.is_projected or crs.is_geographic
        project(np.zeros(1), np.zeros(1), crs, LON_LAT)
    except (ProjError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"'{short(name)}' is not a known coordinate system", remedy)
    return crs


def kilometres(lon: Floats, lat: Floats, to_lon: float | Floats, to_lat: float | Floats) -> Floats:
    """Distances on the ground from points to one point, or each to its own."""
    ends = (np.broadcast_to(own, len(lon)).tolist() for own in (to_lon, to_lat))
    return np.asarray(_EARTH.inv(lon.tolist(), lat.tolist(), *ends)[2]) / 1000


def true_to_scale(crs: CRS, lon: float, lat: float) -> bool:
    """Whether one unit of the CRS is a metre on the ground here, within 5% in both directions."""
    if not crs.is_projected:
        return False
    lons, lats = np.array([lon, lon + 0.01, lon]), np.array([lat, lat, lat + 0.01])
    x, y = project(lons, lats, LON_LAT, crs)
    if not np.isfinite([x, y]).all():
        return False
    scale = np.hypot(x[1:] - x[0], y[1:] - y[0]) / kilometres(lons[1:], lats[1:], lon, lat) / 1000
    return bool((abs(scale - 1) < 0.05).all())
