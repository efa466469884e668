"""A field, and its values at sites. It is read by window and by block of time, never whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol
from uuid import uuid4

import numpy as np
from scipy import ndimage, sparse

from core.data.arrays import Floats, Integers
from core.data.fields import blocks
from core.data.fields.clock import Clock, Recipe
from core.data.fields.mesh import Mesh, Posts, Window
from core.data.timeline import Timeline

if TYPE_CHECKING:
    from core.data.sites import Sites

_BLOCK = 2**20  # values that are read at once
_SHARED = 40_000  # cells up to which all sites read one window, and so share its blocks
Scale = Callable[[Floats], Floats]


class Records(Protocol):
    def read(self, records: Integers, window: Window) -> Floats:
        """Rising positions on the field's clock, as (records, rows, columns) in float32."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Field:
    """One quantity over a study's region and through time, from a model or a satellite.

    ``pollutant`` is the one that it is offered to, or None for all. A ``concentration`` is a model
    of that pollutant itself, in µg/m³. ``window`` is its part around the region, which has these
    ``bounds`` in the study's CRS, and ``spacing`` is its cells' size in metres.
    """

    name: str
    pollutant: str | None
    concentration: bool
    unit: str
    clock: Clock
    mesh: Mesh
    window: Window
    records: Records
    bounds: tuple[float, float, float, float] = (0, 0, 0, 0)
    spacing: float = 0.0
    _key: str = field(default_factory=lambda: uuid4().hex, init=False)
    _recipes: dict[tuple[str, ...], Recipe] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        first, last = self.clock.starts[[0, -1]].strftime("%Y-%m-%d")
        return f"<Field {self.name} in {self.unit}, by the {self.clock.step}, {first} to {last}>"

    @property
    def gridded(self) -> bool:
        """False for a table, which is known at the stations only."""
        return not isinstance(self.mesh, Posts)

    @property
    def fade(self) -> float:
        """The scale, in cells, on which the field gives way at a gap or at its edge."""
        west, south, east, north = self.bounds
        reach = np.hypot(east - west, north - south) / 80
        return float(np.clip(reach / self.spacing, 1, 8)) if self.gridded else 0.0

    def at(self, sites: "Sites", timeline: Timeline) -> Floats:
        """The values in ``unit`` as (times, sites), bilinear in space, and NaN at a gap."""
        return Sampling(self, sites).known(timeline)

    def has(self, timeline: Timeline) -> np.ndarray:
        """Which of these steps the field has a frame for."""
        return timeline.times.isin(self._recipe(timeline).times)

    def steps_past(self, timeline: Timeline) -> int:
        """How many steps the field runs on, with no break, after the last of a timeline."""
        later = int((self._recipe(timeline).times > timeline.times[-1]).sum())
        return int(np.cumprod(self.has(timeline.following(later))).sum()) if later else 0

    def cells(self, timeline: Timeline, window: Window) -> Floats:
        """A window's own cells at some steps, as (times, rows, columns)."""
        wanted = self._recipe(timeline).times.get_indexer(timeline.times)
        size = self.block_length(timeline, window)
        found = np.full((len(wanted), *window.shape), np.nan, dtype=np.float32)
        for index in np.unique(wanted[wanted >= 0] // size).tolist():
            block = blocks.kept(
                (self._key, *_calendar(timeline), window, index),
                lambda at=index * size: self._block(timeline, window, slice(at, at + size)),  # type: ignore[misc]
            )
            chosen = wanted // size == index
            found[chosen] = block[wanted[chosen] % size]
        return found

    def block_length(self, timeline: Timeline, window: Window) -> int:
        """The steps that are read together."""
        weights = self._recipe(timeline).weights
        return max(_BLOCK * weights.shape[0] // (max(weights.nnz, 1) * window.size), 1)

    def lasting(self, timeline: Timeline, scale: Scale) -> Floats:
        """Each cell's mean over the steps, on some scale. Gaps do not shift it."""

        def mean() -> Floats:
            total, count = np.zeros((2, *self.window.shape))
            common, size = [], max(_BLOCK // self.window.size, 1)
            for start in range(0, len(timeline), size):
                cells = scale(self.cells(timeline[start : start + size], self.window))
                known = ~np.isnan(cells)
                sums, counts = np.nan_to_num(cells).sum((1, 2), float), known.sum((1, 2))
                common += (sums / counts.clip(1))[counts > 0].tolist()
                total += np.nansum(cells - (sums / counts.clip(1))[:, None, None], axis=0)
                count += known.sum(axis=0)
            enough = count >= max(0.1 * len(common), 1)
            return np.where(enough, total / count.clip(1) + np.mean(common or [0]), np.nan)

        period = hash(timeline.times.asi8.tobytes())
        return blocks.kept((self._key, *_calendar(timeline), period, scale), mean)

    def _recipe(self, timeline: Timeline) -> Recipe:
        if (key := _calendar(timeline)) not in self._recipes:
            self._recipes[key] = self.clock.recipe(timeline)
        return self._recipes[key]

    def _block(self, timeline: Timeline, window: Window, steps: slice) -> Floats:
        weights = self._recipe(timeline).weights[steps].astype(np.float32)
        needed = np.unique(weights.indices)
        if weights.nnz == len(needed) == weights.shape[0]:
            return self.records.read(needed, window)
        highest = timeline.rule.statistic == "max" and self.concentration
        total, share = np.zeros((2, weights.shape[0], window.size), dtype=np.float32)
        for records in np.array_split(needed, -(-len(needed) * window.size // _BLOCK)):
            if not len(records):
                continue
            cells, own = (
                self.records.read(records, window).reshape(len(records), -1),
                weights[:, records],
            )
            share += own @ ~np.isnan(cells)
            if highest:
                for step, record in zip(*own.nonzero(), strict=True):
                    np.fmax(total[step], cells[record], out=total[step])
            else:
                total += own @ np.nan_to_num(cells)
        values = total / np.where(share > 0, 1 if highest else share, np.float32(np.nan))
        return values.reshape(-1, *window.shape)


def _calendar(timeline: Timeline) -> tuple[str, ...]:
    return timeline.step, timeline.timezone, timeline.country or ""


class Sampling:
    """A field set up for some sites.

    Into a gap, and past its edge, the field carries on from the nearest cells while the *trust*
    in it falls from 1 to 0. Whatever is blended by that trust has no seam.
    """

    def __init__(self, source: Field, sites: "Sites") -> None:
        self.source = source
        rows, columns = source.mesh.position(sites.x, sites.y, sites.crs)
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
            cells = self.source.cells(timeline[steps], self.window)
            share = self._spread(~np.isnan(cells))
            share[(share < 0.5) | ~self.inside] = np.nan
            values[steps] = self._spread(np.nan_to_num(cells)) / share
        return values

    def trusted(self, timeline: Timeline, scale: Scale) -> tuple[Floats, Floats]:
        """Finite values on some scale, and the trust in them; the latter may be one row for all."""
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
                ndimage.gaussian_filter(own[partial], (0, fade, fade), mode="nearest", truncate=3)
                for own in (cells, trust)
            )
            cells[partial] = np.where(known[partial], cells[partial], total / near.clip(1e-12))
            trust[partial] = np.maximum(trust[partial], (2 * near).clip(0, 1))
        share = self._spread(trust)
        return self._spread(cells * trust) / share.clip(1e-12), share.clip(0, 1) * self.reach

    def _runs(self, timeline: Timeline) -> list[slice]:
        size = max(4 * _BLOCK // self.window.size, 1)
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
