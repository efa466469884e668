"""The readings that a change is read from."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from core.data import Observations
from core.data.arrays import Floats, known_mean
from core.errors import InputError
from core.study import Study
from core.trends.two_way import two_way_means

#: The share of the truth's distribution that every interval here holds.
LEVEL = 0.9
Z = float(special.ndtri((1 + LEVEL) / 2))


def record_of(
    source: Study | Observations,
    pollutant: str | None = None,
    *,
    step: str | None = None,
    start: Any = None,
    end: Any = None,
) -> Observations:
    """Daily or coarser readings, from all stations, even those that opened or closed."""
    if isinstance(source, Study):
        step = step or source.steps(pollutant)[0]
        daily = "day" if step in ("hour", "working-day") else step
        source = source.measured(pollutant, step=daily, start=start, end=end)
    elif pollutant not in (None, source.pollutant):
        raise InputError(f"The readings are of {source.pollutant}, not {pollutant}")
    record = source.between(start, end)
    if not record.present.any():
        raise InputError(f"There are no {record.pollutant} readings in this period")
    return (record.aggregate("day") if record.timeline.hourly else record).covered()


def step_ends(record: Observations) -> pd.DatetimeIndex:
    """The start of the step after each one."""
    return record.times[1:].append(record.timeline.following(1).times)


def log_offset(values: Floats) -> float:
    """What is added before logarithms are taken, so that a zero does not dominate."""
    return max(0.1 * float(np.nanmean(values)), 1e-6)


def completed(values: Floats) -> Floats:
    """(times, stations) with each gap at its station's usual ratio to the others of that time.

    A time with no reading at all stays empty.

    >>> completed(np.array([[10.0, 10.0], [30.0, np.nan]])).round(3).tolist()
    [[10.0, 10.0], [30.0, 30.0]]
    """
    if np.isnan(values).all():
        return values
    offset = log_offset(values)
    network, levels = two_way_means(np.log(values + offset))
    expected = (np.exp(network[:, None] + levels) - offset).clip(min=0)
    return np.where(np.isnan(values), expected, values)


def overview(record: Observations, most: int = 200) -> pd.Series:
    """The stations' mean in at most so many blocks of steps, each at its start."""
    size = -(-len(record.times) // most)
    means = pd.Series(known_mean(completed(record.values.T).T))
    return means.groupby(means.index // size).mean().set_axis(record.times[::size])
