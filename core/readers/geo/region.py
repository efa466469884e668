"""Where a study lies: the window to read of each layer, and the check that a layer fits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from core.data import Sites
from core.data.arrays import Flags, Floats
from core.data.projection import LON_LAT, project
from core.errors import InputError
from core.readers.files.source import Source

_MARGIN = 30_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Region:
    """The stations, and the area to be mapped, in the stations' CRS.

    ``swap`` is the remedy for stations whose longitude and latitude have changed places.
    ``zones`` are the study's once they are read, and ``year`` is that of its last reading.
    """

    stations: Sites
    area: shapely.Geometry
    swap: str
    zones: pd.DataFrame | None = None
    year: int | None = None

    @classmethod
    def around(cls, stations: Sites, swap: str, reach: float = 1) -> Self:
        """The stations' hull, widened by ``reach`` times about the distance between neighbours."""
        points = np.unique(stations.xy, axis=0)
        spacing = np.median(KDTree(points).query(points, 2)[0][:, 1]) if len(points) > 1 else 0
        across = np.hypot(*np.ptp(points, axis=0))
        width = max(spacing, 0.07 * across, min(0.2 * across, 1000) or 1000)
        area = shapely.MultiPoint(points).convex_hull.buffer(reach * width)
        return cls(stations=stations, area=area, swap=swap)

    def over(self, area: shapely.Geometry) -> Self:
        return replace(self, area=area)

    def window(self, crs: CRS) -> tuple[float, float, float, float]:
        """Bounds in another CRS that hold the area and the stations, with room for buffers."""
        whole = shapely.GeometryCollection([self.area, shapely.MultiPoint(self.stations.xy)])
        west, south, east, north = whole.bounds
        mesh = np.meshgrid(
            np.linspace(west - _MARGIN, east + _MARGIN, 21),
            np.linspace(south - _MARGIN, north + _MARGIN, 21),
        )
        x, y = project(mesh[0].ravel(), mesh[1].ravel(), self.stations.crs, crs)
        known = np.isfinite(x + y)
        x, y = (x[known], y[known]) if known.any() else (np.zeros(1), np.zeros(1))
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def miss(
        self, source: Source, what: str, covers: Callable[[Floats, Floats], Flags] | None = None
    ) -> InputError:
        """The error for a layer that misses the stations; ``covers`` is as `inside` gives it."""
        lon, lat = self.stations.lon_lat.T
        where = f"near longitude {np.median(lon):.1f}, latitude {np.median(lat):.1f}"
        cause = f"the {what} does not cover any of the stations, which lie {where}"
        if covers and covers(lat, lon).mean() >= 0.5 > covers(lon, lat).mean():
            return source.error(f"{cause}: their longitude and latitude seem swapped", self.swap)
        return source.error(cause, "Use a file for this region, or check its CRS and the stations'")

    def report(self, source: Source, what: str, covered: Flags) -> None:
        """Refuse a layer that misses all stations, and note one that misses some."""
        if not covered.any():
            raise self.miss(source, what)
        first = self.stations.ids[int(np.argmin(covered))]
        source.note(f"the {what} has no data at {{n}} station(s)", (~covered).sum(), first)


def inside(bounds: tuple[float, ...], crs: CRS) -> Callable[[Floats, Floats], Flags]:
    """A test of whether longitudes and latitudes lie within bounds in some CRS."""

    def covers(lon: Floats, lat: Floats) -> Flags:
        x, y = project(lon, lat, LON_LAT, crs)
        return (x >= bounds[0]) & (x <= bounds[2]) & (y >= bounds[1]) & (y <= bounds[3])

    return covers
