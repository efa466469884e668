"""What is known of a place without measuring there, on a scale that the stations set."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from core.covariance.likelihood import fit_covariance
from core.data import Sites, Surroundings
from core.data.arrays import Flags, Floats
from core.data.features import Feature
from core.data.sites import ROADSIDE
from core.kriging import Kriging, Points
from core.readers.layers import LAYERS
from core.readers.layers.registry import Sampler
from core.threads import remembered

_LEAST_KNOWN = 0.6
_BLOCK = 150  # metres; roads within it tell whether a place is a roadside
#: What a table of stations can give.
_OWN = (
    Feature(kind="type", name="traffic", chance=0.9, sign=1),
    Feature(kind="type", name="industrial", chance=0.3, sign=1),
    Feature(kind="covariate", name="altitude", chance=0.5, sign=-1),
)


def _is_type(feature: Feature, sites: Sites) -> Floats:
    """A site of unknown type counts as background, and a home as partly roadside."""
    types, share = sites.types, np.nan_to_num(sites.shares, nan=ROADSIDE).clip(max=1)
    return (types == feature.name) + share * ((types == "home") & (feature.name == "traffic"))


_TYPES = Sampler(kind="type", offers=list, at=_is_type, least_scale=0.5)


def _of_pattern(feature: Feature, sites: Sites) -> Floats:
    assert feature.pattern
    values, trust = feature.pattern.at(sites.xy, sites.crs)
    return np.where(trust > 0, values, np.nan)


_PATTERNS = Sampler(kind="field", offers=list, at=_of_pattern, least_scale=1e-6)


def candidates(stations: Sites) -> list[Feature]:
    """Every feature that the study could supply."""
    around = stations.surroundings or Surroundings()
    held = [
        (k.sampler, layer) for k in LAYERS.values() if k.sampler and (layer := around.layer(k.key))
    ]
    held.sort(key=lambda pair: pair[0].rank)
    return [*_OWN, *(feature for sampler, layer in held for feature in sampler.offers(layer))]


def has_layer(feature: Feature, sites: Sites) -> bool:
    """Whether the study has a map of this, and not only a column of its stations."""
    around = sites.surroundings
    return feature.kind != "covariate" or bool(around and feature.name in around.covariates)


def _typed(sites: Sites) -> Flags:
    return ~np.isin(sites.types, ("", "home")) | ~np.isnan(sites.shares)


def _sampler(feature: Feature) -> Sampler:
    samplers = [_TYPES, _PATTERNS, *(kind.sampler for kind in LAYERS.values() if kind.sampler)]
    return {sampler.kind: sampler for sampler in samplers}[feature.kind]


@dataclass(frozen=True, kw_only=True, eq=False)
class Described:
    """Standardised features of some sites, each as (sites, features).

    ``values`` are held to the stations' range, and ``excess`` is what that cut off. ``variance`` is
    the variance of a value that was unknown, and was inferred from the stations.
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
        columns = {feature: _sampler(feature).at(feature, stations) for feature in features}
        kept = {
            feature: column
            for feature, column in columns.items()
            if np.mean(~np.isnan(column)) >= _LEAST_KNOWN and np.nanmax(column) > np.nanmin(column)
        }
        raw = np.array(list(kept.values())).reshape(len(kept), len(stations)).T.copy()
        found = cls(features=tuple(kept), xy=stations.xy, raw=raw)
        if (column := found.roadside_column) is not None:
            typed = _typed(stations)
            if len(set(raw[typed, column])) < 2:
                return cls.of(stations, [f for f in features if f != found.features[column]])
            raw[~typed, column] = np.nan
        return found

    def __len__(self) -> int:
        return len(self.features)

    @property
    def near_roads(self) -> Flags:
        """Which features measure the traffic on a place's own street and block."""
        return np.array([f.kind == "roads" and f.radius <= _BLOCK for f in self.features], bool)

    @property
    def roadside_column(self) -> int | None:
        """The feature 'beside a busy road', if roads can stand in for it where it is not known."""
        found = [
            at for at, f in enumerate(self.features) if (f.kind, f.name) == ("type", "traffic")
        ]
        return found[0] if found and self.near_roads.any() else None

    @remembered
    def scale(self) -> Floats:
        least = [_sampler(feature).least_scale for feature in self.features]
        return np.maximum(np.nanstd(self.raw, axis=0), least) / [f.strength for f in self.features]

    @remembered
    def stations(self) -> Floats:
        """The stations' own standardised values."""
        return self._standardise(self.xy, self.raw).values

    def describe(self, sites: Sites) -> Described:
        raw = np.array([_sampler(feature).at(feature, sites) for feature in self.features])
        raw = raw.reshape(len(self), len(sites)).T
        if (column := self.roadside_column) is not None:
            # A site that is said to be beside a busy road has at least some station's traffic.
            busy = np.ix_(raw[:, column] == 1, self.near_roads)
            least = np.fmin.reduce(self.raw[self.raw[:, column] == 1][:, self.near_roads])
            raw[busy] = np.fmax(raw[busy], np.where(np.isnan(raw[busy]), np.nan, least))
            raw[~_typed(sites), column] = np.nan
        trust = {
            index: feature.pattern.at(sites.xy, sites.crs)[1]
            for index, feature in enumerate(self.features)
            if feature.pattern
        }
        return self._standardise(sites.xy, raw, trust)

    def _standardise(
        self, xy: Floats, raw: Floats, trust: dict[int, Floats] | None = None
    ) -> Described:
        """A column's ``trust`` blends it with its kriged value, so that its edge leaves no seam."""
        centre = np.nanmean(self.raw, axis=0)
        own, values = (self.raw - centre) / self.scale, (raw - centre) / self.scale
        variance = np.zeros_like(values)
        roadside = self.roadside_column
        for index in set(range(len(self))) - {roadside}:
            kept = ~np.isnan(values[:, index]) * (trust or {}).get(index, 1.0)
            if (unknown := kept < 1).any():
                kept, column = kept[unknown], own[None, :, index]
                weights = self._kriging(index, column).at(Points(xy[unknown]))
                known = kept * np.nan_to_num(values[unknown, index])
                values[unknown, index] = known + (1 - kept) * weights.mean(column)[0]
                variance[unknown, index] = (1 - kept) ** 2 * weights.variance(~np.isnan(column))[0]
        if roadside is not None and (unknown := np.isnan(values[:, roadside])).any():
            intercept, slope, unexplained = self.roadside_line
            traffic = values[unknown][:, self.near_roads].mean(axis=1)
            chance = self.trust * (intercept + slope * traffic).clip(0, 1)
            values[unknown, roadside] = (chance - centre[roadside]) / self.scale[roadside]
            variance[unknown, roadside] = (
                unexplained * chance * (1 - chance) / self.scale[roadside] ** 2
            )
        held = values.clip(np.nanmin(own, axis=0), np.nanmax(own, axis=0))
        return Described(values=held, excess=np.abs(values - held), variance=variance)

    @remembered
    def trust(self) -> float:
        """The probability that the roads tell traffic stations from the others.

        A layer that does not, as one in the wrong place, should change the map little. Even that
        shows where the town is, as the types do, so the odds start at one to four.
        """
        if self.roadside_column is None:
            return 1.0
        count = int((~np.isnan(self.raw[:, self.roadside_column])).sum())
        evidence = -count / 2 * np.log(self.roadside_line[2] + 1e-9) - np.log(count) / 2
        return float(expit(evidence - np.log(4)))

    @property
    def chances(self) -> Floats:
        """That each feature matters, before any reading is seen."""
        trust = max(self.trust, 0.1)
        return np.array([f.chance * (trust if f.kind == "roads" else 1) for f in self.features])

    @remembered
    def roadside_line(self) -> tuple[float, float, float]:
        """The chance that a station is a traffic station, as a line in the traffic near it.

        That is its intercept and slope, and the share of the types' variance that it leaves.
        """
        own = ((self.raw - np.nanmean(self.raw, axis=0)) / self.scale)[:, self.near_roads]
        traffic, busy = np.nan_to_num(own).mean(axis=1), self.raw[:, self.roadside_column]
        traffic, busy = traffic[~np.isnan(busy)], busy[~np.isnan(busy)]
        centred = traffic - traffic.mean()
        slope = max(centred @ busy / (centred @ centred + 1e-9), 0)
        left = np.var(busy - slope * centred) / np.var(busy)
        return float(busy.mean() - slope * traffic.mean()), float(slope), float(left)

    def _kriging(self, index: int, column: Floats) -> Kriging:
        if index not in self._krigings:
            covariance = fit_covariance(self.xy, column).covariance
            self._krigings[index] = Kriging(covariance, Points(self.xy))
        return self._krigings[index]

    @remembered
    def _krigings(self) -> dict[int, Kriging]:
        return {}
