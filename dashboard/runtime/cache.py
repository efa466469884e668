"""Results that every browser tab shares. They make way when the memory budget is short."""

import dataclasses
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from core import progress
from core.data import Surroundings
from core.errors import Cancelled

Value = TypeVar("Value")
_POLL_SECONDS = 0.1
_caches: "weakref.WeakSet[Cache]" = weakref.WeakSet()


@dataclasses.dataclass
class _Underway:
    finished: threading.Event = dataclasses.field(default_factory=threading.Event)
    progress: tuple[str, float] = ("Working", 0.0)
    waiting: set[int] = dataclasses.field(default_factory=set)

    def watch(self) -> None:
        """Wait until it has finished, and pass its progress on."""
        self.waiting.add(threading.get_ident())
        try:
            while not self.finished.wait(_POLL_SECONDS):
                progress.report(*self.progress)
        finally:
            self.waiting.remove(threading.get_ident())


class Cache:
    """Keeps the most recently used results, up to a count and a size. Safe across threads.

    Whoever asks for a result that is being computed waits for it, sees its progress and can still
    cancel. If the first caller fails, the next one computes it.
    """

    def __init__(self, *, items: int, megabytes: float = 512) -> None:
        self._items, self._bytes = items, megabytes * 2**20
        #: Each result and when it was last used, oldest first. The garbage collector may `forget`
        #: at any moment, so only copies are gone through.
        self._kept: dict[Hashable, tuple[Any, float]] = {}
        #: A result that was dropped while a tab still shows it must not be made a second time.
        self._alive: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
        self._underway: dict[Hashable, _Underway] = {}
        self._lock = threading.RLock()
        _caches.add(self)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept or key in self._alive

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        while True:
            with self._lock:
                value: Any = self._kept[key][0] if key in self._kept else self._alive.get(key)
                if value is not None or key in self._kept:
                    self._touch(key, value)
                    return value
                if (other := self._underway.get(key)) is None:
                    mine = self._underway[key] = _Underway()
                    break
            other.watch()
        try:
            with progress.listen(_sharing(mine)):
                value = compute()
            self._keep(key, value)
            return value
        finally:
            with self._lock:
                del self._underway[key]
            mine.finished.set()

    def discard(self, key: Hashable) -> None:
        self.forget([key])

    def forget(self, keys: Iterable[Hashable]) -> None:
        with self._lock:
            for key in keys:
                self._kept.pop(key, None)
                self._alive.pop(key, None)

    def _touch(self, key: Hashable, value: Any) -> None:
        self._kept.pop(key, None)
        self._kept[key] = value, time.monotonic()

    def _keep(self, key: Hashable, value: Any) -> None:
        with self._lock:
            self._touch(key, value)
            with suppress(TypeError):  # such as text, which cannot be referred to weakly
                self._alive[key] = value
            kept = self._kept.copy()
        # All are weighed anew, since a result may have computed more since it came.
        seen: set[int] = set()
        room = self._bytes
        for rank, (other, (result, _)) in enumerate(reversed(kept.items())):
            room -= _weigh(result, seen)
            if rank and (rank >= self._items or room < 0):
                with self._lock:
                    self._kept.pop(other, None)


def drop_oldest() -> bool:
    """Drop the least recently used result of all caches. False if there is none."""
    found = [
        (used, cache, key)
        for cache in list(_caches)
        for key, (_, used) in cache._kept.copy().items()
    ]
    if found:
        _, cache, key = min(found, key=lambda entry: entry[0])
        with cache._lock:
            cache._kept.pop(key, None)
    return bool(found)


def weigh(value: Any, without: Any = None) -> int:
    """Bytes of the arrays inside a result, less the rasters that all results of a study share."""
    seen: set[int] = set()
    _weigh(without, seen)
    return _weigh(value, seen)


def _sharing(work: _Underway) -> progress.Listener:
    """A listener that tells both the present one and those who wait for the work.

    Work goes on for as long as anyone wants it, whoever started it.
    """
    outer = copy_context()

    def listener(label: str, done: float) -> None:
        work.progress = label, done
        try:
            outer.run(progress.report, label, done)
        except Cancelled:
            if not work.waiting:
                raise

    return listener


def _weigh(value: Any, seen: set[int]) -> int:
    if id(value) in seen or isinstance(value, Surroundings):
        return 0
    seen.add(id(value))
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(size := getattr(value, "nbytes", None), int | np.integer):
        return int(size)
    if dataclasses.is_dataclass(value):
        value = getattr(value, "__dict__", {}).copy()
    if isinstance(value, Mapping):
        value = list(value.values())
    return sum(_weigh(part, seen) for part in value) if isinstance(value, list | tuple) else 0
