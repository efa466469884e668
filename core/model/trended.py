"""Methods that stand on the shared trend, and explain only what it leaves."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike

from core.data import Observations, Sites
from core.data.arrays import Flags, Floats, Integers
from core.data.places import places
from core.kriging import Kriging, Points
from core.model.contract import Method, Model, Predictor
from core.model.distributions import Normal
from core.model.error_structure import ErrorField, Errors, autocorrelation, lasting_share
from core.model.field_forecast import FieldForecast, with_forecast
from core.model.pilot import POWERS, Pilot
from core.model.rehearsal import Rehearsal, Sample, others_scales
from core.model.settings import setting
from core.model.shared_settings import AUTOMATIC, fields_setting, power_setting, seed_setting
from core.model.spread import LeftOut
from core.threads import remembered
from core.trends.shared import Placed, SharedTrend
from core.trends.tails import Widening
from core.trends.transforms import BoxCox
from core.trends.two_way import Split, linked_groups

#: A part of a prediction as (frames, sites): its mean, and a function for its variance.
Part = tuple[Floats, Callable[[], Floats]]
#: From frames to what a method explains. Both arrays are new ones, which the caller may change.
Rest = Callable[[Integers], Part]


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendedModel(Model):
    """Its ``parameters`` have a `SharedTrend` as ``trend``."""

    @property
    def trend(self) -> SharedTrend:
        return self.parameters.trend

    @property
    def transform(self) -> BoxCox:
        return self.trend.transform

    @remembered
    def detrended(self) -> Floats:
        """The transformed readings less the trend, as (times, stations)."""
        return self.trend.removed(self.observations)

    def errors(self, sites: Sites) -> Errors:
        """The level's errors last through time, and the others pass."""
        if (site := self.trend.site) is None:
            return super().errors(sites)
        sites = sites.like(self.observations.stations)
        placed, left_out = self._placed(sites, np.float64), self.left_out
        level = placed.level
        assert level
        return Errors(
            share=lasting_share(self, sites, placed.variance),
            autocorrelation=self._autocorrelation,
            fields=lambda: (
                ErrorField(*site.level_errors(sites, level)),
                ErrorField(left_out.kriging, self._targets(sites, placed)),
            ),
        )

    @remembered
    def _autocorrelation(self) -> Floats:
        return autocorrelation(self.left_out.errors / np.sqrt(self.left_out.variance))

    def extrapolation(self, sites: Sites) -> Flags:
        far, site = super().extrapolation(sites), self.trend.site
        return far | site.unlike_the_stations(sites) if site else far

    def site_notes(self, sites: Sites) -> tuple[str, ...]:
        site = self.trend.site
        return (*super().site_notes(sites), *(site.site_notes(sites) if site else ()))

    @remembered
    def left_out(self) -> LeftOut:
        """What the trend leaves at each station, kriged in space from the others."""
        return LeftOut.of(self._kriging(), self.detrended)

    def _left_out_at(self, frames: Integers) -> LeftOut:
        return self.left_out.rows(frames)

    @remembered
    def field_horizon(self) -> int:
        outlook, fields = self.trend.outlook, self.trend.fields
        return outlook.reach(self.observations, fields.terms) if outlook and fields else 0

    @remembered
    def _forecast(self) -> FieldForecast:
        return FieldForecast(self, self.field_horizon)

    def _field_notes(self) -> list[str]:
        fused = self.trend.fields
        seen = [term.name for term in fused.terms] if fused else []
        return (fused.notes(self.observations) if fused else []) + [
            f"The field {name} is not used, since the fit saw no values of it at the stations."
            for name in self.observations.fields
            if self.method.uses_fields and name not in seen
        ]

    def _calibrated(self) -> Self:
        """With the tails and the widening that the errors at the stations call for."""
        if self.trend.site is None:
            return self
        rehearsal = self._rehearsal()
        # Where a station gets its own reading back, that must stay its median.
        skewed = "forecasts" not in self.method.offers
        tails, scale = (
            rehearsal.tails(skewed=skewed) if rehearsal.worth else (self.trend.tails, 1.0)
        )
        count = int(places(self.observations.stations.xy).max()) + 1
        widening = Widening.of(count, scale, groups=linked_groups(self.observations.present.T))
        return self._noting(trend=replace(self.trend, tails=tails, widening=widening))

    def _rehearsal(self) -> Rehearsal:
        assert self.trend.site
        site, readings = self.trend.site, self.observations.values.T
        sample, (level, level_variance) = Sample.of(readings), site.left_out()
        errors, variance = self._missed(sample.frames)
        errors, variance = errors + (site.levels - level), variance + level_variance
        return Rehearsal.of(
            self.transform, readings[sample.frames], sample.weights, errors, variance
        )

    def _missed(self, frames: Integers) -> tuple[Floats, Floats]:
        """The error of `_rest` at each station that is left out, and its variance."""
        left_out = self._left_out_at(frames)
        errors, variance = left_out.errors, left_out.variance
        # A new place has no noise of its own.
        noise = left_out.kriging.stations.noise
        unknown = variance if noise is None else np.maximum(variance - noise, variance / 10)
        return errors, unknown * others_scales(errors, variance)

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        if self.field_horizon:
            return with_forecast(self, sites, dtype)
        return self._measured(sites, dtype)

    def _measured(self, sites: Sites, dtype: DTypeLike) -> Callable[[Integers], Normal]:
        """As `_predictor`, by the method alone."""
        placed = self._placed(sites, dtype)
        rest = self._rest(sites, placed, dtype)

        def predict(frames: Integers) -> Normal:
            location, rest_variance = rest(frames)
            location += placed.mean(frames)

            def variance() -> Floats:
                total = rest_variance()
                total *= placed.widening
                total += placed.variance
                if placed.passing:
                    total += placed.passing.variance(frames)
                return total

            return Normal(location, variance, self.transform, self.trend.tails)

        return predict

    @property
    def _sees_streets(self) -> bool:
        return bool(self.trend.site and self.trend.site.sees_streets)

    def _placed(self, sites: Sites, dtype: DTypeLike) -> Placed:
        """By default a station is itself, and not a new monitor at its place."""
        return self.trend.at(sites, self.observations, dtype, own=True)

    def _targets(self, sites: Sites, placed: Placed) -> Points:
        """The sites as `_kriging` takes them."""
        return Points(sites.xy)

    @abstractmethod
    def _kriging(self) -> Kriging:
        """Spatial kriging of one frame of `detrended`."""

    @abstractmethod
    def _rest(self, sites: Sites, placed: Placed, dtype: DTypeLike) -> Rest:
        """As `_predictor`, for `detrended`."""


