"""A change that is known at the stations, carried to other places with its error."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import pdist, squareform

from core.covariance.families import Covariance
from core.data import Sites
from core.data.arrays import Floats
from core.kriging import Kriging, Points

_MOST_STATIONS = 150  # in the likelihood
_SITES_AT_ONCE = 20_000
_SIZES = np.array([0.1, 0.3, 0.5, 0.75, 1.0, 1.4, 2.0])  # of the changes' own sd


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangeSurface:
    """Kriging of the stations' ``changes``, with terms for a busy road and for a place's level.

    A few stations cannot tell a smooth change from a patchy one, and a covariance that is fitted to
    them often has no variance left. So sill and nugget are posterior means, which are never zero.
    """

    kriging: Kriging
    changes: Floats
    size: float
    mean_level: float
    per_level: float

    @classmethod
    def fit(cls, stations: Sites, changes: Floats, noise: Floats, levels: Floats) -> Self:
        """``noise`` is each change's own variance, and ``levels`` the stations' means in µg/m³."""
        size = float(np.sqrt(changes.var(ddof=1) + noise.mean() / len(noise))) + 1e-9
        mean_level = max(float(levels.mean()), 1e-9)
        per_level = float(abs(changes.mean()) + size) / mean_level
        features = _features(stations, levels - mean_level, size, per_level)
        points = Points(stations.xy, features, noise=noise)
        some = np.unique(np.linspace(0, len(changes) - 1, _MOST_STATIONS).astype(int))
        return cls(
            kriging=Kriging(_covariance(points[some], changes[some], size), points),
            changes=changes,
            size=size,
            mean_level=mean_level,
            per_level=per_level,
        )

    def at(self, sites: Sites, levels: Floats) -> tuple[Floats, Floats, float]:
        """The mean and variance at sites of these levels, and what 1 µg/m³ more level adds."""
        points, everyone = self._points(sites, levels), np.ones((1, len(self.changes)), dtype=bool)
        means, variances = [], []
        for start in range(0, len(sites), _SITES_AT_ONCE):
            weights = self.kriging.at(points[start : start + _SITES_AT_ONCE])
            means.append(weights.mean(self.changes[None])[0])
            variances.append(weights.variance(everyone)[0])
        higher = self._points(sites.subset(slice(1)), levels[:1] + 1)
        step = self.kriging.at(higher).mean(self.changes[None]).item() - means[0][0]
        return np.concatenate(means), np.concatenate(variances), float(step)

    def variance_of_mean(self, sites: Sites, levels: Floats) -> float:
        """Of the mean over a sample of sites, whose errors are correlated."""
        points, nugget = self._points(sites, levels), self.kriging.covariance.nugget
        return float(self.kriging.exact.shared_error(points, points).mean() + nugget / len(sites))

    def _points(self, sites: Sites, levels: Floats) -> Points:
        features = _features(sites, levels - self.mean_level, self.size, self.per_level)
        return Points(sites.xy, features)


def _features(sites: Sites, above: Floats, size: float, per_level: float) -> Floats:
    return np.column_stack([size * (sites.types == "traffic"), per_level * above])


def _covariance(points: Points, values: Floats, size: float) -> Covariance:
    assert points.features is not None and points.noise is not None
    apart = pdist(points.xy)
    ranges = max(float(np.median(apart)), 1.0) * np.array([0.15, 0.4, 1.0])
    fixed, distance = points.features @ points.features.T + np.diag(points.noise), squareform(apart)
    columns = np.column_stack([np.ones(len(values)), values])
    options = np.array(list(product((size * _SIZES) ** 2, (size * _SIZES) ** 2, ranges)))
    evidence = []
    for sill, nugget, reach in options:
        matrix = fixed + sill * np.exp(-distance / reach) + nugget * np.eye(len(values))
        root = linalg.cholesky(matrix, lower=True, check_finite=False)
        r = np.asarray(np.linalg.qr(linalg.solve_triangular(root, columns, lower=True), mode="r"))
        evidence.append(-np.log(np.diag(root)).sum() - np.log(abs(r[0, 0])) - r[1, 1] ** 2 / 2)
    sill, nugget, reach = special.softmax(evidence) @ options
    return Covariance(sill=float(sill), nugget=float(nugget), range=float(reach))
