"""What the hierarchical method learns: one term for each part of a reading."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.families import Covariance
from core.data.arrays import Floats
from core.kriging import Kriging, Points
from core.model.record import Record
from core.threads import remembered
from core.trends.features import Described
from core.trends.shared import SharedTrend
from core.trends.site_trend import SiteTrend


@dataclass(frozen=True, kw_only=True)
class Field:
    """A Gaussian process: a covariance in distance, and the variance of each feature's effect.

    ``stretch`` is the distance in metres that one unit of each feature counts for: a summit shares
    its weather with other summits more than with the valley below.
    """

    covariance: Covariance
    effects: Floats
    stretch: Floats

    def points(self, xy: Floats, features: Floats, noise: Floats | None = None) -> Points:
        axes = (features * self.stretch)[:, self.stretch > 0]
        return Points(np.hstack([xy, axes]), features=features * np.sqrt(self.effects), noise=noise)

    def targets(self, xy: Floats, described: Described) -> Points:
        """A feature that had to be estimated adds its own variance."""
        shared = self.covariance(np.sqrt(described.variance @ self.stretch**2))
        noise = described.variance @ self.effects + self.covariance.sill - shared
        return self.points(xy, described.values, noise)


@dataclass(frozen=True, kw_only=True)
class Network:
    """The network's mean in each slot, and how it strays from that: for steps with no data."""

    usual: Floats
    variance: float
    persistence: float


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """All on the transformed scale. Arrays over stations follow the record's."""

    trend: SharedTrend
    record: Record
    calendar: str
    network: Network
    profiles: Floats
    profile: Field
    anomaly: Field
    anomaly_noise: Floats
    persistence: float

    @property
    def site(self) -> SiteTrend:
        assert self.trend.site
        return self.trend.site

    @remembered
    def profile_kriging(self) -> Kriging:
        stations = self.profile.points(self.site.features.xy, self.site.features.stations)
        return Kriging(self.profile.covariance, stations)

    def profile_at(
        self, xy: Floats, described: Described, dtype: DTypeLike = np.float64
    ) -> tuple[Floats, Floats]:
        """The profile's mean and variance, as (slots, sites)."""
        if self.calendar == "none":
            return np.zeros((1, len(xy)), dtype), np.zeros((1, len(xy)), dtype)
        targets = self.profile.targets(xy, described)
        mean, variance = self.profile_kriging._estimates(targets, self.profiles, dtype)
        unread = np.isnan(self.profiles).all(axis=1)
        mean[unread], variance[unread] = 0, self.profile.covariance.total
        return mean, variance
