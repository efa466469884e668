"""Inverse distance weighting: the simplest baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial.distance import cdist

from core.data import Sites
from core.data.arrays import Flags, Floats
from core.data.places import places
from core.kriging import Points, Weights
from core.methods.ordinary import Ordinary, OrdinaryModel
from core.model.settings import setting
from core.threads import remembered

_CHUNK = 2**22  # weights at a time


@dataclass(frozen=True, kw_only=True, eq=False)
class _Weights:
    """Inverse distance for the mean, and kriging for how the variance grows away from stations."""

    stations: Floats
    targets: Floats
    power: float
    kriging: Weights
    dtype: DTypeLike

    def mean(self, values: Floats) -> Floats:
        mean = np.empty((len(values), len(self.targets)), dtype=self.dtype)
        step = max(_CHUNK // len(self.stations), 1)
        for start in range(0, len(self.targets), step):
            cells = slice(start, start + step)
            weights = _closeness(self.stations, self.targets[cells], self.power)
            mean[:, cells] = _weighted(values, weights)
        return mean

    def variance(self, present: Flags) -> Floats:
        return self.kriging.variance(present)


@dataclass(frozen=True, kw_only=True, eq=False)
class InverseDistanceModel(OrdinaryModel):
    method: "InverseDistance"

    def _weights(self, sites: Sites, dtype: DTypeLike) -> Weights:
        return _Weights(
            stations=self.observations.stations.xy,
            targets=sites.xy,
            power=self.method.power,
            kriging=self.kriging.at(Points(sites.xy), dtype),
            dtype=dtype,
        )

    @remembered
    def _left_out(self) -> tuple[Floats, Floats]:
        values, xy = self.observations.values.T, self.observations.stations.xy
        others = _closeness(xy, xy, self.method.power) * (1 - np.eye(len(xy)))
        if self.parameters.covariance.by_place:
            place = places(xy)
            others *= place != place[:, None]
        _, variance = self.kriging.leave_one_out(values)
        return values - _weighted(values, others), variance


@dataclass(frozen=True, kw_only=True)
class InverseDistance(Ordinary):
    """Each place gets the mean of the readings, weighted by 1 / distance ** power.

    A baseline: it knows nothing of surroundings or of how alike the stations are.

    References
    ----------
    Shepard (1968), "A two-dimensional interpolation function for irregularly-spaced data".

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> InverseDistance(power=3).fit(pm10).predict(kassel).mean.shape
    (7, 1)
    """

    name = "idw"
    label = "Inverse distance"
    summary = "An average in which nearer stations count for more. The simplest baseline."
    model = InverseDistanceModel

    power: float = setting(
        2.0,
        label="Preference for near stations",
        help="The power of the distance in the weights.",
        bounds=(0.5, 6),
    )


def _closeness(stations: Floats, targets: Floats, power: float) -> Floats:
    return np.maximum(cdist(stations, targets, "sqeuclidean"), 1e-6) ** (-power / 2)


def _weighted(values: Floats, weights: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # no station: NaN
        return np.nan_to_num(values) @ weights / (~np.isnan(values) @ weights)
