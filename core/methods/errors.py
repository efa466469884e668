"""How a model's errors hang together, which every average and count over a period depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.covariance.likelihood import fit_covariance
from core.data import Sites
from core.data.arrays import Floats
from core.errors import InputError
from core.kriging import Kriging, Points
from core.methods.distributions import Normal

if TYPE_CHECKING:
    from core.methods.contract import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Errors:
    """A prediction's error as a part that lasts through time and a part that passes.

    ``lasting`` is the first part's variance at each site, on the scale of `Normal.variance`; the
    rest of that variance passes, with the lag-one autocorrelation ``persistence``. The two
    functions give each part's (sites, sites) correlation.
    """

    lasting: Floats
    persistence: float
    lasting_correlation: Callable[[], Floats]
    passing_correlation: Callable[[], Floats]


def correlation(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diag(covariance).clip(1e-300))
    return covariance / np.outer(sd, sd)


def lag_one(series: Floats) -> float:
    """The pooled lag-one autocorrelation about zero of (times, stations) with gaps."""
    both = ~np.isnan(series[1:] + series[:-1])
    earlier, later = series[:-1][both], series[1:][both]
    size = np.sqrt((earlier @ earlier) * (later @ later))
    return float(np.clip(earlier @ later / size, 0, 0.99)) if size > 0 else 0.0


def errors_at_stations(model: "Model", sites: Sites) -> Errors:
    """For a model that does not keep the parts apart: from its errors at each station in turn."""
    observations = model.observations
    scores = np.full(observations.values.T.shape, np.nan)
    for index, code in enumerate(observations.stations.ids):
        station = observations.stations.subset(slice(index, index + 1))
        block = _normal(model.on(observations.without(code)), station, slice(None))
        scores[:, index] = block.to_scores(observations.values[index][:, None])[:, 0]
    offsets = np.nanmean(scores, axis=0)
    share = np.mean(offsets**2) / max(np.mean(np.nanmean(scores**2, axis=0)), 1e-12)
    sample = slice(None, None, -(-len(scores) // 50))

    def spatial(values: Floats) -> Callable[[], Floats]:
        def matrix() -> Floats:
            xy = observations.stations.xy
            kriging = Kriging(fit_covariance(xy, values).covariance, Points(xy))
            return correlation(kriging.error_covariance(Points(sites.xy)))

        return matrix

    readings = observations.values.T
    anomalies = readings - np.nanmean(readings, axis=1, keepdims=True)
    levels = np.nanmean(anomalies, axis=0)
    return Errors(
        lasting=share * _normal(model, sites, sample).variance.mean(axis=0),
        persistence=lag_one(scores - offsets),
        lasting_correlation=spatial(levels),
        passing_correlation=spatial(anomalies - levels),
    )


def _normal(model: "Model", sites: Sites, frames: slice) -> Normal:
    block = model.predict(sites).distribution(frames)
    if not isinstance(block, Normal):
        raise InputError(
            f"The method {model.method.name} gives no concentrations to simulate",
            "Choose another, such as hierarchical",
        )
    return block
