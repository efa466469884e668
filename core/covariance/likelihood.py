"""One covariance for many frames, by restricted likelihood.

Each frame has its own unknown mean. With P the precision of the contrasts and S the stations'
second-moment matrix, a frame's deviance is log|C| + log(1ᵀC⁻¹1) + tr(P S). A step of the search
therefore costs the same for any length of record. Gaps enter S by their conditional moments (EM).
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from core.covariance import gaps
from core.covariance.families import Covariance
from core.covariance.precision import unknown_mean
from core.covariance.variogram import pair_differences
from core.data.arrays import Floats, Integers
from core.data.places import by_place, shared_places
from core.threads import for_each

_WHOLE = 150  # stations; a larger network is split into blocks that count as independent
_BLOCK = 80
_EM_STEPS, _SETTLED = 6, 0.02  # at most; and a change in the logs that is small enough
#: Kriging has no skill if it leaves this share of the squared error of a plain mean.
NO_SKILL = 0.93
_TINY = 1e-10  # the variance of data that do not vary


@dataclass(frozen=True, kw_only=True, eq=False)
class CovarianceFit:
    """A fitted covariance, and what the user should know about it.

    ``effects`` are the variances of the features' effects, and ``anisotropy`` is the distance in
    metres that one unit of height counts for.
    """

    covariance: Covariance
    effects: Floats
    anisotropy: float = 0.0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class _Block:
    distance: Floats
    squared_rise: Floats
    features: Floats
    values: Floats
    moments: Floats


def neighbourhoods(xy: Floats) -> list[Integers]:
    """A small network whole; a large one halved across its longer side, again and again."""

    def split(chosen: Integers) -> list[Integers]:
        if len(chosen) <= _BLOCK:
            return [chosen]
        along = xy[chosen, np.ptp(xy[chosen], axis=0).argmax()]
        halves = np.array_split(chosen[np.argsort(along, kind="stable")], 2)
        return [part for half in halves for part in split(half)]

    everyone = np.arange(len(xy))
    return [everyone] if len(xy) <= _WHOLE else split(everyone)


def extent(xy: Floats) -> float:
    """The diagonal of the network in metres."""
    return max(float(np.linalg.norm(np.ptp(xy, axis=0))), 1.0)


def fit_covariance(
    xy: Floats,
    values: Floats,
    *,
    family: str = "exponential",
    smoothness: float = 1.5,
    features: Floats | None = None,
    chances: Floats | None = None,
    heights: Floats | None = None,
    repeats: float | None = None,
) -> CovarianceFit:
    """Fit sill, range and nugget to ``values``, which are (frames, stations) with NaN for a gap.

    ``features``, standardised and (stations, features), add a linear kernel with a variance each,
    which is expected to be larger the higher its prior chance of mattering (``chances``).
    ``heights``, standardised too, join the distance as a third axis with a fitted scale.
    Weak log-normal priors steady a small network. Against them the record counts as ``repeats``
    independent frames: by default at most ten, since stations differ in much the same way each day.
    """
    values = np.atleast_2d(values)
    features = np.empty((len(xy), 0)) if features is None else features
    size = extent(xy)
    heights = np.zeros(len(xy)) if heights is None else heights
    if (place := shared_places(xy)) is not None:
        first, values = by_place(place, values)
        xy, heights, features = xy[first], heights[first], features[first]
    blocks = for_each(
        lambda b: _block(xy[b], heights[b], features[b], values.take(b, 1)), _sample(xy)
    )
    blocks = [block for block in blocks if len(block.values)]
    spread = sum(np.trace(b.moments) for b in blocks) / max(sum(len(b.moments) for b in blocks), 1)
    shape = Covariance(family=family, smoothness=smoothness, sill=0, range=size / 3, nugget=_TINY)
    shape = replace(shape, by_place=place is not None)
    if spread < _TINY:
        note = "The stations never differ at a shared time, so the map has no spatial pattern."
        return CovarianceFit(covariance=shape, effects=np.zeros(features.shape[1]), notes=(note,))

    count = features.shape[1]
    expected = 0.03 * spread * (np.ones(count) if chances is None else chances)
    # Sill, range, nugget, anisotropy and effects: each prior's centre and width, and the bounds.
    centre = np.log([0.7 * spread, size / 3, 0.3 * spread, size / 25, *expected])
    width = np.array([1.5, 1.5, 1.5, 1.0, *[2.0] * count])
    bounds = optimize.Bounds(
        centre - np.log([1e4, 300, 3e3, 1e3, *[1e3] * count]),
        centre + np.log([100, 10, 20, 10, *[1e3] * count]),
    )
    weight = min(max(len(b.values) for b in blocks), 10) if repeats is None else repeats

    def unpack(logs: Floats) -> CovarianceFit:
        sill, reach, nugget, anisotropy = np.exp(logs[:4]).tolist()
        covariance = replace(shape, sill=sill, range=reach, nugget=nugget)
        anisotropy = anisotropy if heights.any() else 0.0
        return CovarianceFit(covariance=covariance, effects=np.exp(logs[4:]), anisotropy=anisotropy)

    def objective(logs: Floats) -> tuple[float, Floats]:
        fit = unpack(logs)
        parts = [_deviance(block, fit) for block in blocks]
        prior = (logs - centre) / width
        value = sum(part[0] for part in parts) + prior @ prior / weight
        return value, sum(part[1] for part in parts) + 2 * prior / width / weight

    def search(start: Floats) -> optimize.OptimizeResult:
        options = {"ftol": 1e-8, "gtol": 1e-3}
        return optimize.minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )

    found = search(centre)
    for _ in range(_EM_STEPS if any(np.isnan(block.values).any() for block in blocks) else 0):
        blocks = for_each(partial(_completed, fit=unpack(found.x)), blocks)
        before, found = found.x, search(found.x)
        if np.abs(found.x - before)[:3].max() < _SETTLED:
            break
    fit = unpack(found.x)
    at_bound = np.isclose(found.x, bounds.lb) | np.isclose(found.x, bounds.ub)
    flat = fit.covariance.sill < 0.1 * fit.covariance.total or _unexplained(blocks, fit) > NO_SKILL
    notes = _remarks(at_bound[:3].tolist(), flat=flat, converged=found.status != 1)
    return replace(fit, notes=notes)


def _sample(xy: Floats) -> list[Integers]:
    """At most eight neighbourhoods, and a thin cover of the whole to inform the long distances."""
    parts = neighbourhoods(xy)
    if len(parts) == 1:
        return parts
    cover = np.concatenate(parts)[:: -(-len(xy) // _BLOCK)]
    return [*parts[:: -(-len(parts) // 8)], cover]


def _block(xy: Floats, heights: Floats, features: Floats, values: Floats) -> _Block:
    """Second moments of the contrasts, each pair over the frames that it shares."""
    present = ~np.isnan(values)
    if not (shared := np.count_nonzero(present, axis=1) > 1).all():
        values, present = values[shared], present[shared]
    if not (seen := present.any(axis=0)).all():
        values = values[:, seen]
    moments = np.zeros((0, 0))
    if len(values):
        count, squares = pair_differences(values)
        typical = squares.sum() / (count.sum() - np.trace(count))
        halves = np.where(count > 0, squares / count.clip(1), typical) / 2
        centring = np.eye(len(halves)) - 1 / len(halves)
        sizes, directions = np.linalg.eigh(-centring @ halves @ centring)
        moments = (directions * sizes.clip(0)) @ directions.T
    return _Block(
        distance=cdist(xy[seen], xy[seen]),
        squared_rise=np.subtract.outer(heights[seen], heights[seen]) ** 2,
        features=features[seen],
        values=values,
        moments=moments,
    )


def _matrix(block: _Block, fit: CovarianceFit) -> tuple[Floats, Floats, Floats]:
    """The stations' covariance matrix, its spatial part, and their distances."""
    distance = block.distance
    if fit.anisotropy:
        distance = np.sqrt(distance**2 + fit.anisotropy**2 * block.squared_rise)
    spatial = fit.covariance(distance)
    matrix = (block.features * fit.effects) @ block.features.T
    matrix += spatial
    matrix.flat[:: len(matrix) + 1] += fit.covariance.nugget
    return matrix, spatial, distance


