"""What every method is: frozen settings in, an immutable model out."""

import inspect
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import Field, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial import KDTree

from core.data import Grid, Observations, Sites, Timeline
from core.data.arrays import Flags, Floats, Integers
from core.errors import InputError
from core.model.diagnostics import Diagnostic
from core.model.distributions import Distribution
from core.model.error_structure import Errors, errors_at_stations, lasting_and_passing
from core.model.homes import predictor_with_homes
from core.model.prediction import Prediction
from core.model.settings import settings_of
from core.reprs import Brief
from core.threads import one_blas_thread, remembered
from core.wording import listed

#: From positions on the observations' timeline, or past its end for a forecast, in any order.
Predictor = Callable[[Integers], Distribution]

FEWEST_STATIONS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Brief, ABC):
    """A ``method`` fitted to ``observations``. `Method.fit` and `core.load_model` make one.

    ``parameters`` holds all that was learned, as dataclasses of numbers, text and arrays, and is
    what a saved model stores. ``observations`` are the readings being mapped, which after `on` are
    not those of the fit. ``notes`` say what the user should know about the fit.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-14")
    >>> model = core.methods.Ordinary().fit(pm10.between(end="2005-01-07"))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> model.on(pm10).predict(kassel).mean.shape  # the first week's fit, on both weeks
    (14, 1)
    """

    method: "Method"
    observations: Observations
    parameters: Any
    notes: tuple[str, ...] = ()

    def predict(self, where: Grid | Sites, times: Any = None) -> Prediction:
        """Predict ``where``, on a grid or at sites, by default at every time of the observations.

        ``times`` is one time, several, or a slice of local dates. Times past the last reading
        are forecasts, as far as the `horizon`.
        """
        timeline = self.observations.timeline
        if times is not None:
            timeline = timeline.at(times)
            self._positions(timeline)
        return Prediction(model=self, where=where, timeline=timeline)

    @property
    def field_horizon(self) -> int:
        """How many steps past the last reading a model field carries the map."""
        return 0

    @property
    def horizon(self) -> float:
        """How many steps it can forecast: any number if its method offers that, else a field's."""
        return np.inf if "forecasts" in self.method.offers else self.field_horizon

    def on(self, observations: Observations) -> Self:
        """The same fit applied to other ``observations``. Stations may be missing or new."""
        fitted = self.observations
        if (observations.pollutant, observations.step) != (fitted.pollutant, fitted.step):
            raise InputError(
                f"The model is for {fitted.pollutant} by the {fitted.step}, and the readings are "
                f"{observations.pollutant} by the {observations.step}",
                "Choose that pollutant and step, or fit a new model",
            )
        placed = replace(observations, stations=observations.stations.like(fitted.stations))
        model = replace(self, observations=placed)
        notes = *self.notes, *model._monitor_checks(), *model._field_notes()
        return replace(model, notes=tuple(dict.fromkeys(notes)))

    def diagnostics(self) -> list[Diagnostic]:
        """Charts, tables and text for the Model tab."""
        return []

    def errors(self, sites: Sites) -> Errors:
        """How the errors at these sites hang together in time and space."""
        return errors_at_stations(self, sites.like(self.observations.stations))

    def extrapolation(self, sites: Sites) -> Flags:
        """Which sites lie beyond what validation can vouch for.

        Here, those much farther from a station than stations are from each other.
        """
        stations = np.unique(self.observations.stations.xy, axis=0)
        tree = KDTree(stations)
        spacing = tree.query(stations, [2])[0] if len(stations) > 1 else np.zeros(1)
        return tree.query(sites.xy)[0] > 1.5 * np.quantile(spacing, 0.9)

    def site_notes(self, sites: Sites) -> tuple[str, ...]:
        """What the user should know about predictions at these sites."""
        beyond = sites.subset(self.extrapolation(sites)).ids
        if not beyond:
            return ()
        codes = listed(beyond, 10)
        return (f"Far from any station or unlike them all, so treat with caution: {codes}.",)

    @remembered
    def _lasting_and_passing(self) -> tuple[float, Floats]:
        return lasting_and_passing(self)

    def _noting(self, **fields: Any) -> Self:
        """With parameters set on which nothing computed so far depends, so all of that stays."""
        model = replace(self, parameters=replace(self.parameters, **fields))
        vars(model).update(vars(self) | vars(model))
        return model

    def _telling(self, *notes: str) -> Self:
        """With more notes, and all that is computed."""
        model = replace(self, notes=(*self.notes, *notes))
        vars(model).update(vars(self) | vars(model))
        return model

    def _positions(self, timeline: Timeline) -> Integers:
        """On the observations' timeline, counting on past its end."""
        own = self.observations.timeline
        beyond = bool(len(timeline) and timeline.times.max() > own.times[-1] and self.horizon)
        found = own.positions(timeline, beyond=beyond)
        if beyond and found.max() >= len(own) + self.horizon:
            raise InputError(
                f"The forecast ends with its model field, after {self.horizon} step(s)",
                "Ask for no more, or use a method that forecasts by itself, such as kalman",
            )
        return found

    def _field_notes(self) -> list[str]:
        """Where the study's model fields fall short of these readings."""
        return []

    def _calibrated(self) -> Self:
        """With what a new fit can learn from its own errors at the stations."""
        return self

    def _recorded(self) -> Self:
        """With what `_monitor_checks` will need to know of the fitted readings."""
        return self

    def _monitor_checks(self) -> tuple[str, ...]:
        """Warnings that the readings being mapped no longer look like those of the fit."""
        return ()

    @property
    def _sees_streets(self) -> bool:
        """Whether it was fitted with road lines, from which it tells one street from the next."""
        return False

    def _at(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        """`_predictor` for sites of any type, homes too."""
        return predictor_with_homes(self, sites, dtype)

    @abstractmethod
    def _predictor(self, sites: Sites, dtype: DTypeLike) -> Predictor:
        """Do the work that depends on the sites alone. Large results should be ``dtype``.

        The predictor may be called from several threads.
        """


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to map. Its fields, each made by `setting`, are all that can be set.

    ``name`` is what ``--method`` takes. ``offers`` says what its models can give, and `needs` what
    the study must have.

    >>> from core.methods import Kalman
    >>> Kalman.name, "forecasts" in Kalman.offers
    ('kalman', True)
    """

    name: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    model: ClassVar[type[Model]]
    #: Any of "concentrations", "probabilities", "forecasts", and "maps" (places with no station).
    offers: ClassVar[frozenset[str]] = frozenset({"maps", "concentrations", "probabilities"})

    def __init_subclass__(cls) -> None:
        """Put the settings into the help, ahead of its references."""
        text = inspect.cleandoc(cls.__doc__ or "")
        lines = [
            f"{name} : {spec.allowed}, default {spec.default!r}\n"
            + textwrap.indent(textwrap.fill(f"{spec.label}. {spec.help}", 92), "    ")
            for name, entry in (cls.__dataclass_fields__ | dict(vars(cls))).items()
            if isinstance(entry, Field) and (spec := entry.metadata.get("setting"))
        ]
        section = "\n".join(["Parameters", "-" * 10, *lines, "", "References\n"])
        cls.__doc__ = text.replace("References\n", section, 1) if lines else text

    def __post_init__(self) -> None:
        for name, spec in settings_of(self).items():
            value = spec.read(name, getattr(self, name))
            if spec.switch and isinstance(value, bool):
                object.__setattr__(self, spec.switch, value)
                value = spec.default
            object.__setattr__(self, name, value)

    @property
    def needs(self) -> frozenset[str]:
        """Any of "land cover" and "station types", given these settings."""
        return frozenset()

    @property
    def uses_types(self) -> bool:
        """Whether a roadside site gets another prediction than a background site on that spot."""
        return "station types" in self.needs

    @property
    def uses_roads(self) -> bool:
        """Whether its maps follow the study's layer of roads, if it has one."""
        return False

    @property
    def uses_fields(self) -> bool:
        """Whether it takes in the model fields of a study that has some."""
        return False

    def offering(self, observations: Observations | None) -> frozenset[str]:
        """Its ``offers``, and forecasts if the study of these ``observations`` has a field."""
        ahead = self.uses_fields and observations is not None and observations.fields
        return self.offers | {"forecasts"} if ahead else self.offers

    def kind_of_place(self, stations: Sites, asked: str) -> str | None:
        """The ``asked`` site type, or None if a map of these ``stations`` cannot stand for it.

        Where the study's roads say what each place is, the usual map is of the kind "streets".
        """
        types = set(stations.types) - {""}
        if self.uses_roads and stations.surroundings and stations.surroundings.roads:
            if asked in ("background", "home"):
                return "streets" if asked == "background" else asked
        elif asked == "home" and self.uses_types and {"background", "traffic"} <= types:
            return asked
        return asked if types == {asked} or (self.uses_types and asked in types) else None

    def unmet(self, observations: Observations) -> str | None:
        """Why this cannot run on these observations, or None if it can."""
        stations = observations.stations
        present = observations.present
        count = int(present.any(axis=1).sum())
        if count < FEWEST_STATIONS:
            return (
                f"{count} station(s) have {observations.pollutant} readings in this period, "
                "and a map needs at least three stations"
            )
        together = present.sum(axis=0, dtype=np.int32) > 1
        if (sharing := int((present & together).any(axis=1).sum())) < FEWEST_STATIONS:
            return (
                f"{f'Only {sharing}' if sharing else 'No two'} stations have readings at the same "
                "time, as when one monitor is moved between sites. So differences between places "
                "cannot be told from changes in the weather. Add a station that ran throughout"
            )
        cover = stations.surroundings and stations.surroundings.land_cover
        if "land cover" in self.needs and not cover:
            return f"The method {self.name} needs land cover, and the study has none"
        if "station types" in self.needs and not (stations.types != "").any():
            return f"The method {self.name} needs station types, and the stations have none"
        return None

    def fit(self, observations: Observations) -> Model:
        """Learn from the ``observations``. It raises `InputError` with what `unmet` says."""
        with one_blas_thread():
            return self._fit_to_predict(observations)._recorded()

    def _fit_to_predict(self, observations: Observations) -> Model:
        """As `fit`, for a model that will never be held against other readings."""
        if reason := self.unmet(observations):
            raise InputError(reason)
        with one_blas_thread():
            model = self._fit(observations.covered())._calibrated()
        notes = model._field_notes()
        return model._telling(*notes) if notes else model

    @abstractmethod
    def _fit(self, observations: Observations) -> Model:
        """Every station has a reading, and `unmet` has nothing to say."""
