"""Stationary covariances in space and time: (17) to (19) of Montero-Lorenzo et al. (2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.data.arrays import Floats
from core.errors import InputError

_SHARED = ("variance", "nugget", "memory", "a", "c")
FAMILIES = {
    "exponential": _SHARED,
    "gneiting-separable": (*_SHARED, "alpha", "delta"),
    "gneiting": (*_SHARED, "alpha", "delta", "beta"),
}


@dataclass(frozen=True, kw_only=True)
class SpaceTimeCovariance:
    """The covariance of two readings h kilometres and u time steps apart.

    With ψ = a u^(2α) + 1, the part that places share is ``variance`` times

        exponential           exp(−c h − a u)
        gneiting-separable    exp(−c h^(2δ)) / ψ
        gneiting              exp(−c h^(2δ) / ψ^(βδ)) / ψ

    A station adds ``nugget`` × ``memory``^u of its own. With no memory that is white noise.

    >>> model = SpaceTimeCovariance(family="gneiting", variance=2, a=1, c=0.1, beta=1)
    >>> model.shared([0, 10_000], 3).round(3).tolist()
    [0.5, 0.303]
    """

    family: str
    variance: float
    a: float
    c: float
    nugget: float = 0.0
    memory: float = 0.0
    alpha: float = 0.5
    delta: float = 0.5
    beta: float = 0.0

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(
                f"'{self.family}' is not a space-time covariance",
                f"Use one of {', '.join(FAMILIES)}",
            )
        valid = (
            min(self.variance, self.nugget) >= 0
            and min(self.a, self.c) > 0
            and 0 < self.alpha <= 1
            and 0 < self.delta <= 1
            and 0 <= self.beta <= 1
            and 0 <= self.memory < 1
        )
        if not valid:
            raise InputError(
                f"{self} is not a valid covariance",
                "Keep a and c positive, alpha and delta in (0, 1], beta in [0, 1], "
                "memory in [0, 1), and the variances non-negative",
            )

    @property
    def sill(self) -> float:
        return self.variance + self.nugget

    def shared(self, metres: ArrayLike, lag: ArrayLike) -> Floats:
        """The covariance between two different monitors."""
        h, u = np.asarray(metres) / 1000, np.abs(np.asarray(lag, dtype=float))
        if self.family == "exponential":
            return self.variance * np.exp(-self.c * h - self.a * u)
        psi = self.a * u ** (2 * self.alpha) + 1
        decay = self.c * h ** (2 * self.delta) / psi ** (self._interaction * self.delta)
        return self.variance / psi * np.exp(-decay)

    def own(self, lag: ArrayLike) -> Floats:
        """What two readings of one monitor have in common beyond `shared`."""
        return self.nugget * self.memory ** np.abs(np.asarray(lag, dtype=float))

    def variogram(self, metres: ArrayLike, lag: ArrayLike, same: ArrayLike = False) -> Floats:
        """Half the variance of a difference; ``same`` marks pairs from one monitor."""
        return self.sill - self.shared(metres, lag) - np.asarray(same) * self.own(lag)

    def matrix(self, metres: Floats, steps: int) -> Floats:
        """Among all stations at consecutive steps, ordered by step and then by station."""
        identity = np.eye(len(metres))
        blocks = [self.shared(metres, lag) + self.own(lag) * identity for lag in range(steps)]
        return np.block([[blocks[abs(i - j)] for j in range(steps)] for i in range(steps)])

    def gradient(self, metres: Floats, lag: Floats, same: Floats) -> Floats:
        """The variogram's derivatives in the family's parameters, which form the last axis."""
        h, u = metres / 1000, np.abs(lag)
        shared = self.shared(metres, u)
        slopes = {
            "variance": 1 - shared / self.variance,
            "nugget": 1 - same * self.memory**u,
            "memory": -self.nugget * same * u * self.memory ** np.maximum(u - 1, 0),
            "a": shared * u,
            "c": shared * h,
        }
        if self.family != "exponential":
            power, beta = u ** (2 * self.alpha), self._interaction
            psi = self.a * power + 1
            decay = self.c * h ** (2 * self.delta) / psi ** (beta * self.delta)
            by_a = shared * (1 - beta * self.delta * decay) / psi * power
            by_log_c = shared * decay
            slopes |= {
                "a": by_a,
                "c": by_log_c / self.c,
                "alpha": by_a * 2 * self.a * np.log(np.where(u > 0, u, 1)),
                "delta": by_log_c * (2 * np.log(np.where(h > 0, h, 1)) - beta * np.log(psi)),
                "beta": -by_log_c * self.delta * np.log(psi),
            }
        return np.stack(np.broadcast_arrays(*(slopes[n] for n in FAMILIES[self.family])), axis=-1)

    @property
    def _interaction(self) -> float:
        return self.beta if self.family == "gneiting" else 0.0
