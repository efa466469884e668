"""Whole series simulated at each site, and reduced to what the rules ask about.

A site's error in standard normal scores is ``√w · level + √(1 − w) · anomaly(t)``: the level lasts
through the period, the anomaly persists for a while, and ``w`` is the lasting share of the
variance.

All sites with one ``w`` take the same scores, since each site's own distribution is all that is
asked for here. A reading is a smooth function of its score, so it is interpolated from a few nodes;
a mean over hours, for all draws and sites, is then one matrix product. Single readings are compared
with a limit in scores, which is exact.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import fft, special

from core import progress
from core.assessment.measured import HOURS_FOR_8
from core.assessment.periods import days_in_steps
from core.data import Timeline
from core.data.arrays import Flags, Floats, Integers
from core.model.distributions import Distribution, Normal

# Five Gauss-Hermite nodes are exact for the default Box-Cox power of 1/4.
_NODES = np.polynomial.hermite_e.hermegauss(5)[0]
_SHARES = 24
_BLOCK_VALUES = 1_000_000
_STRIP = 512


@dataclass(frozen=True, kw_only=True, eq=False)
class Statistic:
    """The mean of the ``times`` that count, or how many of their averages are above ``edge``."""

    average: str
    times: Flags
    edge: float = np.inf
    hours_a_day: int = 18


@dataclass(frozen=True, kw_only=True, eq=False)
class Noise:
    """Standard normal scores: ``level`` as (draws,) and ``anomaly`` as (draws, times)."""

    level: Floats
    anomaly: Floats

    @classmethod
    def drawn(cls, autocorrelation: Floats, steps: int, draws: int, seed: int) -> "Noise":
        """Levels at evenly spaced quantiles, and anomalies by circulant embedding."""
        random = np.random.default_rng(seed)
        size = 2 * fft.next_fast_len(steps, real=True)
        spectrum = 2 * fft.rfft(autocorrelation, size).real - autocorrelation[0]
        gain = np.sqrt(spectrum.clip(min=0))
        gain /= np.sqrt(fft.irfft(gain**2, size)[0])
        white = random.standard_normal((draws, size), dtype=np.float32)
        anomaly = fft.irfft(fft.rfft(white) * gain.astype(np.float32), size)[:, :steps]
        return cls(level=special.ndtri((np.arange(draws) + 0.5) / draws), anomaly=anomaly.copy())

    def scores(self, lasting: float, times: Integers) -> Floats:
        level = (np.sqrt(lasting) * self.level[:, None]).astype(np.float32)
        return level + np.float32(np.sqrt(1 - lasting)) * self.anomaly[:, times]


def rounded_shares(lasting: Floats) -> Floats:
    """Lasting shares on a fixed ladder, so that a site's result does not depend on other sites."""
    rung = np.rint(np.arcsin(np.sqrt(lasting.clip(0, 1))) / (np.pi / 2) * _SHARES)
    return np.sin(rung / _SHARES * np.pi / 2) ** 2


def windows_of(
    timeline: Timeline, times: Flags, average: str, least: int = 18
) -> list[list[Integers]]:
    """For each day that has enough hours, the hours of each mean of which it takes the highest."""
    positions = np.flatnonzero(times)
    days = np.split(positions, _day_starts(timeline, positions)[1:-1])
    if average == "day":
        return [[hours] for hours in days if len(hours) >= least]
    running = (
        [last - np.flatnonzero(times[max(last - 7, 0) : last + 1][::-1])[::-1] for last in hours]
        for hours in days
    )
    valid = ([window for window in day if len(window) >= HOURS_FOR_8] for day in running)
    return [day for day in valid if len(day) >= least]


