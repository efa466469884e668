"""Validation on the future: forecasts from a rolling origin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core import progress
from core.data import Observations
from core.data.arrays import Integers
from core.errors import InputError
from core.methods import Method
from core.validation.held_out import HeldOut, validate_at

HISTORY = 28 * 24
"""The steps before an origin that a fitted model is shown."""


def rolling_origin(
    method: Method,
    observations: Observations,
    *,
    horizons: Sequence[int] | None = None,
    threshold: float | None = None,
    origins: int = 200,
    refits: int = 3,
) -> HeldOut:
    """Forecast the stations from many moments in the second half of the record.

    A forecast sees no reading and no weather after its origin. It does see the study's model
    fields, and is made only where they run on.

    Parameters
    ----------
    method, observations
        A method that offers forecasts, and the record.
    horizons
        In steps ahead: by default 1, 6 and 24 hours, and 48 with a model field, or else 1, 2 and 3.
        The rows gain ``horizon``.
    threshold
        In µg/m³. With it, the rows have the chance of passing it.
    origins
        The most moments to forecast from.
    refits
        How often the method is fitted, each time on all before the first origin that it serves.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31").subset(slice(3))
    >>> rolling_origin(core.methods.Persistence(), pm10, origins=3).rows.horizon.unique().tolist()
    [1, 2, 3]
    """
    if "forecasts" not in method.offering(observations):
        raise InputError(
            f"The method {method.name} makes no forecasts",
            "Choose one that does, such as kalman, space-time, arima or persistence",
        )
    if horizons is None:
        horizons = usual_horizons(observations)
    ahead = np.unique(horizons)
    if not len(ahead) or ahead.dtype.kind != "i" or min(ahead[0], origins, refits) < 1:
        raise InputError("Horizons, origins and refits must be whole numbers of 1 or more")
    observations = observations.covered()
    chosen = _origins(observations, ahead, origins)
    parts = []
    label = f"Forecasting with {method.name}"
    groups = np.array_split(chosen, min(refits, len(chosen)))
    for index, group in enumerate(groups):
        with progress.part(label, 2 * index, 2 * len(groups)):
            past = _until(observations, 0, group[0])
            model = method.fit(past)
        known = observations.subset(past.coverage > 0)
        with progress.part(label, 2 * index + 1, 2 * len(groups)):
            for done, origin in enumerate(group):
                with progress.part(label, done, len(group)):
                    recent = model.on(_until(known, max(origin + 1 - HISTORY, 0), origin))
                    if recent.horizon < ahead[-1]:
                        continue
                    future = known.during(origin + ahead)
                    rows = validate_at(recent, future, threshold=threshold).rows
                parts.append(rows.assign(horizon=ahead[future.times.get_indexer(rows["time"])]))
    if not parts:
        raise InputError(
            f"No model field carries the method {method.name} {ahead[-1]} step(s) ahead",
            "Choose a longer period, or a field that covers its second half",
        )
    rows = pd.concat(parts).sort_values(["horizon", "station", "time"], ignore_index=True)
    return HeldOut(method=method, observations=observations, threshold=threshold, rows=rows)


def usual_horizons(observations: Observations) -> tuple[int, ...]:
    """Two days ahead is where a model field should show its worth."""
    if not observations.timeline.hourly:
        return 1, 2, 3
    return (
        (1, 6, 24, 48) if observations.fields and len(observations.timeline) > 240 else (1, 6, 24)
    )


def _origins(observations: Observations, ahead: Integers, count: int) -> Integers:
    """Evenly spread steps with a reading. In hourly data they go round the clock and the week."""
    steps = np.flatnonzero(observations.present.any(axis=0))
    usable, reach = steps[len(steps) // 2 :], int(ahead[-1])
    usable = usable[usable + reach <= steps.max(initial=0)]
    if not len(usable):
        raise InputError(
            f"The period is too short to check forecasts {reach} step(s) ahead",
            "Choose a longer period or a shorter step",
        )
    for field in observations.fields.values():  # so that all methods forecast the same readings
        covered = field.has(observations.timeline)[usable[:, None] + ahead].all(axis=1)
        usable = usable[covered] if field.concentration and covered.any() else usable
    stride = -(-len(usable) // count)
    while np.gcd(stride, 7 * 24 if observations.timeline.hourly else 7) > 1:
        stride += 1
    return usable[::stride]


def _until(observations: Observations, start: int, origin: int) -> Observations:
    past, weather = observations.during(slice(start, origin + 1)), observations.weather
    return replace(past, weather=None if weather is None else weather.loc[: past.times[-1]])
