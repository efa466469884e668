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
from collections import defaultdict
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
_STRIP, _SERIES = 512, 16  # sites, and draws of the noise, at a time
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
        anomaly, gain = np.empty((draws, steps), np.float32, "F"), gain.astype(np.float32)

        def colour(rows: slice) -> None:
            anomaly[rows] = fft.irfft(fft.rfft(white[rows]) * gain, size)[:, :steps]

        each(colour, [slice(start, start + _SERIES) for start in range(0, draws, _SERIES)])
        return cls(level=special.ndtri((np.arange(draws) + 0.5) / draws), anomaly=anomaly)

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
    years = [statistic for statistic in statistics if statistic.average == "year"]
    lead = 7 if any(statistic.average == "8-hour" for statistic in statistics) else 0
    needed = np.flatnonzero(np.any([statistic.times for statistic in statistics], axis=0))
    runs = [0, *(np.flatnonzero(np.diff(lasting)) + 1), len(lasting)]

    def add(block: Integers) -> None:
        times = needed[(needed >= block[0] - lead) & (needed <= block[-1])]
        edges = {s.edge for s in statistics if s.average == timeline.step != "year"}
        medians, terms, limits = _polynomials(frames(times), edges)
        owns = {s: s.times[times] & (times >= block[0]) for s in statistics}
        days = {
            statistic: [_spans(times, day) for day in own if block[0] <= day[-1][-1] <= block[-1]]
            for statistic, own in windows.items()
        }
        means = _Means(medians, terms, days)
        weights = {s: owns[s] * lengths[times] / lengths[s.times].sum() for s in years}
        for first, end in pairwise(runs):
            scores = noise.scores(lasting[first], times)
            powers = _powers(scores)
            for start in range(first, end, _STRIP):
                strip = slice(start, min(start + _STRIP, end))
                parts = means.of(powers, strip, weights)
                for statistic, total in zip(statistics, totals, strict=True):
                    if (part := parts.get(statistic)) is None:
                        own = owns[statistic]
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
    """Runs of whole days, each small enough to hold in memory. A byte counts the days of hours."""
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
    """Means of the simulated readings of some times, and the ``days`` whose means are counted.

    A span's sum is worked out once, and while it is in the cache it serves every rule on days and
    the year's mean too. Sums leave out the medians, which are the same for all draws.
    """

    def __init__(
        self, medians: Floats, terms: Floats, days: dict[Statistic, list[list[_Span]]]
    ) -> None:
        self._medians, self._terms, self._counted = medians.astype(float), terms, list(days)
        #: For the spans of each day, what each statistic leaves for their sums: (spans, sites).
        self._rooms: dict[tuple[_Span, ...], dict[Statistic, Floats]] = defaultdict(dict)
        for statistic, own in days.items():
            for spans in own:
                rooms = [(statistic.edge - self._medians[slice(*at)]).sum(axis=0) for at in spans]
                self._rooms[tuple(spans)][statistic] = np.array(rooms, dtype=np.float32)

    def of(
        self, powers: Floats, strip: slice, weights: dict[Statistic, Floats]
    ) -> dict[Statistic, np.ndarray]:
        """As (draws, sites): the counts of days, and for each of the ``weights`` the sum by it."""
        terms = self._terms[:, :, strip]
        shape = powers.shape[-1], terms.shape[-1]
        found = {statistic: np.zeros(shape, np.uint8) for statistic in self._counted}
        shares = {s: (own / (own.max() or 1)).astype(np.float32) for s, own in weights.items()}
        totals = {statistic: np.zeros(shape, np.float32) for statistic in weights}
        for spans, rooms in self._rooms.items():
            sums = [_sum(powers[slice(*span)], terms[slice(*span)]) for span in spans]
            for statistic, room in rooms.items():
                above = reduce(np.logical_or, map(np.greater, sums, room[:, strip]))
                found[statistic] += above.view(np.uint8)
            for statistic, left in shares.items():
                if len(spans) == 1 and (left[slice(*spans[0])] == 1).all():
                    left[slice(*spans[0])] = 0
                    totals[statistic] += sums[0]
        for statistic, left in shares.items():
            own, times = weights[statistic], slice(None) if left.all() else np.flatnonzero(left)
            total = totals[statistic] + _sum(powers[times] * left[times, None, None], terms[times])
            found[statistic] = total * own.max() + own @ self._medians[:, strip]
        return found


def _sum(powers: Floats, terms: Floats) -> Floats:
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
