"""What a fit remembers of its readings, so that it can tell when a monitor has changed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.data.places import positions_among
from core.model.monitor_checks import Usual


@dataclass(frozen=True, kw_only=True)
class Record:
    """The fitted stations, their mean reading, and how far they usually departed from the model.

    Departures are in µg/m³: the network's from its trend as (times,), and each station's from its
    prediction by the others as (times, stations).
    """

    stations: tuple[str, ...]
    xy: Floats
    mean: float
    usual: Usual | None = None

    @classmethod
    def of(cls, observations: Observations, *departures: Floats) -> Self:
        return cls(
            stations=tuple(observations.stations.ids),
            xy=observations.stations.xy,
            mean=float(np.nanmean(observations.values)),
            usual=Usual.of(*departures) if departures else None,
        )

    def positions(self, sites: Sites) -> Integers:
        """Each site's position among the fitted stations, or -1."""
        return positions_among(sites, self.stations, self.xy)

    def warnings(self, stations: Sites, network: Floats, errors: Floats) -> tuple[str, ...]:
        if self.usual is None:
            return ("The fitted record was too short to tell drift from chance.",)
        known = self.positions(stations)
        return self.usual.warnings(network, errors, known, stations.ids, self.mean)
