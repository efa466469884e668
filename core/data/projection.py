"""Coordinates from one CRS to another."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer

from core.data.arrays import Floats

LON_LAT = CRS.from_epsg(4326)


def project(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    """Transform points, always in east, north order."""
    if source is target or source == target:
        return x, y
    east, north = _transformer(source, target).transform(x.tolist(), y.tolist())
    return np.asarray(east, dtype=float), np.asarray(north, dtype=float)


@lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
