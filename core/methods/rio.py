"""RIO: take out what land use explains, krige the rest, and put it back (Behm et al. 2018)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import SITE_TYPES, Observations, Sites
from core.data.arrays import Flags, Floats, Integers
from core.errors import InputError
from core.kriging import Kriging, Points
from core.methods.contract import FEWEST_STATIONS, Method, Model, Predictor
from core.methods.diagnostics import Diagnostic, variogram_chart
from core.methods.distributions import Normal
from core.methods.drift import Usual
from core.methods.rio_diagnostics import remarks, stations_without, trend_diagnostics
from core.methods.settings import setting
from core.methods.shared_settings import covariance_setting
from core.methods.spread import scales_from_errors
from core.trends.detrending import Filter, periods_of, statistics
from core.trends.land_use import SPECIFICATIONS, LandUse, Trends, fit_trends
from core.trends.transforms import BoxCox

# The identity. With it, the mean and sd are those of the normal once it is floored at zero.
_AS_MEASURED = BoxCox(power=1)
_MOVED = 250.0  # metres, past which a station's code no longer means the same place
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

    @cached_property
    def filter(self) -> Filter:
        """At the stations being mapped, (frames, stations). A new one has the kriged level."""
        fitted, stations = self.parameters, self.observations.stations
        levels = fitted.levels[self._known].T
        if (new := self._known < 0).any():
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

    @cached_property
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

    @cached_property
    def _periods(self) -> Integers:
        return periods_of(self.observations.timeline)

    @cached_property
    def _known(self) -> Integers:
        """Each station's position in the fit, or -1 if it is new or has moved."""
        stations = self.observations.stations
        found = pd.Index(self.parameters.codes).get_indexer(stations.ids)
        moved = np.linalg.norm(self.parameters.xy[found] - stations.xy, axis=1) > _MOVED
        return np.where(moved, -1, found)

    @cached_property
    def _fitted_kriging(self) -> Kriging:
        return Kriging(self.parameters.covariance, Points(self.parameters.xy))

    @cached_property
    def _kriging(self) -> Kriging:
        xy = self.observations.stations.xy
        if np.array_equal(xy, self.parameters.xy):
            return self._fitted_kriging
        return Kriging(self.parameters.covariance, Points(xy))

    @cached_property
    def _left_out(self) -> tuple[Floats, Floats]:
        """Each detrended reading less its estimate from the others, and the kriging variance."""
        mean, variance = self._kriging.leave_one_out(self.detrended)
        return self.detrended - mean, variance

    @cached_property
    def _scales(self) -> Floats:
        return scales_from_errors(*self._left_out)

    def _departures(self) -> tuple[Floats, Floats]:
        """In µg/m³: the network from its trend, and each station from the others."""
        here = self.filter
        gain = here.sd / here.reference_sd
        network = pd.DataFrame((self.detrended - here.level) * gain).mean(axis=1)
        return network.to_numpy(), self._left_out[0] * gain

    def _drift(self) -> tuple[str, ...]:
        usual, stations = self.parameters.usual, self.observations.stations
        notes = stations_without(self.method.trend, stations, self._land_use(stations))
        if usual is None:
            return (*notes, "The fitted record was too short to tell drift from chance.")
        typical = self.parameters.reference_mean
        return notes + usual.warnings(*self._departures(), self._known, stations.ids, typical)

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


@dataclass(frozen=True, kw_only=True)
class Rio(Method):
    """Ordinary kriging of readings from which trends in land use have been removed."""

    name = "rio"
    label = "Land-use kriging (RIO)"
    summary = "Takes out what the land cover around a place explains, maps the rest, puts it back."
    model = RioModel

    trend: str = setting(
        "TypeLL",
        label="How land use sets the level",
        help=" ".join(f"{name}: {form.label.lower()}." for name, form in SPECIFICATIONS.items()),
        choices=tuple(SPECIFICATIONS),
    )
    radius: float = setting(
        2000.0,
        label="Land cover counts within (m)",
        help="The radius of the circle in which the shares of the land-cover classes are taken.",
        bounds=(100, 10_000),
    )
    monotone: bool = setting(
        False,
        label="Busier land is never cleaner",
        help="Keeps the trends from falling as the land-use index rises. NPnoBeta has no index.",
    )
    covariance: str = covariance_setting()

    @property
    def needs(self) -> frozenset[str]:
        by_type = SPECIFICATIONS[self.trend].by_type
        return frozenset({"land cover", "station types"} if by_type else {"land cover"})

    def unmet(self, observations: Observations) -> str | None:
        if reason := super().unmet(observations):
            if "station types" in reason:
                return f"{reason}. Only its trends QL and LL do without them"
            return reason
        known = LandUse.around(observations.stations, self.radius).known
        if (count := (known & observations.present.any(axis=1)).sum()) < FEWEST_STATIONS:
            return f"The land cover reaches {count} of the stations, and rio needs at least three"
        return None

    def _fit(self, observations: Observations) -> Model:
        stations = observations.stations
        land = LandUse.around(stations, self.radius)
        found, known = statistics(observations.values, observations.timeline), land.known
        codes = stations.subset(known).ids
        trends = fit_trends(
            self.trend,
            LandUse(shares=land.shares[known], types=land.types[known], codes=tuple(codes)),
            found.means[known],
            found.sds[known],
            durations=found.durations,
            monotone=self.monotone,
        )
        reference_mean, reference_sd = (
            float(np.average(part.mean(axis=0), weights=found.durations))
            for part in (found.means, found.sds)
        )
        fitted_means = trends.mean.at(land).values(np.arange(len(found.durations))).T
        parameters = RioParameters(
            trends=trends,
            reference_mean=reference_mean,
            reference_sd=reference_sd,
            codes=tuple(stations.ids),
            xy=stations.xy,
            levels=found.means + reference_mean - fitted_means,
            mean_errors=trends.mean_errors(),
            sd_errors=np.mean(trends.sd.errors() ** 2, axis=0),
            covariance=Covariance(sill=1, range=1),  # detrending at known stations does not use it
        )
        model = RioModel(method=self, observations=observations, parameters=parameters)
        fit = fit_covariance(stations.xy, model.detrended, family=self.covariance)
        model = replace(
            model,
            parameters=replace(parameters, covariance=fit.covariance),
            notes=(*stations_without(self.trend, stations, land), *remarks(trends), *fit.notes),
        )
        return model._noting(usual=Usual.of(*model._departures()))
