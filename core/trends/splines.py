"""Penalised cubic B-splines for many series with gaps, in banded algebra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from core.data.arrays import Flags, Floats, Integers
from core.threads import remembered

_BANDS = 4
_SHORT_GAP = 2


@dataclass(frozen=True)
class SplineBasis:
    """Cubic B-splines over ``length`` time steps, with a knot every ``spacing`` steps.

    >>> basis = SplineBasis(length=9, spacing=2)
    >>> line = np.arange(9.0)[None]
    >>> basis.inner_knots, basis.curves(basis.smooth(line, penalty=1)).round(3)[0, 3:6].tolist()
    (3, [3.0, 4.0, 5.0])
    """

    length: int
    spacing: int

    @property
    def inner_knots(self) -> int:
        return max(-(-(self.length - 1) // self.spacing), 1) - 1

    @property
    def size(self) -> int:
        return self.inner_knots + _BANDS

    @property
    def knots(self) -> Floats:
        return self.spacing * np.arange(-3.0, self.size + 1)

    @remembered
    def design(self) -> sparse.csr_array:
        """(times, coefficients)."""
        return self._at(np.arange(float(self.length)))

    @remembered
    def gram(self) -> Floats:
        """∫ Bᵢ Bᵢ₊ₖ dt over the record as (k, i), exact by Gauss-Legendre quadrature."""
        nodes, weights = np.polynomial.legendre.leggauss(_BANDS)
        edges = np.minimum(self.knots[3:-3], max(self.length - 1, 1))
        widths = np.diff(edges)[:, None] / 2
        points = edges[:-1, None] + widths * (nodes + 1)
        design = self._at(points.ravel())
        return _bands(design.T @ sparse.diags_array((widths * weights).ravel()) @ design)

    def _at(self, times: Floats) -> sparse.csr_array:
        from scipy.interpolate import BSpline

        return BSpline.design_matrix(times, self.knots, 3)

    def curves(self, coefficients: Floats) -> Floats:
        """(series, coefficients) to (series, times)."""
        return (self.design @ coefficients.T).T

    def observed(self, present: Flags) -> Flags:
        """Where a curve rests on readings: all but long gaps, and gaps at either end."""
        steps = np.arange(self.length)
        before = np.maximum.accumulate(np.where(present, steps, -np.inf), axis=1)
        after = np.minimum.accumulate(np.where(present, steps, np.inf)[:, ::-1], axis=1)[:, ::-1]
        return after - before - 1 <= max(self.spacing, _SHORT_GAP)

    def anchored(self, present: Flags) -> Flags:
        """The coefficients whose B-spline peaks where the curve is `observed`."""
        return self.observed(present)[:, self._peaks]

    def smooth(self, values: Floats, penalty: float) -> Floats:
        """The coefficients that minimise the squared error plus ``penalty`` × roughness."""
        data, sums = self._normal_equations(values)
        factors = [self._factor(one, penalty) for one in data]
        return _solve(factors, sums)

    def running_curves(self, values: Floats, penalty: float) -> Floats:
        """The smooth curves of (times, series), and NaN where one is not `observed`."""
        curves = self.curves(self.smooth(values.T, penalty))
        return np.where(self.observed(~np.isnan(values.T)), curves, np.nan).T.copy()

    def cross_validate(self, values: Floats, penalties: Sequence[float]) -> Floats:
        """Sums of squared errors with each reading left out in turn, as (series, penalties).

        Such an error is the residual over 1 − leverage, and the leverages need only the central
        bands of the inverse.
        """
        data, sums = self._normal_equations(values)
        factors = [self._factor(one, penalty) for one in data for penalty in penalties]
        fitted = self.curves(_solve(factors, np.repeat(sums, len(penalties), axis=0)))
        inverse = _central_inverse(np.stack(factors, axis=-1))
        leverage = sum(
            (2 if band else 1) * (products @ inverse[band])
            for band, products in enumerate(self._products)
        )
        shape = (len(values), len(penalties), self.length)
        freedom = np.maximum(1 - np.transpose(leverage).reshape(shape), 1e-9)
        return np.nansum(((values[:, None] - fitted.reshape(shape)) / freedom) ** 2, axis=2)

    @remembered
    def _peaks(self) -> Integers:
        return np.clip(self.knots[2:-2], 0, self.length - 1).astype(int)

    @remembered
    def _products(self) -> list[sparse.csr_array]:
        """Bᵢ(t) Bᵢ₊ₖ(t) as (times, i), for each band k."""
        shifts = (sparse.eye_array(self.size, k=-band, format="csr") for band in range(_BANDS))
        return [self.design * (self.design @ shift) for shift in shifts]

    @remembered
    def _roughness(self) -> Floats:
        """∫ Bᵢ″ Bᵢ₊ₖ″ dt with time in knot spacings. A curve's second derivative is linear between
        knots, where it equals the coefficients' second differences."""
        count = self.size - 2
        second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count, self.size))
        middle, side = np.r_[2, np.full(count - 2, 4), 2] / 6, np.full(count - 1, 1 / 6)
        overlap = sparse.diags_array([side, middle, side], offsets=[-1, 0, 1])
        return _bands(second.T @ overlap @ second)

    def _normal_equations(self, values: Floats) -> tuple[Floats, Floats]:
        present = ~np.isnan(values)
        bands = np.stack([present.astype(float) @ products for products in self._products], axis=1)
        # In a long gap the slope is penalised too, which keeps the curve straight across it.
        loose = ~self.anchored(present)
        tension = np.where(loose[:, 1:] & loose[:, :-1], 10.0 * self.spacing, 1e-8)
        bands[:, 0, :-1] += tension
        bands[:, 0, 1:] += tension
        bands[:, 1, :-1] -= tension
        bands[~present.any(axis=1), 0] += 1
        return bands, np.nan_to_num(values) @ self.design

    def _factor(self, data: Floats, penalty: float) -> Floats:
        return cholesky_banded(data + penalty * self._roughness, lower=True, check_finite=False)


def _bands(matrix: sparse.sparray) -> Floats:
    return np.array([np.pad(matrix.diagonal(band), (0, band)) for band in range(_BANDS)])


def _solve(factors: list[Floats], sums: Floats) -> Floats:
    pairs = zip(factors, sums, strict=True)
    return np.array(
        [cho_solve_banded((factor, True), b, check_finite=False) for factor, b in pairs]
    )


def _central_inverse(factor: Floats) -> Floats:
    """The central bands of (L Lᵀ)⁻¹ by Takahashi's recursion; both are (band, row, systems)."""
    _, size, systems = factor.shape
    ratios = np.ascontiguousarray((-factor[1:] / factor[0]).swapaxes(0, 1))
    pivots = factor[0] ** -2
    inverse = np.empty((_BANDS, size, systems))
    corner = np.zeros((_BANDS, _BANDS, systems))
    for row in range(size - 1, -1, -1):
        corner[1:, 1:] = corner[:-1, :-1]
        corner[0, 1:] = corner[1:, 0] = (corner[1:, 1:] * ratios[row]).sum(axis=1)
        corner[0, 0] = pivots[row] + (corner[0, 1:] * ratios[row]).sum(axis=0)
        inverse[:, row] = corner[0]
    return inverse
