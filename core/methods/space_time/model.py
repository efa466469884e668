"""A fitted space-time model, and its predictions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from core.covariance.composite import CompositeFit
from core.covariance.differences import Differences
from core.covariance.families import Covariance
from core.data import Observations, Sites
from core.data.arrays import Floats, Integers
from core.data.places import positions_among
from core.kriging import Kriging, Points
from core.kriging.windowed import Window, WindowWeights, windows
from core.methods.space_time.diagnostics import space_time_diagnostics
from core.model.diagnostics import Diagnostic
from core.model.trend_diagnostics import trend_diagnostics
from core.model.trended import Part, Rest, TrendedModel
from core.threads import remembered
from core.trends.decomposition import Components, UsualPattern
from core.trends.shared import Placed, SharedTrend

if TYPE_CHECKING:
    from core.methods.space_time.method import SpaceTime

_MOST_READINGS = 1500  # in a window


@dataclass(frozen=True, kw_only=True, eq=False)
class SpaceTimeParameters:
    """All on the transformed scale.

    ``slow`` and ``season`` carry STL's trend and season through space. The two variances are those
    of a station's trend and remainder over time. ``readings`` is the spatial covariance of the
    undivided readings, against which a frame counts as calm or unsettled.
    """

    trend: SharedTrend
    usual: UsualPattern
    slow: Covariance
    season: Covariance
    trend_variance: float
    remainder: CompositeFit
    remainder_variance: float
    readings: Covariance


@dataclass(frozen=True, kw_only=True, eq=False)
class SpaceTimeModel(TrendedModel):
    method: "SpaceTime"
    parameters: SpaceTimeParameters

    def diagnostics(self) -> list[Diagnostic]:
        return trend_diagnostics(self, space_time_diagnostics(self))

    @remembered
    def components(self) -> Components:
        readings = self.observations
        values = self.detrended.T.copy()
        return self.parameters.usual.decompose(readings.stations.ids, readings.timeline, values)

    @remembered
    def remainder(self) -> Floats:
        """(times, stations)."""
        return self.detrended - self.components.trend.T - self.components.season.T

    @remembered
    def differences(self) -> Differences:
        return differences_of(self.observations, self.remainder.T)

    @property
    def reach(self) -> int:
        """The steps either side in a window."""
        return reach_for(self.method.window, len(self.observations.stations))

    @remembered
    def _scales(self) -> Floats:
        """The factor on each frame's variance, and a last one of 1 for every forecast."""
        return np.append(self.left_out.scales, 1)

    def _kriging(self) -> Kriging:
        return Kriging(self.parameters.readings, Points(self.observations.stations.xy))

    @remembered
    def _ordinary(self) -> Window:
        return self._window(ordinary=True)

    @remembered
    def _simple(self) -> Window:
        return self._window(ordinary=False)

    def _window(self, *, ordinary: bool) -> Window:
        fitted, xy = self.parameters, self.observations.stations.xy
        return Window(fitted.remainder.covariance, xy, 2 * self.reach + 1, ordinary=ordinary)

    def _rest(self, sites: Sites, placed: Placed, dtype: DTypeLike) -> Rest:
        stations = self.observations.stations
        own = positions_among(sites, stations.ids, stations.xy)
        parts = self._component_part(sites, own, dtype), self._remainder_part(sites, own, dtype)

        def predict(frames: Integers) -> Part:
            (smooth, smooth_variance), (rest, rest_variance) = (part(frames) for part in parts)

            def variance() -> Floats:
                scales = self._scales.take(frames, mode="clip").astype(dtype)
                return (smooth_variance() + rest_variance()) * scales[:, None]

            return smooth + rest, variance

        return predict

    def _component_part(self, sites: Sites, own: Integers, dtype: DTypeLike) -> Rest:
        """Trend plus season: kriged from the running stations, or at a station its own."""
        fitted, stations = self.parameters, Points(self.observations.stations.xy)
        by_trend, by_season = (
            Kriging(covariance, stations).at(Points(sites.xy), dtype)
            for covariance in (fitted.slow, fitted.season)
        )
        itself = np.flatnonzero(own >= 0)

        def part(frames: Integers) -> Part:
            trend, season, running = self.components.at(frames)
            used = running | ~running.any(axis=1, keepdims=True)
            mean = by_trend.mean(np.where(used, trend, np.nan))
            mean += by_season.mean(np.where(used, season, np.nan))
            mean[:, itself] = (trend + season)[:, own[itself]]

            def variance() -> Floats:
                variance = by_trend.variance(used) + by_season.variance(used)
                variance[:, itself] *= ~running[:, own[itself]]
                # A trend that is held or guessed grows stale over the length of its window.
                ahead = (frames - len(self.remainder) + 1).clip(0) / fitted.usual.spans.trend
                stale = np.where(running.any(axis=1), 2 * np.minimum(2 * ahead, 1), 1)
                return variance + (fitted.trend_variance * stale[:, None]).astype(dtype)

            return mean, variance

        return part

    def _remainder_part(self, sites: Sites, own: Integers, dtype: DTypeLike) -> Rest:
        """Ordinary kriging in a centred window; simple kriging where a step has no reading."""
        reach, last = self.reach, len(self.remainder) - 1
        measured = self.observations.present.sum(axis=0) > 0
        covariance = self.parameters.remainder.covariance
        # Even where a station has just measured, a second monitor would not read quite the same.
        least = covariance.nugget * (1 - covariance.memory**2)
        # Pairs within the cut-offs miss the slowest swings, which count far from any reading.
        unseen = max(self.parameters.remainder_variance - covariance.sill, 0)
        # STL has bent towards each reading that it saw, so an unseen one lies farther from it.
        # Where other stations' components are kriged, their variances already hold this.
        optimism = 1 / (1 - self.parameters.usual.spans.leverage) ** 2

        @cache
        def centred(ordinary: bool) -> WindowWeights:
            return (self._ordinary if ordinary else self._simple).at(sites.xy, reach, own, dtype)

        def part(frames: Integers) -> Part:
            starts = np.where(frames > last, last - 2 * reach, frames - reach)
            values = windows(self.remainder, starts, 2 * reach + 1)
            # 0 for a frame with no reading, −1 for one with readings, and else the steps ahead.
            kinds = np.where(frames > last, frames - last, -1 * measured[frames.clip(max=last)])
            groups = [(int(kind), kinds == kind) for kind in np.unique(kinds)]

            def gathered(evaluate: Callable[[WindowWeights, Floats], Floats]) -> Floats:
                result = np.empty((len(frames), len(sites)), dtype=dtype)
                for kind, rows in groups:
                    if kind > 0:
                        weights = self._simple.at(sites.xy, 2 * reach + kind, own, dtype)
                    else:
                        weights = centred(kind < 0)
                    result[rows] = evaluate(weights, values[rows])
                return result

            def variance() -> Floats:
                variance = gathered(lambda one, rows: one.variance(~np.isnan(rows))).clip(least)
                variance[kinds >= 0] += unseen * (variance[kinds >= 0] / covariance.sill) ** 2
                variance[(kinds >= 0)[:, None] | (own >= 0)] *= optimism
                return variance

            return gathered(WindowWeights.mean), variance

        return part


def reach_for(wanted: int, stations: int) -> int:
    return min(wanted, max(_MOST_READINGS // stations - 1, 0) // 2)


def differences_of(observations: Observations, remainder: Floats) -> Differences:
    """Up to two days of hours or eight longer steps; in a short record, as many as it can bear."""
    lags = min(48 if observations.timeline.hourly else 8, max(remainder.shape[1] // 30, 3))
    return Differences.of(observations.stations.xy, remainder, lags)
