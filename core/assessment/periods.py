"""The year that is assessed, and the days and hours of it that count."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from core.assessment.rules import Rule
from core.data import Observations, Timeline
from core.data.arrays import Flags, Floats
from core.data.stretches import DAY, edges
from core.errors import InputError

# The share of a calendar year from which it is assessed as that year, whatever else the data hold.
_MOST_OF_A_YEAR = 0.75
_STEPS_OF_AVERAGE = {
    "year": ("hour", "day", "week", "month", "year"),
    "day": ("hour", "day"),
    "hour": ("hour",),
    "8-hour": ("hour",),
}


@dataclass(frozen=True, kw_only=True)
class Period:
    """Local dates from ``first`` to ``last``, standing for ``years`` calendar years.

    >>> Period(first=pd.Timestamp("2005-10-01"), last=pd.Timestamp("2006-03-31")).label
    '1 Oct 2005 to 31 Mar 2006'
    """

    first: pd.Timestamp
    last: pd.Timestamp
    years: int = 1

    @property
    def label(self) -> str:
        """Such as "2019", "2017 to 2019" or "1 Oct 2005 to 31 Mar 2006"."""
        first, last = self.first, self.last
        if first.is_year_start and last.is_year_end:
            return " to ".join(dict.fromkeys([str(first.year), str(last.year)]))
        return " to ".join(dict.fromkeys(f"{day.day} {day:%b %Y}" for day in (first, last)))

    @property
    def in_calendar(self) -> bool:
        """False for a period such as a winter, which belongs to no one calendar year."""
        return self.last.year - self.first.year < self.years

    @property
    def days_a_year(self) -> float:
        """The mean length of its calendar years: from 365 to 366."""
        years = range(self.last.year - self.years + 1, self.last.year + 1)
        return float(np.mean([pd.Timestamp(year, 12, 31).day_of_year for year in years]))

    def holds(self, timeline: Timeline) -> Flags:
        """Which steps of a ``timeline`` start on one of its local dates."""
        days = timeline.local.normalize()
        return np.asarray((days >= self.first) & (days <= self.last))

    def of_rule(self, rule: Rule, observations: Observations) -> Self:
        """This period and, for a ``rule`` on several years, those just before it.

        The ``observations`` must cover each of them well.
        """
        shares, years = year_shares(observations), 1
        while years < rule.years and shares.get(self.last.year - years, 0) >= _MOST_OF_A_YEAR:
            years += 1
        if years == 1 or not self.in_calendar:
            return self
        return replace(self, first=pd.Timestamp(self.last.year - years + 1, 1, 1), years=years)


def period_of(observations: Observations, year: int | None = None) -> Period:
    """The period to assess: ``year``, or else the latest that the ``observations`` mostly cover.

    With no such year, a record of up to a year is taken whole; of a longer one, the fullest year.

    >>> import core
    >>> period_of(core.Study.open("example:germany").observations()).label
    '2005'
    """
    # Weeks run over a year's ends, and are taken only where nothing finer was measured.
    steps = [
        s for s in _STEPS_OF_AVERAGE["year"] if s != "week" or len(observations.origin.samples)
    ]
    if observations.step not in steps:
        raise InputError(
            f"Limits cannot be assessed at the step '{observations.step}'",
            f"Use one of {', '.join(steps)}",
        )
    shares = year_shares(observations)
    if not shares:
        raise InputError(f"There are no {observations.pollutant} readings to assess")
    if year is not None and year not in shares:
        raise InputError(
            f"There are no {observations.pollutant} readings in {year}",
            f"Choose one of {', '.join(map(str, shares))}",
        )
    timeline = observations.timeline[np.flatnonzero(observations.present.any(axis=0))]
    days = timeline.local.normalize()
    ends = days + pd.to_timedelta(np.ceil(days_in_steps(timeline)) - 1, unit="D")
    if year is None:
        year = max((y for y, share in shares.items() if share >= _MOST_OF_A_YEAR), default=None)
    if year is None:
        if ends[-1] - days[0] < pd.Timedelta(days=366):
            return Period(first=days[0], last=ends[-1])
        year = max(shares, key=shares.__getitem__)
    last = min(ends[days.year == year][-1], pd.Timestamp(year, 12, 31))  # A week may run past it.
    return Period(first=days[days.year == year][0], last=last)


def year_shares(observations: Observations) -> dict[int, float]:
    """For each calendar year, the share of it in which some station has a reading."""
    timeline = observations.timeline[np.flatnonzero(observations.present.any(axis=0))]
    days = pd.Series(days_in_steps(timeline)).groupby(timeline.local.year.to_numpy()).sum()
    return {int(y): total / pd.Timestamp(y, 12, 31).day_of_year for y, total in days.items()}


def days_in_steps(timeline: Timeline) -> Floats:
    """The length of each time step in days."""
    if timeline.step == "month":
        return timeline.times.days_in_month.to_numpy(dtype=float)
    if timeline.step == "year":
        return 365.0 + timeline.times.is_leap_year
    return np.full(
        len(timeline), 1 / 24 if timeline.hourly else 7.0 if timeline.step == "week" else 1.0
    )


def weighed(observations: Observations) -> tuple[Floats, Floats]:
    """The values for a mean over time, and the days that each stands for, as (stations, times).

    A station's samples count by their own lengths, also in steps that they cover too little of
    to be mapped.
    """
    days = observations.present * days_in_steps(observations.timeline)
    if not len(samples := observations.origin.samples):
        return observations.values, days
    means, seconds = samples.means(observations.stations.ids, *edges(observations.timeline))
    sampled = ((seconds > 0) >= observations.present).all(axis=1, keepdims=True)
    return np.where(sampled, means, observations.values), np.where(sampled, seconds / DAY, days)


def assessable(rule: Rule, step: str) -> bool:
    """Whether readings at this step are fine enough for the rule."""
    return step in _STEPS_OF_AVERAGE[rule.average]
