"""The empirical variogram."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from core.data.arrays import Floats, Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class Variogram:
    """For each bin that has any: the count of pairs, their mean distance and semivariance."""

    pairs: Integers
    distance: Floats
    semivariance: Floats


def pair_differences(values: Floats) -> tuple[Floats, Floats]:
    """For each pair of stations, the count of shared frames and the sum of squared differences.

    ``values`` is (frames, stations) with NaN for a gap.
    """
    missing, filled = np.isnan(values), np.array(values, dtype=float, order="C")
    times, stations = np.divmod(np.flatnonzero(missing), missing.shape[1])
    known = missing.shape[1] - np.bincount(times, minlength=len(missing))
    # Differences ignore each frame's mean, and without it the sums below cancel less.
    filled[times, stations] = 0
    filled -= (filled.sum(axis=1) / known.clip(1))[:, None]
    filled[times, stations] = 0
    flags = (~missing).astype(np.float32 if len(missing) < 2**24 else float)  # Exact, and quicker.
    count, products = (flags.T @ flags).astype(float), filled.T @ filled
    # A sum over the frames that two stations share is one over all, less the other's gaps.
    gaps = sparse.csr_array((np.ones(len(times)), (stations, times)), missing.shape[::-1])
    squares = products.diagonal() - gaps @ np.square(filled, out=filled)
    return count, np.where(count > 0, squares + squares.T - 2 * products, 0).clip(0)


def empirical_variogram(xy: Floats, values: Floats, edges: Floats | None = None) -> Variogram:
    """γ(h) = mean of (zᵢ − zⱼ)² / 2 over the pairs in each bin, pooled over frames.

    A bin includes its upper edge. By default twelve bins reach to 60% of the longest distance.

    >>> xy = np.array([[0.0, 0], [1, 0], [2, 0]])
    >>> empirical_variogram(xy, np.array([[1.0, 3, 7]]), np.array([0, 1, 2])).semivariance
    array([ 5., 18.])
    """
    upper = np.triu_indices(len(xy), 1)
    distance = cdist(xy, xy)[upper]
    count, squares = (matrix[upper] for matrix in pair_differences(np.atleast_2d(values)))
    if edges is None:
        edges = np.linspace(0, max(distance.max() * (0.6 if len(xy) > 8 else 1), 1), 13)
    bins = np.where(distance == edges[0], 1, np.searchsorted(edges, distance))
    pairs, lengths, sums = (
        np.bincount(bins, weights, len(edges) + 1)[1:-1]
        for weights in (count, count * distance, squares)
    )
    used = pairs > 0
    return Variogram(
        pairs=pairs[used].astype(int),
        distance=lengths[used] / pairs[used],
        semivariance=sums[used] / pairs[used] / 2,
    )
