"""Validation at stations that the model has never seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core import progress
from core.data import Observations
from core.data.arrays import Flags
from core.errors import InputError
from core.methods import Method, Model, Prediction
from core.model.contract import FEWEST_STATIONS
from core.model.curves import curves

MOST_FOLDS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    """A method's predictions for readings that it did not see.

    ``rows`` has one row per reading: the columns of `curves`, with ``observed`` and ``crps``.
    """

    method: Method
    observations: Observations
    threshold: float | None
    rows: pd.DataFrame


def leave_one_out(
    method: Method,
    observations: Observations,
    *,
    threshold: float | None = None,
    folds: int | None = None,
) -> HeldOut:
    """Predict each station from a fit without it, so that nothing learned from it remains.

    With ``folds``, every ``folds``-th station is left out together. That is quicker and a little
    pessimistic, and is what a network of more than 100 stations gets, in 20 folds.
    """
    observations = observations.covered()
    count = len(observations.stations)
    if reason := method.unmet(observations):
        raise InputError(reason)
    if count <= FEWEST_STATIONS:
        raise InputError(
            f"Leaving one of {count} stations out leaves too few to map from",
            "Validation needs at least four stations",
        )
    folds = min(folds or (count if count <= MOST_FOLDS else 20), count)
    parts = []
    for fold in range(folds):
        with progress.part(f"Validating {method.name}", fold, folds):
            held = np.arange(count) % folds == fold
            prediction = _without(method, observations, held)
            parts.append(_rows(prediction, observations.subset(held), threshold))
    rows = pd.concat(parts, ignore_index=True)
    return HeldOut(method=method, observations=observations, threshold=threshold, rows=rows)


def predict_without(method: Method, observations: Observations, station: str) -> Prediction:
    """One station's curve from a fit that has never seen it."""
    kept = observations.without(station).stations.ids
    return _without(method, observations, ~np.isin(observations.stations.ids, kept))


def validate_at(model: Model, readings: Observations, *, threshold: float | None = None) -> HeldOut:
    """Predict the readings of other stations, such as a validation network."""
    rows = _rows(model.predict(readings.stations, readings.timeline), readings, threshold)
    return HeldOut(method=model.method, observations=readings, threshold=threshold, rows=rows)


def _without(method: Method, observations: Observations, held: Flags) -> Prediction:
    return method.fit(observations.subset(~held)).predict(observations.stations.subset(held))


def _rows(prediction: Prediction, readings: Observations, threshold: float | None) -> pd.DataFrame:
    rows = curves(prediction, threshold=threshold, observed=readings.values.T)
    return rows[rows["observed"].notna()].reset_index(drop=True)
