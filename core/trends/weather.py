"""A regression per station on the calendar and the weather, with its analysis of variance."""

from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from core.data import Observations, Timeline
from core.data.arrays import Floats
from core.state_space.dynamics import autoregression_by_aic, bridge

VARIABLES = ("temperature", "humidity", "wind_speed")
STEPS_PER_TERM = 3
"""A group of terms is used only if the record has this many steps for each coefficient."""
SHRINKAGE = 2.0
"""The weight, in readings, that shrinks a station's coefficients towards the network's."""


@dataclass(frozen=True, kw_only=True)
class WeatherVariable:
    """One variable's scale and range, and what to expect of it where it was not measured.

    That is ``usual`` for the hour of the day, plus a departure from it that fades by ``memory`` a
    step and has the standard deviation ``departure``.
    """

    name: str
    mean: float
    sd: float
    lowest: float
    highest: float
    usual: Floats
    memory: float
    departure: float

    @classmethod
    def learn(cls, name: str, values: Floats, timeline: Timeline) -> Self:
        hours, mean = timeline.local.hour, float(np.nanmean(values))
        usual = pd.Series(values).groupby(hours).mean().reindex(range(24)).fillna(mean).to_numpy()
        departures = values - usual[hours]
        return cls(
            name=name,
            mean=mean,
            sd=float(np.nanstd(values)),
            lowest=float(np.nanmin(values)),
            highest=float(np.nanmax(values)),
            usual=usual,
            memory=max(float(autoregression_by_aic(departures[None], 1)[0][0]), 0.0),
            departure=float(np.nanstd(departures)),
        )

    def covers(self, timeline: Timeline, weather: pd.DataFrame | None) -> bool:
        """Whether it was measured at half of these steps or more."""
        return bool(np.isfinite(_measured(self.name, timeline, weather)).mean() >= 0.5)

    def standardised(
        self, timeline: Timeline, weather: pd.DataFrame | None
    ) -> tuple[Floats, Floats]:
        """The expected value at each step, and its variance."""
        usual = self.usual[timeline.local.hour]
        values = _measured(self.name, timeline, weather).clip(self.lowest, self.highest)
        departures, unknown = bridge((values - usual)[None], self.memory)
        scale = self.departure / self.sd
        return (usual + departures[0] - self.mean) / self.sd, unknown[0] * scale**2


