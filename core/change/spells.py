"""How far weather alone moves the mean of a period, and whether two periods share a season."""

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.model.error_structure import autocorrelation

_SAME_SEASON = 0.2  # the distance between two periods' mean points on the year's unit circle
#: A period cannot show how it differs as a whole from others. So its mean's relative sd is at least
#: this for a year, and grows by this power as the period shortens.
_A_YEAR, _GROWTH = 0.05, 0.4


def chance_sd(network: pd.Series, days: float) -> float:
    """The sd that spells of weather give the mean of a series by local time, as a share of it.

    ``days`` is the length of the period. The seasons' own cycle is no spell.

    >>> steady = pd.Series(20.0, pd.date_range("2019", periods=365))
    >>> chance_sd(steady, 365)
    0.05
    """
    least = _A_YEAR * (365 / max(days, 1)) ** (_GROWTH if days < 365 else 0.5)
    steps = network.groupby(network.index.normalize()).mean()
    values, known = steps.to_numpy(), steps.notna().to_numpy()
    if known.sum() < 10 or not np.nanmean(values) > 0:
        return least
    cycle = _turns(steps.index)[:, None] * np.arange(1, 3 if days > 300 else 2 if days > 120 else 1)
    design = np.column_stack([np.ones(len(values)), np.sin(cycle), np.cos(cycle)])
    spells = values - design @ np.linalg.lstsq(design[known], values[known])[0]
    memory = 2 * autocorrelation(spells[:, None]).sum() - 1
    independent = max(known.sum() / memory - design.shape[1], 1)
    return max(least, float(np.nanstd(spells) / np.nanmean(values) / np.sqrt(independent)))


def same_seasons(first: pd.DatetimeIndex, second: pd.DatetimeIndex) -> bool:
    """Whether a yearly or half-yearly cycle would average about the same over both.

    >>> year, next_year = pd.date_range("2019", "2020"), pd.date_range("2020", "2021")
    >>> same_seasons(year, next_year), same_seasons(year[:181], year[181:])
    (True, False)
    """
    one, other = (1j * _turns(days) for days in (first, second))
    return all(
        abs(np.exp(n * one).mean() - np.exp(n * other).mean()) <= n * _SAME_SEASON for n in (1, 2)
    )


def _turns(days: pd.DatetimeIndex) -> Floats:
    return 2 * np.pi * days.day_of_year.to_numpy() / 365.25
