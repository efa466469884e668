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
from core.methods.functional.smooth import SmoothCurves, Smoother
from core.model.diagnostics import Diagnostic
from core.model.spread import LeftOut, frame_scales
from core.model.trend_diagnostics import trend_diagnostics
from core.model.trended import Part, Rest, TrendedModel
from core.threads import remembered
from core.trends.shared import Placed, SharedTrend
from core.trends.smoothing import Smoothing
from core.trends.splines import SplineBasis

if TYPE_CHECKING:
    from core.methods.functional.method import Functional


@dataclass(frozen=True, kw_only=True, eq=False)
class FunctionalParameters:
    """All on the transformed scale, and of what the ``trend`` leaves.

    ``covariance`` is that of the curves, and ``residual`` that of the readings about them, if they
    are kriged. ``scatter`` is their variance, which a model of format 1 scales ``by_step``.
    ``mean`` and ``variance`` are those of all readings, for a step at which no station runs.
    """

    trend: SharedTrend
    smoothing: Smoothing
    variogram: Variogram
    covariance: Covariance
    residual: Covariance | None
    scatter: float
    by_step: bool = False
    mean: float
    variance: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FunctionalModel(TrendedModel):
    method: "Functional"
    parameters: FunctionalParameters

    def diagnostics(self) -> list[Diagnostic]:
        return trend_diagnostics(self, functional_diagnostics(self))

    @remembered
    def basis(self) -> SplineBasis:
        return SplineBasis(len(self.observations.timeline), self.parameters.smoothing.spacing)

    @remembered
    def curves(self) -> Floats:
        """The smooth curves of `detrended` as (times, stations), NaN where a station is closed."""
        return self.basis.running_curves(self.detrended, self.parameters.smoothing.penalty)

    @remembered
    def kriging(self) -> Kriging:
        return Kriging(self.parameters.covariance, Points(self.observations.stations.xy))

    def trace_variance(self, sites: Sites) -> Floats:
        """Each site's kriging variance of the transformed curve, summed over the time steps."""
        sites, running = sites.like(self.observations.stations), ~np.isnan(self.curves)
        variance = self.kriging.at(Points(sites.xy)).variance(running)
        return np.nansum(variance + self._placed(sites, np.float64).variance, axis=0)

    def smooth_curves(self, sites: Sites, spacing: int) -> SmoothCurves:
        """The sites' curves with a knot every ``spacing`` steps, whatever the fit's own is."""
        if spacing not in self._smoothers:
            self._smoothers[spacing] = Smoother.of(self, spacing)
        return self._smoothers[spacing].at(sites)

    @remembered
    def _smoothers(self) -> dict[int, Smoother]:
        return {}

    @remembered
    def left_out_curves(self) -> LeftOut:
        return LeftOut.of(self.kriging, self.curves)

    @remembered
    def left_out(self) -> LeftOut:
        curves, residuals = self.left_out_curves, self._residuals
        if residuals is None:
            return curves
        return LeftOut(
            values=self.detrended,
            kriging=self.kriging,
            errors=curves.errors + residuals.errors,
            variance=curves.variance + residuals.variance,
        )

    def _kriging(self) -> Kriging:
        return self.kriging

    @remembered
    def _residuals(self) -> LeftOut | None:
        """The peaks and dips that smoothing removes, with their signs."""
        if (covariance := self.parameters.residual) is None:
            return None
        kriging = Kriging(covariance, Points(self.observations.stations.xy))
        return LeftOut.of(kriging, self.detrended - self.curves)

    @remembered
    def _scatter(self) -> Floats:
        """The variance about the curve in each frame, where no residual is kriged."""
        scatter, counts = self.parameters.scatter, self.observations.present.sum(axis=0)
        if not self.parameters.by_step:
            return np.full(len(counts), scatter)
        squares = np.nansum((self.detrended - self.curves) ** 2, axis=1)
        return scatter * frame_scales(squares / scatter, counts)

    def _rest(self, sites: Sites, placed: Placed, dtype: DTypeLike) -> Rest:
        weights, residuals = self.kriging.at(Points(sites.xy), dtype), self._residuals
        by_residual = residuals and residuals.kriging.at(Points(sites.xy), dtype)

        def predict(frames: Integers) -> Part:
            curves, present = self.curves[frames], self.observations.present.T[frames]
            running = ~np.isnan(curves)
            empty, bare = ~running.any(axis=1), ~present.any(axis=1) | (residuals is None)
            location = weights.mean(curves)
            location[empty] = self.parameters.mean
            if residuals and by_residual:
                location += np.nan_to_num(by_residual.mean(residuals.values[frames]), copy=False)

            def variance() -> Floats:
                variance = weights.variance(running)
                if by_residual:
                    variance += np.nan_to_num(by_residual.variance(present), copy=False)
                variance *= self.left_out.scales[frames, None].astype(dtype)
                variance[bare] += self._scatter[frames[bare], None].astype(dtype)
                variance[empty] = self.parameters.variance
                return variance

            return location, variance

        return predict
