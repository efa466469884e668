"""The worst spell of a period, as the stations measured it."""

from dataclasses import dataclass

import numpy as np

from core.data import Observations
from core.data.arrays import Floats, known_mean

_HIGH = 0.9
_QUORUM = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Episode:
    """Positions in ``readings``, which are daily unless the measurements are coarser.

    ``network`` is the mean over the stations, and NaN where too few of them reported.
    """

    readings: Observations
    network: Floats
    first: int
    peak: int
    last: int

    @property
    def usual(self) -> float:
        return float(np.nanmean(self.network))

    @property
    def at_peak(self) -> Floats:
        """Each station's reading at the peak."""
        return self.readings.values[:, self.peak]


def worst_episode(observations: Observations) -> Episode | None:
    """The day of the highest network mean, with the days around it that are in the top tenth.

    A day counts only if half the usual number of stations reported, so that one dirty station
    cannot make an episode alone. With fewer than three such days there is none.
    """
    readings = observations.aggregate("day") if observations.step == "hour" else observations
    reporting = readings.present.sum(axis=0)
    if not reporting.any():
        return None
    counted = reporting >= _QUORUM * np.median(reporting[reporting > 0])
    if counted.sum() < 3:
        return None
    network = np.where(counted, known_mean(readings.values), np.nan)
    first = peak = last = int(np.nanargmax(network))
    high = network > np.nanquantile(network, _HIGH)
    while first > 0 and high[first - 1]:
        first -= 1
    while last + 1 < len(high) and high[last + 1]:
        last += 1
    return Episode(readings=readings, network=network, first=first, peak=peak, last=last)
