"""What the stations outside say would have happened, and how often that is wrong by chance.

A group's log readings before the date are regressed on the controls' (a synthetic control: Abadie,
Diamond and Hainmueller 2010, here by ridge towards equal weights). The same is then done where
nothing happened: for other stations, and on other dates. Days are far from independent, since a
station wanders against its neighbours for years, so only such placebos give an honest interval.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial.distance import cdist

from core.change.records import LEVEL, completed, log_offset, step_ends
from core.data import Observations
from core.data.arrays import Flags, Floats, Integers

COVERAGE = 0.6  # of the steps with any reading, on each side of the date
FEWEST_CONTROLS = 4
_MOST_CONTROLS = 60  # the nearest, in one regression
_MOST_PLACEBOS = 100  # on one date
_RIDGE = 1.0  # in units of the controls' variance about their mean, for each step
_PRIOR_STEPS = 8
_LEAST_VARIANCE = 0.05**2  # controls that were filled in from each other have next to none
_ENOUGH_FOR_RANKS = 15  # independent placebos


@dataclass(frozen=True, kw_only=True, eq=False)
class Contrast:
    """A group's ``measured`` and ``expected`` series, both NaN where it has no reading.

    ``log_ratio`` is that of their means after the date. ``scale`` grows with the misfit before it:
    the root of the sd of about monthly means, which is how the placebos' sizes go in real records.
    """

    measured: Floats
    expected: Floats
    log_ratio: float
    scale: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Window:
    """The steps around one date that have a reading. ``values`` is (times, stations)."""

    date: pd.Timestamp
    times: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    after: Flags
    values: Floats
    xy: Floats

    @classmethod
    def around(cls, record: Observations, date: pd.Timestamp, before: int, after: int) -> Self:
        """A week, month or year that straddles the date belongs to neither side."""
        times, ends = record.times, step_ends(record)
        slack = (ends - times) / 2
        earlier = (ends <= date) & (times + slack >= date - pd.Timedelta(days=before))
        later = (times >= date) & (ends - slack <= date + pd.Timedelta(days=after))
        kept = (earlier | later) & record.present.any(axis=0)
        return cls(
            date=date,
            times=times[kept],
            ends=ends[kept],
            after=later[kept],
            values=record.values.T[kept],
            xy=record.stations.xy,
        )

    def days(self, side: Flags) -> int:
        """From the first to the last reading on one side."""
        return (self.ends[side][-1] - self.times[side][0]).days if side.any() else 0

    @property
    def usable(self) -> Flags:
        """The stations with enough readings on both sides, and not all of them zero."""
        flags = np.ones(len(self.xy), dtype=bool)
        for side in (self.after, ~self.after):
            values = self.values[side]
            # Some networks sample every third day, so the bar is set by the typical station.
            counts = (~np.isnan(values)).sum(axis=0)
            typical = np.median(counts[counts > 0]) if counts.any() else 1
            flags &= (counts >= COVERAGE * typical) & (np.nansum(values, axis=0) > 0)
            if side.any():
                # Readings that stop halfway say little about the rest.
                parts = np.array_split(~np.isnan(values), min(3, len(values)))
                flags &= np.all([part.any(axis=0) for part in parts], axis=0)
        return flags

    def filled(self, stations: Integers) -> Floats:
        """Some stations' columns, completed from each other on each side of the date apart."""
        values = self.values[:, stations]
        return np.vstack([completed(values[~self.after]), completed(values[self.after])])


class Controls:
    """The ``stations`` of a ``window`` to which nothing was done."""

    def __init__(self, window: Window, stations: Integers) -> None:
        self.window, self.stations = window, stations
        self._values = window.filled(stations)
        self._offset = log_offset(self._values)
        self._logs = np.log(self._values + self._offset)
        self._months = max(window.days(~window.after) // 30, 6)

    def contrast(self, group: Integers) -> Contrast:
        """The mean of a ``group`` of stations against the controls that are not in it."""
        window = self.window
        others = np.flatnonzero(~np.isin(self.stations, group))
        distance = cdist(window.xy[self.stations[others]], window.xy[group]).min(axis=1)
        logs = self._logs[:, others[np.argsort(distance, kind="stable")[:_MOST_CONTROLS]]]
        series = window.values[:, group] if len(group) == 1 else window.filled(group)
        measured = np.where(np.isnan(logs[:, 0]), np.nan, series.mean(axis=1))
        before, after = (side & ~np.isnan(measured) for side in (~window.after, window.after))
        if not (before.any() and after.any()):
            return Contrast(measured=measured, expected=measured, log_ratio=np.nan, scale=np.nan)

        logs = logs - logs[before].mean(axis=0)
        network = logs.mean(axis=1)
        design = np.column_stack([network, logs - network[:, None]])
        past, target = design[before], np.log(measured[before] + self._offset) - network[before]
        variance = max(past[:, 1:].var(), _LEAST_VARIANCE)
        penalty = np.full(past.shape[1], variance * (_RIDGE * len(past) + _PRIOR_STEPS))
        penalty[0] = past[:, 0].var() * _PRIOR_STEPS
        weights = np.linalg.solve(past.T @ past + np.diag(penalty + 1e-9), past.T @ target)
        shape = np.exp(network + design @ weights)
        level = (measured[before] + self._offset).sum() / shape[before].sum()
        expected = np.where(np.isnan(measured), np.nan, level * shape - self._offset).clip(min=1e-9)

        misfit = target - past @ weights
        month = np.arange(len(misfit)) * min(self._months, len(misfit)) // len(misfit)
        spread = np.std(np.bincount(month, misfit) / np.bincount(month))
        ratio = max(measured[after].sum() / expected[after].sum(), 1e-6)
        return Contrast(
            measured=measured,
            expected=expected,
            log_ratio=float(np.log(ratio)),
            scale=float(np.sqrt(spread + 0.005)),
        )

    def groups(self, size: int) -> list[Integers]:
        """Each control with its nearest neighbours, as a zone would hold them.

        Half of the controls at most, which errs towards wide intervals.
        """
        xy, size = self.window.xy[self.stations], max(min(size, len(self.stations) // 2), 1)
        centres = np.unique(np.linspace(0, len(xy) - 1, _MOST_PLACEBOS).round().astype(int))
        distance = cdist(xy[centres], xy)
        distance[np.arange(len(centres)), centres] = -1
        nearest = np.sort(np.argsort(distance, axis=1, kind="stable")[:, :size], axis=1)
        return list(self.stations[np.unique(nearest, axis=0)])


def margin(scores: Floats, weights: Floats) -> float:
    """The size that a further placebo stays below nine times in ten.

    The ``weights`` add up to the count of independent placebos. With enough of them this is the
    quantile that holds for any distribution; with few, Student's.

    >>> margin(np.arange(1.0, 20.0), np.ones(19))
    18.0
    """
    count, sizes = weights.sum(), np.abs(scores)
    if count < _ENOUGH_FOR_RANKS:
        spread = np.sqrt(np.average(sizes**2, weights=weights))
        return float(special.stdtrit(count, (1 + LEVEL) / 2) * spread)
    order = np.argsort(sizes)
    return float(np.interp(LEVEL * (count + 1), np.cumsum(weights[order]), sizes[order]))
