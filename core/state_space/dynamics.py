"""The state-space model: fields that each follow an autoregression, seen through noise.

    y(i, t) = h(i)ᵀ α(t) + e(i, t)
    α(k, t) = Σ_l φ(k, l) α(k, t − l) + η(k, t),    η(t) ~ N(0, Σ)
    e(i, t) = ρ e(i, t − 1) + w(i, t),              w ~ N(0, σ²)

A station's noise starts afresh after a gap, which keeps the precision of the states banded.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from core.data.arrays import Floats

LARGEST_ROOT = 0.9995


@dataclass(frozen=True, kw_only=True)
class Dynamics:
    """φ as (fields, lags), Σ, σ² and ρ."""

    autoregression: Floats
    innovation: Floats
    noise: float
    noise_memory: float

    @property
    def noise_variance(self) -> float:
        """The variance of e."""
        return self.noise / (1 - self.noise_memory**2)

    def companion(self) -> tuple[Floats, Floats]:
        """Transition and disturbance covariance of the state.

        The state is α(t), α(t − 1), and then as many earlier values as each field's order needs.
        """
        fields = len(self.autoregression)
        orders = [max(len(np.trim_zeros(row, "b")), 2) for row in self.autoregression]
        held = [(lag, k) for lag in range(max(orders)) for k in range(fields) if lag < orders[k]]
        size = len(held)
        transition = np.zeros((size, size))
        for index, (lag, field) in enumerate(held):
            if lag < self.autoregression.shape[1]:
                transition[field, index] = self.autoregression[field, lag]
            if lag:
                transition[index, held.index((lag - 1, field))] = 1
        disturbance = np.zeros((size, size))
        disturbance[:fields, :fields] = self.innovation
        return transition, disturbance

    def stationary_covariance(self) -> Floats:
        """The covariance of the state when nothing has been measured."""
        covariance = solve_discrete_lyapunov(*self.companion())
        return (covariance + covariance.T) / 2

    def with_constant_field(self, coefficients: Floats, kept: float) -> Self:
        """Another autoregression for the first field, which keeps a share of its innovation."""
        lags = self.autoregression.shape[1]
        autoregression = np.pad(
            self.autoregression, [(0, 0), (0, max(len(coefficients) - lags, 0))]
        )
        autoregression[0] = np.pad(coefficients, (0, autoregression.shape[1] - len(coefficients)))
        factors = np.ones(len(autoregression))
        factors[0] = np.sqrt(kept)
        innovation = self.innovation * np.outer(factors, factors)
        return replace(self, autoregression=autoregression, innovation=innovation)


def is_stationary(autoregression: Floats) -> bool:
    """Whether every row of coefficients describes a series that stays bounded."""
    count, lags = autoregression.shape
    companions = np.tile(np.eye(lags, k=-1), (count, 1, 1))
    companions[:, 0] = autoregression
    return bool(np.abs(np.linalg.eigvals(companions)).max() < LARGEST_ROOT)


def autoregression_by_aic(series: Floats, longest: int) -> tuple[Floats, float]:
    """Yule-Walker coefficients and innovation variance of the order, from 1, with the least AIC.

    ``series`` is (stretches, times) with mean zero and NaN for a gap.
    """
    count = max(np.isfinite(series).sum(), 1)
    filled = np.nan_to_num(series)
    length = filled.shape[1]
    moments = np.array(
        [
            (filled[:, lag:] * filled[:, : max(length - lag, 0)]).sum() / count
            for lag in range(longest + 1)
        ]
    )
    coefficients, variance = np.empty(0), max(moments[0], 1e-12)
    fits = []
    for order in range(1, longest + 1):  # Levinson-Durbin
        partial = (moments[order] - coefficients @ moments[order - 1 : 0 : -1]) / variance
        partial = np.clip(partial, -0.99, 0.99)
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        variance *= 1 - partial**2
        fits.append((count * np.log(variance) + 2 * order, coefficients, float(variance)))
    return min(fits, key=lambda fit: fit[0])[1:]


def bridge(values: Floats, memory: float | Floats) -> tuple[Floats, Floats]:
    """Fill the gaps in rows that are autoregressions of order 1 with mean zero.

    Returns the expected values, and the share of the variance that is left: 0 at a known value
    and 1 far from any.

    >>> [part.tolist() for part in bridge(np.array([[4, np.nan, np.nan]]), 0.5)]
    [[[4.0, 2.0, 1.0]], [[0.0, 0.75, 0.9375]]]
    """
    length = values.shape[1]
    known, steps = np.isfinite(values), np.arange(length)
    before = np.maximum.accumulate(np.where(known, steps, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, steps, length)[:, ::-1], axis=1)[:, ::-1]
    memory = np.reshape(memory, (-1, 1))
    back = np.where(before >= 0, memory ** (steps - before), 0)
    ahead = np.where((after < length) & ~known, memory ** (after - steps), 0)
    both = 1 - (back * ahead) ** 2
    filled = np.nan_to_num(values)
    earlier = np.take_along_axis(filled, before.clip(min=0), axis=1)
    later = np.take_along_axis(filled, after.clip(max=length - 1), axis=1)
    mean = (back * (1 - ahead**2) * earlier + ahead * (1 - back**2) * later) / both
    return mean, (1 - back**2) * (1 - ahead**2) / both
