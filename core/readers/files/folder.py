"""From the paths in a study file to files: folders, globs and archives, confined if asked."""

import glob
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Self

from core.errors import InputError
from core.readers import limits
from core.readers.entry import Entry
from core.readers.files.archives import ARCHIVES, Budget, unpack
from core.readers.files.source import Source
from core.readers.notes import Incomplete, Notes
from core.wording import short

_SETTLED_SECONDS = 60
_HIDDEN = re.compile(r"^(\.|~\$|__MACOSX$|Thumbs\.db$)|\.(part|tmp|crdownload|filepart)$", re.I)
_COMPANIONS = re.compile(
    r"\.(shx|dbf|prj|cpg|sbn|sbx|qix|qmd|qml|lyr|tfw|ovr|aux\.xml|gpkg-shm|gpkg-wal|toml)$"
    r"|-metadata\.json$",
    re.I,
)


class Folder:
    """The folder of a study. With ``within``, no path may lead out of that folder.

    Archives are unpacked into a private temporary folder, which lasts as long as the context.
    """

    def __init__(self, path: Path, within: Path | None = None) -> None:
        self.path, self.within = path, within and within.resolve()
        self.notes = Notes()
        self._budget = Budget()
        self._unpacked: dict[Path, Path] = {}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def sources(self, entry: Entry) -> list[Source]:
        """The files that an entry stands for, with archives replaced by their members."""
        paths, member = self._locate(entry.path)
        named = paths == [self.path / _slashed(entry.path)]
        found: list[Source] = []
        for path in paths:
            source = Source(
                path=path, label=self._label(path), entry=entry, notes=self.notes, named=named
            )
            try:
                found += self.expand(source, member)
            except Incomplete:
                if member:
                    raise
                found.append(source)  # Whoever reads it decides whether it can be skipped.
        if not found:
            raise _missing(entry.path)
        growing = _growing(paths)
        return [replace(source, growing=source.path == growing) for source in found]

    def files(self, pattern: str, *, required: bool = True) -> list[Source]:
        """The files on disk that a path stands for, with archives left packed."""
        labels = {path: self._label(path) for path in self._locate(pattern)[0]}
        if required and not labels:
            raise _missing(pattern)
        return [
            Source(path=path, label=label, entry=Entry(path=label), notes=self.notes)
            for path, label in labels.items()
        ]

    def expand(self, source: Source, member: str = "", depth: int = 0) -> list[Source]:
        """A plain file itself, or the members of an archive at or below the path ``member``."""
        if source.kind not in ARCHIVES:
            return [] if member else [source]
        source.enforce(depth + 1, limits.MAX_ARCHIVE_DEPTH, "nested archives", "Unpack it")
        root = self._unpack(source)
        paths, source = list(_walk(root)), replace(source, archive=source.archive or source.path)
        found = []
        for path in paths:
            name = path.relative_to(root).as_posix()
            inner = member.removeprefix(name).lstrip("/") if member.startswith(f"{name}/") else ""
            if not member or inner or f"{name}/".startswith(f"{member}/"):
                named = name == member or (source.named and len(paths) == 1)
                child = replace(source, path=path, label=f"{source.label}/{name}", named=named)
                found += self.expand(child, inner, depth + 1)
        return found

    def fingerprint(self, patterns: Iterable[str], settings: str) -> str:
        """Changes when a file is added, removed or written. No file is opened."""
        digest = hashlib.sha256(settings.encode(errors="replace"))
        for pattern in patterns:
            try:
                for path in self._locate(pattern)[0]:
                    shape = path.suffix.lower() == ".shp"
                    for part in (path, *(path.with_suffix(s) for s in (".dbf", ".prj") if shape)):
                        if part.exists():
                            facts = part.stat()
                            digest.update(f"{part!a} {facts.st_size} {facts.st_mtime_ns}".encode())
            except (InputError, OSError):
                digest.update(b"missing")
        return digest.hexdigest()[:16]

    def confine(self, path: Path, name: str) -> None:
        """Refuse a path that leads outside, by its spelling or through a link."""
        if self.within and not Path(os.path.realpath(path)).is_relative_to(self.within):
            raise _outside(name)

    def _locate(self, pattern: str) -> tuple[list[Path], str]:
        """The files on disk, and the rest of the path where it leads into an archive."""
        if re.match(r"[a-z][\w+.-]+://|/vsi", pattern, re.I):
            raise InputError("only files on disk are read", "Download it first", file=pattern)
        spelled = _slashed(pattern)
        if self.within and PureWindowsPath(spelled).anchor:
            raise _outside(pattern)
        path, member = self.path / spelled, ""
        self.confine(path, pattern)
        try:
            if path.exists():
                found: Iterable[Path] = _walk(path) if path.is_dir() else [path]
            elif archive := next((parent for parent in path.parents if parent.is_file()), None):
                found, member = [archive], path.relative_to(archive).as_posix()
            elif self.within and ".." in re.split(r"[*?[]", spelled, maxsplit=1)[-1].split("/"):
                raise _outside(pattern)
            else:
                found = self._matches(spelled)
            paths = []
            for file in found:
                self.confine(file, pattern)
                paths += [file] * file.is_file()
                limits.enforce(len(paths), limits.MAX_FILES, "files", "Name fewer", pattern)
        except OSError as error:
            cause = f"it cannot be read ({error.strerror})"
            raise InputError(cause, "Check the path", file=short(pattern, 200)) from None
        return sorted(set(paths)), member

    def _matches(self, pattern: str) -> Iterator[Path]:
        for name in glob.iglob(pattern, root_dir=self.path, recursive=True):  # noqa: PTH207
            path = self.path / name
            self.confine(path, pattern)
            if path.is_dir():
                yield from _walk(path)
            elif _wanted(path.name):
                yield path

    def _label(self, path: Path) -> str:
        return (path.relative_to(self.path) if path.is_relative_to(self.path) else path).as_posix()

    def _unpack(self, source: Source) -> Path:
        if source.path not in self._unpacked:
            self._scratch = self._scratch or tempfile.TemporaryDirectory(
                prefix="airkrige-", ignore_cleanup_errors=True
            )
            target = Path(tempfile.mkdtemp(dir=self._scratch.name))
            unpack(source.path, source.kind, source.label, target, self._budget)
            self._unpacked[source.path] = target
        return self._unpacked[source.path]


