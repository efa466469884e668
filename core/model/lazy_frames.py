"""Large results, of which xarray asks for only the frames that it needs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike
from xarray.core import indexing

from core.data.arrays import Floats, Integers

_EAGER = 2**25  # values up to which a result is computed at once


def frames_of(
    evaluate: Callable[[Integers], Floats], shape: tuple[int, ...], dtype: DTypeLike
) -> Any:
    """The data of an xarray variable, from a way to ``evaluate`` some frames by position."""
    if math.prod(shape) <= _EAGER:
        return evaluate(np.arange(shape[0]))
    return indexing.MemoryCachedArray(indexing.LazilyIndexedArray(_Frames(evaluate, shape, dtype)))


class _Frames(xr.backends.BackendArray):
    def __init__(
        self, evaluate: Callable[[Integers], Floats], shape: tuple[int, ...], dtype: DTypeLike
    ) -> None:
        self.evaluate, self.shape, self.dtype = evaluate, shape, np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Floats:
        frames = np.arange(self.shape[0])[key[0]]
        listed = np.atleast_1d(frames)
        pieces = np.array_split(listed, len(listed) * int(np.prod(self.shape[1:])) // _EAGER + 1)
        parts = []
        for piece in pieces:
            part = self.evaluate(piece)
            for axis in range(len(key) - 1, 0, -1):
                part = part.take(np.arange(self.shape[axis])[key[axis]], axis=axis)
            parts.append(part)
        values = np.concatenate(parts)
        return values if np.ndim(frames) else values[0]
