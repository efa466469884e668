"""Seasonal-trend decomposition by loess (STL), for many series with gaps at once.

statsmodels' STL takes one complete series. Here a gap has weight 0, and each loess is a few
convolutions. Away from the ends of a complete series the two agree.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from core.data.arrays import Floats

_PASSES = 2
# Below this share of a full window's weight, a loess is pulled towards zero in proportion.
_THIN = 0.25


@dataclass(frozen=True)
class Cycle:
    """A season of ``period`` steps, whose shape is smoothed over ``window`` of its repeats."""

    period: int
    window: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts:
    """Each is (series, times). ``support`` falls from 1 to 0 where the trend has no readings."""

    trend: Floats
    seasons: tuple[Floats, ...]
    support: Floats

    @property
    def seasonal(self) -> Floats:
        return sum(self.seasons, np.zeros_like(self.trend))


def stl(values: Floats, cycles: tuple[Cycle, ...], trend_window: int) -> Parts:
    """Split (series, times) into a trend and one season per cycle, shortest period first.

    Every loess is of degree 0, so no part runs away at an end or into a gap. In a long gap the
    trend returns to the series' mean and the seasons to their mean shape.

    >>> wave = np.tile([4.0, 6.0], 50)[None]
    >>> parts = stl(wave, (Cycle(2, 7),), 21)
    >>> parts.trend[0, 50:52].round(2).tolist(), parts.seasonal[0, 50:52].round(2).tolist()
    ([5.0, 5.0], [-1.0, 1.0])
    """
    weights = (~np.isnan(values)).astype(float)
    filled = np.nan_to_num(values)
    smooth_trend = _Loess(weights, trend_window)
    smoothers = [_Season(weights, cycle) for cycle in cycles]
    seasons = [np.zeros_like(filled) for _ in cycles]
    trend = smooth_trend(filled)
    for _ in range(_PASSES if cycles else 0):
        rest = filled - trend
        for index, smoother in enumerate(smoothers):
            # A longer cycle takes only what the shorter ones left.
            seasons[index] = smoother(rest)
            rest = rest - seasons[index]
        trend = smooth_trend(rest + trend)
    return Parts(trend=trend, seasons=tuple(seasons), support=smooth_trend.support)


class _Loess:
    """A tricube-weighted moving mean along the last axis."""

    def __init__(self, weights: Floats, window: int) -> None:
        self._weights, self._length = weights, weights.shape[-1]
        half = max(window // 2, 1)
        self._reach = min(half, self._length)
        kernel = (1 - np.abs(np.arange(-self._reach, self._reach + 1) / half) ** 3) ** 3
        self._size = fft.next_fast_len(self._length + self._reach + 1, real=True)
        self._kernel = fft.rfft(kernel, self._size)
        self._mass = np.maximum(self._convolve(weights), 0)
        self._enough = _THIN * self._convolve(np.ones(self._length)).max()

    @property
    def support(self) -> Floats:
        return np.minimum(self._mass / self._enough, 1)

    def __call__(self, values: Floats) -> Floats:
        counts = np.maximum(self._weights.sum(axis=-1, keepdims=True), 1)
        mean = (self._weights * values).sum(axis=-1, keepdims=True) / counts
        sums = self._convolve(self._weights * (values - mean))
        return mean + sums / np.maximum(self._mass, self._enough)

    def _convolve(self, values: Floats) -> Floats:
        whole = fft.irfft(fft.rfft(values, self._size) * self._kernel, self._size)
        return whole[..., self._reach : self._reach + self._length]


class _Season:
    """Steps 2 to 4 of STL's inner loop: smooth each phase, then take out the low frequencies."""

    def __init__(self, weights: Floats, cycle: Cycle) -> None:
        self._period, self._length = cycle.period, weights.shape[1]
        self._repeats = -(-self._length // cycle.period) + 2
        self._phases = _Loess(self._by_phase(weights), cycle.window)
        self._low = _Loess(np.ones(self._repeats * cycle.period), (cycle.period + 1) | 1)

    def __call__(self, values: Floats) -> Floats:
        period = self._period
        cyclic = self._phases(self._by_phase(values)).swapaxes(1, 2).reshape(len(values), -1)
        low = uniform_filter1d(cyclic, period, mode="wrap")
        low = uniform_filter1d(low, period, mode="wrap", origin=period % 2 - 1)
        low = self._low(uniform_filter1d(low, 3, mode="wrap"))
        return (cyclic - low)[:, period : period + self._length]

    def _by_phase(self, values: Floats) -> Floats:
        """(series, phases, repeats), with one empty repeat added at each end."""
        after = (self._repeats - 1) * self._period - self._length
        padded = np.pad(values, ((0, 0), (self._period, after)))
        return padded.reshape(len(values), self._repeats, self._period).swapaxes(1, 2)
