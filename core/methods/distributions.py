"""What a monitor would read at some places and times, as a distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from core.data.arrays import Floats
from core.errors import InputError
from core.trends.transforms import BoxCox

_CHUNK = 2**15  # values at a time, so that a chain of operations stays in the processor's cache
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


class Normal(Distribution):
    """Normal on the scale of ``transform``, with all below zero counted as zero.

    ``variance`` may be a function, which is called only if a result needs it. Without a transform
    the mean and sd are those of classical kriging, the mean raised to zero where it is negative.

    >>> Normal(np.array([[50.0]]), np.array([[25.0]])).exceedance(50)
    array([[0.5]])
    """

    def __init__(
        self,
        location: Floats,
        variance: Floats | Callable[[], Floats],
        transform: BoxCox | None = None,
    ) -> None:
        self.location, self._variance, self.transform = location, variance, transform

    @cached_property
    def variance(self) -> Floats:
        """On the transformed scale."""
        variance = self._variance() if callable(self._variance) else self._variance
        return np.broadcast_to(variance, self.location.shape)

    @property
    def mean(self) -> Floats:
        if self.transform:
            return self._moments[0]
        return self.location if self.location.min(initial=0) >= 0 else np.maximum(self.location, 0)

    @property
    def sd(self) -> Floats:
        return self._moments[1] if self.transform else self._spread

    def from_scores(self, scores: Floats | float) -> Floats:
        values = self.location + self._spread * scores
        return self.transform.inverse(values) if self.transform else np.maximum(values, 0)

    def to_scores(self, values: Floats | float) -> Floats:
        """The inverse of `from_scores`."""
        if self.transform:
            values = self.transform.forward(np.asarray(values))
        values = np.asarray(values, dtype=self.location.dtype)
        return (values - self.location) / np.maximum(self._spread, 1e-12)

    def exceedance(self, threshold: float) -> Floats:
        check_threshold(threshold)
        if threshold < 0:
            return np.ones_like(self.location)
        return ndtr(-self.to_scores(threshold))

    @cached_property
    def _spread(self) -> Floats:
        return np.sqrt(self.variance)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        assert self.transform
        location, variance = self.location.ravel(), self.variance.ravel()
        mean, sd = np.empty_like(location), np.empty_like(location)
        for start in range(0, len(location), _CHUNK):
            part = slice(start, start + _CHUNK)
            mean[part], sd[part] = self.transform.moments(location[part], variance[part])
        return mean.reshape(self.location.shape), sd.reshape(self.location.shape)
