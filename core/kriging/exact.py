"""Kriging from every station of a network, factored once for all frames and all gaps.

With Q the inverse of the bordered covariance matrix and k a target's covariances and drift, the
weights are w = Q k and the variance is c₀ − kᵀw. Where the stations M are missing, the mean is the
full network's with those stations at their own kriged values, and the variance grows by
w[M]ᵀ Q[M, M]⁻¹ w[M]: the Schur complement, at a cost of cells × missing².
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from core.covariance import gaps
from core.covariance.families import Covariance
from core.covariance.precision import unknown_mean
from core.data.arrays import Flags, Floats
from core.errors import InputError
from core.kriging.gap_terms import GapTerms
from core.kriging.gap_variance import variance_with_gaps
from core.kriging.points import Points
from core.kriging.whitened import Whitened
from core.threads import each, one_blas_thread, remembered

#: A result for any run of the targets, as (frames, run). The work on the gaps is already done.
ByRun = Callable[[slice], Floats]

_CHUNK = 2**16  # values in a working array, so that it stays in the processor's cache
_TARGETS = 512  # that are solved at once, at the least
_FRAME_VALUES = 2**20  # readings that one thread leaves out at a time
_MANY = 150  # stations
#: The share of a variance that single precision may cost: with few stations, and with many.
_ROUND_OFF = 1e-5, 1e-4


class System:
    """The factored equations of one network, whose mean is unknown in each frame."""

    def __init__(self, covariance: Covariance, stations: Points) -> None:
        self.covariance, self.stations = covariance, stations
        self._drift_shift = self._drift_scale = np.zeros(0)
        if stations.drift is not None:
            self._drift_shift = stations.drift.mean(axis=0)
            self._drift_scale = stations.drift.std(axis=0) + 1e-300
        self._basis = self._drift(stations)
        if np.linalg.matrix_rank(self._basis) < len(self._basis):
            raise InputError("A drift is constant over the stations, or repeats another")
        try:
            with one_blas_thread():
                precision, edge, corner, _ = unknown_mean(self._matrix(), self._basis)
        except np.linalg.LinAlgError:
            raise InputError(
                "The stations' covariance matrix is singular",
                "Stations that share a position need a covariance with a nugget",
            ) from None
        #: The stations' part of Q.
        self.precision: Floats = precision
        self._inverse = np.block([[self.precision, edge.T], [edge, -corner]])

    def solvable(self, present: Flags) -> Flags:
        """Which frames have enough stations to fix the mean and the drift."""
        if len(self._basis) == 1:
            return np.asarray(present.any(axis=1))
        patterns, which = gaps.distinct(present)
        ranks = np.linalg.matrix_rank(self._basis * patterns[:, None, :])
        return (ranks == len(self._basis))[which]

    def filled(self, values: Floats) -> Floats:
        """Each gap at its kriged value. A frame that cannot be solved is all NaN."""
        if (solvable := self.solvable(~np.isnan(values))[:, None]).all():
            return gaps.fill(self.precision, values)
        return np.where(solvable, gaps.fill(self.precision, np.where(solvable, values, 0)), np.nan)

    def at(self, targets: Points, dtype: DTypeLike) -> "ExactWeights":
        count = len(self.stations)
        weights = np.empty((count, len(targets)), dtype=dtype)
        variance = np.empty(len(targets), dtype=dtype)
        inverse = self._inverse_in(dtype)
        step = max(4 * _CHUNK // count, _TARGETS)

        def solve(start: int) -> None:
            cells = slice(start, start + step)
            right, solved = self._solve(targets[cells], inverse)
            # Round-off would otherwise hand on a share of the readings' common level.
            excess = (solved[:count].sum(axis=0) - 1) / count
            np.subtract(solved[:count], excess, out=weights[:, cells], casting="same_kind")
            explained = np.einsum("ij,ij->j", right, solved)
            variance[cells] = (self._prior(targets[cells]) - explained).clip(0)

        each(solve, range(0, len(targets), step))
        return ExactWeights(system=self, matrix=weights, least_variance=variance)

    def without_weights(
        self, targets: Points, values: Floats, dtype: DTypeLike
    ) -> tuple[Floats, Floats] | None:
        """The mean and variance of a few frames by `Whitened`, if that is quicker and as sure."""
        large = len(self.stations) > _MANY and np.dtype(dtype) == np.float32
        if not large or len(self._basis) > 1 or np.isnan(values).any():
            return None
        whitened = Whitened(self._matrix(), values, dtype)

        def at(points: Points) -> tuple[Floats, Floats]:
            return whitened.at(self._between(self.stations, points, dtype))

        if not self._passes_trial(lambda points: at(points)[1]):
            return None
        mean, variance = np.empty((2, len(values), len(targets)), dtype=np.float32)

        def solve(start: int) -> None:
            cells = slice(start, start + _TARGETS)
            mean[:, cells], explained = at(targets[cells])
            variance[:, cells] = (self._prior(targets[cells]) - explained).clip(0)

        each(solve, range(0, len(targets), _TARGETS))
        return mean, variance

    def shared_error(self, first: Points, second: Points) -> Floats:
        """The covariance of the errors of different monitors, so without the nugget."""
        right = np.concatenate([self._between(self.stations, first), self._drift(first)])
        return self._between(first, second) - right.T @ self._solve(second, self._inverse)[1]

    def leave_one_out(self, values: Floats, dtype: DTypeLike = float) -> tuple[Floats, Floats]:
        """In single precision only if the trial allows it."""
        dtype = self._inverse_in(dtype).dtype
        mean, variance = np.empty(values.shape, dtype), np.empty(values.shape, dtype)
        step = max(_FRAME_VALUES // len(self.stations), 1)

        def some(start: int) -> None:
            frames = slice(start, start + step)
            self._leave_out(values[frames], mean[frames], variance[frames])

        each(some, range(0, len(values), step))
        return mean, variance

    def _leave_out(self, values: Floats, mean: Floats, variance: Floats) -> None:
        missing, precision = np.isnan(values), self.precision
        solvable = self.solvable(~missing)
        solvable &= np.count_nonzero(missing, axis=1) < len(precision) - len(self._basis)
        if not solvable.all():
            values, missing = np.where(solvable[:, None], values, 0), missing & solvable[:, None]
        patterns, which = gaps.distinct(missing)
        # Q z, with the gaps at their kriged values, is each error over its variance. Where most
        # frames have gaps of their own, one solve for each serves that and the variance.
        if apart := 2 * len(patterns) > len(missing):
            patterns, which = missing, np.arange(len(missing))
        filled = np.where(missing, 0, values) if apart else gaps.fill(precision, values)
        rounded = precision.astype(mean.dtype, copy=False)
        np.matmul(filled.astype(mean.dtype, copy=False), rounded, out=mean)
        diagonal = np.tile(np.diag(rounded), (len(patterns), 1))
        for rows, absent in gaps.by_size(patterns, 16 * _CHUNK // rounded[0].nbytes):
            side = rounded[absent]
            handed_on = np.linalg.inv(gaps.corners(precision, absent)).astype(side.dtype) @ side
            diagonal[rows] -= np.einsum("ijk,ijk->ik", side, handed_on)
            if apart:
                mean[rows] -= (mean[rows[:, None], absent][:, None] @ handed_on)[:, 0]
        diagonal[patterns] = np.nan
        np.take(1 / diagonal, which, axis=0, out=variance, mode="clip")
        variance[~solvable] = np.nan
        mean *= variance
        np.subtract(values, mean, out=mean)

    def _solve(self, targets: Points, inverse: Floats) -> tuple[Floats, Floats]:
        """The right sides and their solutions, in the precision of the ``inverse``."""
        between = self._between(self.stations, targets, inverse.dtype)
        right = np.concatenate([between, self._drift(targets)], dtype=inverse.dtype)
        return right, inverse @ right

    def _inverse_in(self, dtype: DTypeLike) -> Floats:
        """In single precision only if a trial at the stations loses little."""
        single = np.dtype(dtype) == np.float32 and self._single_serves
        return self._inverse.astype(np.float32) if single else self._inverse

    @remembered
    def _single_serves(self) -> bool:
        return self._passes_trial(partial(self._explained, self._inverse.astype(np.float32)))

    def _passes_trial(self, explained: Callable[[Points], Floats]) -> bool:
        """Whether a quicker way to the variance that is ``explained`` loses little at stations."""
        trial = self.stations[:: max(len(self.stations) // 50, 1)]
        exact = self._explained(self._inverse, trial)
        allowed = _ROUND_OFF[len(self.stations) > _MANY] * (self._prior(trial) - exact)
        return bool((abs(explained(trial) - exact) < allowed).all())

    def _explained(self, inverse: Floats, targets: Points) -> Floats:
        return np.einsum("ij,ij->j", *self._solve(targets, inverse))

    def _matrix(self) -> Floats:
        return self._between(self.stations, self.stations) + np.diag(self._own(self.stations))

    def _between(self, first: Points, second: Points, dtype: DTypeLike = float) -> Floats:
        single = np.dtype(dtype) == np.float32
        matrix = (self.covariance.roughly_between if single else self.covariance.between)(
            first.xy, second.xy
        )
        if first.features is not None and second.features is not None:
            matrix += first.features.astype(dtype).dot(second.features.T.astype(dtype))
        return matrix

    def _own(self, points: Points) -> Floats:
        """The variance that a monitor shares with no other."""
        noise = np.zeros(len(points)) if points.noise is None else points.noise
        return noise + self.covariance.nugget

    def _prior(self, points: Points) -> Floats:
        linear = 0 if points.features is None else (points.features**2).sum(axis=1)
        return self.covariance.sill + self._own(points) + linear

    def _drift(self, points: Points) -> Floats:
        """(terms, points), the constant first."""
        constant = np.ones((1, len(points)))
        if points.drift is None:
            return constant
        return np.concatenate(
            [constant, ((points.drift - self._drift_shift) / self._drift_scale).T]
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class ExactWeights:
    """The full network's weights as (stations, targets), and its variance when none is missing."""

    system: System
    matrix: Floats
    least_variance: Floats

    def mean(self, values: Floats) -> Floats:
        return self.mean_by_run(values)(slice(None))

    def mean_by_run(self, values: Floats) -> ByRun:
        filled = self.system.filled(values).astype(self.matrix.dtype)
        return lambda run: filled @ self.matrix[:, run]

    def convex_mean(self, values: Floats) -> Floats:
        """The mean with negative weights set to zero and the rest rescaled to sum to one.

        It stays within the readings, and never falls when one of them rises.
        """
        dtype, precision = self.matrix.dtype, self.system.precision
        mean = np.empty((len(values), self.matrix.shape[1]), dtype=dtype)
        patterns, which = gaps.distinct(np.isnan(values))
        for index, missing in enumerate(patterns):
            handed_on = np.linalg.solve(precision[missing][:, missing], precision[missing])
            weights = self.matrix - handed_on.T.astype(dtype) @ self.matrix[missing]
            np.maximum(weights, 0, out=weights)
            weights[missing] = 0
            frames = which == index
            mean[frames] = np.nan_to_num(values[frames]).astype(dtype) @ weights / weights.sum(0)
        return mean

    def variance(self, present: Flags) -> Floats:
        solvable = self.system.solvable(present)
        variance = variance_with_gaps(
            self.system.precision, self.matrix, self.least_variance, ~present & solvable[:, None]
        )
        variance[~solvable] = np.nan
        return variance

    def variance_by_run(self, present: Flags, scales: Floats) -> ByRun:
        """Times each frame's number in ``scales``."""
        solvable, weights, least = self.system.solvable(present), self.matrix, self.least_variance
        missing, scales = ~present & solvable[:, None], np.where(solvable, scales, np.nan)
        plan = GapTerms(self.system.precision, missing, scales, weights.dtype)
        return lambda run: plan(weights[:, run], least[run])