@dataclass(frozen=True, kw_only=True)
class TrendedMethod(Method):
    """The settings of the shared trend."""

    _powers: ClassVar[tuple[float, ...]] = POWERS

    features: bool = setting(
        True,
        label="Use the surroundings",
        help="Station type, altitude, land cover, population, roads and the study's covariates.",
    )
    fields: bool = fields_setting()
    power: float | str = power_setting()
    seed: int = seed_setting()

    @property
    def uses_types(self) -> bool:
        return self.features

    @property
    def uses_roads(self) -> bool:
        return self.features

    @property
    def uses_fields(self) -> bool:
        return self.fields

    def _trend(self, observations: Observations) -> SharedTrend:
        return self._trend_and_parts(observations)[0]

    def _trend_and_parts(
        self, observations: Observations, *, levels: bool = False, family: str = "exponential"
    ) -> tuple[SharedTrend, Split | None]:
        """With ``levels``, the trend has the stations' levels even without their features."""
        powers = self._powers if self.power == AUTOMATIC else (float(self.power),)
        pilot = Pilot.of(observations, powers, family)
        return SharedTrend.fit(
            observations,
            power=pilot.power,
            pooled=pilot.covariance,
            levels=levels or self.features,
            features=self.features,
            fields=self.uses_fields,
            family=family,
            seed=self.seed,
        )
