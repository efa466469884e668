"""What the hierarchical method learns: one term for each part of a reading."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.covariance.families import Covariance
from core.covariance.selection import Selection
from core.data.arrays import Floats
from core.kriging import Kriging, Points
from core.model.record import Record
from core.trends.features import Described, SiteFeatures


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
        """A feature that had to be estimated adds its doubt to the variance."""
        astray = self.covariance(np.sqrt(described.variance @ self.stretch**2))
        noise = described.variance @ self.effects + self.covariance.sill - astray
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

    record: Record
    types: tuple[str, ...]
    features: SiteFeatures
    calendar: str
    network: Network
    levels: Floats
    level_noise: Floats
    level: Selection
    profiles: Floats
    profile: Field
    anomaly: Field
    anomaly_noise: Floats
    persistence: float

    @cached_property
    def level_kriging(self) -> Kriging:
        return Kriging(self.level.covariance, Points(self.features.xy, noise=self.level_noise))

    @cached_property
    def profile_kriging(self) -> Kriging:
        stations = self.profile.points(self.features.xy, self.features.stations)
        return Kriging(self.profile.covariance, stations)

    def level_at(self, xy: Floats, described: Described) -> tuple[Floats, Floats, Floats]:
        """The level's mean and variance, and the features that kriging leaves to the effects.

        The mean is the features' effects plus the kriged remainder. The effects' own uncertainty
        counts as far as a site differs from the stations around it.
        """
        fit, own = self.level, self.features.stations
        weights = self.level_kriging.at(Points(xy))
        kriged = weights.mean(np.vstack([self.levels, own.T]))
        unlike = described.values - kriged[1:].T
        variance = weights.variance(np.ones((1, len(own)), dtype=bool))[0]
        variance += (unlike @ fit.effect_covariance * unlike).sum(axis=1)
        variance += described.variance @ self.effect_sizes**2
        return kriged[0] + unlike @ fit.effects, variance, unlike

    def profile_at(self, xy: Floats, described: Described) -> tuple[Floats, Floats]:
        """The profile's mean and variance, as (slots, sites)."""
        if self.calendar == "none":
            return np.zeros((1, len(xy))), np.zeros((1, len(xy)))
        weights = self.profile_kriging.at(self.profile.targets(xy, described))
        mean, variance = weights.mean(self.profiles), weights.variance(~np.isnan(self.profiles))
        return np.nan_to_num(mean), np.nan_to_num(variance, nan=self.profile.covariance.total)

    @property
    def effect_sizes(self) -> Floats:
        """The root mean square of each feature's effect on the level."""
        return np.sqrt(self.level.effects**2 + np.diag(self.level.effect_covariance))
