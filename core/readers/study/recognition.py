"""What a file is, judged by its content."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from rasterio.windows import Window

from core.errors import InputError
from core.readers.files.source import RASTERS, VECTORS, Source
from core.readers.formats import read_measurements
from core.readers.geo.rasters import opened
from core.readers.geo.vectors import POLYGONS, layers_of
from core.readers.layers.land_cover import class_field, is_corine
from core.readers.measurements.readings import Contents
from core.readers.notes import Incomplete, Notes, Unnamed, Unrecognised
from core.readers.quantities import WEATHER
from core.readers.stations.lists import StationList, read_stations, station_list
from core.readers.tables.sheets import read_tables
from core.readers.words import words

_FORMATS = {"tiff": "GeoTIFF", "ascii-grid": "ASCII grid", "geopackage": "GeoPackage"}
_FORMATS |= {"shapefile": "Shapefile", "geojson": "GeoJSON"}
_RASTER_NAMES = {
    "land_cover": r"corine|clc|land ?(cover|use)|landnutzung|cobertura",
    "population": r"\bpop|einwohner|bevolkerung|poblacion|habitant|people|worldpop",
    "altitude": r"altitud|elevation|\b(dem|dtm|dgm|mdt|mnt|alt|elev)\d*\b|srtm|etopo|hohe|quota",
}


@dataclass(frozen=True, kw_only=True)
class Clues:
    """What a file tells of the whole study. ``places`` are longitude and latitude by code.

    A ``doubtful`` file cannot be read yet, and is set aside if others fill its role.
    """

    doubtful: bool = False
    timezone: str | None = None
    country: str | None = None
    labels: frozenset[str] = frozenset()
    places: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What one file was taken for. ``problem`` says why it cannot be read so, if it cannot.

    ``name`` is that of the covariate, for a file of that role.
    """

    path: str
    role: str
    format: str = ""
    summary: str = ""
    pollutants: tuple[str, ...] = ()
    problem: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    clues: Clues = field(default_factory=Clues, repr=False)


def recognise(source: Source, role: str | None = None) -> Finding:
    """Read a file in the given role, or in the one that fits. Bad content does not raise."""
    source = replace(
        source, notes=Notes(), named=True, entry=replace(source.entry, path=source.label)
    )
    found = Finding(path=source.label, role=role or "ignore", options=source.entry.settings)
    if role == "ignore":
        return found
    try:
        found = replace(found, format=_FORMATS.get(source.kind, ""), name=_covariate_name(source))
        if source.kind in RASTERS:
            found = replace(found, role=role or _role_by_name(source) or "covariate")
            return _raster(source, found, role)
        if source.kind in VECTORS:
            found = replace(found, role=role or "zones")
            return _vector(source, found, role)
        if role not in (None, "measurements", "weather", "stations"):
            raise source.error("it is not a GeoTIFF, GeoPackage, GeoJSON file or shapefile")
        return _table(source, found, role)
    except InputError as error:
        return replace(found, problem=str(error))


def _table(source: Source, found: Finding, role: str | None) -> Finding:
    tables = read_tables(source)
    failure: InputError | None = None
    if role != "stations":
        try:
            return _measurements(found, read_measurements(source, tables), role)
        except (Unrecognised, Incomplete) as error:
            failure = error
        except InputError as error:
            return replace(found, role=role or "measurements", problem=str(error))
    if role in (None, "stations") and not isinstance(failure, Unnamed):
        try:
            return _stations(found, read_stations(source, tables=tables))
        except (Unrecognised, Incomplete) as error:
            failure = failure or error
        except InputError as error:
            clues = Clues(doubtful=role is None)
            return replace(found, role="stations", problem=str(error), clues=clues)
    if isinstance(failure, Unnamed) and role is None:
        return replace(found, role="measurements", problem=str(failure), clues=Clues(doubtful=True))
    return replace(found, problem=str(failure))


