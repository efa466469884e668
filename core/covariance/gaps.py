"""Gaps in a Gaussian vector, from its precision matrix P.

Given the rest, the missing part M has the mean −P[M, M]⁻¹ (P z)[M], with zeros in z for the gaps,
and the covariance P[M, M]⁻¹. So one factorisation of the full network serves every pattern of gaps.
"""

from collections.abc import Iterator

import numpy as np

from core.data.arrays import Flags, Floats, Integers, equal_rows

_BATCH, _CACHED = 2**21, 2**17
_FEW = 25  # values to a gap, from which only the gaps' own rows of P are multiplied


def distinct(flags: Flags) -> tuple[Flags, Integers]:
    """The distinct rows in the order in which they come, and which of them each row is."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 32) * 32), dtype=bool)
    padded[:, : flags.shape[1]] = flags
    words = np.packbits(padded).view(np.uint32).reshape(len(flags), padded.shape[1] // 32)
    which, firsts = equal_rows(words)
    return flags[firsts], which


def by_size(missing: Flags, most: int = _BATCH) -> Iterator[tuple[Integers, Integers]]:
    """Batches of rows with equally many gaps: the rows, and their gaps as (rows, size).

    A batch has about ``most`` gaps at most. Rows with no gap, or with nothing else, are left out.
    """
    owners, gaps = np.divmod(np.flatnonzero(missing), missing.shape[1])
    counts = np.bincount(owners, minlength=len(missing))
    starts = np.cumsum(counts) - counts
    for size in (np.flatnonzero(np.bincount(counts)[1 : missing.shape[1]]) + 1).tolist():
        rows = np.flatnonzero(counts == size)
        step = max(min(_BATCH // size**2, most // size), 1)
        for batch in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield batch, gaps[starts[batch, None] + np.arange(size)]


def corners(matrix: Floats, gaps: Integers) -> Floats:
    """``matrix[M, M]`` for each row M of ``gaps``."""
    return matrix.take(gaps[:, :, None] * len(matrix) + gaps[:, None, :])


def fill(precision: Floats, values: Floats) -> Floats:
    """(frames, stations) with each gap at its conditional mean. An empty frame becomes zeros."""
    missing, filled = np.isnan(values), np.array(values, dtype=float, order="C")
    filled[missing] = 0
    few = np.count_nonzero(missing) * _FEW < missing.size
    for rows, gaps in by_size(missing, _CACHED // len(precision) if few else _BATCH):
        if few:
            weighted = np.vecdot(precision.take(gaps, 0), filled.take(rows, 0)[:, None])
        else:
            weighted = np.take_along_axis(filled[rows] @ precision, gaps, axis=1)
        solved = np.linalg.solve(corners(precision, gaps), weighted[..., None])
        filled.put(rows[:, None] * len(precision) + gaps, -solved)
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
