"""The hierarchical model's errors: the level's last through time, and the anomaly's pass."""

from typing import TYPE_CHECKING

import numpy as np

from core.data import Sites
from core.kriging import Points
from core.model.error_structure import ErrorField, Errors, autocorrelation, lasting_share

if TYPE_CHECKING:
    from core.methods.hierarchical.model import HierarchicalModel


def errors_of(model: "HierarchicalModel", sites: Sites) -> Errors:
    fit, anomalies = model.parameters, model.anomalies
    described = fit.features.describe(sites)
    _, variance, unlike = fit.level_at(sites.xy, described)
    sizes, directions = np.linalg.eigh(fit.level.effect_covariance)
    trend = unlike @ (directions * np.sqrt(sizes.clip(min=0)))
    return Errors(
        share=lasting_share(model, sites, variance),
        autocorrelation=autocorrelation(anomalies.errors / np.sqrt(anomalies.variance)),
        fields=lambda: (
            ErrorField(
                fit.level_kriging,
                Points(sites.xy, noise=described.variance @ fit.effect_sizes**2),
                trend,
            ),
            ErrorField(anomalies.kriging, fit.anomaly.targets(sites.xy, described)),
        ),
    )
