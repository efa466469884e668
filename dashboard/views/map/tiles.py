"""The optional backdrop from a tile server, which an administrator names in ``AIRKRIGE_TILES``."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyproj import CRS

from core import Study
from core.data.projection import project
from dashboard.ui.terrain import origin

_MERCATOR = CRS.from_epsg(3857)
_HALF_WORLD = math.pi * 6_378_137
_TILE_PIXELS, _DEEPEST, _MOST = 256, 18, 120


def tile_server() -> dict[str, str] | None:
    """``url`` has the places ``{z}``, ``{x}`` and ``{y}``."""
    url = os.environ.get("AIRKRIGE_TILES")
    return {"url": url, "credit": os.environ.get("AIRKRIGE_TILES_CREDIT", "")} if url else None


def tiles_message(study: Study, bounds: Sequence[float], pixels: float) -> dict[str, Any]:
    """The tiles that cover a view, each with three of its corners in the browser's coordinates."""
    server, zero = tile_server(), np.array(origin(study))
    west, south, east, north = np.array(bounds) + np.tile(zero, 2)
    x, y = project(np.array([west, east] * 2), np.repeat([south, north], 2), study.crs, _MERCATOR)
    if server is None or not np.isfinite([x, y]).all() or not np.ptp(x) > 0:
        return {"type": "tiles", "tiles": []}
    zoom = round(math.log2(2 * _HALF_WORLD / np.ptp(x) * max(pixels, 1) / _TILE_PIXELS))
    zoom = min(max(zoom, 0), _DEEPEST)
    size = 2 * _HALF_WORLD / 2**zoom
    columns, rows = (
        range(max(int(at.min() // size), 0), min(int(at.max() // size) + 1, 2**zoom))[:_MOST]
        for at in (x + _HALF_WORLD, _HALF_WORLD - y)
    )
    tiles = []
    for column, row in [(column, row) for column in columns for row in rows][:_MOST]:
        left = (column + np.array([0, 1, 0])) * size - _HALF_WORLD
        top = _HALF_WORLD - (row + np.array([0, 0, 1])) * size
        corners = np.column_stack(project(left, top, _MERCATOR, study.crs)) - zero
        url = server["url"]
        for name, value in (("{z}", zoom), ("{x}", column), ("{y}", row)):
            url = url.replace(name, str(value))
        if np.isfinite(corners).all():
            tiles.append({"url": url, "corners": corners.tolist()})
    return {"type": "tiles", "tiles": tiles}
