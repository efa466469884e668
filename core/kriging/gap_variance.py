"""What missing stations add to the kriging variance.

For the gaps M it is |L⁻¹ w[M]|², with L the Cholesky factor of Q[M, M] and w the full network's
weights. The first rows of L⁻¹ depend on the first gaps alone. So with the most often missing
stations first, frames that begin with the same gaps share that part of the sum.
"""

from collections.abc import Iterator

import numpy as np

from core.covariance import gaps
from core.data.arrays import Flags, Floats, Integers

_FEW_TARGETS = 64  # up to which batches of patterns are quicker than shared sums


def variance_with_gaps(precision: Floats, weights: Floats, least: Floats, missing: Flags) -> Floats:
    """(frames, targets), from weights as (stations, targets) and the variance with no gap."""
    patterns, which = gaps.distinct(missing)
    order = usual_first(patterns)
    batches = list(inverse_roots(precision, patterns, order, weights.dtype))
    if len(least) <= _FEW_TARGETS:
        added = np.zeros((len(patterns), len(least)), dtype=weights.dtype)
        for rows, stations, roots in batches:
            added[rows] = ((roots @ weights[stations]) ** 2).sum(axis=1)
        return (least + added)[which]

    variance = np.empty((len(missing), len(least)), dtype=weights.dtype)
    variance[~missing.any(axis=1)] = least
    depth = patterns.sum(axis=1).max(initial=0)
    # Row j of `sums` is the variance with the first j gaps of the pattern at hand.
    gathered, sums = np.empty((2, depth + 1, len(least)), dtype=weights.dtype)
    sums[0] = least
    earlier: list[int] = []
    frames: list[list[int]] = [[] for _ in patterns]
    for frame, row in enumerate(which.tolist()):
        frames[row].append(frame)
    for stations, row, root in sorted(
        (stations.tolist(), row, root)
        for batch in batches
        for row, stations, root in zip(*batch, strict=True)
    ):
        size, shared = len(stations), _shared(stations, earlier)
        for j in range(shared, size):
            gathered[j] = weights[stations[j]]
        np.matmul(root[shared:], gathered[:size], out=sums[shared + 1 : size + 1])
        for before, added in zip(sums[shared:size], sums[shared + 1 :], strict=False):
            added *= added
            added += before
        for frame in frames[row]:
            variance[frame] = sums[size]
        earlier = stations
    return variance


def usual_first(patterns: Flags) -> Integers:
    """The stations, from the one that is missing in most ``patterns``."""
    return np.argsort(-patterns.sum(axis=0), kind="stable")


def inverse_roots(
    precision: Floats, patterns: Flags, order: Integers, dtype: np.dtype
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Batches of patterns: their rows, their gaps in ``order``, and each one's L⁻¹."""
    for rows, places in gaps.by_size(patterns[:, order]):
        lower = np.linalg.cholesky(gaps.corners(precision, order[places]))
        yield rows, order[places], np.linalg.inv(lower).astype(dtype)


def _shared(first: list[int], second: list[int]) -> int:
    """The length of the beginning that two lists have in common."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(first), len(second)))
