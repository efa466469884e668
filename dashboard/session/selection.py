"""What the user has chosen to map, and the shared results that follow from it."""

import datetime as dt
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

from core import Study
from core.assessment import default_limit
from core.data import Grid, Observations
from core.errors import InputError
from core.methods import Method, Model, Prediction, method_named
from core.validation import HeldOut, leave_one_out
from dashboard.runtime.cache import Cache
from dashboard.studies.catalogue import opening_pollutant

Value = TypeVar("Value")
#: The most cells that a browser is asked to draw. The ``map`` command goes far beyond.
MAX_CELLS = 1_000_000

_observations = Cache(items=24, megabytes=512)
_fits = Cache(items=32, megabytes=512)
_grids = Cache(items=8)
_predictions = Cache(items=6)
_results = Cache(items=48, megabytes=512)
_fit_seconds: WeakKeyDictionary[Model, float] = WeakKeyDictionary()


def fit_seconds(model: Model) -> float:
    """The processor time that a selection's fit took."""
    return _fit_seconds[model]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """An immutable snapshot, safe to hand to a thread.

    The methods below compute once for all browser tabs. They can be slow, so call them in a `Job`.
    """

    study: Study
    pollutant: str
    step: str
    start: dt.date | None = None
    end: dt.date | None = None
    method: Method = field(default_factory=method_named)
    threshold: float | None = None
    cell_size: float | None = None
    site_type: str = "background"

    @classmethod
    def of(cls, study: Study) -> Self:
        """What a study opens on."""
        pollutant = opening_pollutant(study)
        first = cls(study=study, pollutant=pollutant, step=study.steps(pollutant)[0])
        return replace(first, threshold=first.limit)

    def changed(self, **changes: Any) -> Self:
        """This selection with other choices. Step, period and threshold follow where they must."""
        new = replace(self, **changes)
        steps = new.study.steps(new.pollutant)
        if new.step not in steps:
            new = replace(new, step=steps[0])
        if new.pollutant != self.pollutant and not changes.keys() & {"start", "end"}:
            first, last = new.span
            if (new.start or first) > last or (new.end or last) < first:
                new = replace(new, start=None, end=None)
        own_threshold = self.threshold != self.limit and new.pollutant == self.pollutant
        if "threshold" not in changes and not own_threshold:
            new = replace(new, threshold=new.limit)
        return new

    @property
    def limit(self) -> float | None:
        """The legal limit that fits the pollutant and the step, if there is one."""
        found = default_limit(self.pollutant, self.step)
        return float(found[1].limit) if found else None

    @property
    def record(self) -> Observations:
        """All readings of the pollutant, as they were measured. Quick."""
        step = self.study.steps(self.pollutant)[0]
        return replace(self, step=step, start=None, end=None).observations()

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        """The first and the last day of the record."""
        first, last = self.record.timeline.local[[0, -1]]
        return first.date(), last.date()

    @property
    def data_key(self) -> Hashable:
        """Equal for selections with the same readings."""
        study = self.study
        return study.path, study.fingerprint, self.pollutant, self.step, self.start, self.end

    @property
    def fit_key(self) -> Hashable:
        """Equal for selections with the same model."""
        return self.data_key, repr(self.method)

    @property
    def grid_key(self) -> Hashable:
        return self.study.path, self.study.fingerprint, self.cell_size, self.site_type

    def observations(self) -> Observations:
        start, end = (day and day.isoformat() for day in (self.start, self.end))
        return _observations.get(
            self.data_key,
            lambda: self.study.observations(self.pollutant, step=self.step, start=start, end=end),
        )

    def model(self) -> Model:
        def fit() -> Model:
            observations, began = self.observations(), time.thread_time()
            model = self.method.fit(observations)
            _fit_seconds[model] = time.thread_time() - began
            return model

        return _fits.get(self.fit_key, fit)

    def grid(self) -> Grid:
        grid = _grids.get(
            self.grid_key, lambda: self.study.grid(self.cell_size, site_type=self.site_type)
        )
        if grid.mask.size > MAX_CELLS:
            _grids.discard(self.grid_key)
            raise InputError(
                f"Cells of {grid.cell_size:g} m make {grid.mask.size:,} cells, "
                f"and the dashboard draws at most {MAX_CELLS:,}",
                "Choose larger cells, or use the command 'airkrige map'",
            )
        return grid

    def prediction(self, ahead: int = 0) -> Prediction:
        """The maps of the period, and of ``ahead`` steps of forecast after it."""

        def predict() -> Prediction:
            timeline = self.observations().timeline
            times = timeline.times.append(timeline.following(ahead).times) if ahead else None
            return self.model().predict(self.grid(), times)

        return _predictions.get((self.fit_key, self.grid_key, ahead), predict)

    def held_out(self) -> HeldOut:
        """Each station as predicted by a fit without it."""
        return self.shared(
            ("held out", self.threshold),
            lambda: leave_one_out(self.method, self.observations(), threshold=self.threshold),
        )

    def shared(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Any other result of these readings and this method. ``key`` holds its other inputs."""
        return _results.get((self.fit_key, key), compute)

    def has_shared(self, key: Hashable) -> bool:
        return (self.fit_key, key) in _results