def _growing(paths: list[Path]) -> Path | None:
    """The newest file, if it was written just now and, unlike the one before, has no last line end.

    Its last number may be cut short, which nothing in the file itself can show.
    """

    def ends_whole(path: Path) -> bool:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 1, 0))
            return file.read() in (b"\n", b"\r")

    with suppress(OSError):
        recent = sorted(paths, key=lambda path: path.stat().st_mtime_ns)[-2:]
        if len(recent) == 2 and sum(map(ends_whole, recent)) == 1:
            cut = min(recent, key=ends_whole)
            age = recent[1].stat().st_mtime - cut.stat().st_mtime
            if age == 0 and time.time() - cut.stat().st_mtime < _SETTLED_SECONDS:
                return cut
    return None


def _slashed(path: str) -> str:
    return path.replace("\\", "/")


def _wanted(name: str) -> bool:
    return not (_HIDDEN.search(name) or _COMPANIONS.search(name))


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _HIDDEN.search(name))
        yield from (Path(parent, name) for name in sorted(names) if _wanted(name))


def _missing(pattern: str) -> InputError:
    return InputError(
        "there is no such file, or no file in that place",
        "Check the path; it is relative to the study file",
        file=pattern,
    )


def _outside(name: str) -> InputError:
    return InputError(
        "the path leads outside the study's folder",
        "Put the file in the folder, and name it by a relative path",
        file=name,
    )
