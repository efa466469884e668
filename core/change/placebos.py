"""The same estimate where nothing was done: at other stations, and on other dates."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from core import progress
from core.change.controls import FEWEST_CONTROLS, Controls, Window
from core.data import Observations
from core.data.arrays import Flags, Integers

_OTHER_DATES = 8
#: Placebos differ in size from year to year, so all other dates together count as this many.
_OTHER_DATES_WEIGHT = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class Placebos:
    """The controls on the measure's own date, and on others."""

    codes: list[str]
    own: Controls
    others: list[Controls]

    @classmethod
    def of(cls, record: Observations, own: Controls, touched: Flags) -> Self:
        """The stations that the measure ``touched`` take part only on dates well before it."""
        window = own.window
        before = (window.date - window.times[0]).days
        after = (window.ends[-1] - window.date).days
        others = []
        for date in _other_dates(record, window.date, before, after):
            other = Window.around(record, date, before, after)
            sides = ((~other.after, ~window.after), (other.after, window.after))
            if all(mine.sum() >= 0.75 * theirs.sum() for mine, theirs in sides):
                free = other.usable & ~(touched & (other.ends[-1] > window.date))
                if free.sum() >= FEWEST_CONTROLS:
                    others.append(Controls(other, np.flatnonzero(free)))
        return cls(codes=record.stations.ids, own=own, others=others)

    def table(self, size: int) -> pd.DataFrame:
        """For groups of ``size``: ``date, stations, log_ratio, score, weight``."""
        parts = []
        for controls in progress.track([self.own, *self.others], "Trying placebos"):
            groups = controls.groups(size)
            found = [controls.contrast(group) for group in groups]
            # Neighbouring groups overlap, so they are worth fewer than their number.
            independent = min(len(groups), 2 * len(controls.stations) / len(groups[0]))
            if controls is not self.own:
                independent = min(independent, _OTHER_DATES_WEIGHT / len(self.others))
            part = {
                "date": controls.window.date,
                "stations": [self._named(group) for group in groups],
                "log_ratio": [one.log_ratio for one in found],
                "score": [one.log_ratio / one.scale for one in found],
                "weight": independent / len(groups),
            }
            parts.append(pd.DataFrame(part))
        return pd.concat(parts).dropna().reset_index(drop=True)

    def _named(self, group: Integers) -> str:
        return " ".join(self.codes[at] for at in group)


def _other_dates(
    record: Observations, date: pd.Timestamp, before: int, after: int
) -> list[pd.Timestamp]:
    """The same day of other years, for the seasons' sake. Failing those, whole periods away."""
    first = record.times[0] + pd.Timedelta(days=0.9 * before)
    last = record.timeline.following(1).times[0] - pd.Timedelta(days=0.9 * after)
    shifts = [sign * count for count in range(1, 30) for sign in (-1, 1)]
    for stride in (pd.DateOffset(years=1), pd.DateOffset(days=min(max(after, 28), 365))):
        if dates := [day for n in shifts if first <= (day := date + n * stride) <= last]:
            return dates[:_OTHER_DATES]
    return []
