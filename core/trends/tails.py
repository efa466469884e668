"""Errors with heavier tails than the normal's, as a warp of the normal score.

    e = (sinh(weight × score + skew) − centre) / scale

This is Johnson's (1949) S_U family, held to a mean of 0 and a variance of 1. It is close to
Student's t, and unlike it has quantiles and probabilities in closed form.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from core.data.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Tails:
    """A ``weight`` of 0 is the normal, and 0.6 is much like t with five degrees of freedom.

    A positive ``skew`` makes the upper tail the longer one.

    >>> round(float(Tails(weight=0.6).widened(2.576)), 2)
    3.08
    """

    weight: float = 0.0
    skew: float = 0.0

    def widened(self, scores: Floats | float) -> Floats | float:
        """Standardised errors at these standard normal scores."""
        if not self.weight:
            return scores
        centre, scale = self._moments()
        errors = (np.sinh(self.weight * scores + self.skew) - centre) / scale
        return float(errors) if isinstance(scores, float) else errors

    def score(self, errors: Floats) -> Floats:
        """The inverse of `widened`."""
        if not self.weight:
            return errors
        centre, scale = self._moments()
        return (_arcsinh(errors * scale + centre) - self.skew) / self.weight

    def narrowing(self) -> float:
        """The width of the central 90% interval, as a share of the normal's."""
        ends = ndtri([0.05, 0.95])
        return float(np.ptp(self.widened(ends)) / np.ptp(ends))

    def _moments(self) -> tuple[float, float]:
        growth = math.exp(self.weight**2)
        variance = math.expm1(self.weight**2) * (growth * math.cosh(2 * self.skew) + 1) / 2
        return math.sqrt(growth) * math.sinh(self.skew), math.sqrt(variance)


NORMAL = Tails()


def _arcsinh(x: Floats) -> Floats:
    """Several times quicker than NumPy's, at the cost of the last digits of a tiny result."""
    with np.errstate(over="ignore"):
        return np.copysign(np.log(np.abs(x) + np.sqrt(x * x + 1)), x)


@dataclass(frozen=True, kw_only=True)
class Widening:
    """Factors on the variances of the ``level`` and of the ``rest``, at a place with no station."""

    level: float = 1.0
    rest: float = 1.0

    @staticmethod
    def of(places: int, scale: float, *, groups: int = 1) -> "Widening":
        """For variances that so few ``places`` gave, and whose sds need the factor ``scale``.

        The level's variance rests on one value a place, so its 90% interval is Student's. Between
        ``groups`` of stations that never read together the levels cannot differ. That hides
        some of their variance, and puts it into the network's series.
        """
        freedom = max(places - groups, 1)
        student = float(stdtrit(freedom + 1, 0.95) / ndtri(0.95))
        hidden = max(places - 1, 1) / freedom * (1 + (groups - 1) / places)
        return Widening(level=(scale * student) ** 2 * hidden, rest=scale**2 * student)
