"""A prediction averaged over a period."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from core.data import Timeline
from core.data.arrays import Flags, Floats
from core.errors import InputError
from core.model.curves import statistic
from core.model.period import period_mean as period_mean
from core.model.prediction import Prediction

_SUMMER = range(4, 10)
#: The shares of a year that a period may lack, or have to spare, and still count as whole years.
_SHORT, _LONG = 0.15, 0.1


def average(
    prediction: Prediction, names: Sequence[str], threshold: float | None = None
) -> dict[str, Floats]:
    """Each `statistic` of the mean over the prediction's steps, for each of its `sites`.

    But ``exceedance`` is the expected share of steps above the threshold. The chance that the mean
    is above it is ``mean_exceedance``.
    """
    found = {}
    if set(names) - {"mean", "exceedance"}:
        mean = period_mean(prediction)
        for name in set(names) - {"exceedance"}:
            found[name] = statistic(mean, name.removeprefix("mean_"), threshold)[0].astype(float)
    totals = {name: np.zeros(len(prediction.sites)) for name in names if name not in found}
    for _, block in prediction.blocks() if totals else ():
        for name, total in totals.items():
            total += statistic(block, name, threshold).sum(axis=0, dtype=float)
    found |= {name: total / len(prediction.timeline) for name, total in totals.items()}
    return {name: found[name] for name in names}


def is_annual(first: dt.date, last: dt.date, step: str) -> bool:
    """Whether the mean of the steps from one day to another can be held against an annual limit.

    >>> start = dt.date(2019, 1, 1)
    >>> [is_annual(start, dt.date(2019, month, 30), "hour") for month in (6, 12)]
    [False, True]
    """
    if step not in ("hour", "day", "week", "month"):
        return step == "year"
    years = ((last - first).days + 1) / 365.25
    return years >= 1 - _SHORT and (years + _SHORT) % 1 <= _SHORT + _LONG


def in_season(timeline: Timeline, season: str) -> Flags:
    """The steps of ``summer`` (April to September) or ``winter``; for any other word, all."""
    summer = timeline.local.month.isin(_SUMMER)
    chosen = {"summer": summer, "winter": ~summer}.get(season, np.ones_like(summer))
    if not chosen.any():
        remedy = "Choose another period, or another way to show it"
        raise InputError(f"The period has no {season} months", remedy)
    return chosen
