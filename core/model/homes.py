"""Homes whose street the model cannot see: a mixture between background and roadside.

    g(home) = g(background) + share × (g(traffic) − g(background))

The share is exponential with the mean `ROADSIDE`. A few homes get more than a traffic station does,
and that tail makes the count over a high limit. A home keeps its share through time.
"""

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike
from scipy.special import ndtr, ndtri, xlogy

from core.data import Sites
from core.data.arrays import Flags, Floats, Integers
from core.data.sites import ROADSIDE, SHARE
from core.model.distributions import Distribution, Normal
from core.threads import remembered

if TYPE_CHECKING:
    from core.model.contract import Model, Predictor

#: The exponential in slices, finer in its tail: each slice's probability and its mean share.
WEIGHTS = np.array([120, 110, 80, 48, 26, 12, 4]) / 400
_LEFT = np.append(np.cumsum(WEIGHTS[::-1])[::-1], 0)
SHARES = ROADSIDE * np.diff(xlogy(_LEFT, _LEFT) - _LEFT) / WEIGHTS
_ROUNDS = 5  # of the search for a quantile


def mixes(model: "Model") -> bool:
    """Whether its homes are a mixture. A network largely of homes knows them as they are."""
    types = model.observations.stations.types
    known = model._sees_streets or np.mean(types == "home") > 1 / 3
    return model.method.uses_types and "traffic" in types and not known


def slices(model: "Model", sites: Sites) -> list[tuple[float, Sites]]:
    """The sites with each share that their homes may have, and its probability."""
    if not _unplaced(model, sites).any():
        return [(1.0, sites)]
    pairs = zip(WEIGHTS.tolist(), SHARES, strict=True)
    return [(weight, with_share(model, sites, share)) for weight, share in pairs]


def with_share(model: "Model", sites: Sites, share: float = ROADSIDE) -> Sites:
    """The sites, where homes that would be a mixture have this one share."""
    if not (unplaced := _unplaced(model, sites)).any():
        return sites
    return sites.assigned(**{SHARE: np.where(unplaced, share, sites.shares)})


def predictor_with_homes(model: "Model", sites: Sites, dtype: DTypeLike) -> "Predictor":
    """The model's predictor, for sites of which any may be homes."""
    if not sites.has_type("home") or not model.method.uses_types:
        return model._predictor(sites, dtype)
    unplaced = _unplaced(model, sites)
    blended = unplaced | ~np.isnan(sites.shares)
    if not blended.any():
        return model._predictor(sites, dtype)
    quiet, busy = (
        model._predictor(sites.assigned(type=np.where(blended, kind, sites.types)), dtype)
        for kind in ("background", "traffic")
    )
    known = np.nan_to_num(sites.shares)

    def predict(frames: Integers) -> Distribution:
        low, high = quiet(frames), busy(frames)
        assert isinstance(low, Normal) and isinstance(high, Normal)

        def at(share: float) -> Normal:
            own = np.where(unplaced, share, known).astype(dtype)
            return Normal(
                lambda: low.location + own * (high.location - low.location),
                lambda: low.variance + own.clip(max=1) * (high.variance - low.variance),
                low.transform,
                low.tails,
            )

        return Homes(at) if unplaced.any() else at(0)

    return predict


class Mixture(Distribution):
    """One of some ``parts``, by their ``weights``. Each is a distribution with ``to_scores``."""

    def __init__(self, weights: Floats, parts: Callable[[], list[Any]]) -> None:
        self._weights, self._parts = weights, parts

    @property
    def mean(self) -> Floats:
        return self._mixed[0]

    @property
    def sd(self) -> Floats:
        return self._mixed[1]

    def exceedance(self, threshold: float) -> Floats:
        return self._weighted(lambda part: part.exceedance(threshold)).clip(0, 1)

    def to_scores(self, values: Floats | float) -> Floats:
        above = self._weighted(lambda part: ndtr(-part.to_scores(values).astype(float)))
        return -ndtri(above.clip(1e-300, 1 - 1e-16))

    def from_scores(self, scores: Floats | float) -> Floats:
        """By false position between the parts' quantiles. Scores are near a line in the root."""
        ends = np.sqrt([part.from_scores(scores) for part in self._parts()])
        low, high = ends.min(axis=0), ends.max(axis=0)
        below, above = (self.to_scores(end**2) - scores for end in (low, high))
        for _ in range(_ROUNDS):
            root = low + (high - low) * (below / np.minimum(below - above, -1e-12)).clip(0, 1)
            miss = self.to_scores(root**2) - scores
            low, below = np.where(miss < 0, [root, miss], [low, below])
            high, above = np.where(miss < 0, [high, above], [root, miss])
        return (root**2).astype(ends.dtype)

    @remembered
    def _mixed(self) -> tuple[Floats, Floats]:
        mean, square = self._weighted(lambda p: np.stack([p.mean, p.mean**2 + p.sd**2]))
        return mean, np.sqrt((square - mean**2).clip(min=0))

    def _weighted(self, result: Callable[[Any], Floats]) -> Floats:
        pairs = zip(self._weights.tolist(), self._parts(), strict=True)
        return reduce(np.add, (weight * result(part) for weight, part in pairs))


class Homes(Mixture, Normal):
    """The mixture over shares. ``location`` and ``variance`` are those at the mean share."""

    def __init__(self, at: Callable[[float], Normal]) -> None:
        usual = at(ROADSIDE)
        Mixture.__init__(self, WEIGHTS, lambda: [at(share) for share in SHARES])
        Normal.__init__(
            self, lambda: usual.location, lambda: usual.variance, usual.transform, usual.tails
        )


def _unplaced(model: "Model", sites: Sites) -> Flags:
    if not sites.has_type("home") or not mixes(model):
        return np.zeros(len(sites), dtype=bool)
    return (sites.types == "home") & np.isnan(sites.shares)
