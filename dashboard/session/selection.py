"""What the user has chosen to map, and the shared results that follow from it."""

import datetime as dt
import hashlib
import time
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

from core import Study
from core.assessment import default_limit
from core.data import Grid, Observations, Sites
from core.errors import InputError
from core.methods import Method, Model, Prediction, method_named
from core.validation import HeldOut, leave_one_out
from dashboard.runtime import disk
from dashboard.runtime.cache import Cache
from dashboard.session import costs
from dashboard.session.pieces import BoundedPrediction
from dashboard.studies.catalogue import opening_pollutant
from dashboard.studies.locker import is_uploaded

Value = TypeVar("Value")

_observations = Cache(items=24, megabytes=512)
_fits = Cache(items=32, megabytes=512)
_grids = Cache(items=8)
_predictions = Cache(items=6)
_results = Cache(items=48, megabytes=512)
_digests: WeakKeyDictionary[Observations, str] = WeakKeyDictionary()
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

    @property
    def grid_note(self) -> str:
        """Why the cells are larger than was asked, if they are. Quick."""
        try:
            return costs.cell_size(self.study, self.cell_size)[1]
        except InputError:
            return ""

    def model(self) -> Model:
        def fit() -> tuple[Model, float]:
            with costs.fitting(self.method, observations := self.observations()):
                began = time.thread_time()
                return self.method._fit_to_predict(observations), time.thread_time() - began

        def fetch() -> Model:
            model, _fit_seconds[model] = self._kept("fit", fit)
            return model

        return _fits.get(self.fit_key, fetch)

    def grid(self) -> Grid:
        """The cells that were asked for, or larger ones with a `grid_note`."""

        def cover() -> Grid:
            size, _ = costs.cell_size(self.study, self.cell_size)
            with costs.covering(self.study, size):
                return self.study.grid(size, site_type=self.site_type)

        return _grids.get(self._cells_key, cover)

    def prediction(self, ahead: int = 0, grid: Grid | None = None) -> Prediction:
        """The maps of the period, and of ``ahead`` steps of forecast after it.

        They are on the selection's cells, unless another ``grid`` is given, such as a close-up.
        """

        def predict() -> Prediction:
            timeline = self.observations().timeline
            times = timeline.times.append(timeline.following(ahead).times) if ahead else None
            return self.predict(grid or self.grid(), times)

        return _predictions.get((self.fit_key, grid or self._cells_key, ahead), predict)

    def predict(self, where: Grid | Sites, times: Any = None) -> Prediction:
        """`Model.predict` for any places, within the memory budget."""
        plain = self.model().predict(where, times)
        return BoundedPrediction(**{part.name: getattr(plain, part.name) for part in fields(plain)})

    def held_out(self) -> HeldOut:
        """Each station as predicted by a fit without it."""

        def validate() -> HeldOut:
            with costs.validating(self.method, observations := self.observations()):
                return leave_one_out(self.method, observations, threshold=self.threshold)

        return self.shared(("held out", self.threshold), validate, keep=True)

    def shared(self, key: Hashable, compute: Callable[[], Value], *, keep: bool = False) -> Value:
        """Any other result of these readings and this method. ``key`` holds its other inputs.

        With ``keep`` it outlasts a restart, and the key's ``repr`` must show all of those inputs.
        """
        fetch = partial(self._kept, key, compute) if keep else compute
        return _results.get((self.fit_key, key), fetch)

    def has_shared(self, key: Hashable) -> bool:
        return (self.fit_key, key) in _results or disk.has(self._disk_key(key))

    @property
    def _cells_key(self) -> Hashable:
        """Equal for all cell sizes that the budget coarsens to the same."""
        return replace(self, cell_size=costs.cell_size(self.study, self.cell_size)[0]).grid_key

    def _kept(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if is_uploaded(self.study.path):  # Nothing made of unsaved uploads may outlast them.
            return compute()
        return disk.kept(self._disk_key(key), compute, self.observations().covered())

    def _disk_key(self, key: Hashable) -> object:
        """A study's fingerprint goes by its files' sizes and times, so the readings count too."""
        if (readings := self.observations()) not in _digests:
            _digests[readings] = hashlib.sha256(readings.values.tobytes()).hexdigest()
        return self.data_key, _digests[readings], self.method.name, asdict(self.method), key
