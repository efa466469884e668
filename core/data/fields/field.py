"""A field, and its values at sites. It is read by window and by block of time, never whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol
from uuid import uuid4

import numpy as np

from core.data.arrays import Floats, Integers
from core.data.fields import blocks
from core.data.fields.clock import Clock, Recipe
from core.data.fields.mesh import Mesh, Posts, Window
from core.data.fields.sampling import Sampling
from core.data.timeline import Timeline

if TYPE_CHECKING:
    from core.data.sites import Sites

#: From a field's values to the scale on which they are used. Equal ones must hash alike.
Scale = Callable[[Floats], Floats]


class Records(Protocol):
    def read(self, records: Integers, window: Window) -> Floats:
        """Rising positions on the field's clock, as (records, rows, columns) in float32."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Field:
    """One quantity over a study's region and through time, from a model or a satellite.

    ``pollutant`` is the one that it is offered to, or None for all. A ``concentration`` is a model
    of that pollutant itself, in µg/m³. ``window`` is its part around the region, which has these
    ``bounds`` in the study's CRS, and ``spacing`` is its cells' size in metres. ``stations`` are
    the study's.
    """

    name: str
    pollutant: str | None
    concentration: bool
    unit: str
    clock: Clock
    mesh: Mesh
    window: Window
    records: Records
    stations: Posts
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
        return Sampling(self, sites.xy, sites.crs).known(timeline)

    def has(self, timeline: Timeline) -> np.ndarray:
        """Which of these steps the field has a frame for."""
        return timeline.times.isin(self._recipe(timeline).times)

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
        return max(blocks.BLOCK * weights.shape[0] // (max(weights.nnz, 1) * window.size), 1)

    def lasting(self, timeline: Timeline, scale: Scale) -> Floats:
        """Each cell's mean over the steps, on some scale.

        Each frame counts less its own mean, so that a gap does not shift a cell.
        """

        def mean() -> Floats:
            total, count = np.zeros((2, *self.window.shape))
            commons, size = [], max(blocks.BLOCK // self.window.size, 1)
            for start in range(0, len(timeline), size):
                cells = scale(self.cells(timeline[start : start + size], self.window))
                known = ~np.isnan(cells)
                counts = known.sum(axis=(1, 2))
                common = np.where(known, cells, 0).sum(axis=(1, 2), dtype=float) / counts.clip(1)
                commons += common[counts > 0].tolist()
                total += np.where(known, cells - common[:, None, None], 0).sum(axis=0)
                count += known.sum(axis=0)
            enough = count >= max(0.1 * len(commons), 1)
            return np.where(enough, total / count.clip(1) + np.mean(commons or [0]), np.nan)

        return self.kept("lasting", timeline, scale, mean)

    def kept(
        self, what: str, timeline: Timeline, scale: Scale, make: Callable[[], Floats]
    ) -> Floats:
        """Something that is made from this field over these steps, made only once."""
        period = hash(timeline.times.asi8.tobytes())
        return blocks.kept((self._key, what, *_calendar(timeline), period, scale), make)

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
        for records in np.array_split(needed, -(-len(needed) * window.size // blocks.BLOCK)):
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
