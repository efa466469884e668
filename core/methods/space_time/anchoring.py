"""A second opinion on how the remainder's likeness fades with distance.

Composite likelihood sees pairs one at a time. Where the close pairs are erratic stations in towns
and the far ones are steady, it finds no likeness at all, and the full likelihood does.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from core.covariance import gaps
from core.covariance.composite import CompositeFit
from core.covariance.likelihood import fit_covariance
from core.covariance.precision import unknown_mean
from core.covariance.space_time import FAMILIES, SpaceTimeCovariance
from core.data.arrays import Floats

_CLEARLY = 0.95  # of the squared error at left-out stations
_SPATIAL = ("variance", "nugget", "c", "delta")


def anchored(fit: CompositeFit, xy: Floats, remainder: Floats) -> CompositeFit | None:
    """The fit with the spatial part that the likelihood finds in (frames, stations) ``remainder``.

    None unless that predicts each station from the others clearly better.
    """
    metres, composite = cdist(xy, xy), fit.covariance
    spatial = fit_covariance(xy, remainder).covariance
    if not spatial.sill or spatial.nugget >= composite.sill:
        return None
    apart = np.quantile(metres[metres > 0], np.geomspace(0.01, 0.7, 20))
    typical = float(np.median(apart)) / 1000

    def shaped(guess: Floats) -> SpaceTimeCovariance:
        delta = float(guess[1]) if "delta" in FAMILIES[composite.family] else 0.5
        return replace(
            composite,
            variance=composite.sill - spatial.nugget,
            nugget=spatial.nugget,
            c=float(np.exp(guess[0])) / typical ** (2 * delta),
            delta=delta,
        )

    def misfit(guess: Floats) -> Floats:
        return np.log(shaped(guess).variogram(apart, 0) / spatial.semivariance(apart))

    other = shaped(least_squares(misfit, [-2, 0.5], bounds=([-12, 0.05], [6, 1])).x)
    if _missed(other, metres, remainder) >= _CLEARLY * _missed(composite, metres, remainder):
        return None
    return replace(
        fit,
        covariance=other,
        standard_errors={k: v for k, v in fit.standard_errors.items() if k not in _SPATIAL},
        on_bound=tuple(name for name in fit.on_bound if name not in _SPATIAL),
    )


def _missed(covariance: SpaceTimeCovariance, metres: Floats, values: Floats) -> float:
    precision = unknown_mean(covariance.matrix(metres, 1)).precision
    return float(((gaps.fill(precision, values) @ precision / np.diag(precision)) ** 2).sum())
