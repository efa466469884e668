"""Which features explain one value per station, averaged over every set of them.

    y = constant + F β + a field with a nugget

Each βⱼ is zero, or with its prior chance is drawn from a normal slab. So a feature earns its weight
on its own evidence, and a poor one costs little. Many short Gibbs chains run side by side, over β
and a grid of covariances whose sufficient statistics are computed once.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist
from scipy.special import logit

from core.covariance.families import Covariance
from core.covariance.likelihood import extent, neighbourhoods
from core.covariance.precision import cholesky
from core.data.arrays import Floats
from core.data.places import by_place, shared_places

_CHAINS, _SWEEPS, _WARM_UP = 128, 45, 15
_SLAB = 0.35  # sd of an effect, in sds of y for one unit of the feature
_LEAN = 0.7  # the slab's mean in its own sds, where the sign is known
_RANGES = np.geomspace(0.02, 2, 7)  # of the network's extent
_NUGGETS = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9])  # of the variance
_SHAPE, _RATE = 1.0, 0.3  # the inverse-gamma prior of the variance left, in variances of y


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    """Posterior moments: of the effects, of each being non-zero, and of the covariance left."""

    effects: Floats
    effect_covariance: Floats
    inclusion: Floats
    covariance: Covariance


def select_features(
    xy: Floats,
    values: Floats,
    features: Floats,
    *,
    chances: Floats,
    signs: Floats,
    noise: Floats,
    family: str = "exponential",
    seed: int = 0,
) -> Selection:
    """``features`` are standardised, and ``noise`` is each value's own known variance."""
    if (place := shared_places(xy)) is not None:
        first, merged = by_place(place, np.vstack([values, noise, features.T]))
        xy, values, noise, features = xy[first], merged[0], merged[1], merged[2:].T
    unit = max(float(values.std()), 1e-6)
    size = extent(xy)
    shapes = [
        Covariance(family=family, sill=1 - nugget, range=reach * size, nugget=nugget)
        for reach, nugget in product(_RANGES.tolist(), _NUGGETS.tolist())
    ]
    columns = np.column_stack([features, (values - values.mean()) / unit])
    # The noise enters as a share of the variance left, which is about half that of y.
    products, log_weights, freedom = _statistics(xy, columns, 2 * noise / unit**2, shapes)
    ranges = np.array([shape.range for shape in shapes])
    log_weights -= (np.log(ranges / size * 3) / 1.5) ** 2 / 2
    effects, variance, chosen = _sample(products, log_weights, freedom, chances, signs, seed)

    nuggets = variance * np.array([shape.nugget for shape in shapes])[chosen]
    sills = variance - nuggets
    covariance = replace(
        shapes[0],
        by_place=place is not None,
        sill=float(sills.mean()) * unit**2,
        nugget=float(nuggets.mean()) * unit**2,
        range=float(np.exp(np.average(np.log(ranges[chosen]), weights=sills))),
    )
    deviations = (effects - effects.mean(axis=0)) * unit
    return Selection(
        effects=effects.mean(axis=0) * unit,
        effect_covariance=deviations.T @ deviations / len(effects),
        inclusion=(effects != 0).mean(axis=0),
        covariance=covariance,
    )


def _statistics(
    xy: Floats, columns: Floats, noise: Floats, shapes: list[Covariance]
) -> tuple[Floats, Floats, int]:
    """For each covariance, [F y]ᵀ P [F y] and its log weight; and the count of contrasts."""
    products = np.zeros((len(shapes), columns.shape[1], columns.shape[1]))
    log_weights = np.zeros(len(shapes))
    blocks = neighbourhoods(xy)
    for block in blocks:
        distance = cdist(xy[block], xy[block])
        stacked = np.asfortranarray(np.column_stack([np.ones(len(block)), columns[block]]))
        correlations = {shape.range: replace(shape, sill=1) for shape in shapes}
        spatial = {reach: shape(distance) for reach, shape in correlations.items()}
        for index, shape in enumerate(shapes):
            matrix = spatial[shape.range] * shape.sill
            matrix.flat[:: len(block) + 1] += shape.nugget + noise[block]
            factor, size = cholesky(matrix)
            white = lapack.dtrtrs(factor, stacked, lower=True)[0]
            inner = white.T @ white  # With the constant first, which is then taken out.
            products[index] += inner[1:, 1:] - inner[1:, :1] * inner[0, 1:] / inner[0, 0]
            log_weights[index] -= (size + np.log(inner[0, 0])) / 2
    return products, log_weights, len(xy) - len(blocks)


def _sample(
    products: Floats, log_weights: Floats, freedom: int, chances: Floats, signs: Floats, seed: int
) -> tuple[Floats, Floats, np.ndarray]:
    """Draws of the effects, of the variance left, and of the covariance's position in the grid."""
    count = len(chances)
    lean, prior_odds = _LEAN * _SLAB * signs, logit(chances)
    # With −1 appended to β, the residual sum of squares is βᵀ products β.
    state = np.zeros((_CHAINS, count + 1))
    state[:, -1] = -1
    shape = _SHAPE + freedom / 2
    draws = []
    for gumbel, gamma, uniform, normal, order in _dice(seed, len(products), count, shape):
        squares = (state[:, :, None] * state[:, None, :]).reshape(_CHAINS, -1)
        rates = _RATE + squares @ products.reshape(len(products), -1).T / 2
        scores = log_weights - shape * np.log(rates)
        chosen = (scores + gumbel).argmax(axis=1)
        variance = rates[np.arange(_CHAINS), chosen] / gamma
        information = products[chosen] / variance[:, None, None]
        precisions = information.diagonal(axis1=1, axis2=2).T[:count] + _SLAB**-2
        costs = np.log(precisions * _SLAB**2) + (lean[:, None] / _SLAB) ** 2
        needed = 2 * (logit(uniform) - prior_odds[:, None]) + costs
        scatter = normal / np.sqrt(precisions)
        for j in order:
            state[:, j] = 0
            score = lean[j] / _SLAB**2 - np.einsum("ij,ij->i", information[:, j], state)
            mean = score / precisions[j]
            state[:, j] = (score * mean > needed[j]) * (mean + scatter[j])
        draws.append((state[:, :-1].copy(), variance, chosen))
    effects, variances, positions = map(np.concatenate, zip(*draws[_WARM_UP:], strict=True))
    return effects, variances, positions


@lru_cache(maxsize=2)
def _dice(seed: int, shapes: int, count: int, shape: float) -> list[tuple[np.ndarray, ...]]:
    """Each sweep's random numbers. The folds of a validation all ask for the same."""
    random = np.random.default_rng(seed)
    return [
        (
            random.gumbel(size=(_CHAINS, shapes)),
            random.gamma(shape, size=_CHAINS),
            random.random((count, _CHAINS)),
            random.normal(size=(count, _CHAINS)),
            random.permutation(count),
        )
        for _ in range(_SWEEPS)
    ]
