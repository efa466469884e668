"""A study file, and everything that one region has."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from core.data import Grid, Observations, Sites, Surroundings
from core.data.origin import Exclusion, Origin
from core.data.screening import cautions, silences
from core.data.steps import STEPS, step_named, steps_from
from core.errors import InputError
from core.readers.files.folder import Folder
from core.readers.quantities import quantity_named
from core.readers.stations.sites import read_sites
from core.readers.study.exclusions import parse_exclusions
from core.readers.study.loading import Loaded, Loader
from core.readers.study.study_file import StudyFile
from core.readers.study.survey import Survey
from core.reprs import Brief
from core.wording import listed, short

MIN_STATIONS = 3
_EXAMPLES = Path(__file__).parent.parent / "assets" / "examples"
Location = str | PathLike[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Study(Brief):
    """The stations, readings and surroundings of one region, as its files were when it was opened.

    Make one with `open`. ``path`` is its study file. ``notes`` say what was detected, converted or
    dropped. ``fingerprint`` differs whenever a file of the study has changed.

    >>> study = Study.open("example:germany")
    >>> study.pollutants
    ['PM10']
    >>> study.observations("PM10", start="2005-02-01", end="2005-02-07").values.shape[1]
    7
    """

    path: Path
    notes: tuple[str, ...] = field(repr=False)
    fingerprint: str
    _file: StudyFile = field(repr=False)
    _loaded: Loaded = field(repr=False)
    _within: Path | None = field(repr=False)
    _shown = ("title", "path", "pollutants", "stations", "zones", "crs", "timezone", "notes")

    @classmethod
    def open(cls, source: Location, *, within: Location | None = None) -> Self:
        """Read ``source``: a study file, a folder that holds ``study.toml``, or ``example:NAME``.

        With ``within``, no file outside that folder is read: use it for what others upload.
        """
        path = _study_path(source)
        root = None if within is None else Path(within).resolve()
        Folder(path.parent, root).confine(path, path.name)
        shown = Path(source, path.name) if Path(source).is_dir() else source
        return cls._read(path, StudyFile.read(path, path.name if root else str(shown)), root)

    @classmethod
    def from_survey(cls, survey: Survey) -> Self:
        """The study that a survey would write, with no study file written."""
        return cls._read(survey.folder / "study.toml", survey.study_file(), survey.within)

    @classmethod
    def _read(cls, path: Path, file: StudyFile, root: Path | None) -> Self:
        with Folder(path.parent, root) as folder:
            fingerprint = _fingerprint(folder, path, file)  # First: no later write is missed.
            loaded = Loader(file, folder).load()
        return cls(
            path=path,
            notes=folder.notes.lines(),
            fingerprint=fingerprint,
            _file=file,
            _loaded=loaded,
            _within=root,
        )

    @property
    def title(self) -> str:
        """The study file's title, or else its folder's name."""
        return self._file.title or self.path.parent.name

    @property
    def timezone(self) -> str:
        """The IANA name of the zone in which days begin and end."""
        return self._file.timezone or "UTC"

    @property
    def country(self) -> str | None:
        """The two-letter ISO code that gives the public holidays, if any."""
        return self._file.country

    @property
    def credits(self) -> str:
        """Whom to credit for the data. Maps and files repeat it."""
        return self._file.credits

    @property
    def simulated(self) -> bool:
        """Whether the readings are made up. Maps and files then say so."""
        return self._file.simulated

    @property
    def min_coverage(self) -> float:
        """The share of a period, from 0 to 1, that a station must have read to be mapped."""
        return self._file.min_coverage

    @property
    def excluded(self) -> tuple[Exclusion, ...]:
        """What is left out. Each has a ``station``, ``pollutant``, ``start`` and ``end``."""
        return self._loaded.excluded

    def excluding(self, exclude: Iterable[Any]) -> Self:
        """The study read again, with ``exclude`` in place of that key of its study file.

        >>> study = Study.open("example:germany")
        >>> fewer = study.excluding(["DESH001", {"station": "DENI063", "to": "2005-03-31"}])
        >>> [str(left_out) for left_out in fewer.excluded]
        ['DESH001', 'DENI063 (to 2005-03-31)']
        """
        given = [exclude] if isinstance(exclude, str | dict) else list(exclude)
        file = replace(self._file, exclude=parse_exclusions(given))
        return self._read(self.path, file, self._within)

    @property
    def death_rate(self) -> float | None:
        """Natural deaths a year per 100,000 residents, if the study file gives them."""
        return self._file.death_rate

    @property
    def stations(self) -> Sites:
        """The stations that have a position and a reading."""
        return self._loaded.stations

    @property
    def crs(self) -> CRS:
        """The projected CRS, in metres, of the stations, zones and grids."""
        return self.stations.crs

    @property
    def surroundings(self) -> Surroundings:
        """The study's layers, such as land cover and population."""
        return self.stations.surroundings or Surroundings()

    @property
    def zones(self) -> gpd.GeoDataFrame | None:
        """The reporting areas, with ``name`` and perhaps ``population`` and ``deaths``."""
        return self._loaded.zones

    @property
    def outline(self) -> shapely.Geometry:
        """The area that maps cover."""
        return self._loaded.outline

    @property
    def pollutants(self) -> list[str]:
        """The first is the default. Those with too few stations for a map come last."""
        readings = self._loaded.readings
        most = {
            name: max(len(own.stations) for own in readings[name].values()) for name in readings
        }
        return sorted(readings, key=lambda name: most[name] < MIN_STATIONS)

    def steps(self, pollutant: str | None = None) -> list[str]:
        """The steps that a pollutant can be mapped at. The first is the default."""
        measured = self._by_step(pollutant)
        most = max(len(own.stations) for own in measured.values())
        enough = max(most / 2, min(most, MIN_STATIONS))
        steps = sorted(
            measured, key=lambda s: (len(measured[s].stations) < enough, [*STEPS].index(s))
        )
        return list(dict.fromkeys(step for own in steps for step in steps_from(own)))

    def measured(
        self,
        pollutant: str | None = None,
        *,
        step: str | None = None,
        start: Any = None,
        end: Any = None,
    ) -> Observations:
        """As `observations`, however few the stations or thin their coverage.

        It has the stations that measure the ``pollutant`` at this ``step`` or a finer one, from
        the local date ``start`` to ``end``.
        """
        found = self._unscreened(pollutant, step, start, end)
        return replace(found, notes=(*found.notes, *cautions(found), *silences(found)))

    def _unscreened(
        self, pollutant: str | None, step: str | None, start: Any, end: Any
    ) -> Observations:
        measured = self._by_step(pollutant)
        step = step_named(step or self.steps(pollutant)[0]).name
        able = [measured[own] for own in STEPS if own in measured and step in steps_from(own)]
        current = [own for own in able if own.timeline.within(start, end).any()]
        chosen = current or able[:1] or list(measured.values())[:1]  # The last two raise below.
        parts = [own.between(start, end).aggregate(step) for own in chosen]
        return parts[0] if len(parts) == 1 else self._merged(parts)

    def observations(
        self,
        pollutant: str | None = None,
        *,
        step: str | None = None,
        start: Any = None,
        end: Any = None,
    ) -> Observations:
        """The readings to map, from the stations that meet `min_coverage` in the period.

        Parameters
        ----------
        pollutant
            One of `pollutants`, by default the first.
        step
            One of `steps`, by default the first. Finer readings are gathered into it.
        start, end
            Local dates, such as "2005-02-01" or "2005". Both count. By default, all there is.
        """
        gathered = self.measured(pollutant, step=step, start=start, end=end)
        found = gathered.covered(self.min_coverage)
        if len(found.stations) < MIN_STATIONS:
            thin = self.min_coverage and len(gathered.covered().stations) >= MIN_STATIONS
            raise InputError(
                f"{found.pollutant} has fewer than three stations with enough readings "
                f"({listed(found.stations.ids) or 'none'}), and a map needs at least 3 stations",
                "Lower min_coverage, or choose another period"
                if thin
                else "Add stations, or choose another pollutant, period or step",
            )
        return found

    def grid(self, cell_size: float | None = None, *, site_type: str = "background") -> Grid:
        """Cells over the outline, each standing for a place of ``site_type``.

        ``cell_size`` is in metres. The default is round and gives a quick map.
        """
        return Grid.covering(
            self.outline,
            crs=self.crs,
            cell_size=cell_size,
            site_type=site_type,
            surroundings=self.surroundings,
        )

    def sites(self, source: Location | pd.DataFrame) -> Sites:
        """Places to predict at, from a ``source`` that has the form of a stations table.

        A file's x and y are in the CRS of the stations' own x and y; a DataFrame's, and those
        of a study whose stations have none, are in the study's. A column ``crs`` overrides both.
        """
        own = None if isinstance(source, pd.DataFrame) else self._loaded.station_crs
        return read_sites(source, self.stations, own or self.crs.srs)

    def changed(self) -> bool:
        """Whether opening the study again would read other files, or newer ones."""
        folder = Folder(self.path.parent, self._within)
        return _fingerprint(folder, self.path, self._file) != self.fingerprint

    def reads(self, path: Location) -> bool:
        """Whether ``path`` is the study file, or a file that one of its entries stands for."""
        folder, path = Folder(self.path.parent, self._within), Path(path)
        if not path.is_file():
            return False
        named = (folder.files(entry.path, required=False) for *_, entry in self._file.entries())
        own = [self.path, *(source.path for sources in named for source in sources)]
        return any(file.exists() and path.samefile(file) for file in own)

    def _annual_samples(self, pollutant: str) -> Observations | None:
        """The years of the stations that take samples longer than a day."""
        return self._by_step(pollutant).get("year")

    def _by_step(self, pollutant: str | None) -> dict[str, Observations]:
        wanted = quantity_named(pollutant or self.pollutants[0]).casefold()
        for name, measured in self._loaded.readings.items():
            if name.casefold() == wanted:
                return measured
        raise InputError(
            f"The study has no pollutant '{short(str(pollutant))}'",
            f"Use one of {listed(self.pollutants, 20)}",
        )

    def _merged(self, parts: list[Observations]) -> Observations:
        """Where a station has both, a value measured at a longer step wins over a gathered one."""
        frame = parts[-1].to_frame()
        for part in parts[-2::-1]:
            frame = frame.combine_first(part.to_frame())
        timeline = parts[0].timeline.between(frame.index.min(), frame.index.max())
        stations = self.stations.subset(np.isin(self.stations.ids, frame.columns))
        weathers = [part.weather for part in parts if part.weather is not None]
        return replace(
            parts[0],
            stations=stations,
            timeline=timeline,
            values=frame.reindex(index=timeline.times, columns=stations.ids).to_numpy().T,
            weather=pd.concat(weathers).groupby(level=0).first().asfreq(timeline.rule.frequency)
            if weathers
            else None,
            notes=tuple(note for part in parts for note in part.notes),
            origin=Origin.joined(part.origin for part in parts),
        )


def _study_path(source: Location) -> Path:
    text = str(source)
    if text.startswith("example:"):
        known = {path.parent.name: path for path in _EXAMPLES.glob("*/study.toml")}
        if (name := text.removeprefix("example:")) not in known:
            examples = listed(f"example:{name}" for name in sorted(known))
            raise InputError(f"There is no example '{short(name)}'", f"Use one of {examples}")
        return known[name]
    try:
        path = Path(source).absolute()
        if path.is_dir() and not (path := path / "study.toml").is_file():
            remedy = f"Write one with: airkrige init {text}"
            raise InputError("the folder holds no study.toml", remedy, file=source)
        with path.open("rb"):
            return path.parent.resolve() / path.name
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path", file=source) from None
    except OSError as error:
        raise InputError(
            f"it cannot be read ({error.strerror})", "Check the path", file=source
        ) from None


def _fingerprint(folder: Folder, path: Path, file: StudyFile) -> str:
    return folder.fingerprint(
        [path.name, *(entry.path for *_, entry in file.entries())], file.text()
    )
