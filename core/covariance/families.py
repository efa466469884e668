"""How alike two places are, as a function of the distance between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from core.data.arrays import Floats
from core.errors import InputError


def _spherical(h: Floats, _: float) -> Floats:
    h = np.minimum(h, 1)
    return 1 - h * (1.5 - 0.5 * h * h)


def _matern(h: Floats, smoothness: float) -> Floats:
    if smoothness == 0.5:
        return np.exp(-h)
    if smoothness == 1.5:
        return (1 + h) * np.exp(-h)
    if smoothness == 2.5:
        return (1 + h + h * h / 3) * np.exp(-h)
    h = np.maximum(np.asarray(h, dtype=float), 1e-12)
    scale = 2 ** (1 - smoothness) / special.gamma(smoothness)
    return np.minimum(scale * h**smoothness * special.kv(smoothness, h), 1)


#: Correlation as a function of distance / range, and of the smoothness where the family has one.
FAMILIES: dict[str, Callable[[Floats, float], Floats]] = {
    "exponential": lambda h, _: np.exp(-h),
    "spherical": _spherical,
    "gaussian": lambda h, _: np.exp(-h * h),
    "matern": _matern,
}


@dataclass(frozen=True, kw_only=True)
class Covariance:
    """C(h) = sill × correlation(h / range), plus the nugget for a monitor with itself.

    ``sill`` is the partial sill and ``range`` is in metres. Two monitors at one place do not share
    their nugget, so co-located stations need no special case. ``by_place`` says that it was fitted
    to the mean of such monitors, so that the nugget is what places differ by, and not instruments.

    >>> round(float(Covariance(sill=80, range=1000, nugget=20).semivariance(np.array(1000.0))), 2)
    70.57
    """

    family: str = "exponential"
    sill: float
    range: float
    nugget: float = 0.0
    smoothness: float = 1.5
    by_place: bool = False

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(
                f"'{self.family}' is not a covariance", f"Use one of {', '.join(FAMILIES)}"
            )
        if not (self.sill >= 0 and self.nugget >= 0 and self.range > 0 and self.smoothness > 0):
            raise InputError("A covariance needs a positive range and no negative variance")

    @property
    def total(self) -> float:
        """The variance of one reading."""
        return self.sill + self.nugget

    def __call__(self, distance: Floats) -> Floats:
        """The covariance of two different monitors."""
        correlation = FAMILIES[self.family](distance * float(1 / self.range), self.smoothness)
        return float(self.sill) * correlation

    def semivariance(self, distance: Floats) -> Floats:
        return self.total - self(distance)

    def between(self, first: Floats, second: Floats) -> Floats:
        """The matrix for two sets of points, each (points, coordinates)."""
        matrix = cdist(first, second)
        if self.family != "exponential":
            return self(matrix)
        matrix *= -float(1 / self.range)  # The usual family, in place: a map spends its time here.
        np.exp(matrix, out=matrix)
        matrix *= float(self.sill)
        return matrix

    def roughly_between(self, first: Floats, second: Floats) -> Floats:
        """`between` in single precision, from squared distances that one product gives."""
        a, b = ((points - first[0]) / self.range for points in (first, second))
        left = np.column_stack([-2 * a, (a * a).sum(axis=1), np.ones(len(a))])
        right = np.vstack([b.T, np.ones(len(b)), (b * b).sum(axis=1)])
        scaled = (left @ right).astype(np.float32)
        np.sqrt(np.abs(scaled, out=scaled), out=scaled)
        if self.family != "exponential":
            return np.float32(self.sill) * FAMILIES[self.family](scaled, self.smoothness)
        np.exp(np.negative(scaled, out=scaled), out=scaled)
        scaled *= np.float32(self.sill)
        return scaled

    def among(self, points: Floats) -> Floats:
        """The matrix of one set of monitors, with the nugget on its diagonal."""
        return self.between(points, points) + self.nugget * np.eye(len(points))

    def reach(self) -> float:
        """The distance at which the correlation has fallen to 5%."""
        h = np.geomspace(0.01, 100, 2000)
        return float(self.range * h[np.argmax(FAMILIES[self.family](h, self.smoothness) <= 0.05)])
