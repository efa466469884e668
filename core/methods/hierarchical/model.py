"""The hierarchical model's predictions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from core.data import Sites
from core.data.arrays import Flags, Floats, Integers, known_mean
from core.kriging import Kriging
from core.methods.hierarchical.explanation import explain
from core.methods.hierarchical.terms import Parameters
from core.model.contract import Model, Predictor
from core.model.diagnostics import Diagnostic
from core.model.distributions import Normal
from core.model.error_structure import ErrorField, Errors, autocorrelation, lasting_share
from core.model.spread import scales_from_errors
from core.state_space.dynamics import bridge
from core.threads import remembered
from core.trends import two_way
from core.trends.transforms import BoxCox
from core.wording import listed

if TYPE_CHECKING:
    from core.methods.hierarchical.method import Hierarchical


@dataclass(frozen=True, kw_only=True, eq=False)
class Anomalies:
    """The readings less their levels and profiles, as (times, stations), ready to be kriged.

    Kriging finds the network's mean as each frame's unknown constant. ``errors`` and ``variance``
    are of each station predicted from the others.
    """

    values: Floats
    kriging: Kriging
    errors: Floats
    variance: Floats

    @remembered
    def scales(self) -> Floats:
        return scales_from_errors(self.errors, self.variance)


@dataclass(frozen=True, kw_only=True, eq=False)
class HierarchicalModel(Model):
    method: "Hierarchical"
    parameters: Parameters

    @property
    def transform(self) -> BoxCox:
        return BoxCox(power=self.method.power)

    def diagnostics(self) -> list[Diagnostic]:
        return explain(self)

    def errors(self, sites: Sites) -> Errors:
        """The level's errors last through time, and the anomaly's pass."""
        fit, anomalies, sites = (
            self.parameters,
            self.anomalies,
            sites.like(self.observations.stations),
        )
        level = fit.level_at(sites)
        return Errors(
            share=lasting_share(self, sites, level.variance),
            autocorrelation=autocorrelation(anomalies.errors / np.sqrt(anomalies.variance)),
            fields=lambda: (
                ErrorField(*fit.level_errors(sites, level)),
                ErrorField(anomalies.kriging, fit.anomaly.targets(sites.xy, level.described)),
            ),
        )

    def extrapolation(self, sites: Sites) -> Flags:
        return super().extrapolation(sites) | self.parameters.unlike_the_stations(sites)

    def site_notes(self, sites: Sites) -> tuple[str, ...]:
        return (*super().site_notes(sites), *self.parameters.site_notes(sites))

    @remembered
    def slots(self) -> Integers:
        return two_way.slots(self.observations.timeline, self.parameters.calendar)[0]

    @remembered
    def anomalies(self) -> Anomalies:
        fit, stations = self.parameters, self.observations.stations
        position = fit.record.positions(stations)
        known = position >= 0
        # A new station has the level and profile that the map gives it, and counts for less.
        level, noise, described, _ = fit.level_at(stations)
        profile, profile_noise = fit.profile_at(stations.xy, described)
        measured = known & ~np.isnan(fit.profiles[:, position])
        usual = np.where(known, fit.levels[position], level)
        usual = usual + np.where(measured, fit.profiles[:, position], profile)
        noise = np.where(known, fit.anomaly_noise[position], noise + profile_noise.mean(axis=0))

        values = self.transform.forward(self.observations.values.T) - usual[self.slots]
        points = fit.anomaly.points(stations.xy, described.values, noise)
        kriging = Kriging(fit.anomaly.covariance, points)
        mean, variance = kriging.leave_one_out(values)
        return Anomalies(values=values, kriging=kriging, errors=values - mean, variance=variance)

    @remembered
    def _silent_steps(self) -> tuple[Floats, Floats]:
        """The network's mean and variance at a step with no reading, from the steps around it."""
        network, anomaly = self.parameters.network, self.parameters.anomaly
        usual = network.usual[self.slots]
        series, _ = two_way.two_way_means(self.anomalies.values)
        (departure,), (unknown,) = bridge((series - usual)[None], network.persistence)
        local = anomaly.covariance.total + anomaly.effects.sum()
        return usual + departure, unknown * network.variance + local

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        fit, anomalies = self.parameters, self.anomalies
        level, level_variance, described, _ = fit.level_at(sites)
        profile, profile_variance = fit.profile_at(sites.xy, described)
        usual = (level + profile).astype(dtype)
        usual_variance = (level_variance + profile_variance).astype(dtype)
        weights = anomalies.kriging.at(fit.anomaly.targets(sites.xy, described), dtype)

        def predict(frames: Integers) -> Normal:
            values, slots = anomalies.values[frames], self.slots[frames]
            present = ~np.isnan(values)
            location, variance = weights.mean(values), weights.variance(present)
            variance *= anomalies.scales[frames, None].astype(dtype)
            if (silent := ~present.any(axis=1)).any():
                location[silent], variance[silent] = (
                    series[frames[silent], None] for series in self._silent_steps
                )
            location += usual[slots]
            variance += usual_variance[slots]
            return Normal(location, variance, self.transform)

        return predict

    def _departures(self) -> tuple[Floats, Floats]:
        readings, anomalies = self.observations.values.T, self.anomalies
        transformed = self.transform.forward(readings)
        usual = transformed - anomalies.values + self.parameters.network.usual[self.slots, None]
        network = known_mean(readings - self.transform.inverse(usual), axis=1)
        return network, readings - self.transform.inverse(transformed - anomalies.errors)

    def _monitor_checks(self) -> tuple[str, ...]:
        record, stations = self.parameters.record, self.observations.stations
        notes = record.warnings(stations, *self._departures())
        if new := stations.subset(record.positions(stations) < 0).ids:
            notes += (f"New to the model, so given less weight: {listed(new, 10)}.",)
        return notes
