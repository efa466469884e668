"""All that a study's maps show beside their values: land, water, borders, zones and roads."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.transform import from_bounds
from rasterio.warp import Resampling, reproject

from core import Study
from core.data import Surroundings
from core.data.arrays import Floats
from core.data.land_cover import GROUP_OF
from core.threads import remembered
from dashboard.reports.cartography import atlas
from dashboard.reports.cartography.atlas import Bounds
from dashboard.reports.cartography.streets import Streets

NO_GROUP = 255
#: How far the backdrop reaches beyond the outline, as a share of the outline's longer side.
#: The atlas takes the first of its reaches that stays on the globe.
_REACHES, _COVER_REACH = (1.5, 0.9, 0.4, 0.1), 0.15
_COVER_PIXELS = 1400
_made: WeakKeyDictionary[Study, "Basemap"] = WeakKeyDictionary()


class Cover(NamedTuple):
    """Land cover's groups as (rows, columns), north up in the study's CRS, or `NO_GROUP`."""

    groups: NDArray[np.uint8]
    bounds: Bounds


@dataclass(frozen=True, kw_only=True, eq=False)
class Basemap:
    """``zones`` has names and shapes, the largest first. A simulated study lies in no real land."""

    outline: shapely.Geometry
    zones: list[tuple[str, shapely.Geometry]]
    crs: CRS
    surroundings: Surroundings
    real: bool

    @staticmethod
    def of(study: Study) -> "Basemap":
        """The same one each time, so that its parts are worked out once."""
        if (found := _made.get(study)) is None:
            zones = study.zones
            named = [] if zones is None else zip(zones["name"], zones.geometry, strict=True)
            shapes = [(str(name), shape) for name, shape in named if not shape.is_empty]
            found = _made[study] = Basemap(
                outline=study.outline,
                zones=sorted(shapes, key=lambda zone: -zone[1].area),
                crs=study.crs,
                surroundings=study.surroundings,
                real=not study.simulated,
            )
        return found

    @property
    def size(self) -> float:
        """The outline's longer side, in metres."""
        west, south, east, north = self.outline.bounds
        return float(max(east - west, north - south))

    @property
    def credit(self) -> str:
        return atlas.CREDIT if self.real else ""

    def shapes(self, tolerance: float) -> dict[str, list[Floats]]:
        """Lines as (points, 2) by their kind in the style, true to ``tolerance`` metres."""
        found = {}
        for kind, lines in self._atlas.items():
            seen = lines[shapely.length(lines) > (0 if kind in atlas.LINES else 12 * tolerance)]
            found[kind] = coordinates(shapely.simplify(seen, tolerance, preserve_topology=False))
        zones = self.zones if len(self.zones) > 1 else []
        found["zone"] = [ring for _, shape in zones for ring in rings(shape, tolerance)]
        return found | {"outline": rings(self.outline, tolerance)}

    @remembered
    def towns(self) -> pd.DataFrame:
        """Those of `atlas.towns_in` in and around the map; ``inside`` marks those on it."""
        bounds = self._atlas_bounds if self.real else (np.inf,) * 4
        towns = atlas.towns_in(bounds, self.crs)
        # A copy, since a prepared shape is not safe in several threads.
        shapely.prepare(outline := shapely.from_wkb(self.outline.wkb))
        return towns.assign(inside=shapely.contains_xy(outline, towns["x"], towns["y"]))

    @remembered
    def streets(self) -> Streets:
        return Streets.of(self.surroundings)

    @remembered
    def cover(self) -> Cover | None:
        """In and around the map, no finer than a screen can use."""
        if (cover := self.surroundings.land_cover) is None:
            return None
        west, south, east, north = bounds = self._around(_COVER_REACH)
        pixel = max(max(east - west, north - south) / _COVER_PIXELS, cover.transform.a / 2)
        shape = max(round((north - south) / pixel), 1), max(round((east - west) / pixel), 1)
        codes = np.zeros(shape, dtype=np.uint8)
        reproject(
            cover.values,
            codes,
            src_transform=cover.transform,
            src_crs=cover.crs,
            dst_transform=from_bounds(*bounds, shape[1], shape[0]),
            dst_crs=self.crs,
            resampling=Resampling.nearest,
        )
        return Cover(np.nan_to_num(GROUP_OF, nan=NO_GROUP).astype(np.uint8)[codes], bounds)

    @remembered
    def _atlas(self) -> dict[str, np.ndarray]:
        return atlas.shapes_in(self._atlas_bounds, self.crs) if self.real else {}

    @property
    def _atlas_bounds(self) -> Bounds:
        for share in _REACHES:
            west, _, east, _ = self._around(share)
            _, south, _, north = self._around(min(share, 0.9))
            if atlas.on_globe(bounds := (west, south, east, north), self.crs):
                break
        return bounds

    def _around(self, share: float) -> Bounds:
        return widened(self.outline.bounds, share * self.size)


def widened(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    return west - metres, south - metres, east + metres, north + metres


def rings(shape: shapely.Geometry, tolerance: float) -> list[Floats]:
    """A polygon's simplified edges: outer ones clockwise, and those of holes the other way."""
    simple = shapely.orient_polygons(shapely.simplify(shape, tolerance), exterior_cw=True)
    parts = shapely.get_rings(shapely.get_parts(shapely.get_parts(simple)))
    # Zones that do not quite meet leave slivers, which would show as scratches.
    areas = shapely.area(shapely.polygons(parts))
    wide = (areas > 2 * tolerance * shapely.length(parts)) | (areas == areas.max(initial=0))
    return coordinates(parts[wide])


def coordinates(lines: Any) -> list[Floats]:
    points, owner = shapely.get_coordinates(lines, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(owner)) + 1) if len(points) else []
