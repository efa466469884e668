"""Maps past the last reading, while a model field runs on.

The stations are forecast first. The method then maps those forecasts as it would map readings, so a
forecast map has the detail of any other. Its variance is that of a usual map plus the forecasts'.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from core.data import Sites
from core.data.arrays import Floats, Integers
from core.data.places import positions_among
from core.model.contract import Predictor
from core.model.distributions import Normal
from core.trends.outlook import Ahead

if TYPE_CHECKING:
    from core.model.trended import TrendedModel

_HISTORY = 14 * 24  # steps of readings that the method is shown before the forecasts
_TYPICAL = 48  # frames whose variance stands for a usual map's


class FieldForecast:
    """The ``count`` steps after a model's readings."""

    def __init__(self, model: "TrendedModel", count: int) -> None:
        trend, readings = model.trend, model.observations
        assert trend.outlook and trend.fields
        self.ahead: Ahead = trend.outlook.ahead(
            readings, trend.transform, trend.fields.terms, count
        )
        recent = readings.during(slice(-_HISTORY, None))
        timeline = recent.timeline.extended(count)
        continued = replace(
            recent,
            timeline=timeline,
            values=np.hstack([recent.values, trend.transform.inverse(self.ahead.mean).T]),
            weather=None if recent.weather is None else recent.weather.reindex(timeline.times),
        )
        self._continued, self._start = replace(model, observations=continued), len(recent.timeline)

    def at(self, sites: Sites, dtype: DTypeLike) -> Callable[[Integers], tuple[Floats, Floats]]:
        """From steps ahead, counted from 0, to the location and variance as (steps, sites)."""
        ahead, readings = self.ahead, self._continued.observations
        station = positions_among(sites, readings.stations.ids, readings.stations.xy)
        own = (station >= 0) & ~np.isnan(ahead.mean[0, station])
        if own.all():
            return lambda steps: (ahead.mean[steps][:, station], ahead.variance[steps][:, station])
        predict = self._continued._measured(sites, dtype)
        read = np.flatnonzero(readings.present[:, : self._start].any(axis=0))
        usual = predict(read[np.unique(np.linspace(0, len(read) - 1, _TYPICAL).astype(int))])
        typical = usual.variance.mean(axis=0)

        def mapped(steps: Integers) -> tuple[Floats, Floats]:
            location = predict(steps + self._start).location
            variance = typical + ahead.shared[steps, None]
            location[:, own] = ahead.mean[steps][:, station[own]]
            variance[:, own] = ahead.variance[steps][:, station[own]]
            return location, variance

        return mapped


def with_forecast(model: "TrendedModel", sites: Sites, dtype: DTypeLike) -> Predictor:
    """The method itself gives the frames before the field's forecast, and any after it."""
    end, trend = len(model.observations.timeline), model.trend
    lock, made = threading.Lock(), dict[bool, Any]()

    def part(ahead: bool) -> Any:
        with lock:  # Each is set up once, and only if it is asked for.
            if ahead not in made:
                made[ahead] = (model._forecast.at if ahead else model._measured)(sites, dtype)
            return made[ahead]

    def predict(frames: Integers) -> Normal:
        ahead = (frames >= end) & (frames < end + model.field_horizon)
        if not ahead.any():
            return part(False)(frames)
        location, variance = np.empty((2, len(frames), len(sites)), dtype=dtype)
        location[ahead], variance[ahead] = part(True)(frames[ahead] - end)
        if not ahead.all():
            rest = part(False)(frames[~ahead])
            location[~ahead], variance[~ahead] = rest.location, rest.variance
        return Normal(location, variance, trend.transform, trend.tails)

    return predict
