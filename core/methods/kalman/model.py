"""Predictive distributions of the kriged Kalman filter."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from core.data import Sites
from core.data.arrays import Floats, Integers
from core.data.places import positions_among
from core.kriging import Kriging, Points
from core.methods.kalman.diagnostics import describe
from core.methods.kalman.parameters import KalmanParameters
from core.methods.kalman.smoothing import Smoothing
from core.methods.kalman.stations import station_diagnostics
from core.model.diagnostics import Diagnostic
from core.model.error_structure import ErrorField, Errors, autocorrelation, lasting_share
from core.model.trend_diagnostics import trend_diagnostics
from core.model.trended import Part, Rest, TrendedModel
from core.threads import remembered
from core.trends.shared import Placed


@dataclass(frozen=True, kw_only=True, eq=False)
class KalmanModel(TrendedModel):
    parameters: KalmanParameters

    def diagnostics(self) -> list[Diagnostic]:
        readings = self.observations
        values = self.transform.forward(readings.values.T)
        stations = station_diagnostics(readings.stations.ids, values, self._residuals())
        return trend_diagnostics(self, describe(self.parameters, stations))

    def errors(self, sites: Sites) -> Errors:
        """The error of the kriged level lasts, and all the rest passes."""
        if self.trend.site:
            return super().errors(sites)
        fit = self.parameters
        sites = sites.like(self.observations.stations)
        anomalies = _from_network(self.detrended)

        def fields() -> tuple[ErrorField, ErrorField]:
            lasting, passing = (
                ErrorField(Kriging(covariance, Points(fit.regression.xy)), Points(sites.xy))
                for covariance in (fit.regression.level, fit.fields.covariance)
            )
            return lasting, passing

        return Errors(
            share=lasting_share(self, sites, fit.regression.at(sites)[1]),
            autocorrelation=autocorrelation((anomalies - anomalies.mean()).to_numpy()),
            fields=fields,
        )

    def _monitor_checks(self) -> tuple[str, ...]:
        """Stations that have left their regression, new ones, and weather that is now missing."""
        fit, new = self.parameters, self.observations
        departures = _from_network(self._residuals() / fit.scale)
        usual = np.sqrt(fit.fields.observed.mean())
        lasting = (1 + fit.dynamics.noise_memory) / (1 - fit.dynamics.noise_memory)
        chance = (lasting / departures.count().clip(lower=1)).clip(upper=1)
        # Seasons alone move a station by about half its usual scatter.
        changed = (departures.mean().abs() > 3.5 * usual * np.sqrt(chance + 0.25)).to_numpy()
        known = positions_among(new.stations, fit.regression.ids, fit.regression.xy) >= 0
        notes = []
        if codes := new.stations.subset(changed & known).ids:
            notes.append(
                f"The readings have drifted from the fitted regression at {', '.join(codes)}. "
                "Check those monitors, or fit the model again."
            )
        if codes := new.stations.subset(~known).ids:
            notes.append(
                f"New to the model, so with no regression of their own: {', '.join(codes)}."
            )
        unmeasured = [v for v in fit.regressors.weather if not v.covers(new.timeline, new.weather)]
        if names := ", ".join(variable.name.replace("_", " ") for variable in unmeasured):
            notes.append(f"Most of the period lacks {names}, so usual values stand in.")
        return tuple(notes)

    @remembered
    def _smoothing(self) -> Smoothing:
        return Smoothing(self.parameters, self.observations, self.detrended)

    def _residuals(self) -> Floats:
        """What the stations' regressions leave, as (times, stations)."""
        readings = self.observations
        design = self.parameters.regressors.matrix(readings.timeline, readings.weather)
        return self.detrended - design @ self._smoothing.coefficients

    def _kriging(self) -> Kriging:
        fit, shape = self.parameters, self.parameters.fields.covariance
        sized = replace(shape, sill=shape.sill * fit.scale**2, nugget=shape.nugget * fit.scale**2)
        return Kriging(sized, Points(self.observations.stations.xy))

    def _leftover(self, sites: Sites) -> tuple[Floats, Floats, Floats]:
        """What the kept fields leave at sites: the dropped fields and the nugget.

        Returns its variance; the (stations, sites) weights that krige it from the stations' noise;
        and the part of the variance that each station explains when it has a reading.
        """
        fit, stations = self.parameters, self.observations.stations.xy
        nugget = fit.fields.covariance.nugget
        among = fit.fields.dropped(stations, stations)[1] + nugget * np.eye(len(stations))
        dropped, between = fit.fields.dropped(sites.xy, stations)
        weights = np.linalg.inv(among) @ between
        shares = weights**2
        shares *= (weights * between).sum(axis=0) / shares.sum(axis=0).clip(min=1e-300)
        # The sampler knows the size of the leftover, and the covariance only its shape.
        size = fit.scale**2 * fit.dynamics.noise_variance
        size /= fit.fields.variances[fit.fields.count :].mean() + nugget
        return size * (dropped + nugget), weights, size * shares

    def _rest(self, sites: Sites, placed: Placed, dtype: DTypeLike) -> Rest:
        fit, stations = self.parameters, self.observations.stations
        dynamics = fit.dynamics
        coefficients, level, pattern = fit.regression.at(sites)
        fields = fit.fields.at(sites.xy)
        leftover, weights, explained = self._leftover(sites)

        # At a station the leftover is its own noise, which its readings before and after tell of.
        found = positions_among(sites, stations.ids, stations.xy)
        own, station = np.flatnonzero(found >= 0), found[found >= 0]
        weights[:, own] = explained[:, own] = 0
        weights[station, own] = 1
        leftover[own] = explained[station, own] = dynamics.noise_variance * fit.scale**2
        # Where it has a reading, the spread stays that of a single missed one.
        least = (1 - dynamics.noise_memory**2) / (1 + dynamics.noise_memory**2)

        rows, columns = np.triu_indices(fields.shape[1])
        products = fields[:, rows] * fields[:, columns] * np.where(rows == columns, 1, 2)
        mean_basis = np.vstack([coefficients, fields.T, weights], dtype=dtype)
        variance_basis = np.vstack(
            [products.T, leftover, -explained, level + pattern, np.ones(len(sites))], dtype=dtype
        )

        def predict(positions: Integers) -> Part:
            frames = self._smoothing.at(positions)
            location = np.hstack([frames.design, frames.states, frames.noise], dtype=dtype)

            def variance() -> Floats:
                known = 1 - frames.unknown
                parts = [
                    frames.covariance[:, rows, columns],
                    frames.scale,
                    frames.scale[:, None] * known,
                    np.ones(len(positions)),
                    frames.unforeseen,
                ]
                variance = np.column_stack(parts).astype(dtype) @ variance_basis
                rest = variance[:, own] - (known * frames.anchor)[:, station]
                variance[:, own] = np.maximum(rest, least * frames.scale[:, None] * leftover[own])
                return variance

            return location @ mean_basis, variance

        return predict


def _from_network(values: Floats) -> pd.DataFrame:
    """Each of (times, stations) less its step's mean."""
    frame = pd.DataFrame(values)
    return frame.sub(frame.mean(axis=1), axis=0)
