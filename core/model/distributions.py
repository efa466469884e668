"""What a monitor would read at some places and times, as a distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtr, ndtri

from core.data.arrays import Floats
from core.errors import InputError
from core.threads import remembered
from core.trends.tails import NORMAL, Tails
from core.trends.transforms import BoxCox, horner

#: The ends of the interval that every table and map shows.
LOWER, UPPER = 0.05, 0.95
_CHUNK = 2**15  # values at a time, so that a chain of operations stays in the processor's cache
_TAIL = 4.6  # standard deviations, up to which the quick normal distribution is fitted
_LEVELS = (np.arange(100) + 0.5) / 100


def check_threshold(threshold: float) -> None:
    if not np.isfinite(threshold):
        raise InputError(f"A threshold of {threshold} is not possible", "Give it in µg/m³")


class Distribution(ABC):
    """Every result is (times, sites), in µg/m³ or as a probability."""

    @property
    @abstractmethod
    def mean(self) -> Floats: ...

    @property
    @abstractmethod
    def sd(self) -> Floats: ...

    @abstractmethod
    def from_scores(self, scores: Floats | float) -> Floats:
        """The quantiles at standard normal scores, which broadcast against (times, sites)."""

    @abstractmethod
    def exceedance(self, threshold: float) -> Floats:
        """The probability of a reading above the threshold."""

    @property
    def median(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, level: float) -> Floats:
        if not 0 < level < 1:
            raise InputError(f"There is no quantile at {level}", "Give a level between 0 and 1")
        return self.from_scores(float(ndtri(level)))

    def crps(self, observed: Floats) -> Floats:
        """The continuous ranked probability score: twice the mean pinball loss of the quantiles."""
        total = np.zeros(np.shape(observed))
        for level in _LEVELS:
            miss = observed - self.quantile(level)
            total += miss * (level - (miss < 0))
        return 2 * total / len(_LEVELS)


Statistic = Callable[[Distribution], Floats]


class Normal(Distribution):
    """Normal on the scale of ``transform``, with all below zero counted as zero.

    Either argument may be a function, called only if a result needs it. Without a transform
    the mean and sd are those of classical kriging, the mean raised to zero where it is negative.
    ``tails`` reshape the quantiles and risks. They keep the transformed mean and variance, from
    which alone the mean and sd are taken.

    >>> Normal(np.array([[50.0]]), np.array([[25.0]])).exceedance(50)
    array([[0.5]])
    """

    def __init__(
        self,
        location: Floats | Callable[[], Floats],
        variance: Floats | Callable[[], Floats],
        transform: BoxCox | None = None,
        tails: Tails = NORMAL,
    ) -> None:
        self._location, self._variance = location, variance
        self.transform, self.tails = transform, tails

    @remembered
    def location(self) -> Floats:
        return self._location() if callable(self._location) else self._location

    @remembered
    def variance(self) -> Floats:
        """On the transformed scale."""
        if callable(self._variance):
            return self._variance()
        return np.broadcast_to(self._variance, self.location.shape)

    @property
    def mean(self) -> Floats:
        if self.transform:
            return self._moments[0]
        return self.location if self.location.min(initial=0) >= 0 else np.maximum(self.location, 0)

    @property
    def sd(self) -> Floats:
        return self._moments[1] if self.transform else self._spread

    def from_scores(self, scores: Floats | float) -> Floats:
        values = self.location + self._spread * self.tails.widened(scores)
        return self.transform.inverse(values) if self.transform else np.maximum(values, 0)

    def to_scores(self, values: Floats | float) -> Floats:
        """The inverse of `from_scores`."""
        if self.transform:
            values = self.transform.forward(np.asarray(values))
        values = np.asarray(values, dtype=self.location.dtype)
        return self.tails.score((values - self.location) / np.maximum(self._spread, 1e-12))

    def exceedance(self, threshold: float) -> Floats:
        check_threshold(threshold)
        if threshold < 0:
            return np.ones_like(self.location)
        if self.location.dtype != np.float32:
            return ndtr(-self.to_scores(threshold))
        edge = float(self.transform.forward(np.array(threshold)) if self.transform else threshold)

        def chance(location: Floats, variance: Floats) -> tuple[Floats]:
            return (_quick_ndtr(-self.tails.score((edge - location) / np.sqrt(variance + 1e-24))),)

        return self._by_chunk(chance, 1)[0]

    def rows(self, chosen: slice) -> "Normal":
        """Some of its times."""
        return Normal(self.location[chosen], self.variance[chosen], self.transform, self.tails)

    @remembered
    def _spread(self) -> Floats:
        return np.sqrt(self.variance)

    @remembered
    def _moments(self) -> Floats:
        assert self.transform
        return self._by_chunk(self.transform.moments, 2)

    def _by_chunk(self, work: Callable[[Floats, Floats], tuple[Floats, ...]], count: int) -> Floats:
        """The ``count`` results of ``work(location, variance)``."""
        location, variance = self.location.ravel(), self.variance.ravel()
        results = np.empty((count, len(location)), dtype=location.dtype)
        for start in range(0, len(location), _CHUNK):
            part = slice(start, start + _CHUNK)
            for result, values in zip(results, work(location[part], variance[part]), strict=True):
                result[part] = values
        return results.reshape(count, *self.location.shape)


def _quick_ndtr(scores: Floats) -> Floats:
    """Φ(x) as (1 + tanh(x P(x²))) / 2, within 1e-6: several times quicker in single precision."""
    return 0.5 + 0.5 * np.tanh(
        scores * horner(_tanh_series(), np.minimum(scores * scores, _TAIL**2))
    )


@cache
def _tanh_series() -> list[float]:
    x = np.linspace(0.01, _TAIL, 400)
    below, above = ndtr(x), ndtr(-x)
    weights = x * below * above + 1e-6
    return polynomial.polyfit(x * x, np.log(below / above) / 2 / x, 5, w=weights).tolist()
