"""CORINE land cover, and its shares around a place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from core.data.arrays import Floats, Integers
from core.data.raster import Layer

#: The eleven groups of Janssen et al. (2008), by CORINE grid code (1-44).
GROUPS: dict[str, Sequence[int]] = {
    "Dense urban fabric": (1,),
    "Suburbs, parks and sport": (2, 10, 11),
    "Industry and commerce": (3,),
    "Roads and railways": (4,),
    "Ports": (5,),
    "Airports": (6,),
    "Mines, dumps and building sites": (7, 8, 9),
    "Arable land": range(12, 15),
    "Other farmland": range(15, 23),
    "Forest and natural land": range(23, 35),
    "Wetland and water": range(35, 45),
}

_MEMBERSHIP = np.array(
    [[code in codes for codes in GROUPS.values()] for code in range(256)], dtype=np.uint16
)
#: Each grid code's place among the `GROUPS`, and NaN for one that has none.
GROUP_OF = np.where(_MEMBERSHIP.any(axis=1), _MEMBERSHIP.argmax(axis=1), np.nan).astype("f4")
_TILE = 512


@dataclass(frozen=True, kw_only=True, eq=False)
class LandCover(Layer):
    """CORINE grid codes 1-44 as ``uint8`` ``values`` of (rows, columns), with 0 for no data.

    ``transform`` takes (column, row) to coordinates in ``crs``, whose unit is the metre. The codes
    fall into the eleven groups of Janssen et al. (2008).

    >>> from affine import Affine
    >>> at, crs = Affine(100, 0, 0, 0, -100, 100), CRS(3035)
    >>> cover = LandCover(values=np.array([[1, 23]], dtype=np.uint8), transform=at, crs=crs)
    >>> float(cover.shares(np.array([100.0]), np.array([50.0]), crs, [500])[0, 0, 0])  # urban
    0.5
    """

    def shares(self, x: Floats, y: Floats, crs: CRS, radii: Sequence[float]) -> Floats:
        """Each group's share of the valid pixels within ``radii`` metres of ``x``, ``y`` (``crs``).

        The result is (points, radii, groups), and NaN where a circle holds no valid pixel. A
        radius is at least three quarters of a pixel, so that no circle falls between pixels.
        """
        row, column = self.position(x, y, crs)
        height, width = -self.transform.e, self.transform.a
        radii = [max(radius, 0.75 * max(height, width)) for radius in radii]
        margin = max(radii) / min(height, width) + 1
        rows, columns = self.values.shape
        near = (row > -margin) & (row < rows + margin)
        near &= (column > -margin) & (column < columns + margin)
        points = np.flatnonzero(near)
        tiles = (row[near] // _TILE) * 1e6 + column[near] // _TILE
        order = np.argsort(tiles, kind="stable")
        counts = np.zeros((len(x), len(radii), len(GROUPS)))
        for chosen in np.split(points[order], np.flatnonzero(np.diff(tiles[order])) + 1):
            if len(chosen):
                counts[chosen] = self._count(row[chosen], column[chosen], radii, margin)
        valid = counts.sum(axis=2, keepdims=True)
        return np.divide(counts, valid, out=np.full_like(counts, np.nan), where=valid > 0)

    def _count(self, row: Floats, column: Floats, radii: list[float], margin: float) -> Integers:
        """Count a circle as one chord per pixel row, each the difference of two running sums."""
        top, left = max(int(row.min() - margin), 0), max(int(column.min() - margin), 0)
        window = self.values[
            top : int(row.max() + margin) + 1, left : int(column.max() + margin) + 1
        ]
        rows, columns = window.shape
        # An empty row above and below takes the chords that miss the raster.
        running = np.zeros((rows + 2, columns + 1, len(GROUPS)), dtype=np.uint16)
        np.cumsum(_MEMBERSHIP.take(window, axis=0), axis=1, out=running[1:-1, 1:])
        flat = running.reshape(-1, len(GROUPS))
        row, column = row - top - 0.5, column - left - 0.5
        height, width = -self.transform.e, self.transform.a
        counts = np.zeros((len(row), len(radii), len(GROUPS)), dtype=np.int64)
        for index, radius in enumerate(radii):
            reach = int(radius / height) + 1
            for offset in range(-reach, reach + 1):
                line = np.round(row) + offset
                squared = radius**2 - ((line - row) * height) ** 2
                half = np.sqrt(squared.clip(0)) / width
                first = np.ceil(column - half).clip(0, columns)
                last = np.where(squared < 0, first, (np.floor(column + half) + 1).clip(0, columns))
                start = (line + 1).clip(0, rows + 1) * (columns + 1)
                ends = (flat.take((start + end).astype(int), axis=0) for end in (last, first))
                counts[:, index] += np.subtract(*ends)
        return counts
