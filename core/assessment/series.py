"""Whole series simulated at each site, and reduced to what the rules ask about.

A site's error in standard normal scores is ``√w · level + √(1 − w) · anomaly(t)``: the level lasts
through the period, the anomaly persists for a while, and ``w`` is the lasting share of the
variance.

All sites with one ``w`` take the same scores, since each site's own distribution is all that is
asked for here. A reading is a smooth function of its score, so it is taken as the polynomial
through a few nodes; a mean over hours, for all draws and sites, is then one matrix product. Single
readings are compared with a limit in scores, which is exact.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import fft, special

from core.assessment.measured import HOURS_FOR_8
from core.assessment.periods import days_in_steps
from core.data import Timeline
from core.data.arrays import Flags, Floats, Integers
from core.model.distributions import Distribution, Normal
from core.threads import each

# Five Gauss-Hermite nodes are exact for the default Box-Cox power of 1/4. The fifth is the median.
_NODES = np.delete(np.polynomial.hermite_e.hermegauss(5)[0], 2)
_TO_TERMS = np.linalg.inv(np.vander(_NODES, 5, increasing=True)[:, 1:]).astype(np.float32)
_SHARES = 24
_BLOCK_VALUES, _CHUNK = 1_000_000, 2**16
_STRIP = 512
_Span = tuple[int, int]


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
        return cls(level=special.ndtri((np.arange(draws) + 0.5) / draws), anomaly=anomaly.copy("F"))

    def scores(self, lasting: float, times: Integers) -> Floats:
        """As (times, draws)."""
        level = (np.sqrt(lasting) * self.level).astype(np.float32)
        return level + np.float32(np.sqrt(1 - lasting)) * self.anomaly.T[times]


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
    shape, adding = (len(noise.level), len(lasting)), threading.Lock()
    # Counts are whole and means are summed in double precision, so the blocks may end in any order.
    totals = [np.zeros(shape, float if s.average == "year" else np.float32) for s in statistics]
    lengths = days_in_steps(timeline)
    windows = {
        statistic: windows_of(timeline, statistic.times, statistic.average, statistic.hours_a_day)
        for statistic in statistics
        if statistic.average not in ("year", timeline.step)
    }
    lead = 7 if any(statistic.average == "8-hour" for statistic in statistics) else 0
    needed = np.flatnonzero(np.any([statistic.times for statistic in statistics], axis=0))
    runs = [0, *(np.flatnonzero(np.diff(lasting)) + 1), len(lasting)]
    in_order = sorted(zip(statistics, totals, strict=True), key=lambda s: s[0].average == "year")

    def add(block: Integers) -> None:
        times = needed[(needed >= block[0] - lead) & (needed <= block[-1])]
        edges = {s.edge for s in statistics if s.average == timeline.step != "year"}
        medians, terms, limits = _polynomials(frames(times), edges)
        owns = {s: s.times[times] & (times >= block[0]) for s in statistics}
        days = {
            statistic: [_spans(times, day) for day in own if block[0] <= day[-1][-1] <= block[-1]]
            for statistic, own in windows.items()
        }
        for first, end in pairwise(runs):
            scores = noise.scores(lasting[first], times)
            powers = _powers(scores)
            for start in range(first, end, _STRIP):
                strip = slice(start, min(start + _STRIP, end))
                means = _Means(powers, medians[:, strip], terms[:, :, strip])
                for statistic, total in in_order:
                    own = owns[statistic]
                    part: np.ndarray
                    if statistic.average == "year":
                        part = means.weighted(own * lengths[times] / lengths[statistic.times].sum())
                    elif statistic in days:
                        part = means.days_above(days[statistic], statistic.edge)
                    else:
                        part = _above(scores[own], limits[statistic.edge][own, strip])
                    with adding:
                        total[:, strip] += part

    each(add, list(_blocks(timeline, needed, len(lasting))), "Simulating")
    return [total.clip(min=0).astype(np.float32) for total in totals]


def _day_starts(timeline: Timeline, positions: Integers) -> Integers:
    """Where each local day begins among the positions, and where the last one ends."""
    days = timeline.local[positions].normalize().to_numpy()
    return np.concatenate([[0], np.flatnonzero(days[1:] != days[:-1]) + 1, [len(days)]])


def _blocks(timeline: Timeline, positions: Integers, sites: int) -> Iterator[Integers]:
    """Runs of whole days, each small enough to hold in memory."""
    steps = min(_BLOCK_VALUES // sites, 1200)
    days = max(steps // 24 if timeline.hourly else steps, 1)
    yield from np.split(positions, _day_starts(timeline, positions)[days:-1:days])


def _spans(times: Integers, windows: list[Integers]) -> list[_Span]:
    firsts = np.searchsorted(times, [window[0] for window in windows]).tolist()
    return [(at, at + len(window)) for at, window in zip(firsts, windows, strict=True)]


def _polynomials(
    frame: Distribution, edges: set[float]
) -> tuple[Floats, Floats, dict[float, Floats]]:
    """Each reading's median, its terms in the score as (times, powers, sites), and edges' scores.

    Medians and scores are (times, sites).
    """
    assert isinstance(frame, Normal)
    times, sites = frame.location.shape
    medians = np.empty((times, sites), dtype=np.float32)
    terms = np.empty((times, len(_NODES), sites), dtype=np.float32)
    limits = {edge: np.empty((times, sites), dtype=np.float32) for edge in edges}
    step = max(_CHUNK // sites, 1)
    for rows in (slice(start, start + step) for start in range(0, times, step)):
        part = frame.rows(rows)
        medians[rows] = part.from_scores(0.0)
        rises = np.empty_like(terms[rows])
        for index, node in enumerate(_NODES.tolist()):
            np.subtract(part.from_scores(node), medians[rows], out=rises[:, index])
        np.matmul(_TO_TERMS, rises, out=terms[rows])
        for edge, scores in limits.items():
            scores[rows] = part.to_scores(edge)
    return medians, terms, limits


def _powers(scores: Floats) -> Floats:
    """From the first on, as (times, powers, draws)."""
    powers = np.empty((len(scores), len(_NODES), scores.shape[1]), dtype=np.float32)
    powers[:, 0] = scores
    for degree in range(1, len(_NODES)):
        np.multiply(powers[:, degree - 1], scores, out=powers[:, degree])
    return powers


class _Means:
    """Means of the simulated readings of some times, each as (draws, sites).

    A day's sum is worked out once, and then serves every rule on days and the year's mean too.
    Sums leave out the medians, which are the same for all draws.
    """

    def __init__(self, powers: Floats, medians: Floats, terms: Floats) -> None:
        self._powers, self._medians, self._terms = powers, medians.astype(float), terms
        self._days: dict[_Span, Floats] = {}

    def days_above(self, days: list[list[_Span]], edge: float) -> Integers:
        """On how many days the mean over any of the day's spans is above the edge."""
        count = np.zeros((self._powers.shape[-1], self._terms.shape[-1]), dtype=np.uint16)
        for spans in days:
            if len(spans) == 1 and spans[0] not in self._days:
                self._days[spans[0]] = self._sum(slice(*spans[0]))
            count += reduce(np.logical_or, (self._above(span, edge) for span in spans))
        return count

    def weighted(self, weights: Floats) -> Floats:
        """The sum over all times, with a weight for each."""
        constant, usual = weights @ self._medians, weights.max()
        shares = (weights / (usual or 1)).astype(np.float32)
        whole = [span for span in self._days if (shares[slice(*span)] == 1).all()]
        for span in whole:
            shares[slice(*span)] = 0
        left = slice(None) if shares.all() else np.flatnonzero(shares)
        total = self._sum(left, shares[left, None, None])
        for span in whole:
            total += self._days[span]
        return total * usual + constant

    def _above(self, span: _Span, edge: float) -> Flags:
        hours = slice(*span)
        room = (edge - self._medians[hours]).sum(axis=0).astype(np.float32)
        return (self._days[span] if span in self._days else self._sum(hours)) > room

    def _sum(self, times: slice | Integers, weights: Floats | None = None) -> Floats:
        powers, terms = self._powers[times], self._terms[times]
        powers = powers if weights is None else powers * weights
        return powers.reshape(-1, powers.shape[-1]).T @ terms.reshape(-1, terms.shape[-1])


def _above(scores: Floats, limits: Floats) -> Integers:
    """How many of the (times, draws) scores are above the (times, sites) limits."""
    count = np.zeros((scores.shape[1], limits.shape[1]), dtype=np.uint16)
    reached = scores > limits.min(axis=1, keepdims=True)
    for time in np.flatnonzero(reached.any(axis=1)):
        # Most limits are rarely reached, so only the draws that reach the lowest are compared.
        rows = np.flatnonzero(reached[time])
        count[rows] += scores[time, rows, None] > limits[time]
    return count
