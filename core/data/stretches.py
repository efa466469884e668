"""Stretches of time at stations, and how they fall on the steps of a timeline.

A stretch knows its station by code and its time by the local clock. So it stays true of readings
that are cut, gathered into longer steps, or put in another order.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.data.timeline import Timeline

DAY = 86_400
_LENGTHS = {"hour": 3600, "working-day": 5 * DAY, "day": DAY, "daily-max": DAY, "week": 7 * DAY}


def edges(timeline: Timeline) -> tuple[Integers, Integers]:
    """Where each step starts and ends, in seconds since 1970 by the local clock."""
    starts = timeline.local.to_numpy("M8[s]")
    if timeline.step in _LENGTHS:
        return starts.astype(np.int64), starts.astype(np.int64) + _LENGTHS[timeline.step]
    ends = starts.astype("M8[M]" if timeline.step == "month" else "M8[Y]") + 1
    return starts.astype(np.int64), ends.astype("M8[s]").astype(np.int64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretches:
    """Each is at one of ``codes``, from its start up to its end, and has a value."""

    codes: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=object))
    starts: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    ends: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    values: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def where(cls, flags: Flags, codes: Sequence[str], timeline: Timeline) -> Self:
        """The runs of true ``flags``, which are (stations, times)."""
        rows, turns = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
        starts, ends = edges(timeline)
        return cls(
            codes=np.array(codes, dtype=object)[rows[::2]],
            starts=starts[turns[::2]],
            ends=ends[turns[1::2] - 1],
            values=np.ones(len(rows) // 2),
        )

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        every = [cls(), *parts]
        names = (own.name for own in fields(cls))
        return cls(**{name: np.concatenate([getattr(p, name) for p in every]) for name in names})

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, chosen: Flags | Integers) -> Self:
        return replace(self, **{own.name: getattr(self, own.name)[chosen] for own in fields(self)})

    def touch(self, codes: Sequence[str], timeline: Timeline) -> Flags:
        """(stations, times), true where a stretch reaches into a step."""
        touched = np.zeros((len(codes), len(timeline)), dtype=bool)
        if len(self):
            _, rows, steps = self._pairs(codes, *edges(timeline))
            touched[rows, steps] = True
        return touched

    def means(
        self, codes: Sequence[str], starts: Integers, ends: Integers
    ) -> tuple[Floats, Floats]:
        """For each station and each of some rising intervals: the mean, and the seconds covered.

        A stretch counts by the time that it spends in the interval. Time under two counts once.
        """
        which, rows, steps = self._pairs(codes, starts, ends)
        cells, shape = rows * len(starts) + steps, (len(codes), len(starts))
        first = np.maximum(self.starts[which], starts[steps])
        last = np.minimum(self.ends[which], ends[steps])
        size = shape[0] * shape[1]
        total = np.bincount(cells, last - first, size)
        means = np.bincount(cells, self.values[which] * ((last - first) / total[cells]), size)
        order = np.lexsort((first, cells))
        cells, first, last = cells[order], first[order], last[order]
        before = pd.Series(last).groupby(cells).cummax().groupby(cells).shift().to_numpy()
        covered = np.bincount(cells, (last - np.fmax(first, before)).clip(0), size)
        return np.where(total > 0, means, np.nan).reshape(shape), covered.reshape(shape).astype(
            float
        )

    def _pairs(
        self, codes: Sequence[str], starts: Integers, ends: Integers
    ) -> tuple[Integers, Integers, Integers]:
        """Each overlap of a stretch and an interval: the stretch, its station and the interval."""
        rows = pd.Index(codes, dtype=object).get_indexer(self.codes)
        first = np.searchsorted(ends, self.starts, side="right")
        counts = (np.searchsorted(starts, self.ends) - first).clip(0) * (rows >= 0)
        which = np.repeat(np.arange(len(self)), counts)
        steps = np.arange(len(which)) - (np.cumsum(counts) - counts - first)[which]
        return which, rows[which], steps
