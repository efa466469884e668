"""Work shared out over copies of this process, for steps that Python's one lock would hold up.

A fit is thousands of small array operations, so threads gain little on it. A forked copy starts at
once and has all data already. That is safe only on Linux and in a program with no other work under
way, so it happens only where a program asks for it. The commands do, and the server does not.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import psutil

from core import progress
from core.threads import alone, one_blas_thread

Result = TypeVar("Result")
_MOST = 8
#: Less work than this is not worth sharing out.
_LEAST_SECONDS = 1.0
_allowed: ContextVar[bool] = ContextVar("forking", default=False)
_work: Callable[[int], Any]


@contextmanager
def forking() -> Iterator[None]:
    """Let this thread's work use copies of the process."""
    token = _allowed.set(sys.platform == "linux")
    try:
        yield
    finally:
        _allowed.reset(token)


def numbered(work: Callable[[int], Result], count: int, label: str) -> list[Result]:
    """``[work(0), ..., work(count - 1)]``, in as many processes as BLAS is allowed threads."""

    def here(index: int) -> Result:
        with progress.part(label, index, count):
            return work(index)

    began = time.monotonic()
    results = [here(0)]  # It fills the caches that the copies then share.
    long = (time.monotonic() - began) * (count - 1) > _LEAST_SECONDS
    if not (_allowed.get() and long and (copies := _copies(count - 1)) > 1):
        return results + [here(index) for index in range(1, count)]
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(copies, context, initializer=_begin, initargs=(work,))
    try:
        futures: dict[int, Future[list[Result]]] = {}
        with one_blas_thread(), suppress(OSError, RuntimeError):
            for index in range(1, count):
                futures[index] = pool.submit(_attempt, index)
        for index in range(1, count):
            progress.report(label, index / count)
            failed = index not in futures or futures[index].exception()
            # What fails in a copy is done here, so that its error is raised as it always is.
            results += ([] if failed else futures[index].result()) or [here(index)]
        progress.report(label, 1.0)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _copies(tasks: int) -> int:
    """Each may come to need as much memory as this process has, and twice that at its peak."""
    room = psutil.virtual_memory().available // (2 * psutil.Process().memory_info().rss)
    with one_blas_thread() as cores:
        return min(cores, tasks, _MOST, room)


def _begin(work: Callable[[int], Any]) -> None:
    global _work
    _work = work
    _allowed.set(False)
    alone()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _attempt(index: int) -> list[Any]:
    with suppress(Exception), progress.listen(None):
        return [_work(index)]
    return []
