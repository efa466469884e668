"""What is known of a place without measuring there, on a scale that the stations set."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.covariance.likelihood import fit_covariance
from core.data import Sites, Surroundings
from core.data.arrays import Floats
from core.data.features import Feature
from core.kriging import Kriging, Points
from core.readers.layers import LAYERS
from core.readers.layers.registry import Sampler
from core.threads import remembered

_LEAST_KNOWN = 0.6
#: What a table of stations can give. A site of unknown type counts as background.
_OWN = (
    Feature(kind="type", name="traffic", chance=0.9, sign=1),
    Feature(kind="type", name="industrial", chance=0.3, sign=1),
    Feature(kind="covariate", name="altitude", chance=0.5, sign=-1),
)
_TYPES = Sampler(
    kind="type", offers=list, at=lambda f, s: 1.0 * (s.types == f.name), least_scale=0.5
)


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


def _sampler(feature: Feature) -> Sampler:
    samplers = [_TYPES, *(kind.sampler for kind in LAYERS.values() if kind.sampler)]
    return {sampler.kind: sampler for sampler in samplers}[feature.kind]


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
        columns = {feature: _sampler(feature).at(feature, stations) for feature in features}
        kept = {
            feature: column
            for feature, column in columns.items()
            if np.mean(~np.isnan(column)) >= _LEAST_KNOWN and np.nanmax(column) > np.nanmin(column)
        }
        raw = np.array(list(kept.values())).reshape(len(kept), len(stations)).T.copy()
        return cls(features=tuple(kept), xy=stations.xy, raw=raw)

    def __len__(self) -> int:
        return len(self.features)

    @remembered
    def scale(self) -> Floats:
        return np.maximum(
            np.nanstd(self.raw, axis=0), [_sampler(f).least_scale for f in self.features]
        )

    @remembered
    def stations(self) -> Floats:
        """The stations' own standardised values."""
        return self._standardise(self.xy, self.raw).values

    def describe(self, sites: Sites) -> Described:
        raw = np.array([_sampler(feature).at(feature, sites) for feature in self.features])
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

    @remembered
    def _krigings(self) -> dict[int, Kriging]:
        return {}
