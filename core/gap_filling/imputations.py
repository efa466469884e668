"""Four ways to fill gaps (Al-Awadhi and Alhajraf 2012, section 2).

Each takes readings and a random generator, and gives a whole table as (stations, times) in µg/m³.
The regressions and the normal model work on log(z + 1).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from core.data import Observations
from core.data.arrays import Flags, Floats
from core.progress import track
from core.trends.weather import Regressors, regress

EM_STEPS = 40
AUGMENTATION_STEPS = 20
PRIOR_STEPS = 2.0
"""The weight, in steps, of a prior that stations are independent, for the sake of short records."""


@dataclass(frozen=True, kw_only=True)
class Imputation:
    name: str
    label: str
    summary: str
    fill: Callable[[Observations, np.random.Generator], Floats]


def at_random(observations: Observations, generator: np.random.Generator) -> Floats:
    rows = zip(observations.values, observations.present, strict=True)
    return np.array([generator.choice(row[known], len(row)) for row, known in rows])


def from_weather(observations: Observations, generator: np.random.Generator) -> Floats:
    logs = np.log1p(observations.values)
    design = Regressors.learn(observations).matrix(observations.timeline, observations.weather)
    return _expected(regress(logs, design) @ design.T, logs)


def from_stations(observations: Observations, generator: np.random.Generator) -> Floats:
    """A regressor's own gaps start at its mean, and are then filled in turn by its regression."""
    logs, present = np.log1p(observations.values), observations.present
    table = np.where(present, logs, np.nanmean(logs, axis=1, keepdims=True))
    fitted = table.copy()
    gappy = np.flatnonzero(~present.all(axis=1)).tolist()
    for station in track(gappy * 3, "Filling gaps"):
        known = present[station]
        others = np.delete(table, station, axis=0)
        others -= others[:, known].mean(axis=1, keepdims=True)
        rows, mean = others[:, known], logs[station, known].mean()
        ridge = PRIOR_STEPS * np.diag(others.var(axis=1) + 1e-9)
        slopes = np.linalg.solve(rows @ rows.T + ridge, rows @ (logs[station, known] - mean))
        fitted[station] = mean + slopes @ others
        table[station, ~known] = fitted[station, ~known]
    return _expected(fitted, logs)


def from_normal_model(observations: Observations, generator: np.random.Generator) -> Floats:
    """One draw from P(missing | observed), by data augmentation from the EM estimate."""
    logs = np.log1p(observations.values)
    count, length = logs.shape
    patterns, prior = _patterns(observations.present), _prior(logs)
    mean, covariance = expectation_maximisation(logs)
    table, precision = np.nan_to_num(logs), np.linalg.inv(covariance)
    for _ in track(range(AUGMENTATION_STEPS), "Filling gaps"):
        _impute(table, patterns, mean, precision, generator)
        centre = table.mean(axis=1)
        scatter = (table - centre[:, None]) @ (table - centre[:, None]).T + prior
        root = np.linalg.cholesky(np.linalg.inv(scatter))
        root = root @ generator.standard_normal((count, max(length + 1, count + 2)))
        precision = root @ root.T
        noise = generator.standard_normal(count) / np.sqrt(length)
        mean = centre + np.linalg.solve(np.linalg.cholesky(precision).T, noise)
    return np.expm1(table).clip(min=0)


def expectation_maximisation(values: Floats) -> tuple[Floats, Floats]:
    """The stations' mean and covariance, for values as (stations, times) with gaps."""
    patterns, prior = _patterns(np.isfinite(values)), _prior(values)
    table = np.nan_to_num(values)
    mean, covariance = np.nanmean(values, axis=1), prior / PRIOR_STEPS
    for _ in track(range(EM_STEPS), "Estimating the stations' covariance"):
        unexplained = _impute(table, patterns, mean, np.linalg.inv(covariance))
        mean, previous = table.mean(axis=1), covariance
        scatter = (table - mean[:, None]) @ (table - mean[:, None]).T + unexplained
        covariance = (scatter + prior) / (values.shape[1] + PRIOR_STEPS)
        if np.abs(covariance - previous).max() < 1e-4 * covariance.max():
            break
    return mean, covariance


IMPUTATIONS = {
    imputation.name: imputation
    for imputation in (
        Imputation(
            name="stations",
            label="From the other stations",
            summary="A regression on what the other stations read at the same time.",
            fill=from_stations,
        ),
        Imputation(
            name="weather",
            label="From calendar and weather",
            summary="A regression on hour, weekday, time, and the weather if the study has it.",
            fill=from_weather,
        ),
        Imputation(
            name="normal",
            label="Drawn to match the other stations",
            summary="A draw from a multivariate normal model of all stations. It keeps the spread.",
            fill=from_normal_model,
        ),
        Imputation(
            name="random",
            label="Drawn from the station's own readings",
            summary="One of the station's readings, picked at random. A baseline.",
            fill=at_random,
        ),
    )
}


def _expected(fitted: Floats, logs: Floats) -> Floats:
    """Concentrations from fitted logarithms, scaled so that each station keeps its mean."""
    known = np.isfinite(logs)
    median = np.exp(fitted.clip(max=np.nanmax(logs)))
    scale = np.nansum(np.exp(logs), axis=1) / (median * known).sum(axis=1)
    return (median * scale[:, None] - 1).clip(min=0)


def _prior(values: Floats) -> Floats:
    return PRIOR_STEPS * np.diag(np.nanvar(values, axis=1) + 1e-9)


def _patterns(present: Flags) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each set of stations that is ever missing together, with its time steps."""
    steps: dict[bytes, list[int]] = {}
    for step in np.flatnonzero(~present.all(axis=0)).tolist():
        steps.setdefault(present[:, step].tobytes(), []).append(step)
    return [(np.flatnonzero(~present[:, found[0]]), np.array(found)) for found in steps.values()]


def _impute(
    table: Floats,
    patterns: list[tuple[np.ndarray, np.ndarray]],
    mean: Floats,
    precision: Floats,
    generator: np.random.Generator | None = None,
) -> Floats:
    """Overwrite the gaps with conditional means, or draws. Returns their summed covariance."""
    unexplained = np.zeros_like(precision)
    weighted = precision @ (table - mean[:, None])
    for missing, steps in patterns:
        block, cells = np.ix_(missing, missing), np.ix_(missing, steps)
        factor = cho_factor(precision[block], check_finite=False)
        covariance = cho_solve(factor, np.eye(len(missing)), check_finite=False)
        table[cells] -= covariance @ weighted[cells]
        unexplained[block] += len(steps) * covariance
        if generator:
            normals = generator.standard_normal((len(missing), len(steps)))
            table[cells] += solve_triangular(factor[0], normals, check_finite=False)
    return unexplained
