"""Results that every browser tab shares, within a bound."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from contextvars import copy_context
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from core import progress
from core.data import Surroundings

Value = TypeVar("Value")
_POLL_SECONDS = 0.1


@dataclasses.dataclass
class _Underway:
    finished: threading.Event = dataclasses.field(default_factory=threading.Event)
    progress: tuple[str, float] = ("Working", 0.0)


class Cache:
    """Keeps the most recently used results, up to a count and a size. Safe across threads.

    Whoever asks for a result that is being computed waits for it, sees its progress and can still
    cancel. If the first caller gives up or fails, the next one computes it.
    """

    def __init__(self, *, items: int, megabytes: float = 512) -> None:
        self._items, self._bytes = items, megabytes * 2**20
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._underway: dict[Hashable, _Underway] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        while True:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return self._kept[key][0]
                if (other := self._underway.get(key)) is None:
                    mine = self._underway[key] = _Underway()
                    break
            while not other.finished.wait(_POLL_SECONDS):
                progress.report(*other.progress)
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
        with self._lock:
            self._kept.pop(key, None)

    def _keep(self, key: Hashable, value: Any) -> None:
        size = _weigh(value, set())
        with self._lock:
            self._kept[key] = value, size
            while len(self._kept) > 1 and (
                len(self._kept) > self._items
                or sum(size for _, size in self._kept.values()) > self._bytes
            ):
                self._kept.popitem(last=False)


def _sharing(work: _Underway) -> progress.Listener:
    """A listener that tells both the present one and those who wait for the work."""
    outer = copy_context()

    def listener(label: str, done: float) -> None:
        work.progress = label, done
        outer.run(progress.report, label, done)

    return listener


def _weigh(value: Any, seen: set[int]) -> int:
    """Bytes of the arrays inside a result, less the rasters that all results of a study share."""
    if id(value) in seen or isinstance(value, Surroundings):
        return 0
    seen.add(id(value))
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(size := getattr(value, "nbytes", None), int | np.integer):
        return int(size)
    if dataclasses.is_dataclass(value):
        value = getattr(value, "__dict__", {})
    if isinstance(value, Mapping):
        value = list(value.values())
    return sum(_weigh(part, seen) for part in value) if isinstance(value, list | tuple) else 0
