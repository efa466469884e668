"""Predictions that stay within the memory budget, however many places they are for.

Kriging weights take cells × stations numbers. Here they are solved for a piece of the cells at a
time, and belong to a cache and not to a browser tab, so they can be dropped and solved again.
"""

import copy
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

import numpy as np

from core import progress
from core.data import Grid
from core.data.arrays import Floats, Integers
from core.model.distributions import Distribution, Normal
from core.model.prediction import Prediction
from core.threads import remembered
from dashboard.runtime.budget import admitted, filling
from dashboard.runtime.cache import Cache
from dashboard.session import costs

Predictor = Callable[[Integers], Distribution]
_PIECE = 2**22  # cells × stations
_weights = Cache(items=4096, megabytes=2048)


@dataclass(frozen=True, eq=False)
class _Solved:
    predict: Predictor
    nbytes: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoundedPrediction(Prediction):
    """A `Prediction` with the same results."""

    @remembered
    def _predictor(self) -> Predictor:
        model, sites = self.model, self.sites
        dtype = np.float32 if isinstance(self.where, Grid) else np.float64
        stations = len(model.observations.stations)
        count = max(-(-len(sites) * max(stations, 64) // _PIECE), 1)
        edges = np.linspace(0, len(sites), count + 1).astype(int)
        keys = [object() for _ in range(count)]
        weakref.finalize(self, _weights.forget, keys)

        def solve(index: int) -> _Solved:
            if count > 1:
                progress.report("Solving for the cells", index / count)
            piece = sites.subset(slice(*edges[index : index + 2])) if count > 1 else sites
            with admitted("This map", size=costs.solving(len(piece), stations)):
                size = costs.weights(len(piece), stations, model.method)
                return _Solved(model._at(piece, dtype), size)

        def predict_piece(frames: Integers, index: int) -> Distribution:
            solved = _weights.get(keys[index], partial(solve, index))
            cells = edges[index + 1] - edges[index]
            with admitted(
                "This map", size=costs.frames(model.method, len(frames), cells, stations)
            ):
                return solved.predict(frames)

        if count == 1:
            return partial(predict_piece, index=0)

        whole = costs.weights(len(sites), stations, model.method)
        in_turn = partial(filling, whole, lambda: all(key in _weights for key in keys))

        def predict(frames: Integers) -> Distribution:
            with in_turn():
                return joined(frames)

        def joined(frames: Integers) -> Distribution:
            first = predict_piece(frames, 0)
            if type(first) is not Normal:
                return _Joined([partial(predict_piece, frames, n) for n in range(count)], in_turn)
            location, variance = np.empty((2, len(frames), len(sites)), dtype=first.location.dtype)
            for index in range(count):
                part = predict_piece(frames, index) if index else first
                assert isinstance(part, Normal)
                cells = slice(*edges[index : index + 2])
                location[:, cells], variance[:, cells] = part.location, part.variance
            return _widened(first, location, variance)

        return predict


def _widened(piece: Normal, location: Floats, variance: Floats) -> Normal:
    """A distribution of the piece's kind for all cells, which holds on to no weights."""
    whole = copy.copy(piece)
    vars(whole).update(_location=location, location=location, _variance=variance, variance=variance)
    return whole


class _Joined(Distribution):
    """Pieces side by side. Each is asked for anew, since one may hold on to its weights."""

    def __init__(
        self,
        pieces: list[Callable[[], Distribution]],
        in_turn: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self._pieces, self._in_turn = pieces, in_turn

    @property
    def mean(self) -> Floats:
        return self._joined(lambda piece: piece.mean)

    @property
    def sd(self) -> Floats:
        return self._joined(lambda piece: piece.sd)

    def from_scores(self, scores: Floats | float) -> Floats:
        return self._joined(lambda piece: piece.from_scores(scores))

    def exceedance(self, threshold: float) -> Floats:
        return self._joined(lambda piece: piece.exceedance(threshold))

    def _joined(self, statistic: Callable[[Distribution], Floats]) -> Floats:
        with self._in_turn():
            return np.concatenate([statistic(piece()) for piece in self._pieces], axis=-1)
