"""A prediction on a grid, as a source of exports."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from core import Study
from core.assessment import default_limit
from core.data import Grid
from core.data.arrays import Floats, known_mean
from core.errors import InputError
from core.methods import Prediction
from core.model.averages import average, is_annual
from core.threads import remembered
from core.writers.maps import LAYERS, Maps, layer_values, why_lacking
from core.writers.provenance import Provenance
from dashboard.reports import scales
from dashboard.reports.exports.film import Backdrop, Film, Frame, Panel

_MOST_CELLS_DRAWN = 4_000_000
_SAMPLED_FRAMES = 24


@dataclass(frozen=True, kw_only=True, eq=False)
class Predicted:
    """``chosen`` is one of `LAYERS`; by default all of them, or where one must do, the first."""

    study: Study
    prediction: Prediction
    threshold: float | None = None
    chosen: str | None = None

    def __post_init__(self) -> None:
        method = self.prediction.model.method
        if "maps" not in method.offers:
            raise InputError(
                f"The method {method.name} predicts only at stations, so it makes no map",
                "Choose another, such as hierarchical or kalman",
            )
        if reason := why_lacking(self._first, method, self.threshold):
            risk = self._first == "exceedance" and "probabilities" in method.offers
            raise InputError(reason, "Give --threshold" if risk else "Choose another --layer")

    def layers(self) -> Maps:
        return self._maps(*([self.chosen] if self.chosen else LAYERS))

    def layer(self) -> Maps:
        return self._maps(self._first)

    def still(self) -> Film:
        """The one time step, or the average of several."""
        self._check_size()
        if len(labels := self._labels) == 1:
            return self.film()
        cells = self._shown(average(self.prediction, [self._first], self.threshold)[self._first])
        measured = None if self._measured is None else known_mean(self._measured)
        label = f"Average from {labels[0]} to {labels[-1]}"
        frame = Frame(label=label, values=[cells], measured=[measured])
        scale = self._scale(cells, limit=None)
        if measured is not None and np.isfinite(measured).any():
            scale = scales.average(scale.label, measured, self._annual_limit)
        return self._film(scale, lambda: [frame], 1)

    def film(self) -> Film:
        self._check_size()
        labels, measured = self._labels, self._measured

        def frames() -> Iterator[Frame]:
            for steps, block in self.prediction.blocks():
                values = layer_values(block, self._first, self.threshold)
                for step, cells in enumerate(values, steps.start):
                    at_stations = None if measured is None else measured[step]
                    yield Frame(
                        label=labels[step], values=[self._shown(cells)], measured=[at_stations]
                    )

        some = np.unique(np.linspace(0, len(labels) - 1, _SAMPLED_FRAMES).astype(int))
        sample = layer_values(self.prediction.distribution(some), self._first, self.threshold)
        if measured is not None and np.isfinite(measured).any():
            sample = measured  # as on screen, and the same for every kind of place
        return self._film(self._scale(sample, self.threshold), frames, len(labels))

    @property
    def _first(self) -> str:
        plain = "concentrations" in self.prediction.model.method.offers
        return self.chosen or ("mean" if plain else "exceedance")

    @property
    def _annual_limit(self) -> float | None:
        timeline, pollutant = self.prediction.timeline, self.prediction.model.observations.pollutant
        first, last = timeline.local[[0, -1]].date
        found = is_annual(first, last, timeline.step) and default_limit(pollutant, "year")
        return found[1].limit if found else None

    @property
    def _grid(self) -> Grid:
        assert isinstance(self.prediction.where, Grid)
        return self.prediction.where

    @remembered
    def _provenance(self) -> Provenance:
        model, grid = self.prediction.model, self._grid
        made = Provenance.of(self.study, model.method, model.observations)
        kind = model.method.kind_of_place(model.observations.stations, grid.site_type)
        return made.adding(threshold=self.threshold, cell_size=grid.cell_size, site_type=kind)

    @remembered
    def _labels(self) -> list[str]:
        timeline, readings = self.prediction.timeline, self.prediction.model.observations
        silent = ~timeline.times.isin(readings.times[readings.present.any(axis=0)])
        ahead = timeline.times > readings.times[-1]
        marks = np.select([ahead, silent], [" (forecast)", " (no readings)"], "")
        return [label + mark for label, mark in zip(timeline.labels(), marks.tolist(), strict=True)]

    @remembered
    def _measured(self) -> Floats | None:
        """The stations' readings as (times, stations), on a map of concentrations."""
        if self._first != "mean":
            return None
        table = self.prediction.model.observations.to_frame()
        return table.reindex(self.prediction.timeline.times).to_numpy()

    def _maps(self, *layers: str) -> Maps:
        return Maps.predicted(
            self.prediction, self._provenance, layers=layers, threshold=self.threshold
        )

    def _shown(self, cells: Floats) -> Floats:
        return self._grid.spread(cells * 100 if self._first == "exceedance" else cells)

    def _scale(self, sample: Floats, limit: float | None) -> scales.Scale:
        pollutant = self.prediction.model.observations.pollutant
        if self._first == "exceedance":
            return scales.probability(f"Chance of {pollutant} above {self.threshold:g} µg/m³")
        if self._first == "sd":
            return scales.uncertainty(sample, f"Standard deviation of {pollutant}")
        return scales.concentration(pollutant, sample, limit)

    def _film(self, scale: scales.Scale, frames: Callable[[], Iterable[Frame]], count: int) -> Film:
        backdrop = Backdrop.of(
            self.study,
            self._grid,
            stations=self.prediction.model.observations.stations,
            muted=self.prediction.extrapolation.values,
        )
        return Film(
            title=self.study.title,
            panels=[Panel(backdrop=backdrop, scale=scale)],
            frames=frames,
            count=count,
            provenance=self._provenance.adding(layer=self._first),
        )

    def _check_size(self) -> None:
        if (cells := self._grid.mask.size) > _MOST_CELLS_DRAWN:
            raise InputError(
                f"The grid has {cells:,} cells, more than a picture has pixels",
                "Choose a larger --cell-size, or write NetCDF or GeoTIFF",
            )
