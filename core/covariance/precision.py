"""The precision of readings whose mean is unknown, which kriging and its likelihood both rest on.

With C the covariance matrix and F the mean's basis as (terms, readings), the inverse of the
bordered matrix [[C, Fᵀ], [F, 0]] is [[P, Wᵀ], [W, −V]], where

    V = (F C⁻¹ Fᵀ)⁻¹,    W = V F C⁻¹,    P = C⁻¹ − C⁻¹ Fᵀ W

W z is the mean's generalised least-squares estimate, and V is that estimate's covariance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from core.data.arrays import Floats


class UnknownMean(NamedTuple):
    """P, W and V, and log|C| + log|F C⁻¹ Fᵀ| for the restricted likelihood."""

    precision: Floats
    weights: Floats
    covariance: Floats
    log_determinant: float


def unknown_mean(matrix: Floats, basis: Floats | None = None) -> UnknownMean:
    """By default the mean is one constant. A basis of no terms gives simple kriging's C⁻¹.

    >>> unknown_mean(np.diag([1.0, 3.0])).weights.round(2)
    array([[0.75, 0.25]])
    """
    root, size = inverse_root(matrix)
    inverse = root.T @ root
    if basis is None:  # The searches for a covariance spend their time here.
        projected = inverse.sum(axis=0, keepdims=True)
        covariance = 1 / projected.sum(keepdims=True)
        weights, size = projected * covariance, size - math.log(covariance.item())
    else:
        projected = basis @ inverse
        covariance = np.linalg.inv(projected @ basis.T)
        weights, size = covariance @ projected, size - np.linalg.slogdet(covariance)[1]
    inverse -= projected.T.dot(weights)
    return UnknownMean(inverse, weights, covariance, float(size))


def cholesky(matrix: Floats) -> tuple[Floats, float]:
    """The lower factor L of a symmetric matrix C, and log|C|."""
    factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    return factor, 2 * float(np.log(factor.diagonal()).sum())


def inverse_root(matrix: Floats) -> tuple[Floats, float]:
    """L⁻¹, which makes readings of this covariance independent; and log|C|."""
    factor, size = cholesky(matrix)
    return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], size
