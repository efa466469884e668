"""The Box-Cox transform, and the moments of a normal variable taken back through it."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtr

from core.data.arrays import Floats
from core.errors import InputError

_CLEAR = 3.0  # standard deviations above zero, past which the floor at zero moves no moment


@dataclass(frozen=True, kw_only=True)
class BoxCox:
    """g(z) = ((z + 1)^power − 1) / power, and log(z + 1) for the power 0. So g(0) = 0.

    The power is 0 or 1/n, for which the moments have a closed form.

    >>> BoxCox(power=0.25).forward(np.array([0.0, 15.0]))
    array([0., 4.])
    """

    power: float = 0.25

    def __post_init__(self) -> None:
        if self.power and not (0.1 <= self.power <= 1 and math.isclose(1 / self.power, self._root)):
            raise InputError(f"A power of {self.power} is not possible", "Use 0, 0.25, 0.5 or 1")

    @property
    def _root(self) -> int:
        return round(1 / self.power)

    @property
    def scale(self) -> str:
        """For an axis or a caption."""
        return "Box-Cox scale" if self.power else "log scale"

    def forward(self, values: Floats) -> Floats:
        if self.power == 0.25:  # The usual power, for which two roots are several times quicker.
            return (np.sqrt(np.sqrt(values + 1)) - 1) * 4
        if not self.power:
            return np.log(values + 1.0)  # Over twice as quick as log1p.
        raised = values + 1.0
        raised **= self.power
        raised -= 1
        raised /= self.power
        return raised

    def inverse(self, values: Floats) -> Floats:
        """Concentrations. All that falls below zero counts as zero."""
        if not self.power:
            return np.expm1(np.maximum(values, 0))
        base = np.clip(values * self.power, 0, np.inf)  # Quicker than a maximum with one number.
        base += 1
        base = _raised(base, self._root)
        base -= 1
        return base

    def moments(self, location: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of ``inverse(Y)``, for a normal Y."""
        with np.errstate(all="ignore"):  # only near zero, where the exact form takes over
            mean, sd = self._clear_moments(location, variance)
        low = np.nonzero(location < _CLEAR * np.sqrt(variance))
        if len(low[0]):
            m, v = (np.broadcast_to(a, mean.shape)[low].astype(float) for a in (location, variance))
            mean[low], sd[low] = self._floored_moments(m, np.maximum(v, 1e-30))
        return mean, sd

    def _clear_moments(self, location: Floats, variance: Floats) -> tuple[Floats, Floats]:
        if not self.power:
            mean = np.exp(location + variance / 2)
            return mean - 1, mean * np.sqrt(np.expm1(variance))
        base = location * self.power + 1
        ratio = variance * self.power**2 / (base * base)
        median = _raised(base, self._root)
        first, spread = (horner(series, ratio) for series in _series(self._root))
        return median * first - 1, median * np.sqrt(spread)

    def _floored_moments(self, location: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """From the partial moments of z + 1 over Y > 0."""
        sd = np.sqrt(variance)
        score = location / sd
        above = ndtr(score)
        if self.power:
            base, sd = location * self.power + 1, sd * self.power
            edge = sd * np.exp(-score * score / 2) / math.sqrt(2 * math.pi)
            partial = [above, base * above + edge]
            for k in range(2, 2 * self._root + 1):
                partial.append(base * partial[-1] + (k - 1) * sd * sd * partial[-2] + edge)
            first, second = partial[self._root], partial[-1]
        else:
            first, second = (
                np.exp(k * location + k * k * variance / 2) * ndtr(score + k * sd) for k in (1, 2)
            )
        mean = (first - above).clip(0)
        return mean, np.sqrt((second - 2 * first + above - mean * mean).clip(0))


@cache
def _series(root: int) -> tuple[list[float], list[float]]:
    """The mean and variance of (1 + e)^root as polynomials in the variance of a normal e."""

    def moment(n: int) -> list[int]:
        return [math.comb(n, k) * math.prod(range(k - 1, 0, -2)) for k in range(0, n + 1, 2)]

    first = moment(root)
    spread = polynomial.polysub(moment(2 * root), polynomial.polymul(first, first))
    return [float(term) for term in first], spread.tolist()


def horner(series: list[float], x: Floats) -> Floats:
    """A polynomial, lowest power first, in the precision of ``x``."""
    total = np.full_like(x, series[-1])
    for term in series[-2::-1]:
        total *= x
        total += term
    return total


def _raised(base: Floats, exponent: int) -> Floats:
    """Several times quicker than ``**``."""
    if exponent == 1:
        return base
    half = _raised(base * base, exponent // 2)
    return half * base if exponent % 2 else half
