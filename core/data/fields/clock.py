"""A field's own times, and how they make the time steps of a study."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from core.data.timeline import Timeline
from core.threads import remembered

#: Values up to this many hours apart are joined by a straight line.
LONGEST_STRIDE = 6
_COVERAGE = 0.75
_PERIODS = {"day": "D", "daily-max": "D", "week": "W", "month": "M", "year": "Y"}
_DAYS = {"h": 1 / 24, "D": 1, "W": 7, "M": 30, "Y": 365}


class Recipe(NamedTuple):
    """The steps that a field has, and the weight of each record in them, as (steps, records)."""

    times: pd.DatetimeIndex
    weights: sparse.csr_array


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """The starts of a field's records, in order: hours in UTC, longer steps as local dates.

    >>> clock = Clock(starts=pd.date_range("2024-01-01", periods=2, freq="3h"), step="hour")
    >>> hours = Timeline(times=clock.starts, step="hour")
    >>> clock.recipe(hours).weights.toarray()[:, 1].round(2)
    array([0.  , 0.33, 0.67, 1.  ])
    """

    starts: pd.DatetimeIndex
    step: str

    @remembered
    def stride(self) -> int:
        """The hours between records of an hourly field: the least that is common."""
        apart = np.diff(self.starts) / np.timedelta64(1, "h")
        return int(np.quantile(apart, 0.25, method="lower")) if len(apart) else 1

    def recipe(self, calendar: Timeline) -> Recipe:
        """Finer records are gathered into a step, and a coarser one holds for all of its steps."""
        own = Timeline(
            times=self.starts, step=self.step, timezone=calendar.timezone, country=calendar.country
        )
        mine, theirs = _PERIODS.get(self.step, "h"), _PERIODS.get(calendar.step, "h")
        if calendar.step == "working-day":
            return self._working_days(own, calendar)
        if mine == theirs == "h":
            return self._hours()
        if _DAYS[mine] <= _DAYS[theirs]:
            return self._gathered(own, mine, theirs)
        margin = pd.Timedelta(days=2 * _DAYS[mine] + 7)
        steps = calendar.between(self.starts[0] - margin, self.starts[-1] + margin)
        found = self.starts.get_indexer(steps.local.to_period(mine).start_time)
        return _recipe(steps.times[found >= 0], found[found >= 0], 1.0, len(self.starts))

    def _hours(self) -> Recipe:
        count = len(self.starts)
        apart = np.r_[np.diff(self.starts) // np.timedelta64(1, "h"), 1]
        spans = np.where(apart <= min(self.stride, LONGEST_STRIDE), apart, 1)
        before = np.repeat(np.arange(count), spans)
        passed = np.arange(len(before)) - np.repeat(np.cumsum(spans) - spans, spans)
        times, share = self.starts[before] + pd.to_timedelta(passed, "h"), passed / spans[before]
        between = share > 0
        records = np.r_[before, before[between] + 1]
        return _recipe(
            times.append(times[between]), records, np.r_[1 - share, share[between]], count
        )

    def _gathered(self, own: Timeline, mine: str, theirs: str) -> Recipe:
        """A step needs three quarters of the records that the field usually has in that time."""
        stamps = own.local.to_period(theirs).start_time
        daily = own.local.normalize().value_counts().quantile(0.75, interpolation="higher")
        rate = min(daily, 24) if mine == "h" else 1 / _DAYS[mine]
        counts = stamps.value_counts()[stamps].to_numpy()
        kept = np.flatnonzero(counts >= _COVERAGE * rate * _DAYS[theirs] - 1e-9)
        return _recipe(stamps[kept], kept, 1.0, len(own))

    def _working_days(self, own: Timeline, calendar: Timeline) -> Recipe:
        hours = self.recipe(replace(calendar, step="hour"))
        stamps = calendar.rule.gather(replace(own, times=hours.times, step="hour"))
        kept = np.flatnonzero(stamps.notna())
        weeks = _recipe(stamps[kept], kept, 1.0, len(stamps))
        return Recipe(weeks.times, weeks.weights @ hours.weights)


def _recipe(
    stamps: pd.DatetimeIndex, records: np.ndarray, weights: np.ndarray | float, count: int
) -> Recipe:
    rows, times = stamps.as_unit("ns").factorize(sort=True)
    entries = np.broadcast_to(weights, rows.shape), (rows, records)
    return Recipe(times, sparse.csr_array(entries, shape=(len(times), count)))
