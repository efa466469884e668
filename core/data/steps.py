"""The time steps that readings can be gathered into."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from core.errors import InputError

if TYPE_CHECKING:
    from core.data.timeline import Timeline


@dataclass(frozen=True, kw_only=True)
class Step:
    """A time step, and how it is made from the finer step ``source``.

    ``gather`` gives the stamp that each time of the source counts towards, or NaT. ``size`` is the
    count that the coverage rule refers to; by default, the count of source times in the step.
    """

    name: str
    label: str
    frequency: str
    label_format: str
    source: str | None = None
    gather: Callable[["Timeline"], pd.DatetimeIndex] = lambda timeline: timeline.times
    statistic: str = "mean"
    size: int | None = None

    @property
    def hourly(self) -> bool:
        """Whether stamps are hours in UTC, and not local dates."""
        return self.frequency == "h"


def _days(timeline: "Timeline") -> pd.DatetimeIndex:
    return timeline.local.normalize()


def _starts(period: str) -> Callable[["Timeline"], pd.DatetimeIndex]:
    return lambda timeline: timeline.times.to_period(period).start_time


def _monday_hours(timeline: "Timeline") -> pd.DatetimeIndex:
    monday = timeline.local - pd.to_timedelta(timeline.local.day_of_week, unit="D")
    stamps = monday.tz_localize(timeline.timezone, ambiguous="NaT", nonexistent="NaT")
    return stamps.tz_convert(None).where(timeline.working_days)


_DAY = "%a %d %b %Y"
STEPS = {
    step.name: step
    for step in (
        Step(name="hour", label="Hour", frequency="h", label_format=f"{_DAY} %H:%M"),
        Step(
            name="day",
            label="Day",
            frequency="D",
            label_format=_DAY,
            source="hour",
            gather=_days,
            size=24,
        ),
        Step(
            name="daily-max",
            label="Highest hour of the day",
            frequency="D",
            label_format=_DAY,
            source="hour",
            gather=_days,
            statistic="max",
            size=24,
        ),
        Step(
            name="working-day",
            label="Typical working day of each week",
            frequency="h",
            label_format="Working day, week of %d %b %Y, %H:%M",
            source="hour",
            gather=_monday_hours,
        ),
        Step(
            name="week",
            label="Week",
            frequency="W-MON",
            label_format="Week of %d %b %Y",
            source="day",
            gather=_starts("W"),
        ),
        Step(
            name="month",
            label="Month",
            frequency="MS",
            label_format="%B %Y",
            source="day",
            gather=_starts("M"),
        ),
        Step(
            name="year",
            label="Year",
            frequency="YS",
            label_format="%Y",
            source="day",
            gather=_starts("Y"),
        ),
    )
}


def step_named(name: str) -> Step:
    if name not in STEPS:
        raise InputError(f"'{name}' is not a time step", f"Use one of {', '.join(STEPS)}")
    return STEPS[name]


def steps_from(name: str) -> list[str]:
    """The steps that readings at this step can be gathered into, itself first.

    >>> steps_from("day")
    ['day', 'week', 'month', 'year']
    """
    reached = [name]
    for step in STEPS.values():
        if step.source in reached:
            reached.append(step.name)
    return reached
