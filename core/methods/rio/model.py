"""A fitted land-use model, and its predictions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.data import SITE_TYPES, Sites
from core.data.arrays import Flags, Floats, Integers, known_mean
from core.errors import InputError
from core.kriging import Kriging, Points
from core.methods.rio.diagnostics import stations_without, trend_diagnostics
from core.model.contract import Model, Predictor
from core.model.diagnostics import Diagnostic, variogram_chart
from core.model.distributions import Normal
from core.model.monitor_checks import Usual
from core.model.record import Record
from core.model.spread import scales_from_errors
from core.threads import remembered
from core.trends.detrending import Filter, periods_of
from core.trends.land_use import LandUse, Trends
from core.trends.transforms import BoxCox

if TYPE_CHECKING:
    from core.methods.rio.method import Rio

# The identity. With it, the mean and sd are those of the normal once it is floored at zero.
_AS_MEASURED = BoxCox(power=1)
_SLACK = 0.1  # of the stations' range of the index, by which a site may lie outside it


@dataclass(frozen=True, kw_only=True, eq=False)
class RioParameters:
    """``levels`` are the long-term means of the stations' detrended series, (stations, periods).

    ``mean_errors`` and ``sd_errors`` are each period's mean squared error of the trend at a station
    that it was not fitted to.
    """

    trends: Trends
    reference_mean: float
    reference_sd: float
    codes: tuple[str, ...]
    xy: Floats
    levels: Floats
    mean_errors: Floats
    sd_errors: Floats
    covariance: Covariance
    usual: Usual | None = None

    @property
    def record(self) -> Record:
        return Record(stations=self.codes, xy=self.xy, mean=self.reference_mean, usual=self.usual)


@dataclass(frozen=True, kw_only=True, eq=False)
class RioModel(Model):
    method: "Rio"
    parameters: RioParameters

    def diagnostics(self) -> list[Diagnostic]:
        chart = variogram_chart(
            self.observations.stations.xy,
            self.detrended,
            self.parameters.covariance,
            title="Likeness by distance, once land use is taken out",
            unit="(µg/m³)²",
        )
        return [*trend_diagnostics(self.parameters.trends, self.method.radius), chart]

    def extrapolation(self, sites: Sites) -> Flags:
        """Also the sites with no land cover, or with a land use or type that no station has."""
        trend, land = self.parameters.trends.mean, self._land_use(sites)
        x, categories = trend.regressors(land)
        types = trend.regressors(trend.stations)[1][:, 0]
        beyond = ~land.known
        for kind in range(len(SITE_TYPES)):
            low, high = trend.span(kind)
            slack = _SLACK * (high - low)
            unlike = (x < low - slack) | (x > high + slack) | (kind not in types)
            beyond |= (categories[:, 0] == kind) & unlike
        return beyond | super().extrapolation(sites)

    @remembered
    def filter(self) -> Filter:
        """At the stations being mapped, (frames, stations). A new one has the kriged level."""
        fitted, stations = self.parameters, self.observations.stations
        known = fitted.record.positions(stations)
        levels = fitted.levels[known].T
        if (new := known < 0).any():
            weights = self._fitted_kriging.at(Points(stations.xy[new]))
            levels[:, new] = weights.mean(fitted.levels.T)
        land, every = self._land_use(stations), np.arange(len(levels))
        return Filter(
            mean=fitted.trends.mean.at(land).values(every)[self._periods],
            sd=fitted.trends.sd.at(land).values(every)[self._periods],
            level=levels[self._periods],
            reference_mean=fitted.reference_mean,
            reference_sd=fitted.reference_sd,
        )

    @remembered
    def detrended(self) -> Floats:
        """Equation (5), as (frames, stations)."""
        return self.filter.detrend(self.observations.values.T)

    def _land_use(self, sites: Sites) -> LandUse:
        cover = sites.surroundings and sites.surroundings.land_cover
        if not cover:
            raise InputError(
                "The method rio needs land cover, and the study has none",
                "Add land_cover to the study file",
            )
        return LandUse.around(sites, self.method.radius)

    @remembered
    def _periods(self) -> Integers:
        return periods_of(self.observations.timeline)

    @remembered
    def _fitted_kriging(self) -> Kriging:
        return Kriging(self.parameters.covariance, Points(self.parameters.xy))

    @remembered
    def _kriging(self) -> Kriging:
        xy = self.observations.stations.xy
        if np.array_equal(xy, self.parameters.xy):
            return self._fitted_kriging
        return Kriging(self.parameters.covariance, Points(xy))

    @remembered
    def _left_out(self) -> tuple[Floats, Floats]:
        """Each detrended reading less its estimate from the others, and the kriging variance."""
        mean, variance = self._kriging.leave_one_out(self.detrended)
        return self.detrended - mean, variance

    @remembered
    def _scales(self) -> Floats:
        return scales_from_errors(*self._left_out)

    def _departures(self) -> tuple[Floats, Floats]:
        """In µg/m³: the network from its trend, and each station from the others."""
        here = self.filter
        gain = here.sd / here.reference_sd
        return known_mean((self.detrended - here.level) * gain, axis=1), self._left_out[0] * gain

    def _recorded(self) -> Self:
        return self._noting(usual=Usual.of(*self._departures()))

    def _monitor_checks(self) -> tuple[str, ...]:
        stations = self.observations.stations
        notes = stations_without(self.method.trend, stations, self._land_use(stations))
        return notes + self.parameters.record.warnings(stations, *self._departures())

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        fitted, land, targets = self.parameters, self._land_use(sites), Points(sites.xy)
        means, sds = fitted.trends.mean.at(land), fitted.trends.sd.at(land)
        weights = self._kriging.at(targets, dtype)
        same = self._kriging is self._fitted_kriging
        long_term = weights if same else self._fitted_kriging.at(targets, dtype)
        mean_leverage = (means.leverages() + fitted.trends.mean.optimism()).astype(dtype)
        sd_leverage = sds.leverages().astype(dtype)
        unknown = (~land.known).astype(dtype)  # such a site could be like any station

        def predict(frames: Integers) -> Normal:
            periods = self._periods[frames]
            used, order = np.unique(periods, return_inverse=True)
            here = Filter(
                mean=means.values(used).astype(dtype)[order],
                sd=sds.values(used).astype(dtype)[order],
                level=long_term.mean(fitted.levels.T[used])[order],
                reference_mean=fitted.reference_mean,
                reference_sd=fitted.reference_sd,
            )
            values = self.detrended[frames]
            present = ~np.isnan(values)
            empty = ~present.any(axis=1)
            kriged = weights.mean(values)
            kriged[empty] = here.level[empty]

            def variance() -> Floats:
                def each_frame(values: Floats) -> Floats:
                    return values.astype(dtype)[:, None]

                total = weights.variance(present) * each_frame(self._scales[frames])
                total[empty] = fitted.reference_sd**2 + fitted.covariance.total
                total *= (here.sd / fitted.reference_sd) ** 2
                total += each_frame(fitted.mean_errors[periods]) * mean_leverage
                anomaly = (kriged - here.level) / fitted.reference_sd
                total += each_frame(fitted.sd_errors[periods]) * sd_leverage * anomaly**2
                if unknown.any():
                    total += each_frame(fitted.trends.mean.responses.var(axis=0)[periods]) * unknown
                return total

            return Normal(here.retrend(kriged), variance, _AS_MEASURED)

        return predict
