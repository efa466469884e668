"""Ordinary kriging of the readings as they are: the classical baseline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Observations, Sites
from core.data.arrays import Floats, Integers, known_mean
from core.kriging import Kriging, Points, Weights, gap_terms
from core.kriging.exact import ExactWeights
from core.model.bands import Banded, Prepared
from core.model.contract import Method, Model, Predictor
from core.model.diagnostics import Diagnostic, variogram_chart
from core.model.distributions import Normal
from core.model.record import Record
from core.model.shared_settings import covariance_setting
from core.model.spread import scales_from_errors
from core.threads import remembered


@dataclass(frozen=True, kw_only=True)
class OrdinaryParameters:
    """One covariance for the record, and the readings' variance for a step that has none."""

    covariance: Covariance
    variance: float
    record: Record


@dataclass(frozen=True, kw_only=True, eq=False)
class OrdinaryModel(Model):
    parameters: OrdinaryParameters

    def diagnostics(self) -> list[Diagnostic]:
        chart = variogram_chart(
            self.observations.stations.xy,
            self.observations.values.T,
            self.parameters.covariance,
            title="Likeness by distance",
            unit="(µg/m³)²",
        )
        return [chart]

    @remembered
    def kriging(self) -> Kriging:
        return Kriging(self.parameters.covariance, Points(self.observations.stations.xy))

    def _weights(self, sites: Sites, dtype: DTypeLike) -> Weights:
        return self.kriging.at(Points(sites.xy), dtype)

    @remembered
    def _left_out(self) -> tuple[Floats, Floats]:
        """The error and variance of each reading when it is predicted from the others."""
        values = self.observations.values.T
        mean, variance = self.kriging.leave_one_out(values)
        return values - mean, variance

    @remembered
    def scales(self) -> Floats:
        """The factor on each frame's variance. It leaves the weights, and so the mean, alone."""
        return scales_from_errors(*self._left_out)

    def _departures(self) -> tuple[Floats, Floats]:
        network = known_mean(self.observations.values) - self.parameters.record.mean
        return network, self._left_out[0]

    def _recorded(self) -> Self:
        return self._noting(record=Record.of(self.observations, *self._departures()))

    def _monitor_checks(self) -> tuple[str, ...]:
        return self.parameters.record.warnings(self.observations.stations, *self._departures())

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        weights = self._weights(sites, dtype)

        def predict(frames: Integers) -> Normal:
            values = self.observations.values.T[frames]

            def variance() -> Floats:
                variance = weights.variance(~np.isnan(values))
                variance *= self.scales[frames, None].astype(dtype)
                return variance

            return self._completed(_empty(values), partial(weights.mean, values), variance)

        if isinstance(weights, ExactWeights) and self._few_gaps:
            return Banded(predict, partial(self._prepared, weights))
        return predict

    @remembered
    def _few_gaps(self) -> bool:
        return gap_terms.pays(self.observations.present.T)

    def _prepared(self, weights: ExactWeights, frames: Integers) -> Prepared:
        values = self.observations.values.T[frames]
        empty, mean = _empty(values), cache(lambda: weights.mean_by_run(values))
        variance = cache(lambda: weights.variance_by_run(~np.isnan(values), self.scales[frames]))
        return lambda run: self._completed(empty, lambda: mean()(run), lambda: variance()(run))

    def _completed(
        self, empty: Integers, mean: Callable[[], Floats], variance: Callable[[], Floats]
    ) -> Normal:
        """The ``empty`` frames get the record's moments."""

        def otherwise(moment: Callable[[], Floats], usual: float) -> Floats:
            values = moment()
            values[empty] = usual
            return values

        return Normal(
            partial(otherwise, mean, self.parameters.record.mean),
            partial(otherwise, variance, self.parameters.variance),
        )


def _empty(values: Floats) -> Integers:
    return np.flatnonzero(np.isnan(values).all(axis=1))


@dataclass(frozen=True, kw_only=True)
class Ordinary(Method):
    """Each frame is kriged with one covariance, fitted to the whole record by likelihood.

    z(s, t) = m(t) + e(s, t), where each frame's mean m is unknown and the covariance of e depends
    on distance alone. The readings are not transformed. It is the classical baseline.

    References
    ----------
    Cressie (1993), "Statistics for Spatial Data", section 3.2.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> Ordinary().fit(pm10).predict(kassel).sd.shape
    (7, 1)
    """

    name = "ordinary"
    label = "Ordinary kriging"
    summary = "Distance alone, weighted by how alike the stations have proved to be."
    model: ClassVar[type[OrdinaryModel]] = OrdinaryModel

    covariance: str = covariance_setting()

    def _fit(self, observations: Observations) -> Model:
        values = observations.values
        fit = fit_covariance(observations.stations.xy, values.T, family=self.covariance)
        parameters = OrdinaryParameters(
            covariance=fit.covariance,
            variance=float(np.nanvar(values)) + fit.covariance.nugget,
            record=Record.of(observations),
        )
        return self.model(
            method=self, observations=observations, parameters=parameters, notes=fit.notes
        )
