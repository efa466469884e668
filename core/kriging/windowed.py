"""Space-time kriging in a moving window, factored once for the whole record.

Time steps are evenly spaced, so every window of n stations and m steps has the same covariance
matrix. A window is then one frame of an n × m network, and its gaps, like the steps that it lacks
at an end of the record, are corrected for as `core.kriging.exact` does.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial.distance import cdist

from core.covariance import gaps
from core.covariance.precision import unknown_mean
from core.covariance.space_time import SpaceTimeCovariance
from core.data.arrays import Flags, Floats, Integers

_CHUNK = 2**21  # weights solved for at a time
_KEPT = 2**26  # weights kept between calls; those of further targets are solved for again


def windows(values: Floats, starts: Integers, steps: int) -> Floats:
    """From (times, stations), one row for each window. A step outside the record is a gap.

    >>> windows(np.array([[1.0, 2.0], [3.0, 4.0]]), np.array([-1, 0]), 2).tolist()
    [[nan, nan, 1.0, 2.0], [1.0, 2.0, 3.0, 4.0]]
    """
    times = starts[:, None] + np.arange(steps)
    rows = values[times.clip(0, len(values) - 1)]
    rows[(times < 0) | (times >= len(values))] = np.nan
    return rows.reshape(len(starts), steps * values.shape[1])


class Window:
    """The factored equations of all stations over ``steps`` steps.

    With ``ordinary`` each window has its own unknown mean, and needs a reading. Otherwise the mean
    is zero, to which a prediction returns when the readings are far away in time.
    """

    def __init__(
        self, covariance: SpaceTimeCovariance, xy: Floats, steps: int, *, ordinary: bool = True
    ) -> None:
        self.covariance, self.xy, self.steps, self.ordinary = covariance, xy, steps, ordinary
        matrix = covariance.matrix(cdist(xy, xy), steps)
        self.precision, weights, variance, _ = unknown_mean(
            matrix, np.ones((int(ordinary), len(matrix)))
        )
        self._mean_weights, self._mean_variance = weights.sum(axis=0), variance.sum()

    def at(
        self, xy: Floats, step: int, own: Integers | None = None, dtype: DTypeLike = np.float64
    ) -> "WindowWeights":
        """For targets at a ``step`` of the window, counted from 0 and perhaps beyond its end.

        ``own`` gives the station that each target is, or −1 for a new monitor.
        """
        return WindowWeights(self, xy, step, np.full(len(xy), -1) if own is None else own, dtype)

    def solve(self, xy: Floats, step: int, own: Integers) -> tuple[Floats, Floats]:
        """A complete window's weights as (readings, targets), and its kriging variances."""
        metres, itself = cdist(self.xy, xy), np.flatnonzero(own >= 0)
        lags = np.abs(np.arange(self.steps) - step)
        distinct, which = np.unique(lags, return_inverse=True)
        cross = self.covariance.shared(metres, distinct[:, None, None])[which]
        cross[:, own[itself], itself] += self.covariance.own(lags)[:, None]
        cross = cross.reshape(len(self.precision), len(xy))
        weights = self.precision @ cross
        explained = np.einsum("ij,ij->j", cross, weights) + 2 * self._mean_weights @ cross
        weights += self._mean_weights[:, None]
        return weights, (self.covariance.sill + self._mean_variance - explained).clip(0)


class WindowWeights:
    """A window set up for some targets. It takes rows of `windows`, and gives (rows, targets)."""

    def __init__(
        self, window: Window, xy: Floats, step: int, own: Integers, dtype: DTypeLike
    ) -> None:
        self._window, self._xy, self._step, self._own = window, xy, step, own
        self._dtype = np.dtype(dtype)
        self._kept: dict[int, tuple[Floats, Floats]] = {}

    def mean(self, values: Floats) -> Floats:
        filled = gaps.fill(self._window.precision, values).astype(self._dtype)
        mean = np.empty((len(values), len(self._xy)), dtype=self._dtype)
        for cells, weights, _ in self._chunks():
            mean[:, cells] = filled @ weights
        if self._window.ordinary:
            mean[np.isnan(values).all(axis=1)] = np.nan
        return mean

    def variance(self, present: Flags) -> Floats:
        window = self._window
        patterns, which = gaps.distinct(~present)
        roots: list[tuple[int, Integers, Floats]] = []
        for rows, missing in gaps.by_size(patterns):
            lower = np.linalg.cholesky(gaps.corners(window.precision, missing))
            roots += zip(rows, missing, np.linalg.inv(lower).astype(self._dtype), strict=True)
        variance = np.empty((len(patterns), len(self._xy)), dtype=self._dtype)
        for cells, weights, least in self._chunks():
            variance[:, cells] = least
            for row, readings, root in roots:
                lost = root @ weights[readings]
                variance[row, cells] += np.einsum("ij,ij->j", lost, lost)
        variance[patterns.all(axis=1)] = np.nan if window.ordinary else window.covariance.sill
        return variance[which]

    def _chunks(self) -> Iterator[tuple[slice, Floats, Floats]]:
        readings = len(self._window.precision)
        size = _CHUNK // readings
        for start in range(0, len(self._xy), size):
            cells = slice(start, start + size)
            if (solved := self._kept.get(start)) is None:
                weights, least = self._window.solve(self._xy[cells], self._step, self._own[cells])
                solved = weights.astype(self._dtype), least.astype(self._dtype)
                if start * readings < _KEPT:
                    self._kept[start] = solved
            yield cells, *solved
