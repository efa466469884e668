"""The typical day and the typical week of any curves."""

import numpy as np
import pandas as pd

from core.data.timeline import Timeline
from core.errors import InputError

_OFFERED = {
    "hour": ("day", "week"),
    "working-day": ("day",),
    "day": ("week",),
    "daily-max": ("week",),
}


def profiles_of(timeline: Timeline) -> tuple[str, ...]:
    """The profiles that this time step has: ``day``, ``week``, both or none."""
    return _OFFERED.get(timeline.step, ())


def profile(curves: pd.DataFrame, timeline: Timeline, kind: str) -> pd.DataFrame:
    """Each column's mean by local hour (``day``) or through the ``week``, skipping gaps.

    ``curves`` has one row per step of ``timeline``. The result is indexed by ``hour``, 0 to 23, or
    by ``day``, the days since Monday 00:00: Tuesday noon is 1.5. The mean of an interval's bounds
    is the typical interval of one reading, not an interval for the mean.

    >>> days = Timeline(times=pd.date_range("2020-01-06", periods=14), step="day")
    >>> profile(pd.DataFrame({"mean": range(14)}), days, "week")["mean"].tolist()
    [3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5]
    """
    if kind not in profiles_of(timeline):
        raise InputError(
            f"Readings at the step '{timeline.step}' have no {kind} profile",
            "A day profile needs hours, and a week profile needs hours or days",
        )
    local = timeline.local
    if kind == "day":
        return curves.groupby(local.hour.to_numpy()).mean().reindex(pd.RangeIndex(24, name="hour"))
    per_day = 24 if timeline.hourly else 1
    means = curves.groupby((local.day_of_week * per_day + local.hour).to_numpy()).mean()
    slots = np.arange(7 * per_day)
    return means.reindex(slots).set_axis(pd.Index(slots / per_day, name="day"))
