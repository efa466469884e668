"""The precision of readings whose mean is unknown, which kriging and its likelihood both rest on.

With C the covariance matrix and F the mean's basis as (terms, readings), the inverse of the
bordered matrix [[C, Fᵀ], [F, 0]] is [[P, Wᵀ], [W, −V]], where

    V = (F C⁻¹ Fᵀ)⁻¹,    W = V F C⁻¹,    P = C⁻¹ − C⁻¹ Fᵀ W

W z is the mean's generalised least-squares estimate, and V is that estimate's covariance.
"""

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
    basis = np.ones((1, len(matrix))) if basis is None else basis
    factor = np.linalg.cholesky(matrix)
    root, _ = linalg.lapack.dtrtri(factor, lower=True)
    inverse = root.T @ root
    projected = basis @ inverse
    covariance = np.linalg.inv(projected @ basis.T)
    weights = covariance @ projected
    size = 2 * np.log(factor.diagonal()).sum() - np.linalg.slogdet(covariance)[1]
    return UnknownMean(inverse - projected.T @ weights, weights, covariance, float(size))
