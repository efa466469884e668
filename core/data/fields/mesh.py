"""Where a field's values lie: on two axes, on a curvilinear grid, or at stations."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import scipy
from pyproj import CRS
from scipy.spatial import KDTree

from core.data.arrays import Floats, Integers
from core.data.projection import project
from core.threads import remembered

_SAME_PLACE = 10.0  # metres


class Window(NamedTuple):
    """Rows and columns of a field, ends excluded. Round the globe, columns pass the last or 0."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def around(self, rows: Floats, columns: Floats, margin: int) -> "Window":
        """The part of this window that holds these positions. It has at least one cell."""
        edges = []
        for at, low, high in ((rows, *self[:2]), (columns, *self[2:])):
            at = at[np.isfinite(at)] if np.isfinite(at).any() else np.array([low])
            first = int(np.clip(np.floor(at.min()) - margin, low, high - 1))
            edges += [first, int(np.clip(np.ceil(at.max()) + margin + 1, first + 1, high))]
        return Window(*edges)


class Mesh(Protocol):
    def position(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """The fractional row and column of points. A cell's centre is at a whole number."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Axes:
    """Cell centres along each axis, rising or falling, evenly spaced or not.

    Longitudes are taken within half a turn of ``meridian``, so 357° and −3° are one place.

    >>> x, y = np.array([[357.0, 358.0], [39.0, 38.0]])
    >>> axes = Axes(x=x, y=y, crs=CRS(4326), meridian=357)
    >>> axes.position(np.array([-2.5]), np.array([38.25]), CRS(4326))
    (array([0.75]), array([0.5]))
    """

    x: Floats
    y: Floats
    crs: CRS
    meridian: float | None = None

    def position(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        x, y = project(x, y, crs, self.crs)
        with np.errstate(invalid="ignore"):  # A place that cannot be projected is infinite.
            if self.meridian is not None:
                x = (x - self.meridian + 180) % 360 + self.meridian - 180
            return _index(y, self.y), _index(x, self.x)


def _index(values: Floats, axis: Floats) -> Floats:
    if axis[0] > axis[-1]:
        values, axis = -values, -axis
    before = (np.searchsorted(axis, values) - 1).clip(0, len(axis) - 2)
    return before + (values - axis[before]) / (axis[before + 1] - axis[before])


@dataclass(frozen=True, kw_only=True, eq=False)
class Curved:
    """Cell centres in metres as (rows, columns), from row ``top`` and column ``left`` on."""

    x: Floats
    y: Floats
    crs: CRS
    top: int = 0
    left: int = 0

    @remembered
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack([self.x.ravel(), self.y.ravel()]))

    def position(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """Newton's steps from the nearest centre."""
        x, y = (np.nan_to_num(v, posinf=1e9, neginf=-1e9) for v in project(x, y, crs, self.crs))
        nearest = np.unravel_index(self._tree.query(np.column_stack([x, y]))[1], self.x.shape)
        (x_row, x_column), (y_row, y_column) = (
            [np.gradient(own, axis=axis)[nearest] for axis in (0, 1)] for own in (self.x, self.y)
        )
        area, at = x_row * y_column - x_column * y_row, np.array(nearest, dtype=float)
        with np.errstate(all="ignore"):  # Cells of no area leave a place without a position.
            for _ in range(3):
                at = np.nan_to_num(at).clip(0, np.array(self.x.shape)[:, None] - 1)
                dx = x - scipy.ndimage.map_coordinates(self.x, at, order=1)
                dy = y - scipy.ndimage.map_coordinates(self.y, at, order=1)
                at += np.array([dx * y_column - dy * x_column, dy * x_row - dx * y_row]) / area
        return at[0] + self.top, at[1] + self.left


@dataclass(frozen=True, kw_only=True, eq=False)
class Posts:
    """Stations, as one row with a column each. Any other place has no position."""

    xy: Floats
    crs: CRS

    def position(self, x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
        found = self.among(np.column_stack([x, y]), crs)
        return np.zeros(len(x)), np.where(found < 0, np.nan, found)

    def among(self, xy: Floats, crs: CRS) -> Integers:
        """The station that stands at each place, or -1."""
        points = np.column_stack(project(xy[:, 0], xy[:, 1], crs, self.crs))
        distance, nearest = KDTree(self.xy).query(points, distance_upper_bound=_SAME_PLACE)
        return np.where(np.isfinite(distance), nearest, -1)
