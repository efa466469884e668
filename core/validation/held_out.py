"""Validation at stations that the model has never seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data import Observations
from core.data.arrays import Flags
from core.data.places import beside, places
from core.errors import InputError
from core.methods import Method, Model, Prediction
from core.model.contract import FEWEST_STATIONS
from core.model.curves import curves
from core.processes import numbered
from core.reprs import Brief

MOST_FOLDS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut(Brief):
    """A ``method``'s predictions for readings of the ``observations`` that it did not see.

    ``rows`` has one row per reading, with ``station``, ``time``, ``observed``, the predicted
    ``mean``, the central 90% interval from ``lower`` to ``upper``, and ``crps``, in µg/m³.
    ``exceedance`` is the chance of passing ``threshold``. `score` sums them up.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07").subset(slice(5))
    >>> held_out = leave_one_out(core.methods.InverseDistance(), pm10)
    >>> len(held_out.rows) == int(pm10.present.sum())
    True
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

    Monitors within 50 m of each other stand at one place, and are left out together.

    Parameters
    ----------
    method, observations
        What is refitted, and to what. It takes at least four places.
    threshold
        In µg/m³. With it, the rows have the chance of passing it.
    folds
        Every ``folds``-th place is left out together. That is quicker and a little pessimistic,
        and is what a network of more than 100 places gets, in 20 folds.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> held_out = leave_one_out(core.methods.InverseDistance(), pm10, folds=3)
    >>> core.validation.score(held_out.rows).correlation > 0.5
    True
    """
    observations = observations.covered()
    place = places(observations.stations.xy)
    count = int(place.max(initial=-1)) + 1
    if reason := method.unmet(observations):
        raise InputError(reason)
    if count <= FEWEST_STATIONS:
        noun = "stations" if count == len(place) else "places"
        raise InputError(
            f"Leaving one of {count} {noun} out leaves too few to map from",
            "Validation needs at least four stations, each at its own place",
        )
    folds = fold_count(count, folds)

    def predicted(fold: int) -> pd.DataFrame:
        held = place % folds == fold
        return _rows(_without(method, observations, held), observations.subset(held), threshold)

    rows = pd.concat(numbered(predicted, folds, f"Validating {method.name}"), ignore_index=True)
    return HeldOut(method=method, observations=observations, threshold=threshold, rows=rows)


def fold_count(places: int, asked: int | None = None) -> int:
    return min(asked or (places if places <= MOST_FOLDS else 20), places)


def predict_without(method: Method, observations: Observations, station: str) -> Prediction:
    """One station's curve from a fit that has never seen its place."""
    kept = observations.without(station).stations.ids
    return _without(method, observations, ~np.isin(observations.stations.ids, kept))


def validate_at(model: Model, readings: Observations, *, threshold: float | None = None) -> HeldOut:
    """Hold a ``model`` against the ``readings`` of other stations, such as a validation network.

    With a ``threshold`` in µg/m³, the rows have the chance of passing it.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> model = core.methods.InverseDistance().fit(pm10.subset(slice(2, None)))
    >>> validate_at(model, pm10.subset(slice(2))).rows["station"].nunique()
    2
    """
    rows = _rows(model.predict(readings.stations, readings.timeline), readings, threshold)
    return HeldOut(method=model.method, observations=readings, threshold=threshold, rows=rows)


def _without(method: Method, observations: Observations, held: Flags) -> Prediction:
    sites = observations.stations.subset(held)
    kept = observations.subset(~beside(observations.stations.xy, sites.xy))
    if method.uses_roads and sites.surroundings and sites.surroundings.roads:
        # The map has only the roads to tell a kerb from a garden, and so has its validation.
        types = sites.types
        sites = sites.assigned(type=np.where(np.isin(types, ("background", "traffic")), "", types))
    return method._fit_to_predict(kept).predict(sites)


def _rows(prediction: Prediction, readings: Observations, threshold: float | None) -> pd.DataFrame:
    rows = curves(prediction, threshold=threshold, observed=readings.values.T)
    return rows[rows["observed"].notna()].reset_index(drop=True)
