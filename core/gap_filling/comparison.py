"""Which imputation suits a record."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from core.data import Observations
from core.data.arrays import Flags, Floats, Integers
from core.gap_filling.filled import fill_gaps
from core.gap_filling.imputations import IMPUTATIONS
from core.progress import part

HIDDEN_SHARE = 0.05


def compare_imputations(observations: Observations, *, seed: int = 0) -> pd.DataFrame:
    """How well each imputation fills these ``observations``, the least change of covariance first.

    The table is indexed by name. ``chi_square``, ``degrees`` and ``p_value`` test whether filling
    changed the covariance of the logarithms at ``stations`` stations (Box 1949, as Al-Awadhi and
    Alhajraf 2012 use it). ``rmse`` and ``bias`` are in µg/m³, for ``hidden`` real readings, chosen
    by ``seed``, that were taken out and filled. A figure that the record cannot give is NaN.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-02-28")
    >>> table = compare_imputations(pm10.subset(slice(8)))
    >>> bool(table.rmse["stations"] < table.rmse["random"])
    True
    """
    observations = observations.covered()
    tested = _often_complete(observations.present)
    before = np.log1p(observations.values[tested])
    hidden = _stretches(observations, np.random.default_rng(seed))
    thinned = replace(observations, values=np.where(hidden, np.nan, observations.values))
    rows = {}
    for index, (name, imputation) in enumerate(IMPUTATIONS.items()):
        with part("Comparing ways to fill gaps", 2 * index, 2 * len(IMPUTATIONS)):
            after = np.log1p(fill_gaps(observations, name, seed=seed).values[tested])
        with part("Comparing ways to fill gaps", 2 * index + 1, 2 * len(IMPUTATIONS)):
            errors = fill_gaps(thinned, name, seed=seed).values - observations.values
        misses = pd.Series(errors[hidden]).dropna()
        statistic, degrees = equal_covariances(before, after)
        rows[name] = {
            "label": imputation.label,
            "chi_square": statistic,
            "degrees": degrees,
            "p_value": chdtrc(degrees, statistic),
            "stations": len(tested),
            "rmse": np.sqrt((misses**2).mean()),
            "bias": misses.mean(),
            "hidden": len(misses),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("imputation")
    return table.sort_values(["chi_square", "rmse"])


def equal_covariances(first: Floats, second: Floats) -> tuple[float, int]:
    """Box's likelihood-ratio statistic and its degrees of freedom, from the steps without a gap."""
    count = len(first)
    degrees = count * (count + 1) // 2
    samples = [values[:, np.isfinite(values).all(axis=0)] for values in (first, second)]
    sizes = np.array([sample.shape[1] - 1 for sample in samples])
    if not count or sizes.min() < count:
        return np.nan, degrees
    covariances = np.array([np.atleast_2d(np.cov(sample)) for sample in samples])
    covariances += 1e-9 * np.eye(count)
    pooled = np.average(covariances, axis=0, weights=sizes)
    ratio = sizes @ (np.linalg.slogdet(pooled)[1] - np.linalg.slogdet(covariances)[1])
    correction = ((1 / sizes).sum() - 1 / sizes.sum()) * (2 * count**2 + 3 * count - 1)
    return max(float(ratio * (1 - correction / (6 * (count + 1)))), 0.0), degrees


def _often_complete(present: Flags) -> Integers:
    """The most stations, best covered first, that all have readings at half of the steps."""
    order = np.argsort(-present.sum(axis=1), kind="stable")
    complete = np.logical_and.accumulate(present[order]).sum(axis=1)
    needed = np.maximum(present.any(axis=0).sum() / 2, 3 * np.arange(1, len(order) + 1))
    return order[complete >= needed]


def _stretches(observations: Observations, generator: np.random.Generator) -> Flags:
    """Readings to hide: whole days of hourly data, else single steps."""
    length = 24 if observations.timeline.hourly else 1
    count, steps = observations.values.shape
    chosen = generator.random((count, steps // length + 1)) < HIDDEN_SHARE
    hidden = np.repeat(chosen, length, axis=1)[:, :steps] & observations.present
    return hidden & (observations.present & ~hidden).any(axis=1, keepdims=True)
