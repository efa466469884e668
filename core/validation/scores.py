"""Scores of predictions against readings that they did not see.

The rows have the columns ``observed``, ``mean``, ``lower``, ``upper``, ``exceedance`` and ``crps``.
A score whose column is absent or empty is NaN, as are all but Brier's for a map of risk alone.
"""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from core.data.arrays import Floats

_SCORED = ["observed", "mean", "lower", "upper", "exceedance", "crps"]
_BINS = 10


@dataclass(frozen=True, kw_only=True)
class Scores:
    """Pooled over ``count`` readings. ``bias`` is predicted less observed.

    ``coverage`` and ``width`` are those of the central 90% intervals.
    """

    count: int
    rmse: float
    mae: float
    bias: float
    correlation: float
    crps: float
    coverage: float
    width: float
    brier: float


def score(rows: pd.DataFrame, threshold: float | None = None) -> Scores:
    """Score the ``rows`` of a `HeldOut`; ``threshold`` is the one that their ``exceedance`` is for.

    The result has ``count``; ``rmse``, ``mae``, ``bias`` (predicted less observed) and ``crps`` in
    µg/m³; ``correlation``; the ``coverage`` and ``width`` of the central 90% intervals; and
    ``brier`` for the risk. For the CRPS and Brier's score, see Gneiting and Raftery (2007).

    >>> scores = score(pd.DataFrame({"observed": [10, 20], "mean": [13, 16]}))
    >>> scores.mae, scores.bias
    (3.5, -0.5)
    """
    observed, mean, lower, upper, chance, crps = _columns(rows, *_SCORED)
    error, width = mean - observed, upper - lower
    inside = np.where(np.isnan(width), np.nan, (lower <= observed) & (observed <= upper))
    return Scores(
        count=int((~np.isnan(mean) | ~np.isnan(chance)).sum()),
        rmse=_mean(error**2) ** 0.5,
        mae=_mean(np.abs(error)),
        bias=_mean(error),
        correlation=_correlation(observed[~np.isnan(mean)], mean[~np.isnan(mean)]),
        crps=_mean(crps),
        coverage=_mean(inside),
        width=_mean(width),
        brier=np.nan if threshold is None else _mean((chance - (observed > threshold)) ** 2),
    )


def score_means(rows: pd.DataFrame) -> Scores:
    """The `score` of each station's mean over its rows, less stations with under half the most."""
    stations = rows.groupby("station", observed=True)[["observed", "mean"]]
    counts = stations.size()
    return score(stations.mean()[counts >= counts.max() / 2])


def scores_by(
    rows: pd.DataFrame, groups: str | pd.Series, threshold: float | None = None
) -> pd.DataFrame:
    """One row of `Scores` for each value of a column, or of a series along the rows."""
    scored = rows[rows.columns.intersection(_SCORED)]
    parts = scored.groupby(
        rows[groups] if isinstance(groups, str) else groups, sort=False, observed=True
    )
    table = {key: asdict(score(part, threshold)) for key, part in parts}
    return pd.DataFrame.from_dict(table, orient="index", columns=[f.name for f in fields(Scores)])


def reliability(rows: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """By tenths of the predicted chance: its mean, the share that did exceed, and the count."""
    observed, chance = _columns(rows, "observed", "exceedance")
    table = pd.DataFrame({"predicted": chance, "observed": observed > threshold}).dropna()
    bins = table.groupby((table["predicted"] * _BINS).astype(int).clip(upper=_BINS - 1))
    return bins.mean().assign(count=bins.size()).reset_index(drop=True)


def _columns(rows: pd.DataFrame, *names: str) -> Floats:
    """The named columns, of the rows that have a reading."""
    values = np.full((len(names), len(rows)), np.nan)
    for row, name in zip(values, names, strict=True):
        if name in rows:
            row[:] = rows[name].to_numpy(dtype=float, na_value=np.nan)
    return values if (read := rows["observed"].notna().to_numpy()).all() else values[:, read]


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _correlation(first: Floats, second: Floats) -> float:
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])
