"""A field at some places: interpolated, and carried on into its gaps with a falling trust."""

from typing import TYPE_CHECKING

import numpy as np
import scipy
from pyproj import CRS
from scipy import sparse

from core.data.arrays import Floats
from core.data.fields.blocks import BLOCK
from core.data.timeline import Timeline

if TYPE_CHECKING:
    from core.data.fields.field import Field, Scale

_SHARED = 40_000  # cells up to which all sites read one window, and so share its blocks
_LONG = 1000  # steps from which a series at the stations is worth keeping


class Sampling:
    """A field set up for some sites.

    Into a gap, and past its edge, the field carries on from the nearest cells while the *trust*
    in it falls from 1 to 0. Whatever is blended by that trust has no seam.
    """

    def __init__(self, source: "Field", xy: Floats, crs: CRS) -> None:
        self.source = source
        few = len(xy) <= len(source.stations.xy)
        self._stations = source.stations.among(xy, crs) if few else np.array([-1])
        rows, columns = source.mesh.position(xy[:, 0], xy[:, 1], crs)
        whole, fade = source.window, source.fade
        margin = int(4 * fade) + 1
        self.window = whole if whole.size <= _SHARED else whole.around(rows, columns, margin)
        placed = np.isfinite(rows + columns)
        rows, columns = np.where(placed, rows, whole.top), np.where(placed, columns, whole.left)
        beyond = np.hypot(_past(rows, *whole[:2]), _past(columns, *whole[2:]))
        self.inside = placed & (beyond == 0)
        self.reach = (placed * (1 - beyond / (2 * fade or 1)).clip(0)).astype(np.float32)
        self.matrix = bilinear(
            rows - self.window.top, columns - self.window.left, self.window.shape
        )

    def known(self, timeline: Timeline) -> Floats:
        """(times, sites), NaN where the field itself has nothing."""
        values = np.empty((len(timeline), len(self.reach)), dtype=np.float32)
        for steps in self._runs(timeline):
            values[steps] = self.interpolated(self.source.cells(timeline[steps], self.window))
        return values

    def interpolated(self, cells: Floats) -> Floats:
        """`known`, from this window's cells as (times, rows, columns)."""
        share = self._spread(~np.isnan(cells))
        share[(share < 0.5) | ~self.inside] = np.nan
        return self._spread(np.nan_to_num(cells)) / share

    def trusted(self, timeline: Timeline, scale: "Scale") -> tuple[Floats, Floats]:
        """Finite values on some scale, and the trust in them, which may be one row for all."""
        if len(timeline) < _LONG or (self._stations < 0).any():
            return self._trusted(timeline, scale)

        def series() -> Floats:  # for all stations, so that every fold of a validation shares it
            everyone = Sampling(self.source, self.source.stations.xy, self.source.stations.crs)
            return np.stack(np.broadcast_arrays(*everyone._trusted(timeline, scale)))

        values, trust = self.source.kept("stations", timeline, scale, series)[..., self._stations]
        return values, trust

    def whole(self, timeline: Timeline) -> bool:
        """Whether the field has no gap here at these steps."""
        return bool((self.reach == 1).all()) and not any(
            np.isnan(self.source.cells(timeline[steps], self.window)).any()
            for steps in self._runs(timeline)
        )

    def _trusted(self, timeline: Timeline, scale: "Scale") -> tuple[Floats, Floats]:
        parts = [
            self.blend(scale(self.source.cells(timeline[steps], self.window)))
            for steps in self._runs(timeline)
        ]
        if len(parts) == 1:
            return parts[0]
        values = np.concatenate([own for own, _ in parts])
        if all(trust.ndim == 1 for _, trust in parts):
            return values, self.reach
        return values, np.concatenate([np.broadcast_to(trust, own.shape) for own, trust in parts])

    def blend(self, cells: Floats) -> tuple[Floats, Floats]:
        """`trusted`, from this window's cells as (times, rows, columns)."""
        known = ~np.isnan(cells)
        if known.all():
            return self._spread(cells), self.reach
        cells, trust = np.nan_to_num(cells), known.astype(np.float32)
        partial = known.any(axis=(1, 2)) & ~known.all(axis=(1, 2))
        if (fade := self.source.fade) and partial.any():
            total, near = (
                scipy.ndimage.gaussian_filter(
                    own[partial], (0, fade, fade), mode="nearest", truncate=3
                )
                for own in (cells, trust)
            )
            cells[partial] = np.where(known[partial], cells[partial], total / near.clip(1e-12))
            trust[partial] = np.maximum(trust[partial], (2 * near).clip(0, 1))
        share = self._spread(trust)
        return self._spread(cells * trust) / share.clip(1e-12), share.round(5).clip(
            0, 1
        ) * self.reach

    def _runs(self, timeline: Timeline) -> list[slice]:
        size = max(4 * BLOCK // self.window.size, 1)
        return [slice(start, start + size) for start in range(0, max(len(timeline), 1), size)]

    def _spread(self, cells: np.ndarray) -> Floats:
        flat = cells.reshape(len(cells), self.window.size).astype(np.float32, copy=False)
        values = np.empty((len(flat), self.matrix.shape[0]), dtype=np.float32)
        if values.shape[1] < 2000:
            values[:] = (self.matrix @ flat.T).T
        else:  # Frame by frame, nothing large is transposed.
            for frame, own in zip(values, flat, strict=True):
                frame[:] = self.matrix @ own
        return values


def _past(at: Floats, first: int, end: int) -> Floats:
    return np.maximum(first - 0.5 - at, at - end + 0.5).clip(0)


def bilinear(rows: Floats, columns: Floats, shape: tuple[int, ...]) -> sparse.csr_array:
    """(points, cells): each point's weights on its four cells. The edge's values hold beyond it."""
    corners, weights = [], []
    for at, count in ((rows, shape[0]), (columns, shape[1])):
        at = at.clip(0, count - 1)
        low = at.astype(np.int32)
        corners.append(np.column_stack([low, np.minimum(low + 1, count - 1)]))
        weights.append(np.column_stack([1 - (at - low), at - low]).astype(np.float32))
    cells = (corners[0][:, :, None] * shape[1] + corners[1][:, None, :]).ravel()
    shares = (weights[0][:, :, None] * weights[1][:, None, :]).ravel()
    starts = np.arange(0, 4 * len(rows) + 1, 4, dtype=np.int32)
    return sparse.csr_array((shares, cells, starts), shape=(len(rows), shape[0] * shape[1]))
