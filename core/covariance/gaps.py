"""Gaps in a Gaussian vector, from its precision matrix P.

Given the rest, the missing part M has the mean −P[M, M]⁻¹ (P z)[M], with zeros in z for the gaps,
and the covariance P[M, M]⁻¹. So one factorisation of the full network serves every pattern of gaps.
"""

from collections.abc import Iterator

import numpy as np

from core.data.arrays import Flags, Floats, Integers

_BATCH = 2**21


def distinct(flags: Flags) -> tuple[Flags, Integers]:
    """The distinct rows, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return flags[first], which


def by_size(missing: Flags, most: int = _BATCH) -> Iterator[tuple[Integers, Integers]]:
    """Batches of rows with equally many gaps: the rows, and their gaps as (rows, size).

    A batch has about ``most`` gaps at most. Rows with no gap, or with nothing else, are left out.
    """
    counts = missing.sum(axis=1)
    for size in np.unique(counts[(counts > 0) & (counts < missing.shape[1])]):
        rows = np.flatnonzero(counts == size)
        step = max(min(_BATCH // size**2, most // size), 1)
        for batch in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield batch, np.nonzero(missing[batch])[1].reshape(len(batch), size)


def corners(matrix: Floats, gaps: Integers) -> Floats:
    """``matrix[M, M]`` for each row M of ``gaps``."""
    return matrix[gaps[:, :, None], gaps[:, None, :]]


def fill(precision: Floats, values: Floats) -> Floats:
    """(frames, stations) with each gap at its conditional mean. An empty frame becomes zeros."""
    missing = np.isnan(values)
    filled = np.where(missing, 0.0, values)
    for rows, gaps in by_size(missing):
        weighted = np.take_along_axis(filled[rows] @ precision, gaps, axis=1)
        solved = np.linalg.solve(corners(precision, gaps), weighted[..., None])
        filled[rows[:, None], gaps] = -solved[..., 0]
    return filled


def conditional_covariance(precision: Floats, missing: Flags) -> Floats:
    """The conditional covariance of the gaps, summed over frames, as (stations, stations)."""
    patterns, which = distinct(missing)
    repeats = np.bincount(which)
    total = np.zeros_like(precision)
    for rows, gaps in by_size(patterns):
        covariances = np.linalg.inv(corners(precision, gaps)) * repeats[rows, None, None]
        places = gaps[:, :, None] * len(total) + gaps[:, None, :]
        total += np.bincount(places.ravel(), covariances.ravel(), total.size).reshape(total.shape)
    return total