def simulate(
    frames: Callable[[Integers], Distribution],
    timeline: Timeline,
    lasting: Floats,
    noise: Noise,
    statistics: Sequence[Statistic],
) -> list[Floats]:
    """Draws of each statistic as (draws, sites). Sites in order of ``lasting`` go fastest."""
    totals = [np.zeros((len(noise.level), len(lasting)), dtype=np.float32) for _ in statistics]
    lengths = days_in_steps(timeline)
    windows = {
        statistic: windows_of(timeline, statistic.times, statistic.average, statistic.hours_a_day)
        for statistic in statistics
        if statistic.average not in ("year", timeline.step)
    }
    lead = 7 if any(statistic.average == "8-hour" for statistic in statistics) else 0
    needed = np.flatnonzero(np.any([statistic.times for statistic in statistics], axis=0))
    runs = [0, *(np.flatnonzero(np.diff(lasting)) + 1), len(lasting)]
    # Means are summed around the first frame, which keeps the digits that float32 would lose.
    origin = frames(needed[:1]).from_scores(0.0)[0].astype(np.float32)
    in_order = sorted(zip(statistics, totals, strict=True), key=lambda s: s[0].average == "year")

    for block in progress.track(list(_blocks(timeline, needed, len(lasting))), "Simulating"):
        times = needed[(needed >= block[0] - lead) & (needed <= block[-1])]
        frame = frames(times)
        assert isinstance(frame, Normal)
        at_nodes = np.empty((len(times), len(_NODES), len(lasting)), dtype=np.float32)
        for index, node in enumerate(_NODES):
            at_nodes[:, index] = frame.from_scores(float(node))
        at_nodes -= origin
        limits = {
            statistic: frame.to_scores(statistic.edge).astype(np.float32)
            for statistic in statistics
            if statistic.average == timeline.step != "year"
        }
        days = {
            statistic: [day for day in own if block[0] <= day[-1][-1] <= block[-1]]
            for statistic, own in windows.items()
        }
        for first, end in pairwise(runs):
            scores = noise.scores(lasting[first], times)
            basis = _lagrange(scores)
            for start in range(first, end, _STRIP):
                strip = slice(start, min(start + _STRIP, end))
                means = _Means(basis, at_nodes[:, :, strip], times)
                for statistic, total in in_order:
                    own = statistic.times[times] & (times >= block[0])
                    if statistic.average == "year":
                        weights = own * lengths[times] / lengths[statistic.times].sum()
                        total[:, strip] += means.weighted(weights)
                    elif statistic in limits:
                        total[:, strip] += _above(scores[:, own], limits[statistic][own, strip])
                    else:
                        edge = np.float32(statistic.edge) - origin[strip]
                        for day in days[statistic]:
                            total[:, strip] += means.highest(day) > edge
    pairs = zip(statistics, totals, strict=True)
    return [(t + origin).clip(min=0) if s.average == "year" else t for s, t in pairs]


def _day_starts(timeline: Timeline, positions: Integers) -> Integers:
    """Where each local day begins among the positions, and where the last one ends."""
    days = timeline.local[positions].normalize().to_numpy()
    return np.concatenate([[0], np.flatnonzero(days[1:] != days[:-1]) + 1, [len(days)]])


def _blocks(timeline: Timeline, positions: Integers, sites: int) -> Iterator[Integers]:
    """Runs of whole days, each small enough to hold in memory."""
    steps = min(_BLOCK_VALUES // sites, 1200)
    days = max(steps // 24 if timeline.hourly else steps, 1)
    yield from np.split(positions, _day_starts(timeline, positions)[days:-1:days])


def _lagrange(scores: Floats) -> Floats:
    """The weight of each node for each score, as (draws, times, nodes)."""
    powers = np.empty((len(_NODES), scores.size), dtype=np.float32)
    powers[0] = 1
    for degree in range(1, len(_NODES)):
        np.multiply(powers[degree - 1], scores.ravel(), out=powers[degree])
    inverse = np.linalg.inv(np.vander(_NODES, increasing=True)).astype(np.float32)
    return (powers.T @ inverse).reshape(*scores.shape, -1)


class _Means:
    """Means of the simulated readings of some ``times``, each as (draws, sites).

    A day's mean is worked out once, and then serves every rule on days and the year's mean too.
    """

    def __init__(self, basis: Floats, at_nodes: Floats, times: Integers) -> None:
        self._basis, self._at_nodes, self._times = basis, at_nodes, times
        self._days: dict[tuple[int, int], Floats] = {}

    def highest(self, windows: list[Integers]) -> Floats:
        """Of the means over each of a day's windows."""
        firsts = np.searchsorted(self._times, [window[0] for window in windows]).tolist()
        spans = [(at, at + len(window)) for at, window in zip(firsts, windows, strict=True)]
        if len(spans) > 1:
            return reduce(np.maximum, map(self._mean, spans))
        if spans[0] not in self._days:
            self._days[spans[0]] = self._mean(spans[0])
        return self._days[spans[0]]

    def weighted(self, weights: Floats) -> Floats:
        """The sum over all times, with a weight for each."""
        weights = weights.astype(np.float32)
        total = np.zeros((len(self._basis), self._at_nodes.shape[-1]), dtype=np.float32)
        for (first, end), mean in self._days.items():
            if (weights[first:end] == weights[first]).all():
                total += mean * weights[first:end].sum()
                weights[first:end] = 0
        left = slice(None) if weights.all() else np.flatnonzero(weights)
        return total + self._sum(self._basis[:, left] * weights[left, None], left)

    def _mean(self, span: tuple[int, int]) -> Floats:
        hours = slice(*span)
        return self._sum(self._basis[:, hours] / np.float32(span[1] - span[0]), hours)

    def _sum(self, basis: Floats, times: slice | Integers) -> Floats:
        at_nodes = self._at_nodes[times]
        return basis.reshape(len(basis), -1) @ at_nodes.reshape(-1, at_nodes.shape[-1])


def _above(scores: Floats, limits: Floats) -> Integers:
    """How many of the (draws, times) scores are above the (times, sites) limits."""
    count = np.zeros((len(scores), limits.shape[1]), dtype=np.uint16)
    reached = scores > limits.min(axis=1)
    for time in np.flatnonzero(reached.any(axis=0)):
        # Most limits are rarely reached, so only the draws that reach the lowest are compared.
        rows = np.flatnonzero(reached[:, time])
        count[rows] += scores[rows, time, None] > limits[time]
    return count
