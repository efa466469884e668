"""Results that outlast a restart, within a bound. A file that cannot be used is only a miss."""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from core.atomic import replacing
from core.data import Observations
from dashboard.runtime.cache import weigh
from dashboard.runtime.packing import pack, unpack
from dashboard.runtime.resources import cache_dir, cache_size

Value = TypeVar("Value")
log = logging.getLogger("airkrige.cache")
#: No one result may push out most of the others.
_LARGEST_SHARE = 0.25


def has(key: object) -> bool:
    return bool(cache_size()) and os.path.isfile(_path(key))  # noqa: PTH113 (never raises)


def kept(key: object, compute: Callable[[], Value], readings: Observations) -> Value:
    """What an earlier run computed from these ``readings``, or else ``compute()``.

    The ``repr`` of the key must say all that the result depends on, apart from the program.
    """
    if not cache_size():
        return compute()
    if has(key):
        try:
            value = unpack(_path(key), readings)
            os.utime(_path(key))
            return value
        except MemoryError:
            raise
        except Exception as error:
            log.warning("%s cannot be read, and is computed again: %r", _path(key), error)
    log.debug("%s is not on disk, and is computed", _path(key).name)
    value = compute()
    try:
        _store(value, _path(key), readings)
    except Exception as error:
        log.warning("A result could not be kept in %s: %r", cache_dir(), error)
    return value


def _store(value: Any, path: Path, readings: Observations) -> None:
    if weigh(value, without=readings) > _LARGEST_SHARE * cache_size():
        return
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with replacing(path) as draft:
        pack(value, draft, readings)
    files = []
    for file in path.parent.glob("*.result"):
        with suppress(FileNotFoundError):
            files.append((file.stat().st_mtime_ns, file.stat().st_size, file))
    room = cache_size()
    for _, size, file in sorted(files, reverse=True):
        if (room := room - size) < 0:
            file.unlink(missing_ok=True)


def _path(key: object) -> Path:
    name = hashlib.sha256(repr((_program(), key)).encode(errors="replace")).hexdigest()
    return cache_dir() / "results" / f"{name[:40]}.result"


@cache
def _program() -> str:
    """Changes with any line of the source, since a version number misses a mended checkout."""
    digest, top = hashlib.sha256(), Path(__file__).parents[2]
    for pattern in ("core/**/*.py", "dashboard/**/*.py", "assets/*.toml", "assets/*/*.toml"):
        for file in sorted(top.glob(pattern)):
            digest.update(file.read_bytes())
    return " ".join([digest.hexdigest(), *map(metadata.version, ("numpy", "scipy", "pandas"))])


# Now, and not at the first result: by then an upgrade may have replaced the files of this process.
_program()
