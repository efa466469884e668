"""Predicting at the stations themselves, where a method can use their own past."""

from dataclasses import dataclass

from core.data import Observations, Sites
from core.data.arrays import Integers
from core.data.places import positions_among
from core.errors import InputError
from core.model.contract import Method, Model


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
