"""The entry to kriging, which picks the exact or the local solve by the size of the network."""

from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.data.arrays import Flags, Floats
from core.data.places import by_place, shared_places
from core.kriging.exact import System
from core.kriging.patches import Patches
from core.kriging.points import Points
from core.threads import remembered

MOST_EXACT = 500  # stations


class Weights(Protocol):
    """Kriging set up for some targets by `Kriging.at`. Both results are (frames, targets).

    A frame with no station, or with too few for its drift, is NaN.

    >>> stations = Points(np.array([[0.0, 0.0], [2000.0, 0.0]]))
    >>> weights = Kriging(Covariance(sill=80, range=3000, nugget=20), stations).at(stations[:1])
    >>> weights.variance(np.array([[True, True], [False, True]])).shape
    (2, 1)
    """

    def mean(self, values: Floats) -> Floats:
        """The estimates, from ``values`` of (frames, stations) with NaN for a gap."""

    def variance(self, present: Flags) -> Floats:
        """For a new monitor, so with the nugget. ``present`` is (frames, stations)."""


class Kriging:
    """Ordinary kriging, with external drift and a linear kernel where the points carry them.

    One ``covariance`` serves every frame of the ``stations``. With ``local``, the default for more
    than 500 stations, overlapping patches are solved and blended. See Cressie (1993), chapter 3.

    >>> stations = Points(np.array([[0.0, 0.0], [2000.0, 0.0], [0.0, 9000.0]]))
    >>> kriging = Kriging(Covariance(sill=80, range=3000, nugget=20), stations)
    >>> kriging.at(Points(np.array([[1000.0, 0.0]]))).mean(np.array([[10, 30, np.nan]]))
    array([[20.]])
    """

    def __init__(
        self, covariance: Covariance, stations: Points, *, local: bool | None = None
    ) -> None:
        self.covariance, self.stations = covariance, stations
        self.local = len(stations) > MOST_EXACT if local is None else local

    @remembered
    def exact(self) -> System:
        """The factored system of all stations at once."""
        return System(self.covariance, self.stations)

    @remembered
    def _solver(self) -> System | Patches:
        return Patches(self.covariance, self.stations) if self.local else self.exact

    def at(self, targets: Points, dtype: DTypeLike = np.float64) -> Weights:
        """Solve for these targets, and keep the weights as ``dtype``."""
        return self._solver.at(targets, dtype)

    def _estimates(
        self, targets: Points, values: Floats, dtype: DTypeLike
    ) -> tuple[Floats, Floats]:
        """The mean and variance of a few frames, for a caller that will ask for no others."""
        if not self.local and (found := self.exact.without_weights(targets, values, dtype)):
            return found
        weights = self.at(targets, dtype)
        return weights.mean(values), weights.variance(~np.isnan(values))

    def leave_one_out(self, values: Floats) -> tuple[Floats, Floats]:
        """Each reading's mean and variance from the others of its frame, the covariance fixed.

        ``values`` and both results are (frames, stations), and NaN at a gap or where a reading
        stands alone. If the covariance is ``by_place``, the monitors beside it are left out too.
        """
        return self._left_out(values, np.float64)

    def _left_out(self, values: Floats, dtype: DTypeLike) -> tuple[Floats, Floats]:
        place = shared_places(self.stations.xy[:, :2]) if self.covariance.by_place else None
        if place is None:
            return self._solver.leave_one_out(values, dtype)
        first, merged = by_place(place, values)
        places = Kriging(self.covariance, self.stations[first])
        mean, variance = (
            np.where(np.isnan(values), np.nan, part[:, place])
            for part in places._solver.leave_one_out(merged, dtype)
        )
        return mean, variance
