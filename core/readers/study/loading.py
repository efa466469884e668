"""Read all the files that a study file names, and put them together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from core import progress
from core.data import Observations, Sites, Surroundings, Timeline
from core.data.origin import Exclusion
from core.data.projection import crs_around
from core.errors import InputError
from core.readers import limits
from core.readers.crs import crs_named, true_to_scale
from core.readers.entry import Entry
from core.readers.files.folder import Folder
from core.readers.files.source import RASTERS, TABLES, Source
from core.readers.formats import read_measurements
from core.readers.geo.rasters import opened
from core.readers.geo.region import Region
from core.readers.layers import LAYERS
from core.readers.layers.land_cover import land_of
from core.readers.layers.registry import LayerKind
from core.readers.measurements.merging import latest
from core.readers.measurements.readings import Contents, Readings
from core.readers.measurements.weather import weather_of
from core.readers.notes import Incomplete, Notes, Unrecognised
from core.readers.quantities import WEATHER
from core.readers.stations.lists import StationList, read_stations, station_list
from core.readers.stations.network import Network, locate, sites_of
from core.readers.stations.register import StationRegister
from core.readers.study.agreement import refuse_undated_among_dated, stamps_by_series
from core.readers.study.exclusions import by_code
from core.readers.study.gathering import gathered
from core.readers.study.study_file import StudyFile
from core.threads import remembered
from core.wording import listed

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True, eq=False)
class Loaded:
    """``readings`` are by pollutant, then by the step that they were measured at.

    ``station_crs`` is the CRS of the stations' x and y, if they were given so.
    """

    stations: Sites
    readings: dict[str, dict[str, Observations]]
    zones: gpd.GeoDataFrame | None
    outline: shapely.Geometry
    station_crs: str | None
    excluded: tuple[Exclusion, ...] = ()


class Loader:
    def __init__(self, file: StudyFile, folder: Folder) -> None:
        self.file, self.folder, self.notes = file, folder, folder.notes
        self._count = 0
        self._register = StationRegister(lambda: self._listed)

    def load(self) -> Loaded:
        file = self.file
        for *_, entry in file.entries():  # A wrong path is reported before any long reading.
            self.folder.files(entry.path)
        if not file.timezone:
            self.notes.add("The study states no timezone, so days and weekdays follow UTC")
        contents = self._contents()
        parts = latest(
            [part for own in contents for part in own.readings + own.withdrawn], self.notes
        )
        network = locate(_labels(parts, self.notes), self._station_lists(contents), self.notes)
        pollutants = list(dict.fromkeys(part.quantity for part in parts))
        excluded = by_code(file.exclude, network.codes, network.names, pollutants)
        network = network.without(
            {e.station for e in excluded if e == Exclusion(station=e.station)}
        )
        network.check_orientation(file.timezone, file.country)
        stations = sites_of(network.rows, self._crs(network))
        surroundings, zones, outline = self._layers(
            stations.like(stations), network.swap, _year(parts)
        )
        stations = replace(stations, surroundings=surroundings)
        projected = (name for name in network.rows["crs"].unique() if crs_named(name).is_projected)
        weather = list(chain(*self._each(file.weather, self._weather, "Reading weather")))
        calendar = Timeline(
            times=pd.DatetimeIndex([]),
            step="day",
            timezone=file.timezone or "UTC",
            country=file.country,
        )
        readings = gathered(
            *(parts, network.codes, stations, calendar),
            *(weather_of(weather, self.notes), excluded, self.notes),
        )
        measured = [own for steps in readings.values() for own in steps.values()]
        for kind in (LAYERS[role] for role in file.layers):
            if kind.check:
                kind.check(surroundings.layer(kind.key), measured, self.notes)
        return Loaded(
            stations=stations,
            readings=readings,
            zones=zones,
            outline=outline,
            station_crs=next(projected, None),
            excluded=excluded,
        )

    def _sources(self, entry: Entry) -> list[Source]:
        context = {"timezone": self.file.timezone or "UTC", "crs": self.file.crs}
        return [replace(source, **context) for source in self.folder.sources(entry)]  # type: ignore[arg-type]

    def _each(
        self, entries: Iterable[Entry], read: Callable[[Source], Result], label: str
    ) -> Iterator[Result]:
        """Read each file once. A half-written one is skipped, and so is a stranger in a folder."""
        sources: dict[object, Source] = {}
        for source in chain.from_iterable(map(self._sources, entries)):
            # A file that is named, with its settings, is not read again as part of its folder.
            key = source.path, repr(source.entry.settings) if source.named else ""
            sources[key] = source
        named = {source.path for source in sources.values() if source.named}
        chosen = [source for source in sources.values() if source.named or source.path not in named]
        skipped = []
        for source in progress.track(chosen, label):
            try:
                yield read(source)
            except (Incomplete, Unrecognised) as error:
                if source.named and isinstance(error, Unrecognised):
                    raise
                later = "; it is read once it is whole" * isinstance(error, Incomplete)
                source.skip(f"skipped, since {error.cause}{later}")
                skipped.append(error)
        if skipped and len(skipped) == len(chosen):
            raise skipped[0]

    def _contents(self) -> list[Contents]:
        def read(source: Source) -> tuple[Source, Contents]:
            return source, self._measurements(source)

        files = list(self._each(self.file.measurements, read, "Reading measurements"))
        for at, stamps in stamps_by_series([own.found for _, own in files]).items():
            source, before = files[at]
            self.notes.forget(source.label)
            self._count -= sum(len(part.values) for part in before.readings)
            files[at] = read(source.with_defaults(stamps=stamps))
            source.note(f"its times were taken to mark the {stamps}, as in the files like it")
        if not all(own.found.unstamped for _, own in files):
            for source in (s for s, own in files if own.found.unstamped and not s.named):
                self.notes.forget(source.label)
                source.skip("skipped, since it has no dates; name it in the study file to read it")
            files = [(s, own) for s, own in files if s.named or not own.found.unstamped]
        refuse_undated_among_dated([(source, own.found) for source, own in files])
        return [own for _, own in files]

    def _measurements(self, source: Source) -> Contents:
        contents = read_measurements(replace(source, register=self._register))
        readings = [part for part in contents.readings if part.quantity not in WEATHER]
        if len(readings) < len(contents.readings):
            if not readings:
                remedy = "Name it as the study's weather"
                raise source.error("it holds weather only", remedy, kind=Unrecognised)
            source.note("its weather is used only if the study also names the file as weather")
        self._count += sum(len(part.values) for part in readings)
        remedy = "Split the study by period or region"
        source.enforce(self._count, limits.MAX_READINGS, "readings so far", remedy)
        source.note("it holds no valid reading of a pollutant", not readings)
        return replace(contents, readings=readings)

    def _weather(self, source: Source) -> list[Readings]:
        found = [
            part
            for part in latest(read_measurements(source).readings, self.notes)
            if part.quantity in WEATHER
        ]
        if not found:
            remedy = "Call its columns temperature, humidity and wind_speed"
            raise source.error("it holds no weather", remedy, kind=Unrecognised)
        return found

    @remembered
    def _listed(self) -> list[StationList]:
        read = partial(read_stations, covariates=list(self.file.layers.get("covariate", ())))
        return list(self._each(self.file.stations, read, "Reading stations"))

    def _station_lists(self, contents: list[Contents]) -> Iterator[StationList]:
        names = list(self.file.layers.get("covariate", ()))
        yield from self._listed
        for table in (table for own in contents for table in own.places):
            try:
                yield station_list(table, names)
            except InputError as error:
                if not self.file.stations:
                    raise
                table.source.note(f"its own coordinates were not used, since {error.cause}")

    def _files(self, entry: Entry, kind: LayerKind) -> Any:
        if kind.read_each:
            return list(self._each([entry], kind.read_each, "Reading layers"))
        return self._one(entry, kind.files)

    def _one(self, entry: Entry, kinds: tuple[str, ...]) -> Source:
        """The one layer that an entry stands for, among the other files of a folder or archive."""
        sources = self._sources(entry)
        fitting = [source for source in sources if source.kind in kinds] or sources[:1]
        fitting = [source for source in fitting if source.kind not in TABLES] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"it holds several layers: {listed(source.label for source in fitting)}",
                f'Name one, as "{fitting[0].label}"',
                file=entry.path,
            )
        return fitting[0]

    def _crs(self, network: Network) -> CRS:
        """The study's own CRS, else that of its land cover, else one that suits the stations."""
        lon, lat = network.rows["lon"], network.rows["lat"]
        if self.file.crs:
            if true_to_scale(crs := crs_named(self.file.crs), lon.median(), lat.median()):
                return crs
            self.notes.add(
                "The study's crs does not measure in true metres here, so maps use another"
            )
        if cover := self.file.layer("land_cover"):
            source = self._one(cover, LAYERS["land_cover"].files)
            if source.kind in RASTERS:
                with opened(source) as raster:
                    if true_to_scale(raster.crs, lon.median(), lat.median()):
                        return raster.crs
        return crs_around(lon.to_numpy(), lat.to_numpy())

    def _layers(
        self, stations: Sites, swap: str, year: int | None
    ) -> tuple[Surroundings, gpd.GeoDataFrame | None, shapely.Geometry]:
        region = Region.around(stations, swap, reach=2 if self.file.layer("land_cover") else 1)
        region = replace(region, year=year)
        layers: dict[str, Any] = {}
        # The zones come first, since they bound what is read of the others.
        roles = sorted(self.file.layers, key=lambda role: role != "zones")
        for kind in progress.track([LAYERS[role] for role in roles], "Reading layers"):
            read = {
                name: kind.read(self._files(entry, kind), region, name)
                for name, entry in self.file.layers[kind.role].items()
            }
            layers[kind.key] = read if kind.name_of else read[""]
            if kind.key == "zones":
                region = replace(region.over(layers["zones"].union_all()), zones=layers["zones"])
        zones, cover = layers.pop("zones", None), layers.get("land_cover")
        if zones is not None:
            zones = zones.drop(columns="keys")
            if isinstance(layers.get("population"), pd.Series):
                zones["population"] = layers.pop("population").to_numpy()
        outline = land_of(cover, region) if cover and zones is None else region.area
        return Surroundings.of(layers), zones, outline


def _year(parts: list[Readings]) -> int | None:
    last = max(part.seconds.max() for part in parts)
    return None if parts[0].undated else pd.Timestamp(last, unit="s").year


def _labels(parts: list[Readings], notes: Notes) -> list[str]:
    """The stations that have a reading, as the files call them."""
    if not parts:
        reasons = " ".join(notes.lines()[:5]).removesuffix(".")
        raise InputError(
            f"The measurements hold no valid reading. {reasons}".removesuffix(". "),
            "Check the files and their flags, or set pollutant to the name that a file uses",
        )
    return [part.labels[at] for part in parts for at in pd.unique(part.station)]
