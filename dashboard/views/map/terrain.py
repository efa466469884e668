"""What stays put under an animation, as the browser needs it: cells, borders and land cover."""

from typing import Any

import numpy as np
import shapely
from rasterio.transform import from_bounds
from rasterio.warp import Resampling, reproject

from core import Study
from core.data import Grid
from core.data.land_cover import GROUP_OF
from core.data.projection import LON_LAT, project
from dashboard.reports.scales import LAND_COVER, Scale

_LATTICE = 33
_BORDER_DETAIL = 6000  # the least bend that is kept, as a part of the map's width
_COVER_PIXELS = 1400
_COVER_MARGIN = 0.15
_NO_GROUP = 255
#: Around the map, land cover is only a backdrop: towns, roads, woods and water, in pale tints.
_BACKDROP = ["#d3d6db", "#dfe2e6", "#d9dbe1", "#cdd1d6", "#d9dbe1", "#e2e4e8", "#e6e7ea"]
_BACKDROP += ["#eef1f4", "#eef1f4", "#e3ebe6", "#cfe0ec"]


def origin(study: Study) -> tuple[float, float]:
    """The browser counts metres from here, so that 32 bits place things exactly."""
    west, south, *_ = study.outline.bounds
    return float(round(west)), float(round(south))


def scale_message(scale: Scale) -> dict[str, Any]:
    plain = {name: getattr(scale, name) for name in ("title", "unit", "low", "high", "mark")}
    lists = {"edges": list(scale.edges), "classes": list(scale.classes)}
    return plain | lists | {"palette": scale.palette(), "open": scale.unit != "%"}


def terrain_message(study: Study, grid: Grid) -> dict[str, Any]:
    west, south, east, north = grid.bounds
    tolerance = max(east - west, north - south) / _BORDER_DETAIL
    zero = np.array(origin(study))

    def rings(shape: shapely.Geometry) -> list[np.ndarray]:
        parts = shapely.get_rings(shapely.get_parts(shapely.simplify(shape, tolerance)))
        # Zones that do not quite meet leave slivers, which would show as scratches.
        areas = shapely.area(shapely.polygons(parts))
        parts = parts[(areas > 2 * tolerance * shapely.length(parts)) | (areas == areas.max())]
        return [(shapely.get_coordinates(ring) - zero).astype("f4").ravel() for ring in parts]

    zones = []
    if study.zones is not None:
        named = zip(study.zones["name"], study.zones.geometry, strict=True)
        for name, shape in sorted(named, key=lambda zone: -zone[1].area):
            if not shape.is_empty:
                middle = (
                    shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
                )
                place = {
                    "middle": [middle.x - zero[0], middle.y - zero[1]],
                    "width": shape.area**0.5,
                }
                zones.append({"name": str(name), "rings": rings(shape), **place})
    x, y = np.meshgrid(np.linspace(west, east, _LATTICE), np.linspace(south, north, _LATTICE))
    return {
        "origin": zero.tolist(),
        "extent": _shifted(study.outline.bounds, study),
        "bounds": _shifted(grid.bounds, study),
        "rows": grid.shape[0],
        "columns": grid.shape[1],
        "cell": float(grid.cell_size),
        "mask": grid.mask.astype(np.uint8).ravel(),
        "outline": rings(study.outline),
        "zones": zones,
        "lattice": np.column_stack(project(x.ravel(), y.ravel(), grid.crs, LON_LAT)).ravel(),
    }


def cover_message(study: Study) -> dict[str, Any] | None:
    """The land cover's groups in and around the map, no finer than a screen can use."""
    cover = study.surroundings.land_cover
    if cover is None:
        return None
    west, south, east, north = study.outline.bounds
    margin = _COVER_MARGIN * max(east - west, north - south)
    bounds = west - margin, south - margin, east + margin, north + margin
    width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
    pixel = max(max(width, height) / _COVER_PIXELS, cover.transform.a / 2)
    codes = np.zeros((max(round(height / pixel), 1), max(round(width / pixel), 1)), dtype=np.uint8)
    reproject(
        cover.values,
        codes,
        src_transform=cover.transform,
        src_crs=cover.crs,
        dst_transform=from_bounds(*bounds, codes.shape[1], codes.shape[0]),
        dst_crs=study.crs,
        resampling=Resampling.nearest,
    )
    return {
        "type": "cover",
        "bounds": _shifted(bounds, study),
        "rows": codes.shape[0],
        "columns": codes.shape[1],
        "groups": np.nan_to_num(GROUP_OF, nan=_NO_GROUP).astype(np.uint8)[codes].ravel(),
        "scale": scale_message(LAND_COVER),
        "backdrop": _BACKDROP,
    }


def _shifted(bounds: tuple[float, ...], study: Study) -> list[float]:
    return (np.array(bounds) - np.tile(origin(study), 2)).tolist()
