"""Weighted composite likelihood: section 3.1 of Montero-Lorenzo et al. (2013).

Each difference U of two readings is taken as N(0, 2γ), and independent of the others. The pairs
within a cut-off in space and one in time have weight 1. The Godambe matrix H J⁻¹ H corrects the
standard errors for the dependence that was ignored, and chooses the cut-offs.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from core.covariance.differences import Differences
from core.covariance.space_time import FAMILIES, SpaceTimeCovariance
from core.data.arrays import Flags, Floats
from core.progress import report

# (start, lowest, highest) of each searched quantity; see `_Search`.
_RANGES = {
    "variance": (0.0, -9.0, 4.0),
    "nugget": (0.1, 1e-6, 10.0),
    "memory": (0.3, 0.0, 0.99),
    "a": (-1.0, -12.0, 6.0),
    "c": (-1.0, -12.0, 6.0),
    "alpha": (0.6, 0.05, 1.0),
    "delta": (0.5, 0.05, 1.0),
    "beta": (0.5, 0.0, 1.0),
}
_LOGGED = ("variance", "a", "c")
_FEWEST_BLOCKS = 8
_TINY = 1e-12


@dataclass(frozen=True, kw_only=True)
class CutOff:
    """Pairs up to this far apart count. ``criterion`` is the inverse Godambe matrix's trace."""

    metres: float
    lags: int
    criterion: float | None = None


@dataclass(frozen=True, kw_only=True)
class CompositeFit:
    """A parameter on a bound has no standard error, and a short record gives none at all."""

    covariance: SpaceTimeCovariance
    cut_off: CutOff
    candidates: tuple[CutOff, ...]
    standard_errors: dict[str, float]
    on_bound: tuple[str, ...]
    converged: bool


def composite_likelihood(covariance: SpaceTimeCovariance, pairs: Differences) -> float:
    """Equation (5), the mean over pairs of log γ + U² / 2γ. Lower is better."""
    gamma = np.maximum(covariance.variogram(*pairs.axes), _TINY)
    terms = np.log(gamma) + pairs.semivariances / gamma
    return float((pairs.counts * terms).sum() / pairs.counts.sum())


def fit_composite(pairs: Differences, family: str, cut_off: CutOff | None = None) -> CompositeFit:
    """Fit all pairs, choose the cut-offs by (8) at that estimate unless given, and fit again."""
    search = _Search.of(pairs, family)
    point = search.start
    candidates: tuple[CutOff, ...] = ()
    if cut_off is None:
        point, _ = search.minimise(pairs, point)
        candidates = _candidates(pairs, search, point)
        everything = CutOff(metres=float(pairs.metres[-1]), lags=int(pairs.lags[-1]))
        cut_off = min(candidates, key=lambda one: one.criterion or 0, default=everything)
    near = pairs.within(cut_off.metres, cut_off.lags)
    point, converged = search.minimise(near, point)
    free = search.free(point)
    errors = {}
    if (spread := _Godambe(near, search, point).inverse(cut_off)) is not None:
        chain = search.chain(point)[:, free]
        deviations = np.sqrt(np.diag(chain @ spread @ chain.T))
        errors = {n: float(d) for n, d, f in zip(search.names, deviations, free, strict=True) if f}
    return CompositeFit(
        covariance=search.covariance(point),
        cut_off=cut_off,
        candidates=candidates,
        standard_errors=errors,
        on_bound=tuple(n for n, f in zip(search.names, free, strict=True) if not f),
        converged=converged,
    )


