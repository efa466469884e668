"""Predicting at the stations themselves, where a method can use their own past."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.model.contract import Method, Model

SAME_PLACE = 10.0  # metres; wide enough for coordinates that were rounded in a file


def positions_among(sites: Sites, ids: Sequence[str], xy: Floats) -> Integers:
    """For each site, the position of the station with its code and place, or -1."""
    found = pd.Index(ids).get_indexer(sites.table.index.astype(str))
    return np.where(np.linalg.norm(sites.xy - xy[found], axis=1) <= SAME_PLACE, found, -1)


def station_positions(model: Model, sites: Sites) -> Integers:
    """Each site's position among the model's stations. Any other site is an error."""
    stations = model.observations.stations
    found = positions_among(sites, stations.ids, stations.xy)
    if (found < 0).any():
        raise InputError(
            f"The method {model.method.name} predicts only at stations with readings, and "
            f"site {sites.subset(found < 0).ids[0]} is not one",
            "Give stations by their codes and positions, or use a method that maps, such as kalman",
        )
    return found


@dataclass(frozen=True, kw_only=True)
class AtStations(Method):
    """A method that follows each station through time, and makes no map."""

    offers = frozenset({"concentrations", "probabilities", "forecasts"})

    def unmet(self, observations: Observations) -> str | None:
        if observations.present.any():
            return None
        return f"There are no {observations.pollutant} readings in this period"