def _measurements(found: Finding, contents: Contents, role: str | None) -> Finding:
    weather = [part for part in contents.readings if part.quantity in WEATHER]
    pollutants = [part for part in contents.readings if part.quantity not in WEATHER]
    role = role or ("weather" if weather and not pollutants else "measurements")
    if not (parts := weather if role == "weather" else pollutants):
        return replace(found, role=role, format=contents.format, summary="No valid readings")
    names = tuple(dict.fromkeys(part.quantity for part in parts))
    labels = frozenset(part.labels[at] for part in parts for at in np.unique(part.station))
    first, last = min(p.seconds.min() for p in parts), max(p.seconds.max() for p in parts)
    span = " to ".join(str(np.datetime64(int(end), "s").astype("M8[D]")) for end in (first, last))
    span += " UTC" * (parts[0].step == "hour")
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
            timezone=contents.timezone, country=contents.country, labels=labels, places=places
        ),
    )


def _stations(found: Finding, stations: StationList) -> Finding:
    places = _places(stations)
    return replace(
        found,
        role="stations",
        format=found.format or "Station table",
        summary=f"{len(places):,} station(s) with a position",
        clues=Clues(places=places),
    )


def _places(stations: StationList) -> dict[str, tuple[float, float]]:
    rows = stations.rows[(stations.rows["lat"].abs() <= 90) & (stations.rows["lon"].abs() <= 180)]
    return dict(zip(rows["code"], zip(rows["lon"], rows["lat"], strict=True), strict=True))


def _vector(source: Source, found: Finding, role: str | None) -> Finding:
    try:
        polygons = layers_of(source, POLYGONS)
    except Unrecognised as error:
        return replace(found, role=role or "ignore", problem=str(error))
    if role == "stations" or (role is None and not polygons):
        try:
            return _stations(found, read_stations(source))
        except InputError as error:
            taken = role or ("ignore" if isinstance(error, Unrecognised) else "stations")
            return replace(found, role=taken, problem=str(error))
    if not polygons or role not in (None, "zones", "land_cover"):
        raise source.error(f"it cannot be read as {role}", "Choose another role or file")
    if chosen := source.entry.layer:
        polygons = {name: fields for name, fields in polygons.items() if name == chosen}
    corine = any(map(class_field, polygons.values()))
    role = role or ("land_cover" if corine else "zones")
    return replace(found, role=role, summary="CORINE polygons" if role != "zones" else "Polygons")


def _raster(source: Source, found: Finding, role: str | None) -> Finding:
    if role not in (None, "land_cover", "population", "covariate"):
        raise source.error(f"a raster cannot be read as {role}", "Choose another role or file")
    with opened(source) as raster:
        rows, columns = raster.file.shape
        summary = f"{columns:,} × {rows:,} pixels, {raster.crs.name}"
        if role is None and raster.file.count >= 3:
            return replace(found, role="ignore", summary="A colour picture")
        if role is None and not _role_by_name(source):
            corners = [
                (int(columns * x), int(rows * y)) for x in (0, 0.4, 0.7) for y in (0, 0.4, 0.7)
            ]
            whole = Window(0, 0, columns, rows)
            samples = [
                raster.read(Window(*at, 300, 300).intersection(whole)).ravel() for at in corners
            ]
            if is_corine(np.concatenate(samples)):
                found = replace(found, role="land_cover")
    return replace(found, summary=summary)


def _said(source: Source) -> str:
    return " ".join(words(PurePosixPath(source.label).stem))


def _role_by_name(source: Source) -> str | None:
    said = (role for role, pattern in _RASTER_NAMES.items() if re.search(pattern, _said(source)))
    role = next(said, None)
    return "covariate" if role == "altitude" else role


def _covariate_name(source: Source) -> str:
    if re.search(_RASTER_NAMES["altitude"], _said(source)):
        return "altitude"
    return _said(source).replace(" ", "_") if len(_said(source)) > 4 else f"{_said(source)}_raster"
