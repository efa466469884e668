"""One memory budget for the whole server, and the question before long work.

What is in use is not tallied but read from the operating system, so nothing can hide from it.
Work that is running counts with its whole estimate on top, although it has taken part of that
already, which errs on the safe side.
"""

import ctypes
import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import psutil

from core import progress
from core.errors import Cancelled
from dashboard.runtime import cache
from dashboard.runtime.resources import memory_budget, size_in_words

#: Work that is likely to take longer waits for a yes.
UNASKED_SECONDS = 60
#: The rest of the budget is for what is too small to cost, such as a new page.
_COSTED_SHARE = 0.9
#: For the results that are being put together at one time.
_FILLING_SHARE = 0.3
_PROGRAM_BYTES = 300_000_000
_POLL_SECONDS, _SPARING_SECONDS, _PATIENCE_SECONDS = 0.1, 3, 300
_USUAL_REMEDY = "Choose larger cells or a shorter period"
_WAITING = "Waiting for memory that others are using"

_lock = threading.Lock()
_promised: dict[int, float] = {}  # by thread; one that waits has no entry
_filling: dict[object, float] = {}
_queue: dict[object, tuple[bool, float]] = {}
#: None where no user is there to be asked.
_agreed: ContextVar[bool | None] = ContextVar("agreed", default=None)


class NoRoom(MemoryError):
    """A refusal. It is no `InputError`, which work may catch and keep as its result."""


class NotAgreed(Cancelled):
    """Long work did not start. The message says how long it would take."""


@contextmanager
def admitted(
    what: str, *, size: float = 0, seconds: float = 0, remedy: str = _USUAL_REMEDY
) -> Iterator[None]:
    """Surround work that needs ``size`` bytes at its peak, and takes about ``seconds``.

    Cached results make way for it, and it waits for other work. It raises `NoRoom` if that does
    not help, and `NotAgreed` if it is long and the user has yet to say yes. Admit work inside the
    function that a cache calls, so that a result that is at hand costs nothing.
    """
    budget = memory_budget()
    if size + _PROGRAM_BYTES > _COSTED_SHARE * budget:
        raise NoRoom(
            f"{what} would need about {size_in_words(size)} of memory, and this server has "
            f"{size_in_words(budget)} for everything. {remedy}."
        )
    if seconds > UNASKED_SECONDS and _agreed.get() is False:
        raise NotAgreed(
            f"{what} will take {time_in_words(seconds)}. To wait less: {_lower(remedy)}."
        )
    with _promising(0):
        if size and not _wait_for(size, _COSTED_SHARE * budget):
            raise NoRoom(
                f"{what} needs about {size_in_words(size)} of memory, and too much of the server's "
                f"{size_in_words(budget)} is in use. Try again later, or {_lower(remedy)}."
            )
        yield


@contextmanager
def filling(size: float, at_hand: Callable[[], bool]) -> Iterator[None]:
    """Surround work that fills a cache with ``size`` bytes, unless they are ``at_hand`` already.

    Too much of it at once would push each other's results out, and none would ever be whole. So it
    takes turns: first the work that a user watches, such as a tab's first map, then the rest.
    """
    me, room = object(), _FILLING_SHARE * memory_budget()
    try:
        while not at_hand():
            with _lock:
                place = _queue.setdefault(me, (_agreed.get() is None, time.monotonic()))
                beside = _filling and sum(_filling.values()) + size <= room
                if beside or (not _filling and place == min(_queue.values())):
                    _filling[me] = size
                    break
            progress.report(_WAITING, 0)
            time.sleep(_POLL_SECONDS)
        with _lock:
            _queue.pop(me, None)
        yield
    finally:
        with _lock:
            _queue.pop(me, None)
            _filling.pop(me, None)


@contextmanager
def asking(*, agreed: bool) -> Iterator[None]:
    """Surround work whose user can be asked, or has ``agreed`` to a long wait already."""
    token = _agreed.set(agreed)
    try:
        yield
    finally:
        _agreed.reset(token)


def enforce() -> None:
    """Stop work that has outgrown its estimate, unless dropping cached results is enough."""
    budget = memory_budget()
    if in_use() <= budget:
        return
    _free_until(lambda: in_use() <= _COSTED_SHARE * budget)
    if in_use() > budget:
        raise NoRoom(
            f"This was stopped, since the server's {size_in_words(budget)} of memory ran out. "
            f"Try again later, or {_lower(_USUAL_REMEDY)}."
        )


def in_use() -> int:
    """The bytes that the process holds now."""
    return psutil.Process().memory_info().rss


def time_in_words(seconds: float) -> str:
    """No more exact than an estimate can be.

    >>> [time_in_words(seconds) for seconds in (50, 200, 5300, 12000)]
    ['about a minute', 'about 3 minutes', 'about 90 minutes', 'about 3 hours']
    """
    minutes = round(seconds / 60)
    if minutes >= 120:
        return f"about {round(minutes / 60):,} hours"
    minutes = minutes if minutes < 15 else 5 * round(minutes / 5)
    return f"about {minutes} minutes" if minutes > 1 else "about a minute"


@contextmanager
def _promising(size: float) -> Iterator[None]:
    """Inner work takes the place of the work around it, which stands still meanwhile."""
    me = threading.get_ident()
    with _lock:
        outer, _promised[me] = _promised.get(me), size
    try:
        yield
    finally:
        with _lock:
            del _promised[me]
            if outer is not None:
                _promised[me] = outer


def _wait_for(size: float, limit: float) -> bool:
    me, began = threading.get_ident(), time.monotonic()

    def claim() -> bool:
        with _lock:
            if fits := in_use() + sum(_promised.values()) + size <= limit:
                _promised[me] = size
        return fits

    while not claim():
        waited = time.monotonic() - began
        with _lock:
            others = sum(_promised.values())
        # Results are spared where it is only a matter of waiting a moment for other work.
        if (not others or waited > _SPARING_SECONDS) and others + size + _PROGRAM_BYTES < limit:
            if _free_until(claim):
                break
            if not others and not any(_promised.copy().values()):
                return False
        if waited > _PATIENCE_SECONDS:
            return False
        progress.report(_WAITING, 0)
        time.sleep(_POLL_SECONDS)
    return True


def _free_until(enough: Callable[[], bool]) -> bool:
    """Drop cached results, the least recently used first."""
    dropped = False
    while True:
        _hand_back()
        if enough():
            return True
        if cache.drop_oldest():
            dropped = True
        elif dropped or not any(_promised.copy().values()):
            gc.collect()
            _hand_back()
            return enough()
        else:
            return False


def _hand_back() -> None:
    """The GNU C library keeps freed memory for itself unless it is told not to."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _lower(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
