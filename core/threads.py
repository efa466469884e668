"""Use of the processor's cores.

NumPy and SciPy each bring a threaded BLAS. On matrices the size of a network their idle threads
fight over the cores, and a fit takes up to three times as long as with one. So the library holds
BLAS to one thread while it works, and shares out whole blocks of cells or frames instead.
"""

import itertools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import scipy.linalg  # noqa: F401  Loads its BLAS, so that the controller finds it.
from threadpoolctl import ThreadpoolController

from core import progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_CACHED = 2**17  # values
_MOST = 8  # threads; each holds a block's working memory

_lock, _limit, _holders = threading.Lock(), ExitStack(), set[object]()
_own, _turns = threading.local(), itertools.count()

#: The NetCDF library is not thread-safe, and the dashboard reads and writes from several threads.
netcdf_library = threading.RLock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[int]:
    """Gives the count of threads that BLAS was allowed: 1 if another thread holds it already."""
    me = object()
    with _lock:
        allowed = min((library.num_threads for library in _blas().lib_controllers), default=1)
        if not _holders:
            _limit.callback(_blas().limit(limits=1).restore_original_limits)
            _let_go()
        _holders.add(me)
    before = getattr(_own, "allowed", 0)
    _own.allowed = before or allowed
    try:
        yield _own.allowed
    finally:
        _own.allowed = before
        with _lock:
            _holders.remove(me)
            if not _holders:
                _limit.close()
                _let_go()


def _let_go() -> None:
    """threadpoolctl 3.8 heeds only the thread that last set a limit, until that leaves a ``with``.

    Here the first holder sets the limit and the last one lifts it, and they may be two threads.
    """
    with _blas().limit(limits=None):
        pass


def alone() -> None:
    """Let this thread share out no more work, since others have the other cores."""
    _own.allowed = 1


def each(work: Callable[[Item], object], items: Sequence[Item], label: str | None = None) -> None:
    """Call ``work`` on every item, in as many threads as BLAS is allowed."""

    def tracked(steps: Sequence[Any]) -> Iterator[Any]:
        return progress.track(steps, label) if label else iter(steps)

    with one_blas_thread() as allowed:
        if (count := min(allowed, len(items), _MOST)) < 2:
            for item in tracked(items):
                work(item)
            return
        pool = ThreadPoolExecutor(count, initializer=_move_to_a_core)
        try:
            for future in tracked([pool.submit(work, item) for item in items]):
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _move_to_a_core() -> None:
    """Linux starts a thread on its parent's core, and may leave it there through a short task."""
    with suppress(AttributeError, OSError):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, [cores[next(_turns) % len(cores)]])
        os.sched_setaffinity(0, cores)


def together(*works: Callable[[], Any], label: str | None = None) -> list[Any]:
    """The results of some calls that do not depend on each other, made as `each` would."""
    results: list[Any] = [None] * len(works)

    def call(index: int) -> None:
        results[index] = works[index]()

    each(call, range(len(works)), label)
    return results


def for_each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """``work`` on every item, in their order, made as `each` would."""
    return together(*(partial(work, item) for item in items))


def by_rows(work: Callable[[slice], Result], shape: tuple[int, ...]) -> list[Result]:
    """``work`` on runs of an array's rows, each so short that it stays in the processor's cache."""
    step = max(_CACHED // max(math.prod(shape[1:]), 1), 1)
    return for_each(work, [slice(at, at + step) for at in range(0, max(shape[0], 1), step)])


class remembered(Generic[Item]):
    """A property that is computed once for each instance, however many threads ask for it.

    In Python 3.11, `functools.cached_property` has one lock for all instances of a class, so one
    slow result holds up every other. From 3.12 it has none, so threads repeat each other's work.
    """

    def __init__(self, compute: Callable[[Any], Item]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__
        self._underway: WeakValueDictionary[int, threading.RLock] = WeakValueDictionary()

    def __get__(self, instance: Any, owner: type | None = None) -> Item:
        if instance is None:
            return self  # type: ignore[return-value]
        with _lock:
            mine = self._underway.setdefault(id(instance), threading.RLock())
        known, name = vars(instance), self.compute.__name__
        with mine:
            return known[name] if name in known else known.setdefault(name, self.compute(instance))
