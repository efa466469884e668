"""Readings predicted from the other stations inside a fit, and the tails that their errors have.

A long record is thinned to a sample that keeps its peaks, since limits are about the peaks.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from core.data.arrays import Flags, Floats, Integers
from core.model.spread import frame_scales
from core.threads import remembered
from core.trends.tails import Tails
from core.trends.transforms import BoxCox

_READINGS = 16_000  # in a sample
_LEVELS = np.array([0.005, 0.05, 0.25, 0.75, 0.95, 0.995])  # the ends of the usual intervals
_PEAKS = np.array([0.1, 0.03, 0.01, 0.003, 0.001, 0.0005])  # shares of the readings
_FEWEST_PEAKS = 20  # readings above a threshold, for it to be scored
_FAR = 9.0  # standard deviations below a threshold, past which a reading adds nothing to a count
_BINS, _STEP = 180, 1.5e-8  # of those distances; and for the slopes of the search
# The prior of the weight, the skew and the log of the scale.
_CENTRE, _WIDTH = np.array([0.55, 0.1, 0.02]), np.array([0.1, 0.25, 0.1])
# The fit has seen these stations, so their errors can only call for more spread, never for less.
_BOUNDS = [0.35, -0.6, 0.0], [0.75, 0.6, 0.4]
_COUNTS = 0.5  # a relative miss of a count, against a miss of an interval's end in normal scores


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """Some ``frames`` of a record, and how many frames each stands for."""

    frames: Integers
    weights: Floats

    @classmethod
    def of(cls, readings: Floats) -> Self:
        """Of (times, stations): the frames with the highest readings, and others spread evenly."""
        highest = np.fmax.reduce(readings, axis=1)
        ranked = np.argsort(-highest, kind="stable")[: int((highest >= 0).sum())]
        size = max(_READINGS * len(ranked) // int((readings >= 0).sum()), 12)
        if len(ranked) <= 2 * size:
            return cls(frames=ranked, weights=np.ones(len(ranked)))
        # Ranks from the first on, ever wider apart.
        edges = np.unique(np.ceil(len(ranked) * np.linspace(0, 1, size + 1) ** 2.5).astype(int))
        return cls(frames=ranked[(edges[:-1] + edges[1:]) // 2], weights=1.0 * np.diff(edges))


def others_scales(errors: Floats, variance: Floats) -> Floats:
    """Each frame's factor on the variance, as each station would get it from the others."""
    squares = errors**2 / variance
    counts = (~np.isnan(squares)).sum(axis=1, keepdims=True)
    return frame_scales(np.nansum(squares, axis=1, keepdims=True) - squares, counts - 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rehearsal:
    """``readings`` with their ``weights``, and each one's error and sd on the transformed scale.

    ``worth`` is about how many independent readings they are.
    """

    transform: BoxCox
    readings: Floats
    weights: Floats
    errors: Floats
    sd: Floats
    worth: float

    @classmethod
    def of(
        cls, transform: BoxCox, readings: Floats, weights: Floats, errors: Floats, variance: Floats
    ) -> Self:
        """From (frames, stations), with a weight for each frame."""
        known = (variance > 0) & ~np.isnan(errors)
        return cls(
            transform=transform,
            readings=readings[known],
            weights=np.broadcast_to(weights[:, None], known.shape)[known],
            errors=errors[known],
            sd=np.sqrt(variance[known]),
            worth=float(np.sqrt(weights @ known).clip(max=20).sum()),
        )

    def tails(self, *, skewed: bool = True) -> tuple[Tails, float]:
        """The tails, and the factor on the sd, with which the intervals and counts come true."""
        ends = _quantiles(self.errors / self.sd, self.weights, _LEVELS)
        wanted = ndtri(_LEVELS)
        # A quantile's own noise grows towards the tail.
        sure = np.exp(-(wanted**2) / 2) / np.sqrt(2 * np.pi * _LEVELS * (1 - _LEVELS))
        width = 2 * _FAR / _BINS
        middles = (np.arange(_BINS) + 0.5) * width - _FAR
        shares = np.zeros((len(self._peaks), _BINS))
        for row, (gaps, above) in zip(shares, self._peaks, strict=True):
            bins = ((gaps + _FAR) / width).clip(0, _BINS).astype(int)
            row[:] = np.bincount(bins, self.weights, _BINS + 1)[:-1] / (self.weights @ above)
        points, root = np.concatenate([ends, middles]), np.sqrt(self.worth)

        def misfit(guess: Floats) -> Floats:
            tails, scale = Tails(weight=guess[0], skew=guess[1] * skewed), np.exp(guess[2])
            scores = tails.score(points / scale)
            intervals = (scores[: len(ends)] - wanted) * sure
            counts = _COUNTS * np.log(shares @ ndtr(-scores[len(ends) :]) + 1e-9)
            return np.concatenate([root * intervals, root * counts, (guess - _CENTRE) / _WIDTH])

        def slopes(guess: Floats) -> Floats:
            return (
                np.array([misfit(guess + step) for step in _STEP * np.eye(3)]) - misfit(guess)
            ).T / _STEP

        found = least_squares(misfit, _CENTRE, slopes, _BOUNDS, ftol=1e-3, xtol=1e-3).x.tolist()
        return Tails(weight=found[0], skew=found[1] * skewed), float(np.exp(found[2]))

    @property
    def loss(self) -> float:
        """The log score of a reading in µg/m³, plus that of passing a high threshold, per peak."""
        tails, scale = self.tails()
        errors, step = self.errors / (self.sd * scale), 1e-3
        scores = tails.score(errors)
        slope = (tails.score(errors + step) - scores) / (step * self.sd * scale)
        logs = np.log1p(self.readings)
        density = np.log(slope) - scores**2 / 2 + (self.transform.power - 1) * logs
        peaks = []
        for gaps, above in self._peaks:
            near = above | (gaps < _FAR)
            scores = tails.score(gaps[near] / scale)
            chances = np.log(ndtr(np.where(above[near], -scores, scores)) + 1e-300)
            peaks.append(self.weights[near] @ chances / (self.weights @ above))
        return -float(np.average(density, weights=self.weights) + (np.mean(peaks) if peaks else 0))

    @remembered
    def _peaks(self) -> list[tuple[Floats, Flags]]:
        """For each high threshold: its distance above each prediction in sds, and what passed."""
        shares = _PEAKS[_PEAKS * self.weights.sum() >= _FEWEST_PEAKS]
        location = self.transform.forward(self.readings) - self.errors
        return [
            ((self.transform.forward(edge) - location) / self.sd, self.readings > edge)
            for edge in _quantiles(self.readings, self.weights, 1 - shares)
            if edge < self.readings.max()
        ]


def _quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(levels * weights.sum(), reached, values[order])
