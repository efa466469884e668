"""The key by which links name a study. Once given, it stays with that study.

A data root's keys are recorded in the server's cache. Where they can no longer be told from the
folders' names, they are also recorded in the root itself, and so go wherever the studies go.
"""

import hashlib
import json
import logging
import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from core.atomic import replacing
from core.errors import InputError
from dashboard.runtime.resources import cache_dir

#: Each key's study file, relative to the root if it is inside, and its title.
Record = dict[str, tuple[str, str]]

log = logging.getLogger("airkrige.links")
_IN_ROOT = ".airkrige-links.json"
_lock = threading.Lock()
_records: dict[Path, Record] = {}


def name_of(file: Path) -> str:
    """What a study file is called: by its folder, unless it has a name of its own."""
    return (file.parent.name if file.name == "study.toml" else file.stem) or "study"


def unused(name: str, taken: Collection[str]) -> str:
    """
    >>> unused("north", ["north", "north (2)"])
    'north (3)'
    """
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(choice for choice in (name, *numbered) if choice not in taken)


def keys_of(titles: Mapping[Path, str], root: Path | None) -> dict[Path, str]:
    """The keys of these study files. A new one gets its name, with a number if that is taken.

    The key of a study that has gone passes only to one of the same name and title: it has moved.
    """
    with _lock:
        before = _recorded(root) if root else {}
        record, places = dict(before), {file: _place(file, root) for file in titles}
        known = {place: key for key, (place, _) in reversed(record.items())}
        gone = {key: old for key, old in record.items() if old[0] not in places.values()}
        keys = {}
        for file, title in titles.items():
            name = name_of(file)
            moved = (
                k for k, old in gone.items() if (name_of(Path(old[0])), old[1]) == (name, title)
            )
            key = keys[file] = known.get(places[file]) or next(moved, unused(name, record))
            record[key] = places[file], title
            gone.pop(key, None)
        if root and record != before:
            _record(root, record)
    return keys


def holders(root: Path) -> set[Path]:
    """The folders above the studies that have been on offer."""
    places = (place for place, _ in _recorded(root).values())
    return {folder for place in places for folder in (root / place).parent.parents}


def _place(file: Path, root: Path | None) -> str:
    return (file.relative_to(root) if root and file.is_relative_to(root) else file).as_posix()


def _files(root: Path) -> tuple[Path, Path]:
    name = hashlib.sha256(bytes(root)).hexdigest()[:40]
    return root / _IN_ROOT, cache_dir() / "links" / f"{name}.json"


def _recorded(root: Path) -> Record:
    record: Record = {}
    for file in _files(root):
        with suppress(OSError, ValueError, TypeError, AttributeError):
            for key, (place, title) in json.loads(file.read_bytes()).items():
                record.setdefault(key, (str(place), str(title)))
    return record | {key: old for key, old in _records.get(root, {}).items() if key not in record}


def _record(root: Path, record: Record) -> None:
    _records[root], (in_root, in_cache) = record, _files(root)
    files = {key: root / place for key, (place, _) in record.items()}
    folders = {file.parent for file in files.values() if file.name == "study.toml"}
    evident = all(
        key == name_of(file) and folders.isdisjoint(file.parent.parents)
        for key, file in files.items()
    )
    with suppress(OSError):
        in_cache.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    for file in [in_cache] if evident else [in_cache, in_root]:
        try:
            with replacing(file) as draft:
                draft.write_text(json.dumps(record, indent=1))
        except (InputError, OSError) as error:
            log.info("The studies' keys could not be recorded. %s", error)
