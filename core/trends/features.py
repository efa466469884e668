"""What is known of a place without measuring there, on a scale that the stations set."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from core.covariance.likelihood import fit_covariance
from core.data import Sites
from core.data.arrays import Floats
from core.kriging import Kriging, Points

_COVER_RADII = (500.0, 2000.0, 5000.0)
#: Sums of the land-cover groups, by position, and the usual sign of their effect.
_COVER = {
    "Built-up land": ((0, 1, 2, 3, 4, 5, 6), 1),
    "Dense urban fabric": ((0,), 1),
    "Industry and transport": ((2, 3, 4, 5), 1),
    "Forest and natural land": ((9,), -1),
}
_PEOPLE_RADII = (1500.0, 5000.0)
_FEW_PEOPLE = 100  # per km²; added before the logarithm, so that empty land is no outlier
#: The least spread that counts as one unit, so that a feature that hardly varies is not inflated.
_LEAST_SCALE = {"type": 0.5, "cover": 0.1, "people": 0.3, "covariate": 0.0}
_LEAST_KNOWN = 0.6


@dataclass(frozen=True, kw_only=True)
class Feature:
    """One feature, with what is believed of it before any reading is seen.

    ``chance`` is the prior probability that it matters, and ``sign`` the usual direction of its
    effect on pollutants that are emitted at the ground, or 0.
    """

    kind: str
    name: str
    radius: float = 0.0
    chance: float
    sign: int = 0

    @property
    def label(self) -> str:
        if self.kind == "type":
            return {"traffic": "Beside a busy road"}.get(self.name, "Near industry")
        if self.kind == "covariate":
            return "Altitude" if self.name == "altitude" else self.name
        return f"{self.name} within {self.radius / 1000:g} km"

    @property
    def subject(self) -> str:
        """The label that the same thing has at every radius."""
        return f"{self.name} nearby" if self.radius else self.label

    def has_layer(self, sites: Sites) -> bool:
        """Whether the study has a map of this, and not only a column of its stations."""
        around = sites.surroundings
        return self.kind != "covariate" or bool(around and self.name in around.covariates)

    def at(self, sites: Sites) -> Floats:
        """NaN where unknown. A site of unknown type counts as background."""
        if self.kind == "type":
            return (sites.types == self.name).astype(float)
        if self.kind == "cover":
            shares = sites.land_cover_shares(_COVER_RADII)[:, _COVER_RADII.index(self.radius)]
            return shares[:, _COVER[self.name][0]].sum(axis=1)
        if self.kind == "people":
            return np.log(sites.population_density(self.radius) + _FEW_PEOPLE)
        values = sites.covariate(self.name)
        return np.where(np.isfinite(values), values, np.nan)


def candidates(stations: Sites) -> list[Feature]:
    """Every feature that the study could supply. The features of one layer share one chance."""
    around = stations.surroundings
    own = [name for name in (around.covariates if around else ()) if name != "altitude"]
    found = [
        Feature(kind="type", name="traffic", chance=0.9, sign=1),
        Feature(kind="type", name="industrial", chance=0.3, sign=1),
        Feature(kind="covariate", name="altitude", chance=0.5, sign=-1),
    ]
    found += [Feature(kind="covariate", name=name, chance=0.5 / len(own)) for name in own]
    if around and around.population:
        found += [
            Feature(kind="people", name="Population", radius=radius, chance=0.4, sign=1)
            for radius in _PEOPLE_RADII
        ]
    if around and around.land_cover:
        found += [
            Feature(kind="cover", name=name, radius=radius, chance=0.08, sign=sign)
            for name, (_, sign) in _COVER.items()
            for radius in _COVER_RADII
        ]
    return found


@dataclass(frozen=True, kw_only=True, eq=False)
class Described:
    """Standardised features of some sites, each as (sites, features).

    ``values`` are held to the stations' range, and ``excess`` is what that cut off. ``variance`` is
    the variance of a value that was unknown, and was kriged from the stations.
    """

    values: Floats
    excess: Floats
    variance: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteFeatures:
    """The features in use, with the stations' positions and raw values, (stations, features)."""

    features: tuple[Feature, ...]
    xy: Floats
    raw: Floats

    @classmethod
    def of(cls, stations: Sites, features: list[Feature]) -> Self:
        """Those of the features that most stations have, and on which they differ."""
        columns = {feature: feature.at(stations) for feature in features}
        kept = {
            feature: column
            for feature, column in columns.items()
            if np.mean(~np.isnan(column)) >= _LEAST_KNOWN and np.nanmax(column) > np.nanmin(column)
        }
        raw = np.array(list(kept.values())).reshape(len(kept), len(stations)).T.copy()
        return cls(features=tuple(kept), xy=stations.xy, raw=raw)

    def __len__(self) -> int:
        return len(self.features)

    @cached_property
    def scale(self) -> Floats:
        return np.maximum(
            np.nanstd(self.raw, axis=0), [_LEAST_SCALE[f.kind] for f in self.features]
        )

    @cached_property
    def stations(self) -> Floats:
        """The stations' own standardised values."""
        return self._standardise(self.xy, self.raw).values

    def describe(self, sites: Sites) -> Described:
        raw = np.array([feature.at(sites) for feature in self.features])
        return self._standardise(sites.xy, raw.reshape(len(self), len(sites)).T)

    def _standardise(self, xy: Floats, raw: Floats) -> Described:
        centre = np.nanmean(self.raw, axis=0)
        own, values = (self.raw - centre) / self.scale, (raw - centre) / self.scale
        variance = np.zeros_like(values)
        for index in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
            unknown, column = np.isnan(values[:, index]), own[None, :, index]
            weights = self._kriging(index, column).at(Points(xy[unknown]))
            values[unknown, index] = weights.mean(column)[0]
            variance[unknown, index] = weights.variance(~np.isnan(column))[0]
        held = values.clip(np.nanmin(own, axis=0), np.nanmax(own, axis=0))
        return Described(values=held, excess=np.abs(values - held), variance=variance)

    def _kriging(self, index: int, column: Floats) -> Kriging:
        if index not in self._krigings:
            covariance = fit_covariance(self.xy, column).covariance
            self._krigings[index] = Kriging(covariance, Points(self.xy))
        return self._krigings[index]

    @cached_property
    def _krigings(self) -> dict[int, Kriging]:
        return {}
