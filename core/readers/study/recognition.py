"""What a file is, judged by its content."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from core.errors import InputError
from core.readers.files.source import RASTERS, VECTORS, Source
from core.readers.formats import read_measurements
from core.readers.geo.rasters import opened
from core.readers.layers import LAYERS
from core.readers.layers.registry import likeliest
from core.readers.measurements.merging import latest
from core.readers.measurements.readings import Contents
from core.readers.notes import Incomplete, Notes, Remedy, Unnamed, Unrecognised
from core.readers.quantities import WEATHER
from core.readers.stations.lists import StationList, read_stations, station_list
from core.readers.tables.sheets import read_tables

_FORMATS = {"tiff": "GeoTIFF", "ascii-grid": "ASCII grid", "geopackage": "GeoPackage"}
_FORMATS |= {"shapefile": "Shapefile", "geojson": "GeoJSON"}


@dataclass(frozen=True, kw_only=True)
class Clues:
    """What a file tells of the whole study. ``places`` are longitude and latitude by code.

    A ``doubtful`` file cannot be read yet, and is set aside if others fill its role. An
    ``unstamped`` one has values with no times. A list of stations names them ``once_each``.
    """

    doubtful: bool = False
    unstamped: bool = False
    once_each: bool = False
    timezone: str | None = None
    country: str | None = None
    labels: frozenset[str] = frozenset()
    places: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What one file was taken for. ``problem`` says why it cannot be read so, if it cannot.

    ``name`` is that of the layer, where a study can have several of its kind.
    """

    path: str
    role: str
    format: str = ""
    summary: str = ""
    pollutants: tuple[str, ...] = ()
    problem: str = ""
    remedy: Remedy = field(default_factory=Remedy, repr=False)
    options: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    clues: Clues = field(default_factory=Clues, repr=False)

    def failing(self, error: InputError, **changes: Any) -> Self:
        remedy = error.remedy if isinstance(error.remedy, Remedy) else Remedy()
        return replace(self, problem=str(error), remedy=remedy, **changes)


def recognise(source: Source, role: str | None = None) -> Finding:
    """Read a file in the given role, or in the one that fits. Bad content does not raise."""
    source = replace(
        source,
        notes=Notes(),
        named=True,
        entry=replace(source.entry, path=source.label),
        given=None,
    )
    found = Finding(path=source.label, role=role or "ignore", options=source.entry.settings)
    if role == "ignore":
        return found
    try:
        found = replace(found, format=_FORMATS.get(source.kind, ""))
        kind = LAYERS.get(role) if role else likeliest(source)
        if kind and source.kind in kind.files:
            found = replace(
                found, role=kind.role, name=kind.name_of(source) if kind.name_of else ""
            )
            if not role and _is_picture(source):
                return replace(found, role="ignore", summary="A colour picture")
            return replace(found, summary=kind.describe(source))
        if source.kind in VECTORS and role in (None, "stations"):
            return _points(source, found, role)
        if source.kind in (*RASTERS, *VECTORS):
            what = "a raster" if source.kind in RASTERS else "it"
            raise source.error(f"{what} cannot be read as {role}", "Choose another role or file")
        if kind:
            raise source.error("it is not a GeoTIFF, GeoPackage, GeoJSON file or shapefile")
        return _table(source, found, role)
    except InputError as error:
        return found.failing(error)


def _table(source: Source, found: Finding, role: str | None) -> Finding:
    tables = read_tables(source)
    failure: InputError | None = None
    if role != "stations":
        try:
            return _measurements(found, read_measurements(source, tables), role)
        except (Unrecognised, Incomplete) as error:
            failure = error
        except InputError as error:
            return found.failing(error, role=role or "measurements")
    if role in (None, "stations") and not isinstance(failure, Unnamed):
        try:
            return _stations(found, read_stations(source, tables=tables))
        except (Unrecognised, Incomplete) as error:
            failure = failure or error
        except InputError as error:
            clues = Clues(doubtful=role is None)
            return found.failing(error, role="stations", clues=clues)
    if isinstance(failure, Unnamed) and role is None:
        return found.failing(failure, role="measurements", clues=Clues(doubtful=True))
    assert failure
    return found.failing(failure)


def _measurements(found: Finding, contents: Contents, role: str | None) -> Finding:
    readings = latest(contents.readings, Notes())
    weather = [part for part in readings if part.quantity in WEATHER]
    pollutants = [part for part in readings if part.quantity not in WEATHER]
    role = role or ("weather" if weather and not pollutants else "measurements")
    if not (parts := weather if role == "weather" else pollutants):
        return replace(found, role=role, format=contents.format, summary="No valid readings")
    names = tuple(dict.fromkeys(part.quantity for part in parts))
    labels = frozenset(part.labels[at] for part in parts for at in np.unique(part.station))
    first, last = min(p.seconds.min() for p in parts), max(p.seconds.max() for p in parts)
    last = max(last, *(0 if p.ends is None else p.ends.max() - 1 for p in parts))
    span = " to ".join(str(np.datetime64(int(end), "s").astype("M8[D]")) for end in (first, last))
    span += " UTC" * (parts[0].step == "hour")
    span = "with no date" if contents.found.undated else span
    steps = " and ".join(dict.fromkeys(part.step for part in parts))
    places: dict[str, tuple[float, float]] = {}
    for table in contents.places:
        with suppress(InputError):  # It matters only if no list of stations places them.
            places |= _places(station_list(table))
    return replace(
        found,
        role=role,
        format=contents.format,
        pollutants=() if role == "weather" else names,
        summary=f"{sum(len(part.values) for part in parts):,} values of {', '.join(names)} "
        f"by the {steps}, {len(labels):,} station(s), {span}",
        clues=Clues(
            timezone=contents.timezone,
            country=contents.country,
            labels=labels,
            places=places,
            unstamped=contents.found.unstamped,
        ),
    )


def _stations(found: Finding, stations: StationList) -> Finding:
    places = _places(stations)
    return replace(
        found,
        role="stations",
        format=found.format or "Station table",
        summary=f"{len(places):,} station(s) with a position",
        clues=Clues(places=places, once_each=len(places) > 0.9 * len(stations.rows)),
    )


def _places(stations: StationList) -> dict[str, tuple[float, float]]:
    rows = stations.rows[(stations.rows["lat"].abs() <= 90) & (stations.rows["lon"].abs() <= 180)]
    return dict(zip(rows["code"], zip(rows["lon"], rows["lat"], strict=True), strict=True))


def _points(source: Source, found: Finding, role: str | None) -> Finding:
    try:
        return _stations(found, read_stations(source))
    except InputError as error:
        taken = role or ("ignore" if isinstance(error, Unrecognised) else "stations")
        return found.failing(error, role=taken)


def _is_picture(source: Source) -> bool:
    if source.kind not in RASTERS:
        return False
    with opened(source) as raster:
        return bool(raster.file.count >= 3)
