"""The mean over a period, and how well that mean is known.

With sₜ each step's sd, w the share of the error that lasts and ρ the autocorrelation of the rest,

    variance = w (mean of sₜ)² + (1 − w) (mean of sₜ²) (mean of ρ over all pairs of steps)

So the passing errors average out, and the error of a place's level does not.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft
from scipy.special import ndtr

from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.model.distributions import Distribution, check_threshold
from core.model.homes import WEIGHTS, Mixture, slices, with_share

if TYPE_CHECKING:
    from core.model.prediction import Prediction

_FRAMES = 100


class Gamma(Distribution):
    """Right-skewed and never negative: the gamma, as Wilson and Hilferty (1931) approximate it.

    >>> float(Gamma(np.array(40.0), np.array(4.0)).quantile(0.95).round(1))
    46.8
    """

    def __init__(self, mean: Floats, sd: Floats) -> None:
        self._mean, self._sd = mean, sd
        self._width = np.clip(sd / np.maximum(3 * mean, 1e-12), 1e-12, 0.7)

    @property
    def mean(self) -> Floats:
        return self._mean

    @property
    def sd(self) -> Floats:
        return self._sd

    def from_scores(self, scores: Floats | float) -> Floats:
        return self._mean * np.maximum(1 - self._width**2 + self._width * scores, 0) ** 3

    def to_scores(self, values: Floats | float) -> Floats:
        edge = np.cbrt(values / np.maximum(self._mean, 1e-12))
        return (edge - 1 + self._width**2) / self._width

    def exceedance(self, threshold: float) -> Floats:
        check_threshold(threshold)
        if threshold < 0:
            return np.ones_like(self._mean)
        return ndtr(-self.to_scores(threshold)) * (self._mean > 0)


def period_mean(prediction: "Prediction") -> Distribution:
    """The mean over a prediction's steps, as one frame over its `sites`."""
    model, steps = prediction.model, len(prediction.timeline)
    if "concentrations" not in model.method.offers:
        raise InputError(
            f"The method {model.method.name} gives no concentrations to average",
            "Choose another, such as hierarchical",
        )
    if steps == 1:
        return prediction.distribution()
    if len(slices(model, prediction.sites)) > 1:
        return _at_homes(prediction)
    mean, sd, square = totals = np.zeros((3, len(prediction.sites)))
    for _, block in prediction.blocks():
        for total, values in zip(totals, (block.mean, block.sd, block.sd**2), strict=True):
            total += values.sum(axis=0, dtype=float) / steps
    errors = model.errors(prediction.sites)
    passing = square * _mean_correlation(prediction._positions, errors.autocorrelation)
    # Steps that all share one error are as far as it can go.
    variance = errors.share * sd**2 + (1 - errors.share) * np.minimum(passing, sd**2)
    return Gamma(mean[None], np.sqrt(variance)[None])


def _at_homes(prediction: "Prediction") -> Distribution:
    """A home keeps its roadside share, so that does not average out. Some steps show its effect."""
    model, sites = prediction.model, prediction.sites
    usual = replace(prediction, where=with_share(model, sites))
    frames = np.random.default_rng(0).permutation(len(prediction.timeline))[:_FRAMES]
    means = [
        replace(prediction, where=part).distribution(frames).mean.mean(axis=0)
        for part in (usual.sites, *(part for _, part in slices(model, sites)))
    ]
    found, ratios = period_mean(usual), np.array(means[1:]) / np.maximum(means[0], 1e-12)
    return Mixture(WEIGHTS, lambda: [Gamma(found.mean * r, found.sd * r) for r in ratios])


def _mean_correlation(positions: Integers, autocorrelation: Floats) -> float:
    """Over all pairs of these steps, which need not be a run."""
    chosen = np.bincount(positions - positions.min())
    size = 2 * fft.next_fast_len(len(chosen), real=True)
    lags = min(len(chosen), len(autocorrelation))
    pairs = fft.irfft(np.abs(fft.rfft(chosen, size)) ** 2, size)[:lags]
    return float((2 * pairs @ autocorrelation[:lags] - pairs[0]) / len(positions) ** 2)
