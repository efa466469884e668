"""Model fields, each under a name: NetCDF files, or a table of values at the stations."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from core.data import Observations
from core.data.fields import Field, Sampling
from core.errors import InputError
from core.readers.fields.table import read_table, values_of
from core.readers.files.source import TABLES, Source
from core.readers.geo.region import Region
from core.readers.layers.registry import Evidence, LayerKind, by_name, name_words
from core.readers.notes import Notes, Unrecognised
from core.readers.quantities import pollutant_in
from core.readers.words import fold
from core.wording import listed, short

#: A field may start this many days after the last reading, as a new forecast does.
_SOON = 7
_TAKEN = ("name", "type", "area", "weather", "stations", "measurements", "population", "zones")
_MODELLED = (
    r"\b(forecasts?|model(led|ed|l|lo|o|e)?|cams|cmaq|camx|chimere|lotos|silam|emep at stations"
    r"|prognose|vorhersage|previsi\w+)\b"
)


class _File(NamedTuple):
    source: Source
    parts: list[Any]


def _file(source: Source) -> _File:
    if source.kind == "netcdf":
        from core.readers.fields.netcdf import parts_of  # Few studies need wait for xarray.

        return _File(source, parts_of(source))
    if source.kind in TABLES:
        return _File(source, values_of(source))
    what = "a GRIB file" if source.kind == "grib" else "neither NetCDF nor a table"
    raise source.error(f"it is {what}", "Download or save the field as NetCDF", kind=Unrecognised)


def _read(files: Sequence[_File], region: Region, name: str) -> tuple[Field, ...]:
    if grids := [part for file in files if file.source.kind == "netcdf" for part in file.parts]:
        from core.readers.fields.netcdf import read_netcdf

        return tuple(read_netcdf(grids, region, name))
    parts = [part for file in files for part in file.parts]
    return tuple(read_table(files[0].source, parts, region, name))


def _evidence(source: Source) -> Evidence:
    """A table of modelled values looks like one of readings, so only its name can tell."""
    if source.kind not in TABLES:
        return Evidence.CONTENT
    return by_name(source, _MODELLED) and (Evidence.NAME if values_of(source) else Evidence.NONE)


def _describe(source: Source) -> str:
    parts = _file(source).parts
    if source.kind != "netcdf":
        return f"Taken for a model's values, not readings, at {len(parts[0].labels):,} station(s)"
    from core.readers.fields.times import clock_of

    clock, (rows, columns) = clock_of([parts[0].stamps], source)[0], parts[0].lattice.shape
    names = listed((part.slab.quantity.pollutant or part.slab.variable for part in parts), 6)
    return f"{names} on {rows} × {columns} cells, by the {clock.step}, {_span(clock.starts)}"


def _name(source: Source) -> str:
    """The file's first word that is no number, and its pollutant: a series shares these."""
    words = [*name_words(source).split(), *PurePosixPath(source.label).parts[-2:-1], "model"]
    word = next(word for word in words if word[0].isalpha() and word.isalnum())
    word = word if len(word) > 2 and word not in _TAKEN else "model"
    pollutant = pollutant_in(name_words(source))
    return word if not pollutant or pollutant_in(word) else f"{word}_{fold(pollutant)}"


def _check(
    layer: Mapping[str, Sequence[Field]], readings: Sequence[Observations], notes: Notes
) -> None:
    """Refuse a field that no readings can use."""
    for name, fields in layer.items():
        pairs = [
            (f, own) for f in fields for own in readings if f.pollutant in (None, own.pollutant)
        ]
        place = f"the field '{short(name)}'"
        if not pairs:
            raise InputError(
                f"it is for {listed(str(field.pollutant) for field in fields)}, and the study "
                f"measures {listed(dict.fromkeys(own.pollutant for own in readings))}",
                "Correct its setting pollutant, or take it out",
                place=place,
            )
        for field, own in pairs:
            if (absent := ~Sampling(field, own.stations.xy, own.stations.crs).inside).any():
                text = f"The field '{field.name}' misses {{n}} {own.pollutant} station(s)"
                first = own.stations.ids[int(absent.argmax())]
                notes.add(text, count=int(absent.sum()), example=first)
        if any(field.has(own.timeline).any() for field, own in pairs):
            continue
        field, own = pairs[0]
        cause = f"runs from {_span(field.clock.starts)}, and the readings from {_span(own.times)}"
        if not 0 <= (field.clock.starts[0] - own.times[-1]).days <= _SOON:
            remedy = "Download it for the readings' period, or correct its time_units"
            raise InputError(f"it {cause}", remedy, place=place)
        notes.add(f"The field '{short(name)}' {cause}, so only a saved model can use it")


def _span(times: Any) -> str:
    return " to ".join(np.datetime_as_string(times[[0, -1]], "D"))


KIND = LayerKind(
    key="fields",
    role="field",
    label="Model field",
    files=("netcdf", "grib", *TABLES),
    options=(
        "variable",
        "pollutant",
        "unit",
        "level",
        "time_units",
        "timezone",
        "stamps",
        "step",
        "crs",
    ),
    name_of=_name,
    evidence=_evidence,
    describe=_describe,
    read_each=_file,
    read=_read,
    check=_check,
)
