"""Polynomials in the land-use index, shared by the station types or apart for each."""

from dataclasses import dataclass

import numpy as np

from core.data.arrays import Floats, Integers
from core.threads import remembered

#: The stations that a type needs for a level, a slope and a curvature of its own.
STATIONS_NEEDED = (2, 5, 8)


@dataclass(frozen=True, kw_only=True, eq=False)
class PolynomialRegression:
    """Least squares on a sample's index ``x`` and type codes.

    The commonest type gives the base curve. Each other type departs from it in as many terms as
    its stations can carry, so a lone industrial station is not fitted exactly.
    """

    x: Floats
    types: Integers
    degree: int

    @remembered
    def terms(self) -> list[tuple[int | None, int]]:
        """The (type, power) of each column; the type is None for the base curve."""
        counts = np.bincount(self.types)
        base = int(counts.argmax())
        powers = range(self.degree + 1)
        shared = [power for power in powers if not power or counts[base] >= power + 2]
        return [(None, power) for power in shared] + [
            (kind, power)
            for kind, count in enumerate(counts)
            for power in shared
            if kind != base and count >= STATIONS_NEEDED[power]
        ]

    def weights(self, x: Floats, types: Integers) -> Floats:
        """The (points, n) matrix that turns the sample's responses into estimates at the points."""
        return self._design(x, types) @ self._inverse

    def left_out(self) -> Floats:
        """`weights` at the sample's own points, each without itself."""
        hat = self.weights(self.x, self.types)
        free = 1 - np.diag(hat)
        np.fill_diagonal(hat, 0)
        # A point that alone decides a term is predicted by the mean of the others.
        others = (1 - np.eye(len(hat))) / max(len(hat) - 1, 1)
        return np.divide(hat, free[:, None], out=others, where=free[:, None] > 1e-6)

    def misfit(self, y: Floats) -> tuple[float, Floats]:
        """The mean squared residual, and its slope in each ``x``."""
        coefficients = self._inverse @ y
        errors = self._design(self.x, self.types) @ coefficients - y
        slopes = self._design(self.x, self.types, slope=True) @ coefficients
        return float(np.mean(errors**2)), 2 * errors * slopes / len(y)

    @remembered
    def _inverse(self) -> Floats:
        # Stations that all have one index cannot tell a slope; the least-norm answer is a level.
        return np.linalg.pinv(self._design(self.x, self.types), rcond=1e-8)

    def _design(self, x: Floats, types: Integers, *, slope: bool = False) -> Floats:
        x = x - self.x.mean()
        return np.column_stack(
            [
                (power * x ** max(power - 1, 0) if slope else x**power)
                * (True if kind is None else types == kind)
                for kind, power in self.terms
            ]
        )
