"""A fitted functional model, and its predictions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.covariance.variogram import Variogram
from core.data import Sites
from core.data.arrays import Floats, Integers
from core.kriging import Kriging, Points
from core.methods.functional.diagnostics import functional_diagnostics
from core.model.contract import Model, Predictor
from core.model.diagnostics import Diagnostic
from core.model.distributions import Normal
from core.model.spread import frame_scales, scales_from_errors
from core.threads import remembered
from core.trends.smoothing import Smoothing
from core.trends.splines import SplineBasis
from core.trends.transforms import BoxCox

if TYPE_CHECKING:
    from core.methods.functional.method import Functional


@dataclass(frozen=True, kw_only=True, eq=False)
class FunctionalParameters:
    """All on the transformed scale.

    ``scatter`` is the variance of the readings about their curves. ``mean`` and ``variance`` are
    those of all readings, for a step at which no station runs.
    """

    smoothing: Smoothing
    variogram: Variogram
    covariance: Covariance
    scatter: float
    mean: float
    variance: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FunctionalModel(Model):
    method: "Functional"
    parameters: FunctionalParameters

    def diagnostics(self) -> list[Diagnostic]:
        return functional_diagnostics(self)

    @property
    def transform(self) -> BoxCox:
        return BoxCox(power=self.method.power)

    @remembered
    def basis(self) -> SplineBasis:
        return SplineBasis(len(self.observations.timeline), self.parameters.smoothing.spacing)

    @remembered
    def curves(self) -> Floats:
        """The transformed smooth curves as (times, stations), NaN where a station is closed."""
        values = self.transform.forward(self.observations.values)
        coefficients = self.basis.smooth(values, self.parameters.smoothing.penalty)
        observed = self.basis.observed(self.observations.present)
        return np.where(observed, self.basis.curves(coefficients), np.nan).T.copy()

    @remembered
    def kriging(self) -> Kriging:
        return Kriging(self.parameters.covariance, Points(self.observations.stations.xy))

    def trace_variance(self, sites: Sites) -> Floats:
        """Each site's kriging variance of the transformed curve, summed over the time steps."""
        weights = self.kriging.at(Points(sites.like(self.observations.stations).xy))
        return np.nansum(weights.variance(~np.isnan(self.curves)), axis=0)

    @remembered
    def _spreads(self) -> tuple[Floats, Floats]:
        """For each frame, the factor on the curve's variance and the scatter about the curve.

        Smoothing removes the peaks. The stations show at which times it did, and by how much.
        """
        mean, variance = self.kriging.leave_one_out(self.curves)
        scatter = self.parameters.scatter
        squares = (self.transform.forward(self.observations.values.T) - self.curves) ** 2
        counts = self.observations.present.sum(axis=0)
        return (
            scales_from_errors(self.curves - mean, variance),
            scatter * frame_scales(np.nansum(squares, axis=1) / scatter, counts),
        )

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        weights = self.kriging.at(Points(sites.xy), dtype)

        def predict(frames: Integers) -> Normal:
            curves = self.curves[frames]
            running = ~np.isnan(curves)
            empty = ~running.any(axis=1)
            location = weights.mean(curves)
            location[empty] = self.parameters.mean

            def variance() -> Floats:
                scales, scatter = (part[frames, None].astype(dtype) for part in self._spreads)
                variance = weights.variance(running) * scales + scatter
                variance[empty] = self.parameters.variance
                return variance

            return Normal(location, variance, self.transform)

        return predict
