"""The model field beside the map that was made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.data import Sites, Timeline
from core.data.arrays import Floats, Integers, known_mean
from core.data.fields import Field, Sampling
from core.model.averages import average
from core.model.prediction import Prediction
from core.threads import remembered
from core.trends.fields import Scale


def shown_field(fields: Mapping[str, Field]) -> Field | None:
    """Of a pollutant's fields, the first model of it, and one on a grid if there is one."""
    models = [field for field in fields.values() if field.concentration]
    return max(models, key=lambda field: field.gridded, default=None)


@dataclass(frozen=True, eq=False)
class FieldLayers:
    """In µg/m³ over (frames, sites), NaN where the field has a gap.

    With no ``frames`` they give the average over the steps that the field has.
    The ``correction`` is the map less the raw field: what the stations changed in it.
    """

    prediction: Prediction

    def raw(self, frames: slice | Integers | None = None) -> Floats:
        if frames is not None:
            return self._sampling.known(self.prediction.timeline[frames])
        sampling, whole = self._sampling, self._field.window
        top, left = sampling.window.top - whole.top, sampling.window.left - whole.left
        rows, columns = sampling.window.shape
        cells = self._field.lasting(self._covered, Scale())[top : top + rows, left : left + columns]
        return sampling.interpolated(cells[None])

    def correction(self, frames: slice | Integers | None = None) -> Floats:
        if frames is not None:
            return self.prediction.distribution(frames).mean - self.raw(frames)
        if not len(self._covered):
            return self.raw()
        covered = replace(self.prediction, timeline=self._covered)
        return average(covered, ("mean",), None)["mean"] - self.raw()

    def missed(self, frames: slice | None = None) -> Floats:
        """The readings less the raw field, over (frames, stations)."""
        readings = self.prediction.model.observations
        timeline = self.prediction.timeline[frames or slice(None)]
        steps = readings.times.get_indexer(timeline.times)
        values = np.where(steps[:, None] < 0, np.nan, readings.values[:, steps].T)
        values -= self._field.at(readings.stations, timeline)
        return values if frames else known_mean(values)[None]

    @property
    def _field(self) -> Field:
        found = shown_field(self.prediction.model.observations.fields)
        assert found
        return found

    @remembered
    def _covered(self) -> Timeline:
        return self.prediction.timeline[self._field.has(self.prediction.timeline)]

    @remembered
    def _sampling(self) -> Sampling:
        sites: Sites = self.prediction.sites
        return Sampling(self._field, sites.xy, sites.crs)
