"""Readings as they would have been in the usual weather of each time of year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.change.records import log_offset
from core.data import Observations
from core.data.arrays import Floats

_COVERAGE = 0.75
_STEPS_PER_TERM = 8


def in_usual_weather(record: Observations) -> Observations | None:
    """Take out what the weather's departures from its season explain. None without weather.

    Each station's log readings are regressed on curves of the weather, beside a season and a level
    for each year. So the weather's effect is learned within years, and cannot absorb a trend.
    """
    if record.weather is None or record.step == "year":
        return None
    weather = record.weather.reindex(record.times).select_dtypes("number")
    covered = weather[record.present.any(axis=0)].notna().mean() >= _COVERAGE
    weather = weather.loc[:, covered & (weather.std() > 0)]
    if weather.empty:
        return None
    angle = 2 * np.pi * record.times.day_of_year.to_numpy()[:, None] / 365.25 * np.arange(1, 4)
    season = np.column_stack([np.ones(len(angle)), np.sin(angle), np.cos(angle)])
    terms = _terms(weather, curved=record.step != "month")
    for column in terms.T:
        known = ~np.isnan(column)
        usual = season @ np.linalg.lstsq(season[known], column[known])[0]
        column[:] = np.nan_to_num(column - usual)
    calendar = [pd.get_dummies(record.times.year), season[:, 1:]]
    if record.timeline.rule.frequency == "D":
        calendar.append(record.timeline.working_days)
    design = np.column_stack([terms, *calendar]).astype(float)

    offset, count, values = log_offset(record.values), terms.shape[1], record.values.copy()
    for series, present in zip(values, record.present, strict=True):
        if present.sum() >= _STEPS_PER_TERM * count:
            rows, raised = design[present], series[present] + offset
            penalty = np.diag(np.where(np.arange(design.shape[1]) < count, 1.0, 1e-6))
            weights = np.linalg.solve(rows.T @ rows + penalty, rows.T @ np.log(raised))
            calm = raised * np.exp(-rows[:, :count] @ weights[:count])
            series[present] = (calm * raised.sum() / calm.sum() - offset).clip(min=0)
    return replace(record, values=values)


def _terms(weather: pd.DataFrame, *, curved: bool) -> Floats:
    """Each variable, its bends at the thirds of its range, and its value a step earlier."""
    scores = ((weather - weather.mean()) / weather.std()).clip(-4, 4)
    parts = [scores]
    if curved:
        parts += [(scores - scores.quantile(at)).clip(lower=0) for at in (1 / 3, 2 / 3)]
        parts.append(scores.shift(1))
    return np.column_stack(parts)
