"""How a model's errors hang together, which every average and count over a period depends on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from core import progress
from core.covariance.likelihood import fit_covariance
from core.data import Sites
from core.data.arrays import Floats, Integers, known_mean
from core.data.places import beside
from core.errors import InputError
from core.kriging import Kriging, Points
from core.model.distributions import Normal
from core.threads import remembered

if TYPE_CHECKING:
    from core.model.contract import Model

_MOST_STATIONS = 60  # left out in turn
_SITES = 20_000  # at a time
_FRAMES = 100  # sampled for a site's typical spread


@dataclass(frozen=True, eq=False)
class ErrorField:
    """The errors of one kriging at some points, when no station is missing.

    ``trend`` adds the error of a fitted trend, as (points, independent causes of unit variance).
    """

    kriging: Kriging
    points: Points
    trend: Floats | None = None

    @remembered
    def variance(self) -> Floats:
        """For a new monitor, so with the nugget."""
        everyone = np.ones((1, len(self.kriging.stations)), dtype=bool)
        parts = (self.points[at : at + _SITES] for at in range(0, len(self.points), _SITES))
        variance = np.concatenate(
            [self.kriging.exact.at(part, np.float64).variance(everyone)[0] for part in parts]
        )
        return variance.clip(1e-300) + (0 if self.trend is None else (self.trend**2).sum(axis=1))

    def correlation(self, first: Integers, second: Integers) -> Floats:
        """Between different monitors at two sets of the points, so below 1 even at one point."""
        shared = self.kriging.exact.shared_error(self.points[first], self.points[second])
        if self.trend is not None:
            shared += self.trend[first] @ self.trend[second].T
        return shared / np.outer(np.sqrt(self.variance[first]), np.sqrt(self.variance[second]))

    def growth(self, chosen: Integers) -> Floats:
        """The factor on the variance if a station closes, as (stations, chosen points)."""
        weights = self.kriging.exact.at(self.points[chosen], np.float64)
        added = weights.matrix**2 / np.diag(self.kriging.exact.precision)[:, None]
        return 1 + added / self.variance[chosen]


@dataclass(frozen=True, kw_only=True, eq=False)
class Errors:
    """A prediction's error as a part that lasts through time and a part that passes.

    ``share`` is the lasting part's share of the variance at each site. ``autocorrelation`` is that
    of the passing part, from lag zero on. ``fields`` gives the two parts in space.
    """

    share: Floats
    autocorrelation: Floats
    fields: Callable[[], tuple[ErrorField, ErrorField]]


def autocorrelation(series: Floats) -> Floats:
    """The pooled autocorrelation about zero of (times, stations) with gaps.

    It ends before the first lag at which it is no longer positive.
    """
    size = 2 * fft.next_fast_len(len(series), real=True)
    products, pairs = (
        fft.irfft((np.abs(fft.rfft(part, size, axis=0)) ** 2).sum(axis=1), size)[: len(series)]
        for part in (np.nan_to_num(series), (~np.isnan(series)).astype(float))
    )
    covariance = products / pairs.clip(min=1)
    if not covariance[0] > 0:
        return np.ones(1)
    return covariance[: np.argmax(np.append(covariance, 0) <= 0)] / covariance[0]


def sample_frames(model: "Model") -> Integers:
    """Some time steps that have readings, to stand for all."""
    frames = np.flatnonzero(model.observations.present.any(axis=0))
    return np.random.default_rng(0).permutation(frames)[:_FRAMES]


def lasting_share(model: "Model", sites: Sites, variance: Floats) -> Floats:
    """A lasting variance, on the scale of `Normal.variance`, as a share of each site's whole."""
    frames = sample_frames(model)
    parts = (sites.subset(slice(at, at + _SITES)) for at in range(0, len(sites), _SITES))
    spread = np.concatenate(
        [np.sqrt(normal_at(model, part, frames).variance).mean(axis=0) for part in parts]
    )
    return np.clip(variance / np.maximum(spread**2, 1e-300), 0, 1)


def scores_at_stations(model: "Model") -> Floats:
    """The standard normal score of each reading given the other places, as (times, stations).

    The fit is kept. Of a large network only some stations are scored.
    """
    observations = model.observations
    stations = np.flatnonzero(observations.present.any(axis=1))
    chosen = stations[:: -(-len(stations) // _MOST_STATIONS)]
    scores = np.empty((len(observations.timeline), len(chosen)))
    for column, index in enumerate(progress.track(list(chosen), "Studying the errors")):
        station = observations.stations.subset(slice(index, index + 1))
        others = ~beside(observations.stations.xy, station.xy)
        if not others.any():
            others = np.arange(len(others)) != index
        without = replace(model, observations=observations.subset(others))
        block = normal_at(without, station, slice(None))
        scores[:, column] = block.to_scores(observations.values[index][:, None])[:, 0]
    return scores


def lasting_and_passing(model: "Model") -> tuple[float, Floats]:
    """The lasting share and the autocorrelation, from the errors at each station in turn."""
    scores = scores_at_stations(model)
    offsets = known_mean(scores, empty=0)
    share = np.mean(offsets**2) / max(float(known_mean(scores**2, empty=0).mean()), 1e-12)
    return float(share), autocorrelation(scores - offsets)


def errors_at_stations(model: "Model", sites: Sites) -> Errors:
    """For a model that does not keep the parts apart."""
    share, passing = model._lasting_and_passing

    def fields() -> tuple[ErrorField, ErrorField]:
        xy = model.observations.stations.xy
        readings = model.observations.to_frame()
        anomalies = readings.sub(readings.mean(axis=1), axis=0)
        levels = anomalies.mean()
        lasting, passing = (
            ErrorField(
                Kriging(fit_covariance(xy, part.to_numpy()).covariance, Points(xy)),
                Points(sites.xy),
            )
            for part in (levels, anomalies - levels)
        )
        return lasting, passing

    return Errors(
        share=np.full(len(sites), share),
        autocorrelation=passing,
        fields=fields,
    )


def normal_at(model: "Model", sites: Sites, frames: slice | Integers) -> Normal:
    """Some frames at some sites, from a model that gives concentrations."""
    block = model.predict(sites).distribution(frames)
    if not isinstance(block, Normal):
        raise InputError(
            f"The method {model.method.name} gives no concentrations to simulate",
            "Choose another, such as hierarchical",
        )
    return block
