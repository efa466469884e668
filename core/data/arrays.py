"""Names for the array types in signatures, and a few small operations on arrays."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def known_mean(values: Floats, axis: int = 0, empty: float = np.nan) -> Floats:
    """The mean of the values that are not NaN; ``empty``, with no warning, where all are.

    >>> known_mean(np.array([[1.0, np.nan], [3.0, np.nan]]))
    array([ 2., nan])
    """
    count = (~np.isnan(values)).sum(axis=axis)
    return np.where(count > 0, np.nansum(values, axis=axis) / np.maximum(count, 1), empty)


def present_and_filled(values: Floats) -> tuple[Floats, Floats]:
    """Ones where there is a value and zeros at NaN; and the values with zeros at NaN."""
    missing, filled = np.isnan(values), np.array(values, dtype=float)
    filled[missing] = 0
    return (~missing).astype(float), filled


def equal_rows(keys: Integers) -> tuple[Integers, Integers]:
    """Each row's group of equal rows, and each group's first row. Keys have up to 32 bits."""
    positions = np.zeros(len(keys), dtype=np.int64)
    for column in keys.T:
        positions = pd.factorize((positions << 32) + column)[0]
    return positions, np.flatnonzero(np.diff(np.maximum.accumulate(positions), prepend=-1))


def true_runs(flags: Flags) -> Integers:
    """Where each run of true values starts and stops, as (runs, 2).

    >>> true_runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    padded = np.concatenate([[False], flags, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