@dataclass(frozen=True)
class _Search:
    """The parameters as numbers free of units, so that a trace over them means something.

    Variances are shares of the data's, c applies at the median distance, and `_LOGGED` are logs.
    """

    family: str
    scale: float
    kilometres: float

    @classmethod
    def of(cls, pairs: Differences, family: str) -> "_Search":
        scale = (pairs.counts * pairs.semivariances).sum() / max(pairs.counts.sum(), 1)
        return cls(family, max(scale, _TINY), max(float(np.median(pairs.metres)), 1) / 1000)

    @property
    def names(self) -> tuple[str, ...]:
        return FAMILIES[self.family]

    @property
    def start(self) -> Floats:
        return np.array([_RANGES[name][0] for name in self.names])

    @property
    def bounds(self) -> Floats:
        return np.array([_RANGES[name][1:] for name in self.names]).T

    def covariance(self, point: Floats) -> SpaceTimeCovariance:
        named = zip(self.names, point, strict=True)
        values = {name: float(np.exp(x) if name in _LOGGED else x) for name, x in named}
        values["variance"] *= float(self.scale)
        values["nugget"] *= float(self.scale)
        values["c"] /= self.kilometres ** (2 * values.get("delta", 0.5))
        return SpaceTimeCovariance(family=self.family, **values)

    def chain(self, point: Floats) -> Floats:
        """The derivatives of the parameters (rows) in the searched numbers (columns)."""
        model, at = self.covariance(point), self.names.index
        chain = np.diag([getattr(model, n) if n in _LOGGED else 1.0 for n in self.names])
        chain[at("nugget"), at("nugget")] = self.scale
        if "delta" in self.names:
            chain[at("c"), at("delta")] = -2 * np.log(self.kilometres) * model.c
        return chain

    def free(self, point: Floats) -> Flags:
        low, high = self.bounds
        free = np.minimum(point - low, high - point) > 1e-3
        free[self.names.index("memory")] &= free[self.names.index("nugget")]
        return free

    def variogram(self, pairs: Differences, point: Floats) -> Floats:
        return np.maximum(self.covariance(point).variogram(*pairs.axes), _TINY * self.scale)

    def slopes(self, pairs: Differences, point: Floats) -> Floats:
        """γ′ / γ, as (distances, lags, parameters)."""
        gradient = self.covariance(point).gradient(*pairs.axes)
        slopes = gradient.reshape(-1, len(point)) @ self.chain(point)
        return slopes.reshape(gradient.shape) / self.variogram(pairs, point)[..., None]

    def minimise(self, pairs: Differences, start: Floats) -> tuple[Floats, bool]:
        """Up to a constant, (5) is a sum of squared deviance residuals: use Gauss-Newton."""
        weights = np.sqrt(pairs.counts / max(pairs.counts.sum(), 1))
        observed = np.maximum(pairs.semivariances, _TINY * self.scale)

        def deviances(point: Floats) -> tuple[Floats, Floats]:
            ratio = observed / self.variogram(pairs, point)
            size = np.sqrt(2 * np.maximum(ratio - 1 - np.log(ratio), 0))
            return ratio - 1, np.copysign(size, ratio - 1)

        def residuals(point: Floats) -> Floats:
            report("Fitting the covariance", 0.5)
            return (weights * deviances(point)[1]).ravel()

        def jacobian(point: Floats) -> Floats:
            excess, deviance = deviances(point)
            rate = np.divide(excess, deviance, out=np.ones_like(excess), where=abs(excess) > 1e-5)
            return (-(weights * rate)[..., None] * self.slopes(pairs, point)).reshape(
                -1, len(point)
            )

        found = least_squares(
            residuals, start, jacobian, self.bounds, ftol=1e-7, gtol=1e-10, max_nfev=200
        )
        return found.x, bool(found.success)


class _Godambe:
    """H from its expectation, and J from the scatter of the score over blocks of time."""

    def __init__(self, pairs: Differences, search: _Search, point: Floats) -> None:
        self._pairs = pairs
        self._slopes = search.slopes(pairs, point)[..., search.free(point)]
        # Each pair's own mean is taken out, not the model's: a lasting misfit is no sampling error.
        expected = 2 * pairs.block_counts * pairs.semivariances
        self._surprises = (pairs.block_squares - expected) / (2 * search.variogram(pairs, point))

    def inverse(self, cut_off: CutOff) -> Floats | None:
        """H⁻¹ J H⁻¹; None if the pairs do not pin every parameter, or the blocks are too few."""
        rows, lags = slice(self._pairs.rows_within(cut_off.metres)), slice(cut_off.lags + 1)
        blocks, size = len(self._surprises), self._slopes.shape[-1]
        if blocks < _FEWEST_BLOCKS or not size:
            return None
        slopes = self._slopes[rows, lags].reshape(-1, size)
        sensitivity = slopes.T @ (self._pairs.counts[rows, lags].reshape(-1, 1) * slopes)
        if np.linalg.matrix_rank(sensitivity, rtol=1e-12, hermitian=True) < size:
            return None
        scores = self._surprises[:, rows, lags].reshape(blocks, -1) @ slopes
        shifts = np.linalg.solve(sensitivity, scores.T)
        return shifts @ shifts.T * blocks / (blocks - 1)


def _candidates(pairs: Differences, search: _Search, point: Floats) -> tuple[CutOff, ...]:
    godambe = _Godambe(pairs, search, point)
    distances = np.unique(np.quantile(pairs.metres[1:], [0.25, 0.5, 0.75, 1], method="higher"))
    lags = np.unique(np.ceil(pairs.lags[-1] * np.array([0.125, 0.25, 0.5, 0.75, 1])))
    found = []
    for metres, lag in product(distances.tolist(), lags.astype(int).tolist()):
        if (spread := godambe.inverse(CutOff(metres=metres, lags=lag))) is not None:
            found.append(CutOff(metres=metres, lags=lag, criterion=float(np.trace(spread))))
    return tuple(found)
