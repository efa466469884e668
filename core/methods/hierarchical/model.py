"""The hierarchical model's predictions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from core.data import Sites
from core.data.arrays import Floats, Integers, known_mean
from core.kriging import Kriging, Points
from core.methods.hierarchical.explanation import explain
from core.methods.hierarchical.terms import Parameters
from core.model.diagnostics import Diagnostic
from core.model.record import Record
from core.model.spread import LeftOut
from core.model.trend_diagnostics import trend_diagnostics
from core.model.trended import Part, Rest, TrendedModel
from core.state_space.dynamics import bridge
from core.threads import each, remembered
from core.trends import two_way
from core.trends.shared import Placed
from core.trends.site_trend import Level
from core.wording import listed

_WHOLE, _PIECE = 2**20, 2**17  # readings that are left out at once


@dataclass(frozen=True, kw_only=True, eq=False)
class HierarchicalModel(TrendedModel):
    parameters: Parameters

    def diagnostics(self) -> list[Diagnostic]:
        return trend_diagnostics(self, explain(self))

    @remembered
    def slots(self) -> Integers:
        return two_way.slots(self.observations.timeline, self.parameters.calendar)[0]

    @remembered
    def left_out(self) -> LeftOut:
        return LeftOut.of(*self._anomalies)

    def _left_out_at(self, frames: Integers) -> LeftOut:
        """The first map of a large record does not wait for all of it."""
        kriging, anomalies = self._anomalies
        if anomalies.size <= _WHOLE:
            return self.left_out.rows(frames)
        return LeftOut.of(kriging, anomalies[frames])

    def _scales_at(self, frames: Integers) -> Floats:
        """In fixed pieces, so that no digit depends on what was asked for before."""
        kriging, anomalies = self._anomalies
        if anomalies.size <= _WHOLE:
            return self.left_out.scales[frames]
        step = max(_PIECE // anomalies.shape[1], 1)

        def fill(start: int) -> None:
            piece = slice(start, start + step)
            self._scales[piece] = LeftOut.of(kriging, anomalies[piece]).scales

        each(fill, (np.unique(frames[np.isnan(self._scales[frames])] // step) * step).tolist())
        return self._scales[frames]

    @remembered
    def _scales(self) -> Floats:
        """NaN for a frame that nobody has asked for yet."""
        return np.full(len(self.slots), np.nan)

    @remembered
    def _anomalies(self) -> tuple[Kriging, Floats]:
        """The readings less their levels and profiles, and how they are kriged.

        Kriging finds the network's mean as each frame's unknown constant.
        """
        position, _, profile, _ = self._stations
        profiles = self.parameters.profiles[:, position]
        usual = np.where((position >= 0) & ~np.isnan(profiles), profiles, profile)
        return self._kriging(), self.detrended - usual[self.slots]

    @remembered
    def _stations(self) -> tuple[Integers, Level, Floats, Floats]:
        """Each station's position in the fit, and the level and profile that the map gives it."""
        fit, stations = self.parameters, self.observations.stations
        level = fit.site.level_at(stations)
        return fit.record.positions(stations), level, *fit.profile_at(stations.xy, level.described)

    def _kriging(self) -> Kriging:
        """A new station counts for less."""
        fit, (position, level, _, profile_noise) = self.parameters, self._stations
        unknown = level.variance + profile_noise.mean(axis=0)
        noise = np.where(position >= 0, fit.anomaly_noise[position], unknown)
        points = fit.anomaly.points(self.observations.stations.xy, level.described.values, noise)
        return Kriging(fit.anomaly.covariance, points)

    @remembered
    def _silent_steps(self) -> tuple[Floats, Floats]:
        """The network's mean and variance at a step with no reading, from the steps around it."""
        network, anomaly = self.parameters.network, self.parameters.anomaly
        usual = network.usual[self.slots]
        series, _ = two_way.two_way_means(self._anomalies[1])
        (departure,), (unknown,) = bridge((series - usual)[None], network.persistence)
        local = anomaly.covariance.total + anomaly.effects.sum()
        return usual + departure, unknown * network.variance + local

    def _missed(self, frames: Integers) -> tuple[Floats, Floats]:
        errors, variance = super()._missed(frames)
        fit, slots = self.parameters, self.slots[frames]
        if fit.calendar == "none":
            return errors, variance
        profile = LeftOut.of(fit.profile_kriging, fit.profiles)
        return errors + profile.errors[slots], variance + profile.variance[slots]

    def _placed(self, sites: Sites, dtype: DTypeLike) -> Placed:
        """Every site is a new monitor, even at a station."""
        return self.trend.at(sites, self.observations, dtype)

    def _targets(self, sites: Sites, placed: Placed) -> Points:
        assert placed.level
        return self.parameters.anomaly.targets(sites.xy, placed.level.described)

    def _rest(self, sites: Sites, placed: Placed, dtype: DTypeLike) -> Rest:
        assert placed.level
        kriging, anomalies = self._anomalies
        profile, profile_variance = self.parameters.profile_at(
            sites.xy, placed.level.described, dtype
        )
        weights = kriging.at(self._targets(sites, placed), dtype)

        def predict(frames: Integers) -> Part:
            values, slots = anomalies[frames], self.slots[frames]
            present = ~np.isnan(values)
            silent = ~present.any(axis=1)
            location = weights.mean(values)
            if silent.any():
                location[silent] = self._silent_steps[0][frames[silent], None]
            location += profile[slots]

            def variance() -> Floats:
                variance = weights.variance(present)
                variance *= self._scales_at(frames)[:, None].astype(dtype)
                if silent.any():
                    variance[silent] = self._silent_steps[1][frames[silent], None]
                variance += profile_variance[slots]
                return variance

            return location, variance

        return predict

    def _departures(self) -> tuple[Floats, Floats]:
        readings, anomalies = self.observations.values.T, self.left_out
        transformed = self.transform.forward(readings)
        usual = transformed - anomalies.values + self.parameters.network.usual[self.slots, None]
        network = known_mean(readings - self.transform.inverse(usual), axis=1)
        return network, readings - self.transform.inverse(transformed - anomalies.errors)

    def _recorded(self) -> Self:
        return self._noting(record=Record.of(self.observations, *self._departures()))

    def _monitor_checks(self) -> tuple[str, ...]:
        record, stations = self.parameters.record, self.observations.stations
        notes = record.warnings(stations, *self._departures())
        if new := stations.subset(record.positions(stations) < 0).ids:
            notes += (f"New to the model, so given less weight: {listed(new, 10)}.",)
        return notes
