"""The studies that a server offers."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import assets
from core import Study
from dashboard.runtime.cache import Cache
from dashboard.studies.data_root import data_root, studies_in

_EXAMPLES = Path(assets.__file__).parent / "examples"
_FIRST_EXAMPLE = "germany"
_opened = Cache(items=8, megabytes=2048)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A study on offer. Links carry its ``key``, which gives away no path and opens no other."""

    key: str
    title: str
    source: str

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


def catalogue(sources: Sequence[str] = ()) -> dict[str, Entry]:
    """Entries by key, for study files, study folders and folders of those; else the examples.

    Studies saved from the Data tab follow. A source that cannot be read is listed all the same,
    so that opening it says why.
    """
    examples = sorted(path.parent.name for path in _EXAMPLES.glob("*/study.toml"))
    examples.sort(key=lambda name: name != _FIRST_EXAMPLE)
    listed = [str(source) for source in sources] or [f"example:{name}" for name in examples]
    if root := data_root(sources):
        listed += map(str, studies_in(root))
    entries: dict[str, Entry] = {}
    files: set[Path] = set()
    for source in listed:
        if source.startswith("example:"):
            file = _EXAMPLES / source.removeprefix("example:") / "study.toml"
            entries[source] = Entry(key=source, title=_title(file, source), source=source)
            continue
        for path in _offered(Path(source)):
            file = (path / "study.toml" if path.is_dir() else path).resolve()
            if file in files:
                continue
            files.add(file)
            name = (file.parent.name if file.name == "study.toml" else file.stem) or "study"
            key = _unused(name, list(entries))
            title = _unused(_title(file, name), [entry.title for entry in entries.values()])
            entries[key] = Entry(key=key, title=title, source=str(path))
    return entries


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


def _unused(name: str, taken: list[str]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(choice for choice in (name, *numbered) if choice not in taken)
