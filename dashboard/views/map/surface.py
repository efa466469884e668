"""One map of a scene: a selection's frames, or their average."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from core.data import Grid, Observations, Timeline
from core.data.arrays import Flags, Floats, known_mean
from core.methods import Prediction
from core.model.averages import average, in_season
from core.model.curves import statistic
from core.model.distributions import Distribution
from core.model.field_layers import FieldLayers
from core.model.period import Gamma, period_mean
from core.threads import remembered
from dashboard.runtime.cache import Cache
from dashboard.session.display import FIELD_LAYERS
from dashboard.session.selection import Selection
from dashboard.views.map.year import Year

_derived = Cache(items=48, megabytes=128)


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """``average`` is a key of `AVERAGES`; all but "none" leave a single frame.

    Values are in µg/m³, and those of the layer "exceedance" in per cent, as its scale is.
    A ``window`` takes the place of the selection's grid.
    """

    title: str
    selection: Selection
    average: str = "none"
    ahead: int = 0
    window: Grid | None = None
    year: Year | None = None

    @property
    def still(self) -> bool:
        return self.average != "none"

    @property
    def risk_of_mean(self) -> bool:
        """Whether the risk is the chance that a year's mean passes its level."""
        return self.year is not None and not self.year.counts_steps

    @property
    def level(self) -> float | None:
        """What the concentration is held against. A step's limit says nothing of an average."""
        if self.still:
            return self.year.level if self.year else None
        return self.selection.threshold

    @property
    def threshold(self) -> float | None:
        """What the risk is of."""
        return self.level if self.risk_of_mean else self.selection.threshold

    @remembered
    def prediction(self) -> Prediction:
        return self.selection.prediction(self.ahead, self.window)

    @remembered
    def observations(self) -> Observations:
        return self.selection.observations()

    @remembered
    def timeline(self) -> Timeline:
        """One stamp for each frame. An average has that of its first step."""
        timeline = self.prediction.timeline
        return timeline[self._averaged][:1] if self.still else timeline

    @remembered
    def steps(self) -> Timeline:
        """The steps with readings that the frames, or their average, cover."""
        return self.observations.timeline[self._averaged]

    @remembered
    def period(self) -> str:
        """The days that the frames cover, in words."""
        timeline = self.observations.timeline
        first, last = timeline.local[self._averaged][[0, -1]]
        if timeline.step in ("week", "month", "year"):
            last = timeline.following(1).local[0] - pd.Timedelta(days=1)
            if self.selection.record.step in ("hour", "day"):
                last = min(last, self._last_day)
        season = {"summer": "April to September, ", "winter": "October to March, "}
        return f"{season.get(self.average, '')}{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"

    @property
    def muted(self) -> Flags:
        """The mapped cells that lie beyond what validation can vouch for."""
        model, sites = self.prediction.model, self.prediction.sites
        return _derived.get((*self._key, "muted"), lambda: model.extrapolation(sites))

    def values(self, layer: str, frames: slice | np.ndarray = slice(0, 1)) -> Floats:
        """A layer over (frames, mapped cells)."""
        if layer in FIELD_LAYERS and not self.still:
            return self._field_layer(layer)(frames)
        if self.still:
            return self._averages(layer)[layer][None]
        block = self.prediction.distribution(frames)
        return _shown(layer, statistic(block, layer, self.selection.threshold))

    def detail(self, frame: int, layer: str) -> dict[str, Floats]:
        """All that is known of one frame, each as (1, mapped cells)."""
        if self.still:
            return {name: values[None] for name, values in self._averages(layer).items()}
        names = ["exceedance"] if self.selection.threshold is not None else []
        if "concentrations" in self.selection.method.offers:
            names += ["mean", "sd", "lower", "upper"]
        block = self.prediction.distribution(slice(frame, frame + 1))
        found = {n: _shown(n, statistic(block, n, self.selection.threshold)) for n in names}
        if layer in FIELD_LAYERS:
            found["field"] = self._field_layers.raw(slice(frame, frame + 1))
        return found

    def readings(self, frames: slice = slice(0, 1)) -> Floats:
        """What was measured, over (frames, stations). A forecast has no readings."""
        measured = self.observations.values.T
        if self.still:
            return known_mean(measured[self._averaged])[None]
        wanted = len(range(len(self.timeline))[frames])
        known = measured[frames]
        return np.pad(known, ((0, wanted - len(known)), (0, 0)), constant_values=np.nan)

    def station_values(self, layer: str, frames: slice = slice(0, 1)) -> Floats:
        """The readings on the scale of a layer, or NaN where the layer has no counterpart."""
        readings = self.readings(frames)
        if layer == "correction":
            return self._field_layers.missed(None if self.still else frames)
        if layer != "exceedance":
            return readings if layer in ("mean", "field") else np.full_like(readings, np.nan)
        assert self.threshold is not None
        if self.still and not self.risk_of_mean:
            readings = self.observations.values.T[self._averaged]
        above = np.where(np.isnan(readings), np.nan, 100.0 * (readings > self.threshold))
        return known_mean(above)[None] if self.still else above

    @property
    def _key(self) -> tuple[object, ...]:
        part = (w := self.window) and (w.bounds, w.cell_size, w.site_type, len(w.sites))
        return self.selection.fit_key, self.selection.grid_key, part

    @property
    def _last_day(self) -> pd.Timestamp:
        return pd.Timestamp(self.selection.end or self.selection.span[1])

    @remembered
    def _averaged(self) -> Flags:
        return in_season(self.observations.timeline, self.average)

    @remembered
    def _field_layers(self) -> FieldLayers:
        steps = self.observations.timeline[self._averaged] if self.still else None
        return FieldLayers(
            self.prediction if steps is None else replace(self.prediction, timeline=steps)
        )

    def _field_layer(self, layer: str) -> Callable[..., Floats]:
        return self._field_layers.raw if layer == "field" else self._field_layers.correction

    def _averages(self, layer: str) -> dict[str, Floats]:
        if layer in FIELD_LAYERS:
            return {
                layer: _derived.get((*self._key, self.average, layer), self._field_layer(layer))[0]
            }
        season, key = replace(self.prediction, timeline=self.steps), (*self._key, self.average)
        if layer == "exceedance" and not self.risk_of_mean:
            shares = partial(average, season, [layer], self.threshold)
            return {layer: _shown(layer, _derived.get((*key, self.threshold), shares)[layer])}

        def moments() -> tuple[Floats, Floats]:
            found = period_mean(season)
            return found.mean, found.sd

        single = len(self.steps) == 1
        mean: Distribution = period_mean(season) if single else Gamma(*_derived.get(key, moments))
        names = ["mean", "sd", "lower", "upper"]
        names += ["exceedance"] if self.risk_of_mean and self.threshold is not None else []
        return {name: _shown(name, statistic(mean, name, self.threshold)[0]) for name in names}


def _shown(layer: str, values: Floats) -> Floats:
    return 100 * values if layer == "exceedance" else values
