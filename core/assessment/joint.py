"""The errors of many cells or homes together, which totals over an area depend on.

Each cell's own distribution comes from its simulated series. The cells are joined by a Gaussian
copula: a mix of the lasting and the passing error's correlation, in the shares in which the two
move that cell's result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from core import progress
from core.assessment.results import Assessment
from core.covariance.precision import inverse_root
from core.data import Grid, Sites
from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.model.error_structure import ErrorField

_ANCHORS = 800
_JITTER = 1e-3  # keeps a very smooth field's anchors solvable, also in single precision
_CELLS_AT_ONCE = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class JointErrors:
    """The lasting and the passing errors at the places of an assessment."""

    sites: Sites
    lasting: ErrorField
    passing: ErrorField

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        where = assessment.where
        lasting, passing = assessment._errors.fields()
        return cls(
            sites=where.sites if isinstance(where, Grid) else where,
            lasting=lasting,
            passing=passing,
        )

    def correlation(self, share: Floats, first: Integers, second: Integers) -> Floats:
        """Between two sets of cells, for a result of whose variance ``share`` is lasting."""
        lasting, passing = (
            np.sqrt(np.outer(part[first], part[second])) * errors.correlation(first, second)
            for part, errors in ((share, self.lasting), (1 - share, self.passing))
        )
        return lasting + passing

    def draws(
        self, weights: Floats, count: int, seed: int
    ) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Some cells at a time, with both errors' standard normal scores as (cells, draws).

        The fields are drawn exactly at anchor cells, dense where the ``weights`` are large, and
        carried to the other cells by their correlation. What that leaves is each cell's own.
        """
        random = np.random.default_rng([seed, 1])
        anchors = spread_sample(self.sites, weights / weights.sum() + 1 / len(weights), _ANCHORS)[0]
        fields = []
        for errors in (self.lasting, self.passing):
            among = errors.correlation(anchors, anchors) + _JITTER * np.eye(len(anchors))
            whitening = inverse_root(among)[0].T.astype(np.float32)
            common = random.standard_normal((len(anchors), count), dtype=np.float32)
            fields.append((errors, whitening, common))
        chunks = np.array_split(np.arange(len(weights)), -(-len(weights) // _CELLS_AT_ONCE))
        for cells in progress.track(chunks, "Counting people and area"):
            scores = []
            for errors, whitening, common in fields:
                loadings = errors.correlation(cells, anchors).astype(np.float32) @ whitening
                rest = np.sqrt((1 - (loadings**2).sum(axis=1, keepdims=True)).clip(min=0))
                own = random.standard_normal((len(cells), count), dtype=np.float32)
                scores.append(loadings @ common + rest * own)
            yield cells, scores[0], scores[1]


def grid_of(assessment: Assessment) -> Grid:
    if not isinstance(assessment.where, Grid):
        raise InputError("Totals over an area need a map", "Assess a grid, not sites")
    return assessment.where


def z_order(sites: Sites) -> Integers:
    """The sites along a Z-order curve, on which equal steps are spread evenly over the map."""
    unit = sites.cell_size or float(np.ptp(sites.xy, axis=0).max()) / 4096 or 1
    rows, columns = np.rint(
        np.array([sites.y.max() - sites.y, sites.x - sites.x.min()]) / unit
    ).astype(np.int64)
    curve = sum(((rows >> bit & 1) * 2 + (columns >> bit & 1)) << 2 * bit for bit in range(26))
    return np.argsort(curve, kind="stable")


def spread_sample(sites: Sites, weights: Floats, count: int) -> tuple[Integers, Floats]:
    """At most ``count`` cells, evenly through the weight, and the weight that each stands for."""
    cells = np.flatnonzero(weights > 0)
    if len(cells) <= count:
        return cells, weights[cells]
    order = z_order(sites)
    total = np.cumsum(weights[order])
    steps = (np.arange(count) + 0.5) / count * total[-1]
    cells, times = np.unique(order[np.searchsorted(total, steps)], return_counts=True)
    return cells, times * total[-1] / count
