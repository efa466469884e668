"""Local-linear regression on one continuous and any number of unordered regressors.

At a point (x₀, c₀) the estimate is the intercept of a line fitted with the weights

    wⱼ = exp(−½ ((xⱼ − x₀) / width)²) × Π borrowingₖ ^ [cⱼₖ ≠ c₀ₖ]

The second factor is the Aitchison-Aitken kernel up to a constant: for a regressor with L levels and
the bandwidth λ, borrowing = λ / ((L − 1)(1 − λ)).
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import minimize

from core.data.arrays import Flags, Floats, Integers
from core.threads import remembered

_WIDTHS = (0.12, 0.25, 0.5, 1.0, 4.0)  # in standard deviations of x
_BORROWINGS = (0.01, 0.3)
_WIDTH_RANGE = (0.03, 30.0)
_LEAST_BORROWING = 1e-8


@dataclass(frozen=True, kw_only=True)
class Bandwidths:
    """``borrowing`` runs from 0, a separate curve for each level, to 1, one curve for all."""

    width: float
    borrowing: tuple[float, ...] = ()

    @classmethod
    def from_logs(cls, logs: Floats) -> Self:
        width, *borrowing = np.exp(logs).tolist()
        return cls(width=width, borrowing=tuple(borrowing))

    @property
    def logs(self) -> Floats:
        return np.log(np.maximum([self.width, *self.borrowing], 1e-300))


@dataclass(frozen=True, kw_only=True)
class Score:
    """The mean squared leave-one-out error, and its slopes in the log bandwidths and in ``x``."""

    value: float
    by_bandwidths: Floats
    by_x: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class KernelRegression:
    """The regressors of a sample: ``x`` is (n,) and ``categories`` is (n, k).

    ``linear`` (n, q) are further regressors of the local line, which the kernel ignores. ``ridge``
    damps the local slopes, so that a line through two close neighbours cannot run away.

    >>> x = np.arange(5.0)
    >>> line = KernelRegression(x=x, categories=np.empty((5, 0), dtype=int))
    >>> weights = line.weights(Bandwidths(width=1), np.array([2.5]), np.empty((1, 0), dtype=int))
    >>> (weights @ (2 * x)).round(6).tolist()
    [5.0]
    """

    x: Floats
    categories: Integers
    linear: Floats | None = None
    ridge: float = 1e-12

    def weights(
        self, bandwidths: Bandwidths, x: Floats, categories: Integers, linear: Floats | None = None
    ) -> Floats:
        """The (points, n) matrix that turns the sample's responses into estimates at the points."""
        kernel = self._kernel(bandwidths, x, categories)
        moments, _ = self._sums(kernel, np.zeros(len(self.x)))
        rows = np.linalg.solve(moments, self._design_at(x, linear)[..., None])
        return kernel * (rows[..., 0] @ self._design.T)

    def left_out(self, bandwidths: Bandwidths) -> Floats:
        """`weights` at the sample's own points, each without itself."""
        kernel, rows, _ = self._lines(bandwidths, np.zeros(len(self.x)))
        return kernel * (rows @ self._design.T)

    def score(self, bandwidths: Bandwidths, y: Floats) -> Score:
        """The least-squares cross-validation score, with exact slopes.

        The estimate at i changes with log wᵢⱼ by the smoother's weight on j times j's residual from
        the line at i. That is wᵢⱼ times a matrix of low rank, so all slopes together cost two more
        thin matrix products.
        """
        design, x = self._design, self._design[:, 1]
        kernel, rows, lines = self._lines(bandwidths, y)
        errors = (lines * design).sum(axis=1) - y
        sensitivity = 2 * errors / len(y)
        rows = rows * sensitivity[:, None]
        # The residual of j from the line at i is line[i] @ point[j].
        line, point = np.column_stack([np.ones(len(y)), -lines]), np.column_stack([y, design])
        # The last column is for the normalising of the kernel's rows, which only the ridge feels.
        damped = self.ridge * (rows * lines)[:, 1:].sum(axis=1)
        left = np.column_stack([_products(rows, line), -damped])
        right = np.column_stack([_products(design, point), np.ones(len(y))])

        powers = np.column_stack([x, x**2])
        across = (kernel @ _products(powers, right)).reshape(len(y), 2, -1)
        first, second = np.einsum("ipk,ik->pi", across, left)
        by_width = (second - 2 * x * first).sum() / bandwidths.width**2
        by_borrowing = [np.vdot((kernel * differs) @ right, left) for differs in self._differs]

        by_line = rows[:, 1:2] * line - lines[:, 1:2] * np.column_stack([0 * y, rows])
        down = kernel.T @ np.column_stack([left, left * x[:, None], by_line])
        plain, moved, by_point = np.split(down, [left.shape[1], 2 * left.shape[1]], axis=1)
        through_kernel = first + ((moved - plain * x[:, None]) * right).sum(axis=1)
        through_line = sensitivity * lines[:, 1] + (by_point * point).sum(axis=1)
        return Score(
            value=float(np.mean(errors**2)),
            by_bandwidths=np.array([by_width, *by_borrowing]),
            by_x=through_kernel / bandwidths.width**2 + through_line,
        )

    def search(self, y: Floats) -> Bandwidths:
        """The bandwidths with the least cross-validation score: a coarse scan, then a descent."""
        count = self.categories.shape[1]
        starts = [
            Bandwidths(width=width * self._spread, borrowing=(borrowing,) * count)
            for width, borrowing in product(_WIDTHS, _BORROWINGS[: 1 + bool(count)])
        ]
        estimates = [(self._lines(start, y)[2] * self._design).sum(axis=1) for start in starts]
        scores = [np.mean((estimate - y) ** 2) for estimate in estimates]
        best, unit = starts[int(np.argmin(scores))], min(scores)
        if unit <= 1e-20 * np.mean(y**2):
            return starts[-1]

        def objective(logs: Floats) -> tuple[float, Floats]:
            score = self.score(Bandwidths.from_logs(logs), y)
            return 100 * score.value / unit, 100 * score.by_bandwidths / unit

        found = minimize(
            objective,
            best.logs,
            jac=True,
            method="L-BFGS-B",
            bounds=self.log_bounds,
            options={"ftol": 1e-8, "gtol": 1e-4},
        )
        return Bandwidths.from_logs(found.x)

    @property
    def log_bounds(self) -> list[tuple[float, float]]:
        """The range in which to search each of `Bandwidths.logs`."""
        low, high = np.log(np.multiply(_WIDTH_RANGE, self._spread))
        return [(low, high)] + [(np.log(_LEAST_BORROWING), 0.0)] * self.categories.shape[1]

    @remembered
    def _spread(self) -> float:
        return max(float(self.x.std()), 1e-6)

    @remembered
    def _design(self) -> Floats:
        return self._design_at(self.x, self.linear)

    @remembered
    def _differs(self) -> list[Flags]:
        return [own != own[:, None] for own in self.categories.T]

    def _design_at(self, x: Floats, linear: Floats | None) -> Floats:
        further = [] if linear is None else [linear]
        return np.column_stack([np.ones(len(x)), x - self.x.mean(), *further])

    def _kernel(
        self, bandwidths: Bandwidths, x: Floats, categories: Integers, *, own: bool = False
    ) -> Floats:
        """Weights whose rows sum to one, from logs so that a lonely point's are not all zero.

        Up to a constant in each row, the logs are one matrix product.
        """
        scaled, at = ((values - self.x.mean()) / bandwidths.width for values in (self.x, x))
        left, right = [at, np.ones(len(x))], [scaled, -0.5 * scaled**2]
        for index, log_borrowing in enumerate(bandwidths.logs[1:]):
            levels = np.unique(self.categories[:, index])
            left.append(-log_borrowing * (categories[:, index, None] == levels))
            right.append(self.categories[:, index, None] == levels)
        logs = np.column_stack(left) @ np.column_stack(right).T
        if own:
            np.fill_diagonal(logs, -np.inf)
        logs -= logs.max(axis=1, keepdims=True)
        kernel = np.exp(np.maximum(logs, -300, out=logs), out=logs)  # subnormal numbers are slow
        kernel *= 1 / kernel.sum(axis=1, keepdims=True)
        return kernel

    def _sums(self, kernel: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Both sides of each point's normal equations."""
        size = self._design.shape[1]
        sums = kernel @ _products(self._design, np.column_stack([self._design, y]))
        sums = sums.reshape(-1, size, size + 1)
        return sums[..., :size] + np.diag([0] + [self.ridge] * (size - 1)), sums[..., size]

    def _lines(self, bandwidths: Bandwidths, y: Floats) -> tuple[Floats, Floats, Floats]:
        """Without each point: the kernel, the smoother's factor, and the local line."""
        kernel = self._kernel(bandwidths, self.x, self.categories, own=True)
        moments, side = self._sums(kernel, y)
        solved = np.linalg.solve(moments, np.stack([self._design, side], axis=2))
        return kernel, solved[..., 0], solved[..., 1]


def _products(first: Floats, second: Floats) -> Floats:
    """Each column of one times each column of the other."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)