@dataclass(frozen=True, kw_only=True)
class Regressors:
    """The terms that a record supports. Time and weather are held to the range that was fitted."""

    calendar: tuple[str, ...]
    weather: tuple[WeatherVariable, ...]
    first: str
    last: str

    @classmethod
    def learn(cls, observations: Observations, *, weather: bool = True, trend: bool = True) -> Self:
        timeline = observations.timeline
        measured = observations.present.any(axis=0)
        local, count = timeline.local[measured], int(measured.sum())
        days = local.normalize().unique()
        supported = {
            "weekday": _repeats(days.day_of_week, 7),
            "hour": _repeats(local.hour, 24),
            "time": trend and count >= 10 * STEPS_PER_TERM,
        }
        variables = []
        for name in VARIABLES if weather else ():
            values = _measured(name, timeline, observations.weather)
            known = values[measured & np.isfinite(values)]
            if len(known) >= max(count / 2, 20 * STEPS_PER_TERM) and np.ptp(known) > 0:
                variables.append(WeatherVariable.learn(name, values, timeline))
        times = timeline.times[measured]
        return cls(
            calendar=tuple(term for term, usable in supported.items() if usable),
            weather=tuple(variables),
            first=times[0].isoformat(),
            last=times[-1].isoformat(),
        )

    def terms(self, timeline: Timeline, weather: pd.DataFrame | None) -> dict[str, Floats]:
        """Each term's columns at an unbroken run of steps, the constant first."""
        terms: dict[str, Floats] = {"constant": np.ones((len(timeline), 1))}
        if "weekday" in self.calendar:
            terms["weekday"] = _contrasts(7)[timeline.local.day_of_week]
        if "hour" in self.calendar:
            terms["hour"] = _contrasts(24)[timeline.local.hour]
        if "time" in self.calendar:
            first, last = pd.Timestamp(self.first), pd.Timestamp(self.last)
            share = np.asarray((timeline.times - first) / (last - first)).clip(0, 1)
            terms["time"] = np.sqrt(12) * (share[:, None] - 0.5)
        variables = {
            variable.name.replace("_", " "): variable.standardised(timeline, weather)[0][:, None]
            for variable in self.weather
        }
        pairs = combinations(variables, 2)
        return terms | variables | {f"{a} × {b}": variables[a] * variables[b] for a, b in pairs}

    def matrix(self, timeline: Timeline, weather: pd.DataFrame | None) -> Floats:
        """All terms side by side: (times, coefficients)."""
        return np.hstack(list(self.terms(timeline, weather).values()))

    def weather_variance(
        self, timeline: Timeline, weather: pd.DataFrame | None, coefficients: Floats
    ) -> Floats:
        """What unmeasured weather adds to the variance of one regression at each step."""
        count = len(self.weather)
        slopes = coefficients[len(coefficients) - count * (count + 1) // 2 :]
        variance = np.zeros(len(timeline))
        for slope, variable in zip(slopes, self.weather, strict=False):
            variance += slope**2 * variable.standardised(timeline, weather)[1]
        return variance


@dataclass(frozen=True, kw_only=True)
class Anova:
    """Sequential mean squares and p-values as (terms, stations); NaN where a station lacks data."""

    terms: tuple[str, ...]
    degrees: tuple[int, ...]
    mean_square: Floats
    p_value: Floats
    residual_mean_square: Floats
    r_squared: Floats


def regress(values: Floats, design: Floats) -> Floats:
    """Each station's coefficients, (stations, coefficients), for values as (stations, times).

    The network's series is regressed first, then each station's departure from it. Without gaps
    that is least squares per station, but for `SHRINKAGE`. With gaps, a station that ran only
    in winter does not take winter for its own level.
    """
    present = np.isfinite(values)
    filled, counts = np.nan_to_num(values), present.sum(axis=0)
    levels = np.zeros(len(values))
    for _ in range(30):
        network = (filled.sum(axis=0) - levels @ present) / counts.clip(min=1)
        levels = (filled.sum(axis=1) - present @ network) / present.sum(axis=1).clip(min=1)
    penalty = np.diag([1e-9] + [SHRINKAGE] * (design.shape[1] - 1))

    def solve(series: Floats, known: np.ndarray) -> Floats:
        rows = design[known]
        # A short record cannot tell its trend from its level, so it is shrunk more.
        ridge = penalty * (counts > 0).sum() / max(len(rows), 1)
        return np.linalg.solve(rows.T @ rows + ridge, rows.T @ series[known])

    shared = solve(network, counts > 0)
    return shared + np.array(
        [solve(row - network, known) for row, known in zip(filled, present, strict=True)]
    )


def analyse_variance(values: Floats, terms: dict[str, Floats]) -> Anova:
    """Least squares per station, adding the terms after the constant in their order."""
    design = np.hstack(list(terms.values()))
    degrees = np.array([columns.shape[1] for columns in terms.values()])
    mean_square = np.full((len(terms) - 1, len(values)), np.nan)
    residual, r_squared = np.full((2, len(values)), np.nan)
    spare = np.isfinite(values).sum(axis=1) - design.shape[1]
    for station, row in enumerate(values):
        known = np.isfinite(row)
        if spare[station] < 1 or np.ptp(row[known]) == 0:
            continue
        triangle = np.asarray(np.linalg.qr(np.column_stack([design[known], row[known]]), mode="r"))
        if np.abs(np.diag(triangle)).min() < 1e-8:
            continue
        squares = triangle[:, -1] ** 2
        explained = np.add.reduceat(squares[:-1], np.cumsum(degrees) - degrees)[1:]
        mean_square[:, station] = explained / degrees[1:]
        residual[station] = squares[-1] / spare[station]
        r_squared[station] = explained.sum() / squares[1:].sum()
    return Anova(
        terms=tuple(terms)[1:],
        degrees=tuple(degrees[1:].tolist()),
        mean_square=mean_square,
        p_value=fdtrc(degrees[1:, None], spare.clip(min=1), mean_square / residual),
        residual_mean_square=residual,
        r_squared=r_squared,
    )


def _measured(name: str, timeline: Timeline, weather: pd.DataFrame | None) -> Floats:
    if weather is None or name not in weather:
        return np.full(len(timeline), np.nan)
    return weather[name].reindex(timeline.times).to_numpy(dtype=float)


def _repeats(labels: pd.Index, count: int) -> bool:
    return bool(np.bincount(labels, minlength=count).min() >= STEPS_PER_TERM)


def _contrasts(count: int) -> Floats:
    """Orthonormal columns that sum to zero over the categories, so that none is the baseline."""
    return np.linalg.qr(np.eye(count) - 1 / count)[0][:, :-1]
