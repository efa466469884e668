"""Draw a whole path of the states at once.

Given the parameters, the path is Gaussian with a banded precision L Lᵀ. Factoring it and solving
with L is the forward filter in information form; solving with Lᵀ is the backward sampling. Both run
inside LAPACK, with no Python loop over time.
"""

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.blas import dtbsv

from core.data.arrays import Floats
from core.state_space.dynamics import Dynamics
from core.state_space.evidence import Residuals

START_VARIANCE = 100.0
"""The prior variance of the first states of a stretch, which have no past to follow from."""


def draw_path(dynamics: Dynamics, readings: Residuals, normals: Floats) -> Floats:
    """Turn standard normals (stretches, times, fields) into a path; zeros give its mean."""
    factor = cholesky_banded(
        _precision(dynamics, readings), lower=True, overwrite_ab=True, check_finite=False
    )
    score, earlier = readings.scores(dynamics.noise, dynamics.noise_memory)
    score[:, :-1] += earlier[:, 1:]
    width = len(factor) - 1
    filtered = dtbsv(width, factor, score.ravel(), lower=1)
    path = dtbsv(width, factor, filtered + normals.ravel(), lower=1, trans=1)
    return path.reshape(normals.shape)


def _precision(dynamics: Dynamics, readings: Residuals) -> Floats:
    """The lower band, in LAPACK's layout."""
    fields, lags = dynamics.autoregression.shape
    stretches, length, _ = readings.values.shape
    width, memory = (lags + 1) * fields, dynamics.noise_memory
    # In LAPACK's layout, each row of a step's blocks starts on the diagonal. Rows that are one
    # entry shorter than the band's, laid over the same memory, give that shear without a copy.
    flat = np.zeros((stretches, length, fields * width))
    blocks = np.lib.stride_tricks.as_strided(
        flat,
        (stretches, length, fields, width),
        (*flat.strides[:2], (width - 1) * flat.itemsize, flat.itemsize),
    )
    prior = _prior_blocks(dynamics, length)
    linked = readings.linked_products / dynamics.noise
    diagonal = linked + (1 - memory**2) / dynamics.noise * readings.fresh_products
    diagonal[:, :-1] += memory**2 * linked[:, 1:]
    diagonal += prior[:, :, :fields]
    blocks[..., :fields] = np.triu(diagonal)  # first: its zeros overlap the row above
    blocks[..., fields:] = prior[:, :, fields:]
    blocks[:, :-1, :, fields : 2 * fields] -= memory * linked[:, 1:]
    return flat.reshape(-1, width).T


def _prior_blocks(dynamics: Dynamics, length: int) -> Floats:
    """The prior precision between α(t) and α(t), α(t + 1), ...: (times, fields, band)."""
    fields, lags = dynamics.autoregression.shape
    precision = np.linalg.inv(dynamics.innovation)
    taps = np.vstack([np.ones(fields), -dynamics.autoregression.T])
    blocks = np.zeros((length, fields, lags + 1, fields))
    for far in range(lags + 1):
        for near in range(far + 1):
            block = taps[far][:, None] * precision * taps[near]
            blocks[lags - far : length - far, :, far - near] += block
    blocks[:lags, :, 0] += np.eye(fields) / START_VARIANCE
    return blocks.reshape(length, fields, -1)
