"""The sums of `gap_variance` as two sparse products, planned once for many runs of targets.

One product gives every distinct term, and the other each frame's sum of their squares. That is two
calls for a run, however many the frames, but it pays only where frames have few gaps.
"""

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from core.covariance import gaps
from core.data.arrays import Flags, Floats, Integers
from core.kriging.gap_variance import inverse_roots, usual_first

_FEW = 8  # gaps in a frame, as a root mean square


def pays(present: Flags) -> bool:
    """For a record of (frames, stations)."""
    counts = np.count_nonzero(~present, axis=1) * present.any(axis=1)
    return bool(np.mean(counts**2) <= _FEW**2)


class GapTerms:
    """The variance of the frames of ``missing``, each times its number in ``scales``."""

    def __init__(self, precision: Floats, missing: Flags, scales: Floats, dtype: DTypeLike) -> None:
        patterns, which = gaps.distinct(missing)
        order = usual_first(patterns)
        terms, own = _numbered(patterns[:, order])
        count = terms.max(initial=0) + 1
        # Term 0 is the variance with no gap, which every frame has. It needs no making.
        entries = [(np.zeros(0, dtype), np.zeros(0, int), np.zeros(0, int))]
        for rows, stations, roots in inverse_roots(precision, patterns, order, np.dtype(dtype)):
            size = stations.shape[1]
            row, depth, gap = np.nonzero(own[rows, :size, None] & np.tri(size, dtype=bool))
            entries.append((roots[row, depth, gap], terms[rows[row], depth], stations[row, gap]))
        values, term, station = map(np.concatenate, zip(*entries, strict=True))
        self._absent, column = np.unique(station, return_inverse=True)
        self._making = sparse.csr_array((values, (term, column)), (count, len(self._absent)))
        used = np.pad(terms[which], ((0, 0), (1, 0)))
        frame, depth = np.nonzero((used > 0) | (np.arange(used.shape[1]) == 0))
        self._adding = sparse.csr_array(
            (scales.astype(dtype)[frame], (frame, used[frame, depth])), shape=(len(used), count)
        )

    def __call__(self, weights: Floats, least: Floats) -> Floats:
        """(frames, targets), from weights as (stations, targets) and the variance with no gap."""
        squares = self._making @ weights[self._absent]
        squares *= squares
        squares[0] = least
        return self._adding @ squares


def _numbered(patterns: Flags) -> tuple[Integers, Flags]:
    """The number, from 1, of each pattern's term for its j-th gap; and whether it has it first."""
    rows, stations = np.nonzero(patterns)
    depths = np.arange(len(rows)) - np.searchsorted(rows, rows)
    terms = np.zeros((len(patterns), depths.max(initial=-1) + 1), dtype=np.intp)
    own, count = np.zeros(terms.shape, dtype=bool), 1
    for depth in range(terms.shape[1]):
        row, station = rows[depths == depth], stations[depths == depth]
        before = terms[row, depth - 1] if depth else 0
        _, first, number = np.unique(
            before * patterns.shape[1] + station, return_index=True, return_inverse=True
        )
        terms[row, depth], own[row[first], depth] = count + number, True
        count += len(first)
    return terms, own