def _completed(block: _Block, fit: CovarianceFit) -> _Block:
    precision = unknown_mean(_matrix(block, fit)[0]).precision
    filled = gaps.fill(precision, block.values)
    filled -= filled.mean(axis=1, keepdims=True)
    total = filled.T @ filled + gaps.conditional_covariance(precision, np.isnan(block.values))
    return replace(block, moments=total / len(filled))


def _deviance(block: _Block, fit: CovarianceFit) -> tuple[float, Floats]:
    """The deviance of one frame, and its gradient in the logs of the parameters."""
    matrix, spatial, distance = _matrix(block, fit)
    precision, *_, log_determinant = unknown_mean(matrix)
    explained = precision @ block.moments
    slope = precision - explained @ precision
    step = 1e-6
    if fit.covariance.family == "exponential":  # The same difference, with no second exponential.
        shorter = distance * (-np.expm1(-step) / fit.covariance.range)
        rise = spatial * shorter * (1 + shorter / 2)
    else:
        rise = fit.covariance(distance * np.exp(-step)) - spatial
    stretched = slope * rise / step
    gradient = np.zeros(4 + len(fit.effects))
    gradient[:3] = np.vdot(slope, spatial), stretched.sum(), slope.trace() * fit.covariance.nugget
    if fit.anisotropy:
        upward = block.squared_rise / np.maximum(distance**2, 1e-12)
        gradient[3] = -(fit.anisotropy**2) * np.vdot(stretched, upward)
    gradient[4:] = np.einsum("ij,ij->j", slope @ block.features, block.features) * fit.effects
    return log_determinant + float(explained.trace()), gradient


def _unexplained(blocks: list[_Block], fit: CovarianceFit) -> float:
    """The squared error at left-out stations, as a share of that of the others' plain mean."""
    kriged = plain = 0.0
    for block in blocks:
        count, precision = len(block.moments), unknown_mean(_matrix(block, fit)[0]).precision
        kriged += ((precision @ block.moments * precision).sum(1) / np.diag(precision) ** 2).sum()
        plain += np.trace(block.moments) * (count / (count - 1)) ** 2
    return kriged / plain


def _remarks(at_bound: list[bool], *, flat: bool, converged: bool) -> tuple[str, ...]:
    notes = [] if converged else ["The search for the covariance stopped before it converged."]
    if flat:
        notes.append(
            "Near stations are hardly more alike than far ones (a pure nugget), "
            "so distance adds little to the map."
        )
    names = ("sill", "range", "nugget")
    notes += [
        f"The covariance's {name} ended on its bound."
        for name, bound in zip(names, at_bound, strict=True)
        if bound
    ]
    return tuple(notes)
