"""The studies that a server offers."""

import logging
import math
import time
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import assets
from core import Study
from core.errors import Cancelled
from core.readers.study.exclusions import from_json
from dashboard.runtime.cache import Cache
from dashboard.studies.data_root import data_root, studies_in
from dashboard.studies.keys import keys_of, name_of, unused

log = logging.getLogger("airkrige.studies")
_EXAMPLES = Path(assets.__file__).parent / "examples"
_FIRST_EXAMPLE = "germany"
_opened = Cache(items=8, megabytes=2048)
#: When each source last failed as the first page. It gets another try after a while.
_failed: dict[str, float] = {}
_RETRY_SECONDS = 300


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A study on offer. Links carry its ``key``, which gives away no path and opens no other."""

    key: str
    title: str
    source: str

    @property
    def failed(self) -> bool:
        return time.monotonic() - _failed.get(self.source, -math.inf) < _RETRY_SECONDS

    def open(self) -> Study:
        """The study as it was last read. All browser tabs share it."""
        return _opened.get(self.source, lambda: Study.open(self.source))

    def at_hand(self) -> bool:
        """Whether `latest` has nothing to read."""
        return self.source in _opened and not self.open().changed()

    def latest(self) -> Study:
        """The study as its files stand now."""
        if self.open().changed():
            _opened.discard(self.source)
        return self.open()


def excluding(study: Study, exclude: str) -> Study:
    """A study with other exclusions, given as JSON; itself for none. It reads the files."""
    if not exclude:
        return study
    key = study.path, study.fingerprint, exclude
    return _opened.get(key, lambda: study.excluding(from_json(exclude)))


def catalogue(sources: Sequence[str] = ()) -> dict[str, Entry]:
    """Entries by key, for study files, study folders and folders of those; else the examples.

    Studies saved from the Data tab follow. A source that cannot be read is listed all the same,
    so that opening it says why.
    """
    examples = sorted(path.parent.name for path in _EXAMPLES.glob("*/study.toml"))
    examples.sort(key=lambda name: name != _FIRST_EXAMPLE)
    listed = [str(source) for source in sources] or [f"example:{name}" for name in examples]
    if root := data_root(sources):
        listed += (inside := [str(file) for file in studies_in(root)])
        if inside and _offered(root) == [root] and not (root / "study.toml").exists():
            # All of its studies lie deeper, so it must not be taken for a broken one.
            listed = [source for source in listed if Path(source).resolve() != root]
    found: dict[Path | str, str] = {}  # the source of each study file, or of each example
    for source in listed:
        if source.startswith("example:"):
            found[source] = source
            continue
        for path in _offered(Path(source)):
            found.setdefault((path / "study.toml" if path.is_dir() else path).resolve(), str(path))
    titles = {file: _title(file, name_of(file)) for file in found if isinstance(file, Path)}
    keys = keys_of(titles, root)
    entries: dict[str, Entry] = {}
    for file, source in found.items():
        if isinstance(file, Path):
            key, title = keys[file], unused(titles[file], [e.title for e in entries.values()])
        else:
            example = _EXAMPLES / source.removeprefix("example:") / "study.toml"
            key, title = source, _title(example, source)
        entries[key] = Entry(key=key, title=title, source=source)
    return entries


def landing_order(entries: Mapping[str, Entry]) -> list[Entry]:
    """As they are listed, but with those last that lately could not be mapped."""
    return sorted(entries.values(), key=lambda entry: entry.failed)


def first_that_opens(
    entries: Sequence[Entry], check: Callable[[Study], object]
) -> tuple[str, Study]:
    """The key and study of the first that is read and passes the ``check``.

    If none does, the first that is read will do, or else the first one's error is raised.
    """
    for entry in entries:
        try:
            check(study := entry.latest())
        except Cancelled:
            raise
        except Exception as error:
            log.warning("The study '%s' is passed over as the first page: %s", entry.key, error)
            _failed[entry.source] = time.monotonic()
        else:
            return entry.key, study
    fallback = next((entry for entry in entries if entry.at_hand()), entries[0])
    return fallback.key, fallback.latest()


def opening_pollutant(study: Study) -> str:
    return next((p for p in ("NO2", "PM10") if p in study.pollutants), study.pollutants[0])


def _offered(path: Path) -> list[Path]:
    if not path.is_dir() or (path / "study.toml").exists():
        return [path]
    return sorted([*path.glob("[!.]*.toml"), *path.glob("[!.]*/study.toml")]) or [path]


def _title(file: Path, fallback: str) -> str:
    try:
        return str(tomllib.loads(file.read_text("utf-8-sig")).get("title") or fallback)
    except (OSError, ValueError):
        return fallback
