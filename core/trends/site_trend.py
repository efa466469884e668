"""The lasting level of any place: the trend that a method can stand on.

    level(s) = Σ βⱼ featureⱼ(s) + a field in space, with a nugget

It is fitted to one level for each station, on whatever scale the method works in.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial import KDTree

from core.covariance.families import Covariance
from core.covariance.likelihood import extent
from core.covariance.selection import Selection, select_features
from core.data import Observations, Sites
from core.data.arrays import Flags, Floats
from core.data.features import Feature
from core.data.places import SAME_PLACE
from core.data.traffic import STREET
from core.kriging import Kriging, Points
from core.threads import remembered
from core.trends.features import Described, SiteFeatures, candidates, has_layer
from core.wording import Note

#: Pollutants that are highest near their sources. Ozone is not, and no sign is assumed for it.
EMITTED = {"NO", "NO2", "NOX", "PM10", "PM2.5", "PM25", "CO", "BC"}
_MOST_LEVERAGE = 0.6
_ALIKE = 0.9  # the chance that two monitors on one spot have the same level

_ON_HOMES = (
    "With no road lines, a home gets a random share of what a busy road adds: 30% on average, "
    "as house fronts in Flanders did. Its interval covers a quiet lane and a main road alike."
)
_ON_QUIET_HOMES = (
    "No station is known to stand beside a busy road, so homes are taken to be like the stations. "
    "Those on busy roads get more."
)


class Level(NamedTuple):
    """The level at some sites. ``unlike`` is their features less those kriged from the stations."""

    mean: Floats
    variance: Floats
    described: Described
    unlike: Floats


@dataclass(frozen=True, kw_only=True)
class SiteTrend:
    """The stations' ``levels``, each with a known variance, and what explains them."""

    types: tuple[str, ...]
    features: SiteFeatures
    levels: Floats
    level_noise: Floats
    level: Selection

    @staticmethod
    def fit(
        observations: Observations,
        levels: Floats,
        noise: Floats,
        *,
        features: bool = True,
        patterns: Sequence[Feature] = (),
        family: str = "exponential",
        seed: int = 0,
    ) -> "SiteTrend":
        stations = observations.stations
        known = SiteFeatures.of(stations, [*(candidates(stations) if features else ()), *patterns])
        emitted = observations.pollutant.upper() in EMITTED
        level = select_features(
            stations.xy,
            levels,
            known.stations,
            chances=known.chances,
            signs=np.array([f.sign * (emitted or f.kind == "field") for f in known.features]),
            noise=noise,
            family=family,
            seed=seed,
        )
        types = tuple(sorted(set(stations.types.tolist())))
        return SiteTrend(types=types, features=known, levels=levels, level_noise=noise, level=level)

    def leaning_to(self, pooled: Covariance) -> "SiteTrend":
        """With the covariance shaped like ``pooled``, as far as the features explain nothing.

        One value a station says little about a range and a nugget, and the whole record says more.
        So without features that have evidence, the levels get the weights of ordinary kriging.
        """
        own, apart = self.level.covariance, np.array(extent(self.features.xy) / 6)
        if not pooled.sill or not self.levels.var():
            return self
        left = (self.levels - self.features.stations @ self.level.effects).var() / self.levels.var()
        share = min(left, 1) ** 2
        sill, reach, nugget = (
            float(getattr(own, name) ** (1 - share) * getattr(pooled, name) ** share)
            for name in ("sill", "range", "nugget")
        )
        shape = replace(own, sill=sill, range=reach, nugget=nugget)
        size = float(own.semivariance(apart) / shape.semivariance(apart))
        covariance = replace(shape, sill=sill * size, nugget=nugget * size)
        return replace(self, level=replace(self.level, covariance=covariance))

    @remembered
    def level_kriging(self) -> Kriging:
        return Kriging(self.level.covariance, Points(self.features.xy, noise=self.level_noise))

    @property
    def sees_roads(self) -> bool:
        """Whether a place with no type gets its roadside part from a layer of roads."""
        return bool(self.features.near_roads.any())

    @property
    def sees_streets(self) -> bool:
        """Whether its roads are lines, from which it can tell one street from the next."""
        return any(f.kind == "roads" and f.radius <= STREET for f in self.features.features)

    @property
    def effect_sizes(self) -> Floats:
        """The root mean square of each feature's effect on the level."""
        return np.sqrt(self.level.effects**2 + np.diag(self.level.effect_covariance))

    def _described(self, sites: Sites) -> Described:
        """A junction can have every road feature at its top. Their sum is held to a station's."""
        described, features = self.features.describe(sites), self.features.features
        if not self.sees_streets:
            return described
        effects = self.level.effects * [f.kind == "roads" or f.name == "traffic" for f in features]
        over = described.values @ effects - (self.features.stations @ effects).max()
        cut = over.clip(min=0)[:, None] * effects / (effects @ effects + 1e-12)
        return replace(described, values=described.values - cut, excess=described.excess + abs(cut))

    def level_at(self, sites: Sites, dtype: DTypeLike = np.float64) -> Level:
        """The features' effects plus the kriged remainder.

        The effects' own uncertainty counts as far as a site differs from the stations around it.
        """
        fit, own, described = self.level, self.features.stations, self._described(sites)
        columns = np.vstack([self.levels, own.T])
        kriged, variances = self.level_kriging._estimates(Points(sites.xy), columns, dtype)
        unlike, variance = described.values - kriged[1:].T, variances[0].copy()
        variance += (unlike @ fit.effect_covariance * unlike).sum(axis=1)
        variance += described.variance @ self.effect_sizes**2
        return Level(kriged[0] + unlike @ fit.effects, variance, described, unlike)

    def beside_stations(self, xy: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Levels and variances, where what is too local to map is shared over some tens of metres.

        A site that close to a station probably has the station's level, and else the mapped one.
        """
        tree = KDTree(self.features.xy)
        distance, nearest = tree.query(xy, distance_upper_bound=2 * SAME_PLACE)
        chance = _ALIKE * np.exp(-((distance / SAME_PLACE) ** 2))
        gap = self.levels.take(nearest, mode="clip") - mean
        return mean + chance * gap, (1 - chance) * (variance + chance * gap**2)

    def left_out(self) -> tuple[Floats, Floats]:
        """Each station's level and its variance, as the other stations would give them.

        A station's leverage undoes its own pull on the effects. The covariance is kept.
        """
        columns = np.vstack([self.levels, self.features.stations.T])
        kriged, variance = self.level_kriging.leave_one_out(columns)
        missed, unlike = (columns - kriged)[0], (columns - kriged)[1:].T
        leverage = (unlike @ self.level.effect_covariance * unlike).sum(axis=1) / variance[0]
        kept = 1 - leverage.clip(max=_MOST_LEVERAGE)
        return self.levels - (missed - unlike @ self.level.effects) / kept, variance[0] / kept

    def level_errors(self, sites: Sites, level: Level) -> tuple[Kriging, Points, Floats]:
        """The arguments of the `ErrorField` of the level at these sites."""
        sizes, directions = np.linalg.eigh(self.level.effect_covariance)
        points = Points(sites.xy, noise=level.described.variance @ self.effect_sizes**2)
        return self.level_kriging, points, level.unlike @ (directions * np.sqrt(sizes.clip(min=0)))

    def unlike_the_stations(self, sites: Sites) -> Flags:
        """Sites of a type that no station has, or with features out of range or off their layer."""
        described = self._described(sites)
        mapped = [f.kind != "type" and has_layer(f, sites) for f in self.features.features]
        beyond = (described.excess + np.sqrt(described.variance) * mapped) @ self.effect_sizes
        unlike = beyond > 0.5 * np.sqrt(self.level.covariance.total)
        return (
            unlike | ~np.isin(sites.types, [*self.types, "", "home"]) if any(self.types) else unlike
        )

    def site_notes(self, sites: Sites) -> list[str]:
        estimated = (self.features.describe(sites).variance > 0).any(axis=0)
        estimated &= np.array([feature.kind != "type" for feature in self.features.features], bool)
        notes = [
            f"{self.features.features[at].label} is unknown at some sites. It was estimated from "
            "the stations, and the uncertainty there is wider for it."
            for at in np.flatnonzero(estimated & (self.level.inclusion > 0.5))
        ]
        if sites.has_type("home") and not self.sees_streets:
            notes.append(_ON_HOMES if "traffic" in self.types else _ON_QUIET_HOMES)
        if any(self.types) and not self.sees_roads and (sites.types == "").any():
            notes.append("Sites with no type are taken as background, away from busy roads.")
        return notes

    def fit_notes(self, stations: Sites) -> list[str]:
        """Features that help at stations, and so in validation, but that a map cannot have."""
        misplaced = Note(
            "The traffic stations are not clearly nearer to the busy roads than the others are, "
            "so the map can make little of the roads.",
            remedy="Check the roads' CRS and traffic, and the stations' positions and types.",
        )
        notes: list[str] = [misplaced] * (self.features.trust < 0.5)
        return notes + [
            Note(
                f"{feature.label} matters here, and is known at the stations only. Maps estimate "
                "it between them, so they are less sure than validation suggests.",
                remedy="Add a raster of it under [covariates].",
            )
            for feature, inclusion in zip(self.features.features, self.level.inclusion, strict=True)
            if inclusion > 0.75 and not has_layer(feature, stations)
        ]
