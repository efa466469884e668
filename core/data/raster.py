"""Georeferenced arrays: covariates and population."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import scipy
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS, Geod

from core.data.arrays import Floats
from core.data.projection import LON_LAT, project
from core.reprs import Brief


@dataclass(frozen=True, kw_only=True, eq=False)
class Layer(Brief):
    """North-up ``values`` of (rows, columns), which ``transform`` places in ``crs``."""

    values: NDArray[Any]
    transform: Affine
    crs: CRS

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        rows, columns = self.values.shape
        at = self.transform
        return at.c, at.f + at.e * rows, at.c + at.a * columns, at.f

    def position(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """Fractional row and column of ``x``, ``y`` in ``crs``; a centre is at index + 0.5."""
        x, y = project(x, y, crs, self.crs)
        at = self.transform
        return (y - at.f) / at.e, (x - at.c) / at.a

    def pixel_size(self) -> tuple[Floats, Floats]:
        """Ground height and width in metres of the pixels in each row."""
        at, rows = self.transform, len(self.values)
        x, y = np.full(rows, (self.bounds[0] + self.bounds[2]) / 2), at.f + at.e * np.arange(rows)
        y = y + at.e / 2

        def length(dx: float, dy: float) -> Floats:
            west, south = map(list, project(x - dx / 2, y - dy / 2, self.crs, LON_LAT))
            east, north = map(list, project(x + dx / 2, y + dy / 2, self.crs, LON_LAT))
            return np.asarray(Geod(ellps="WGS84").inv(west, south, east, north)[2])

        return length(0, at.e), length(at.a, 0)

    def nearest(self, x: Floats, y: Floats, crs: CRS, *, outside: float) -> NDArray[Any]:
        """The value of the pixel under each ``x``, ``y`` in ``crs``, or else ``outside``."""
        row, column = self.position(x, y, crs)
        rows, columns = self.values.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        found = np.full(len(x), outside, dtype=self.values.dtype)
        found[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return found


@dataclass(frozen=True, kw_only=True, eq=False)
class Raster(Layer):
    """A layer of floats: ``values`` of (rows, columns), with NaN for no data.

    ``transform`` takes (column, row) to coordinates in ``crs``.

    >>> at, crs = Affine(100, 0, 0, 0, -100, 100), CRS(3035)
    >>> heights = Raster(values=np.array([[10.0, 30.0]]), transform=at, crs=crs)
    >>> heights.sample(np.array([100.0]), np.array([50.0]), crs).tolist()
    [20.0]
    """

    _densities: dict[float, Self] = field(default_factory=dict, init=False, repr=False)

    def sample(self, x: Floats, y: Floats, crs: CRS) -> Floats:
        """Bilinear values at ``x``, ``y`` in ``crs``, from those of four pixels that have data."""
        row, column = self.position(x, y, crs)
        rows, columns = self.values.shape
        inside = (row >= 0) & (row <= rows) & (column >= 0) & (column <= columns)
        row, column = np.where(inside, row - 0.5, 0), np.where(inside, column - 0.5, 0)
        total, weight = np.zeros(len(x)), np.zeros(len(x))
        for r in (np.floor(row), np.floor(row) + 1):
            for c in (np.floor(column), np.floor(column) + 1):
                pixel = r.clip(0, rows - 1).astype(int), c.clip(0, columns - 1).astype(int)
                value = self.values[pixel]
                share = (1 - abs(row - r)) * (1 - abs(column - c)) * np.isfinite(value)
                total += share * np.nan_to_num(value)
                weight += share
        return np.divide(total, weight, out=np.full(len(x), np.nan), where=inside & (weight > 0))

    def density(self, radius: float) -> Self:
        """Counts per km² around each pixel, smoothed as widely as a disc of ``radius`` metres.

        The Gaussian weights have the disc's variance and skip pixels without data.
        """
        if radius not in self._densities:
            height, width = self.pixel_size()
            known = np.isfinite(self.values)
            per_km2 = np.where(known, self.values, 0) / (height * width / 1e6)[:, None]
            sigma = radius / 2 / np.median(height), radius / 2 / np.median(width)
            total, weight = (
                scipy.ndimage.gaussian_filter(layer.astype(np.float32), sigma, mode="constant")
                for layer in (per_km2, known)
            )
            smooth = np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0.05)
            self._densities[radius] = replace(self, values=smooth)
        return self._densities[radius]
