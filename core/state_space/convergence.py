"""Whether Markov chains have mixed. Draws are (chains, draws, quantities)."""

import numpy as np
from scipy.special import ndtri

from core.data.arrays import Floats


def r_hat(draws: Floats) -> Floats:
    """Split R-hat on normal scores: the larger of its values for location and for spread."""
    folded = np.abs(draws - np.median(draws, axis=(0, 1)))
    ratios = [np.divide(*_variances(_halves(part))) for part in (draws, folded)]
    return np.sqrt(np.maximum(*ratios))


def effective_size(draws: Floats) -> Floats:
    """The number of independent draws worth as much, by Geyer's initial monotone sequence."""
    halves = _halves(draws)
    chains, length, _ = halves.shape
    total, within = _variances(halves)
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / (length - 1)
    correlation = 1 - (within - covariance) / total
    pairs = correlation[: length - 1 : 2] + correlation[1::2]
    time = 2 * np.minimum.accumulate(pairs.clip(min=0)).sum(axis=0) - 1
    return chains * length / time.clip(min=1)


def _halves(draws: Floats) -> Floats:
    """Each half of a chain as a chain, with ranks turned into normal scores."""
    length = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :length], draws[:, -length:]])
    pooled = halves.reshape(-1, draws.shape[2])
    ranks = pooled.argsort(axis=0, kind="stable").argsort(axis=0) + 1
    return ndtri((ranks - 3 / 8) / (len(pooled) + 1 / 4)).reshape(halves.shape)


def _variances(chains: Floats) -> tuple[Floats, Floats]:
    """The posterior variance as all chains estimate it, and as a chain alone does."""
    within = chains.var(axis=1, ddof=1).mean(axis=0)
    between = chains.mean(axis=1).var(axis=0, ddof=1)
    return within * (1 - 1 / chains.shape[1]) + between, within
