"""Kriging of a few frames with no gap at many targets, which needs no weights.

With C = L Lᵀ the stations' covariance, u = L⁻¹ k a target's whitened covariances and e = L⁻¹ 1,

    mean = m + (L⁻¹ (z − m))ᵀ u,    variance = c₀ − |u|² + (1 − eᵀu)² / |e|²

where m is the frame's generalised least-squares mean. L⁻¹ is triangular and loses half the digits
that C⁻¹ does, so single precision serves where it would not for the weights.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.precision import inverse_root
from core.data.arrays import Floats

_STEPS = 4  # blocks of rows, whose zeros above the diagonal are skipped


class Whitened:
    """The stations' covariance ``matrix`` and ``values`` of (frames, stations)."""

    def __init__(self, matrix: Floats, values: Floats, dtype: DTypeLike) -> None:
        root = inverse_root(matrix)[0]
        ones, frames = root.sum(axis=1), values @ root.T
        self._size = ones @ ones
        self._means = (frames @ ones / self._size)[:, None]
        self._rows = np.vstack([ones, frames - self._means * ones]).astype(dtype)
        self._root = root.astype(dtype, order="C")

    def at(self, between: Floats) -> tuple[Floats, Floats]:
        """From covariances as (stations, targets): the means, and the variance explained."""
        whitened = np.empty_like(between)
        for start, end in pairwise(np.linspace(0, len(between), _STEPS + 1, dtype=int)):
            np.matmul(self._root[start:end, :end], between[:end], out=whitened[start:end])
        products = self._rows @ whitened
        explained = np.einsum("ij,ij->j", whitened, whitened) - (1 - products[0]) ** 2 / self._size
        return self._means + products[1:], explained
