"""A fitted model as JSON: plain data with a format version, and no code.

A method's parameter dataclasses are the format. A field may be added with a default; any other
change needs a new `FORMAT` and an entry in `MIGRATIONS`.
"""

import dataclasses
import json
import math
import os
import typing
from dataclasses import replace
from pathlib import Path
from typing import Any

import cattrs
import numpy as np
from pyproj.exceptions import CRSError

from core.atomic import replacing
from core.data import Observations, Sites
from core.data.arrays import Floats
from core.data.places import positions_among
from core.errors import InputError
from core.methods import Method, Model, method_named
from core.version import __version__
from core.wording import listed
from core.writers.model_migrations import MIGRATIONS
from core.writers.model_shapes import disagreement
from core.writers.provenance import Provenance

FORMAT = 2
_KIND = "airkrige model"
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError)


def save_model(
    model: Model, path: str | os.PathLike[str], provenance: Provenance | None = None
) -> None:
    """Store what a ``model`` has learned in the JSON file ``path``. The readings are not stored.

    ``provenance`` records where the model came from. The file is replaced whole or not at all.

    >>> import core, tempfile
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-07")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(core.methods.InverseDistance().fit(pm10), f"{folder}/pm10.json")
    """
    observations = model.observations
    document = {
        "kind": _KIND,
        "format": FORMAT,
        "airkrige_version": __version__,
        "method": model.method.name,
        "settings": dataclasses.asdict(model.method),
        "pollutant": observations.pollutant,
        "step": observations.step,
        "crs": observations.stations.crs.to_wkt(),
        "stations": {
            "codes": observations.stations.ids,
            "xy": _array_out(observations.stations.xy),
        },
        "provenance": provenance.record() if provenance else {},
        "notes": list(model.notes),
        "parameters": plain_parameters(model),
    }
    with replacing(path) as draft:
        draft.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False), "utf-8")


def plain_parameters(model: Model) -> Any:
    """What the model has learned, as values that JSON can hold."""
    return _converter.unstructure(model.parameters)


