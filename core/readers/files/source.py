"""One file to read, and what kind of file its first bytes say that it is."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, Self

from core.errors import InputError
from core.readers import limits
from core.readers.entry import Entry, inline
from core.readers.files.archives import open_zip
from core.readers.files.text import wide_encoding
from core.readers.notes import Notes, Remedy
from core.threads import remembered
from core.wording import Note, short

_MAGIC = {
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "xls",
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"II+\0": "tiff",
    b"MM\0+": "tiff",
    b"SQLite format 3\0": "geopackage",
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ": "xz",
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
    b"CDF\x05": "netcdf",
    b"\x89HDF": "netcdf",
    b"%PDF": "binary",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
}
RASTERS = ("tiff", "ascii-grid")
VECTORS = ("geopackage", "shapefile", "geojson")
TABLES = ("text", "xls", "xlsx", "parquet", "empty")


class Register(Protocol):
    """What the study's lists of stations know, for a file that leaves something open."""

    def share(self, labels: Sequence[str]) -> float:
        """How many of these texts name a station, from 0 to 1."""

    def sensor(self, label: str) -> tuple[str, str] | None:
        """The pollutant and the unit of the sensor of this name."""


@dataclass(kw_only=True)
class Found:
    """What reading a file has shown, beyond its values.

    ``floors`` are the numbers that stand for a reading below a detection limit. ``span`` is what
    its first and last times suggest that its times mark: "start", "end", "perhaps end" or "open",
    and "" where something else settles that. ``header`` is the same for files of one series. An
    ``unstamped`` file has no times, and nothing gives the period of an ``undated`` one.
    """

    floors: set[float] = field(default_factory=set)
    span: str = ""
    header: tuple[object, ...] = ()
    unstamped: bool = False
    undated: bool = False


@dataclass(frozen=True, kw_only=True)
class Source:
    """``label`` names the file in messages. ``named`` is false for a file found in a folder.

    ``timezone`` and ``crs`` are the study's, for a file that states none. A ``growing``
    file seems to be in the middle of being written. ``archive`` is the one that it came out of.
    ``given`` is the entry as the user wrote it, once it has been filled with a format's defaults.
    """

    path: Path
    label: str
    entry: Entry
    notes: Notes
    named: bool = True
    growing: bool = False
    archive: Path | None = None
    timezone: str = "UTC"
    crs: str | None = None
    given: Entry | None = None
    register: Register | None = None
    found: Found = field(default_factory=Found)

    @remembered
    def kind(self) -> str:
        try:
            with self.path.open("rb") as file:
                head = file.read(2048)
        except OSError as error:
            raise self.error(f"it cannot be read ({error.strerror})", "Check its rights") from None
        kind = next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)
        if kind == "zip":
            return self._zip_kind()
        if head.startswith(b"\0\0\x27\x0a") and self.path.suffix.lower() == ".shp":
            return "shapefile"
        if head[:3] == b"\0\0\0" and head[4:15] == b"\n\tOSMHeader":
            return "osm"
        if head.startswith(b"GRIB") and head[7:8] in (b"\x01", b"\x02"):
            return "grib"
        if head[257:262] == b"ustar":
            return "tar"
        if head[:3] == b"BZh" and head[4:10] == b"1AY&SY":
            return "bzip2"
        return kind or _text_kind(head)

    def with_defaults(self, **defaults: Any) -> Self:
        return replace(
            self, entry=self.entry.with_defaults(**defaults), given=self.given or self.entry
        )

    def note(self, text: str, count: Any = 1, example: str = "") -> None:
        self.notes.add(text, file=self.label, count=count, example=example)

    def skip(self, text: str, count: Any = 1, example: str = "") -> None:
        """Note that some of the file, or all of it, was not read."""
        self.note(Note(text, kind="skipped"), count, example)

    def enforce(self, count: float, limit: int, what: str, remedy: str) -> None:
        limits.enforce(count, limit, what, remedy, self.label)

    def error(
        self, cause: str, remedy: str = "", place: str = "", kind: type[InputError] = InputError
    ) -> InputError:
        return kind(cause, remedy, file=self.label, place=place)

    def damaged(self, reason: object, how: str = "Export", **more: Any) -> InputError:
        detail = f" ({short(str(reason), 100)})" if reason else ""
        return self.error(f"it is incomplete or damaged{detail}", f"{how} it again", **more)

    def remedy(self, before: str, after: str = "", **settings: Any) -> Remedy:
        """A remedy around some settings for this file. It shows the whole entry, to be pasted."""
        own = (self.given or self.entry).settings
        settings = {
            k: own.get(k, {}) | v if isinstance(v, dict) else v for k, v in settings.items()
        }
        remedy = Remedy(f"{before} {inline({'path': self.entry.path} | own | settings)}{after}")
        remedy.path, remedy.settings = self.entry.path, settings
        remedy.bare = f"{before} {inline(settings)[2:-2]}{after}"
        return remedy

    def beside(self, suffix: str) -> Path | None:
        """The file of the same name with another suffix, unless it is a link to elsewhere."""
        for path in (self.path.with_suffix(suffix), self.path.with_suffix(suffix.upper())):
            if path.is_symlink() and path.resolve().parent != self.path.resolve().parent:
                raise self.error(f"{path.name} is a link to another folder", "Copy the file here")
            if path.is_file():
                return path
        return None

    def _zip_kind(self) -> str:
        try:
            with open_zip(self.path, self.label) as archive:
                names = set(archive.namelist())
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError):
            return "zip"
        if "xl/workbook.xml" in names:
            return "xlsx"
        return "binary" if names & {"[Content_Types].xml", "mimetype"} else "zip"


def _text_kind(head: bytes) -> str:
    text = head.decode(wide_encoding(head) or "utf-8-sig", "replace").lstrip()
    if not text.strip("\0") and len(head) < 2048:
        return "empty"
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > len(text) / 20:
        return "binary"
    if re.match(r'\{\s*"', text):
        return "geojson"
    if re.match(r"ncols\s+\d+\s+nrows\s+\d", text, re.I):
        return "ascii-grid"
    return "markup" if re.match(r"<[?!a-zA-Z]", text) else "text"
