"""A site's smooth curve, at the scale of the papers or at another."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.covariance.likelihood import fit_covariance
from core.data import Sites
from core.data.arrays import Floats
from core.kriging import Kriging, Points
from core.trends.splines import SplineBasis

if TYPE_CHECKING:
    from core.methods.functional.model import FunctionalModel

#: The 2015 paper has 275 knots in ten years of days, and the 2013 paper 248 in 1,248 hours.
_KNOTS, _DAYS, _HOURS = 275, 13, 5
_FACTORS = (0.25, 0.5, 1, 2, 4, 8)
_PENALTY = 0.01  # both papers found none best, but a gap needs a little
_FRAMES = 200  # that fit the covariance


@dataclass(frozen=True, kw_only=True, eq=False)
class SmoothCurves:
    """``values`` in µg/m³ as (times, sites), with a knot every ``spacing`` steps.

    ``trace_variance`` is each curve's variance summed over the steps, in (µg/m³)² × steps, and
    ``sd`` is the root of its mean. Both are of the curve, and not of single readings.
    """

    spacing: int
    values: Floats
    trace_variance: Floats
    sd: Floats


def usual_spacing(model: "FunctionalModel") -> int:
    """The spacing that was set, or else the papers' own, as far as the record can bear it."""
    timeline = model.observations.timeline
    papers = max(_HOURS if timeline.hourly else _DAYS, round(len(timeline) / _KNOTS))
    return model.method.knot_spacing or max(min(papers, len(timeline) // 6), 2)


def spacings(model: "FunctionalModel") -> list[int]:
    """From rough to smooth, around `usual_spacing`. A record of a few steps has none."""
    usual, length = usual_spacing(model), len(model.observations.timeline)
    around = {round(usual * factor) for factor in _FACTORS}
    return sorted({usual, *(s for s in around if 2 <= s <= length // 2)}) if length >= 8 else []


@dataclass(frozen=True, kw_only=True, eq=False)
class Smoother:
    """The stations' ``curves`` at one smoothness as (times, stations), ready to be kriged."""

    model: "FunctionalModel"
    basis: SplineBasis
    curves: Floats
    kriging: Kriging

    @staticmethod
    def of(model: "FunctionalModel", spacing: int) -> "Smoother":
        basis, xy = SplineBasis(len(model.detrended), spacing), model.observations.stations.xy
        curves = basis.running_curves(model.detrended, _PENALTY)
        sample = curves[:: -(-len(curves) // _FRAMES)]
        covariance = fit_covariance(xy, sample, family=model.method.covariance).covariance
        kriging = Kriging(covariance, Points(xy))
        return Smoother(model=model, basis=basis, curves=curves, kriging=kriging)

    def at(self, sites: Sites) -> SmoothCurves:
        model, frames = self.model, np.arange(len(self.curves))
        sites = sites.like(model.observations.stations)
        placed, weights = model._placed(sites, np.float64), self.kriging.at(Points(sites.xy))
        trend = placed.mean(frames)
        if placed.passing:
            trend = self.basis.running_curves(trend, _PENALTY)
        location = weights.mean(self.curves) + trend
        variance = weights.variance(~np.isnan(self.curves)) * placed.widening + placed.variance
        # Peaks raise a mean more than dips lower it, so the scatter about the curves counts.
        scatter = np.nanmean((model.detrended - self.curves) ** 2)
        values = model.transform.moments(location, variance + scatter)[0]
        squares = model.transform.moments(location, variance)[1] ** 2
        return SmoothCurves(
            spacing=self.basis.spacing,
            values=values,
            trace_variance=np.nansum(squares, axis=0),
            sd=np.sqrt(np.nanmean(squares, axis=0)),
        )
