"""Seasonal-trend decomposition by loess (STL), for many series with gaps at once.

statsmodels' STL takes one complete series. Here a gap has weight 0, and each loess is a
convolution. Away from the ends of a complete series the two agree.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import fft

from core.data.arrays import Floats

_PASSES = 2
# Below this share of a full window's weight, a loess is shrunk towards zero in proportion.
_THIN = 0.4


@dataclass(frozen=True, kw_only=True)
class Spans:
    """The ``trend``'s window and the season's ``period`` in steps, and its window in periods."""

    trend: int
    period: int = 1
    season: int = 1

    @property
    def leverage(self) -> float:
        """About how much of a reading goes into its own trend and season."""
        windows = (self.trend, self.season) if self.period > 1 else (self.trend,)
        return float(sum(1 / _tricube(window).sum() for window in windows))


def stl(values: Floats, spans: Spans) -> tuple[Floats, Floats]:
    """The trend and the season of (series, times), which should vary about zero.

    Every loess is of degree 0 and fades to zero where readings are few, so that no part runs away
    at an end or into a gap.

    >>> wave = np.tile([-1.0, 3.0], 50)[None]
    >>> parts = stl(wave, Spans(trend=21, period=2, season=7))
    >>> [part[0, 50:52].round(2).tolist() for part in parts]
    [[1.0, 1.0], [-2.0, 2.0]]
    """
    weights = (~np.isnan(values)).astype(float)
    filled = np.nan_to_num(values)
    smooth_trend = _Loess(weights, spans.trend)
    trend = season = np.zeros_like(filled)
    if spans.period == 1:
        return smooth_trend(filled), season
    smooth_season = _Season(weights, spans)
    trend = smooth_trend(filled)
    for _ in range(_PASSES):
        season = smooth_season(filled - trend)
        trend = smooth_trend(filled - season)
    return trend, season


def _tricube(window: int) -> Floats:
    return (1 - np.abs(np.linspace(-1, 1, max(window | 1, 3))) ** 3) ** 3


class _Loess:
    """A tricube-weighted moving mean along the last axis."""

    def __init__(self, weights: Floats, window: int) -> None:
        self._weights, self._length = weights, weights.shape[-1]
        kernel = _tricube(window)
        self._reach = len(kernel) // 2
        self._size = fft.next_fast_len(max(self._length + self._reach, len(kernel)), real=True)
        self._kernel = fft.rfft(kernel, self._size)
        self._mass = np.maximum(self._convolve(weights), _THIN * kernel.sum())

    def __call__(self, values: Floats) -> Floats:
        return self._convolve(self._weights * values) / self._mass

    def _convolve(self, values: Floats) -> Floats:
        whole = fft.irfft(fft.rfft(values, self._size) * self._kernel, self._size)
        return whole[..., self._reach : self._reach + self._length]


class _Season:
    """Steps 2 to 4 of STL's inner loop: smooth each phase, then take out the low frequencies."""

    def __init__(self, weights: Floats, spans: Spans) -> None:
        self._period, self._length = spans.period, weights.shape[1]
        self._repeats = -(-self._length // spans.period) + 2
        self._phases = _Loess(self._by_phase(weights), spans.season)
        self._low = _Loess(np.ones(self._repeats * spans.period), (spans.period + 1) | 1)

    def __call__(self, values: Floats) -> Floats:
        period = self._period
        cyclic = self._phases(self._by_phase(values)).swapaxes(1, 2).reshape(len(values), -1)
        low = scipy.ndimage.uniform_filter1d(cyclic, period)
        low = scipy.ndimage.uniform_filter1d(low, period, origin=period % 2 - 1)
        low = self._low(scipy.ndimage.uniform_filter1d(low, 3))
        return (cyclic - low)[:, period : period + self._length]

    def _by_phase(self, values: Floats) -> Floats:
        """(series, phases, repeats), with one empty repeat added at each end."""
        after = (self._repeats - 1) * self._period - self._length
        padded = np.pad(values, ((0, 0), (self._period, after)))
        return padded.reshape(len(values), self._repeats, self._period).swapaxes(1, 2)
