"""The trace-variogram of curves: (15) of Montero and Fernández-Avilés (2015).

Integrals are divided by the time that they span. The values are then variances of one time step,
and pairs of stations that overlap for different times can share a bin.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import pdist

from core.covariance.families import Covariance
from core.covariance.likelihood import extent
from core.covariance.variogram import Variogram
from core.data.arrays import Flags, Floats

_BINS = 12
_TINY = 1e-10


def integrated_differences(
    coefficients: Floats, valid: Flags, gram: Floats
) -> tuple[Floats, Floats]:
    """For each pair of curves, ∫ (χᵢ − χⱼ)² dt = dᵀ G d and ∫ 1 dt, over the time that they share.

    d is the difference of the coefficients that are ``valid`` in both; ``gram`` holds G's bands.
    """
    centred = coefficients - coefficients.mean(axis=0)
    squares, spans = np.zeros((2, len(valid), len(valid)))
    for band, products in enumerate(gram):
        early, late = slice(len(products) - band), slice(band, None)
        both = valid[:, early] & valid[:, late]
        weighted = both * products[early] * (2 if band else 1)
        first, second = centred[:, early], centred[:, late]
        half = (weighted * first * second) @ both.T - (weighted * first) @ (both * second).T
        squares += half + half.T
        spans += weighted @ both.T
    return squares.clip(0), spans


def trace_variogram(xy: Floats, coefficients: Floats, valid: Flags, gram: Floats) -> Variogram:
    """In up to twelve bins that hold equally many pairs of stations."""
    upper = np.triu_indices(len(xy), 1)
    squares, spans = (both[upper] for both in integrated_differences(coefficients, valid, gram))
    distance = pdist(xy)
    order = np.argsort(distance, kind="stable")
    bins = [b for b in np.array_split(order[spans[order] > 0], _BINS) if len(b)]
    return Variogram(
        pairs=np.array([len(b) for b in bins], dtype=int),
        distance=np.array([np.average(distance[b], weights=spans[b]) for b in bins]),
        semivariance=np.array([squares[b].sum() / spans[b].sum() / 2 for b in bins]),
    )


def fit_trace_variogram(
    found: Variogram, xy: Floats, family: str
) -> tuple[Covariance, tuple[str, ...]]:
    """By least squares with Cressie's weights, pairs / γ²; with what the user should know."""
    size = extent(xy)
    flat = Covariance(family=family, sill=0, range=size / 3, nugget=_TINY)
    if found.semivariance.max(initial=0) < _TINY:
        return flat, ("The curves never differ at a shared time, so the map has no pattern.",)
    level = float(found.semivariance.mean())
    start = np.log(np.array([0.7 * level, size / 3, 0.3 * level]))
    bounds = start + np.log([[1e-4, 0.03, 0.01], [100.0, 10.0, 10.0]])

    def unpack(logs: Floats) -> Covariance:
        sill, reach, nugget = np.exp(logs).tolist()
        return replace(flat, sill=sill, range=reach, nugget=nugget)

    def misfit(logs: Floats) -> Floats:
        relative = found.semivariance / unpack(logs).semivariance(found.distance) - 1
        # A weak penalty on leaving the start settles what a handful of bins leave open.
        return np.r_[np.sqrt(found.pairs) * relative, 0.2 * (logs - start)]

    best = least_squares(misfit, start, bounds=bounds)
    covariance = unpack(best.x)
    notes = [] if best.success else ["The search for the trace-variogram did not converge."]
    nearest, farthest = covariance.semivariance(found.distance[[0, -1]])
    if nearest > 0.9 * farthest:
        notes.append(
            "Near curves are hardly more alike than far ones (a pure nugget), "
            "so distance adds little to the map."
        )
    ended = np.isclose(best.x, bounds, rtol=0, atol=1e-3).any(axis=0)
    names = np.array(["sill", "range", "nugget"])[ended]
    return covariance, (*notes, *(f"The trace-variogram's {n} ended on its bound." for n in names))