def load_model(path: str | os.PathLike[str], observations: Observations) -> Model:
    """The model saved at ``path``, applied with no refit to these ``observations``.

    They must be of the same pollutant and step. Stations may be missing or new, but not all.
    The model's notes warn where the readings no longer look like those of the fit.

    >>> import core, tempfile
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-14")
    >>> first_week = core.methods.InverseDistance().fit(pm10.between(end="2005-01-07"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(first_week, f"{folder}/pm10.json")
    ...     model = load_model(f"{folder}/pm10.json", pm10.between("2005-01-08"))
    >>> model.observations.timeline.stamps()[0]
    '2005-01-08'
    """
    return SavedModel.read(path).on(observations)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class SavedModel:
    """A model's file, before it has readings to map.

    ``codes`` and ``xy`` are those of its stations, as far as its format holds them.
    """

    path: Path
    method: Method
    pollutant: str
    step: str
    origin: Sites
    codes: tuple[str, ...]
    xy: Floats | None
    parameters: Any
    notes: tuple[str, ...]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "SavedModel":
        document = _document(Path(path))
        try:
            for earlier in range(document["format"], FORMAT):
                document = MIGRATIONS[earlier](document)
            method = method_named(document["method"], document["settings"])
            (kind,) = (f.type for f in dataclasses.fields(method.model) if f.name == "parameters")
            stations = document["stations"]
            saved = cls(
                path=Path(path),
                codes=tuple(map(str, stations["codes"])),
                xy=stations["xy"] and _array_in(stations["xy"], None).astype(float),
                method=method,
                pollutant=str(document["pollutant"]),
                step=str(document["step"]),
                origin=Sites.at([], [], crs=document["crs"]),
                parameters=_converter.structure(document["parameters"], typing.cast(type, kind)),
                notes=tuple(map(str, document["notes"])),
            )
        except (cattrs.BaseValidationError, CRSError, *_MALFORMED) as error:
            detail = (
                str(error) if isinstance(error, InputError) else cattrs.transform_error(error)[0]
            )
            raise _damaged(path, detail) from None
        if saved.xy is not None and saved.xy.shape != (len(saved.codes), 2):
            raise _damaged(path, "its stations' codes and positions do not agree")
        if fault := disagreement(saved.parameters):
            raise _damaged(path, fault)
        return saved

    def on(self, observations: Observations) -> Model:
        self._require_a_station(observations.stations.like(self.origin))
        try:
            model = self._placed(observations)
            # A fault that shows only in use should show now, and not halfway through a map.
            known = model.observations.stations
            known = known.subset(np.flatnonzero(np.isin(known.ids, self.codes or known.ids))[:1])
            model.predict(known).distribution(slice(1)).exceedance(1)
        except InputError:
            raise
        except (ArithmeticError, AssertionError, *_MALFORMED):
            raise _damaged(self.path, "its parts do not agree with each other") from None
        return model

    def _require_a_station(self, stations: Sites) -> None:
        if self.xy is not None:
            matched = positions_among(stations, self.codes, self.xy) >= 0
        else:
            matched = np.isin(stations.ids, self.codes or stations.ids)
        if not matched.any():
            raise InputError(
                f"none of the saved model's stations ({listed(self.codes, 3)}) is in the study, "
                "with that code and at that place",
                "Use it with the study that it was fitted to, or fit a new model",
                file=self.path,
            )

    def _placed(self, observations: Observations) -> Model:
        # `Model.on` takes the pollutant, step and CRS of the fit from the model's observations.
        fitted = replace(
            observations,
            pollutant=self.pollutant,
            timeline=replace(observations.timeline, step=self.step),
            stations=observations.stations.like(self.origin),
        )
        model = self.method.model(
            method=self.method, observations=fitted, parameters=self.parameters, notes=self.notes
        )
        return model.on(observations)


def _damaged(path: str | os.PathLike[str], detail: str) -> InputError:
    return InputError(f"the saved model is damaged ({detail})", "Fit and save it again", file=path)


def _document(path: Path) -> dict[str, Any]:
    remedy = "Give a file written by airkrige fit"
    try:
        document = json.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"could not be read ({error.strerror})", remedy, file=path) from None
    except (ValueError, RecursionError):
        raise InputError("this is not complete JSON", remedy, file=path) from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError("this is not a saved model", remedy, file=path)
    version = document.get("format")
    if not isinstance(version, int) or version not in range(1, FORMAT + 1):
        raise InputError(
            f"the model has the format {version}, and this AirKrige reads up to {FORMAT}",
            "Upgrade AirKrige",
            file=path,
        )
    return document


def _is_array(kind: Any) -> bool:
    while typing.get_origin(kind) or hasattr(kind, "__value__"):
        kind = typing.get_origin(kind) or kind.__value__
    return kind is np.ndarray


def _number(value: Any) -> Any:
    """JSON has no NaN or infinity, so they travel as text."""
    return float(value) if math.isfinite(value) else str(float(value))


def _array_out(array: np.ndarray) -> dict[str, Any]:
    values = array.ravel().tolist()
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        values = [_number(value) for value in values]
    kind = "str" if array.dtype.kind in "UO" else array.dtype.name
    return {"dtype": kind, "shape": list(array.shape), "values": values}


def _array_in(stored: dict[str, Any], _: Any) -> np.ndarray:
    return np.array(stored["values"], dtype=stored["dtype"]).reshape(stored["shape"])


_converter = cattrs.Converter()
_converter.register_unstructure_hook_func(_is_array, _array_out)
_converter.register_structure_hook_func(_is_array, _array_in)
_converter.register_unstructure_hook(float, _number)
_converter.register_unstructure_hook_func(
    lambda kind: kind in (int, bool), lambda v: np.asarray(v).item()
)
