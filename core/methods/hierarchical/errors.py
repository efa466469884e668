"""The hierarchical model's errors: the level's last through time, and the anomaly's pass."""

from typing import TYPE_CHECKING

import numpy as np

from core.data import Sites
from core.data.arrays import Floats
from core.kriging import Points
from core.methods.errors import Errors, correlation, lag_one

if TYPE_CHECKING:
    from core.methods.hierarchical.model import HierarchicalModel


def errors_of(model: "HierarchicalModel", sites: Sites) -> Errors:
    fit, anomalies = model.parameters, model.anomalies
    described = fit.features.describe(sites)
    _, variance, unlike = fit.level_at(sites.xy, described)

    def lasting() -> Floats:
        covariance = fit.level_kriging.error_covariance(Points(sites.xy))
        covariance += unlike @ fit.level.effect_covariance @ unlike.T
        np.fill_diagonal(covariance, variance)
        return correlation(covariance)

    def passing() -> Floats:
        targets = fit.anomaly.targets(sites.xy, described)
        return correlation(anomalies.kriging.error_covariance(targets))

    return Errors(
        lasting=variance,
        persistence=lag_one(anomalies.errors / np.sqrt(anomalies.variance)),
        lasting_correlation=lasting,
        passing_correlation=passing,
    )
