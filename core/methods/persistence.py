"""The forecast that nothing changes: the baseline that any other must beat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.model.contract import Model, Predictor
from core.model.distributions import Normal
from core.model.stations import AtStations, station_positions

LONGEST_LAG = 168


@dataclass(frozen=True, kw_only=True)
class PersistenceParameters:
    """The mean squared change over 1, 2, ... steps, and the readings' mean and variance."""

    squared_change: Floats
    mean: float
    variance: float


@dataclass(frozen=True, kw_only=True, eq=False)
class PersistenceModel(Model):
    parameters: PersistenceParameters

    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        fit = self.parameters
        values = self.observations.values[station_positions(self, sites)].T
        steps = np.arange(len(values))[:, None]
        latest = np.maximum.accumulate(np.where(np.isnan(values), -1, steps))
        latest = np.vstack([np.full(len(sites), -1), latest])  # row t: the last one before t

        def predict(positions: Integers) -> Normal:
            source = latest[positions.clip(max=len(values))]
            lag = (positions[:, None] - source).clip(max=len(fit.squared_change))
            return Normal(
                np.where(source < 0, fit.mean, np.take_along_axis(values, source, axis=0)),
                np.where(source < 0, fit.variance, fit.squared_change[lag - 1]),
            )

        return predict


@dataclass(frozen=True, kw_only=True)
class Persistence(AtStations):
    """Forecasts that nothing changes at a station. It makes no maps.

    References
    ----------
    The naive forecast of Hyndman and Athanasopoulos (2021), "Forecasting: Principles and Practice".

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31").subset(slice(3))
    >>> Persistence().fit(pm10).predict(pm10.stations, pm10.timeline.following(2)).mean.shape
    (2, 3)
    """

    name = "persistence"
    label = "No change"
    summary = "A station keeps its last reading. A baseline for forecasts; it makes no map."
    model = PersistenceModel

    def _fit(self, observations: Observations) -> Model:
        values = observations.values
        variance = float(np.nanvar(values))
        changes = []
        for lag in range(1, LONGEST_LAG + 1):
            squares = (values[:, lag:] - values[:, :-lag]) ** 2
            changes.append(np.nanmean(squares) if np.isfinite(squares).any() else 2 * variance)
        parameters = PersistenceParameters(
            squared_change=np.array(changes), mean=float(np.nanmean(values)), variance=variance
        )
        return self.model(method=self, observations=observations, parameters=parameters)
