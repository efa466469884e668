"""Progress and cancellation of long work, without an argument in every signature."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, float], None]
Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def listen(listener: Listener | None) -> Iterator[None]:
    """Send this thread's progress to ``listener(label, share_done)``; it may raise `Cancelled`.

    >>> with listen(lambda label, done: print(label, done)):
    ...     _ = list(track("ab", "Reading"))
    Reading 0.0
    Reading 0.5
    Reading 1.0
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(label: str, done: float) -> None:
    """Tell the listener, if there is one, that a share of the work is done."""
    if listener := _listener.get():
        listener(label, done)


def track(items: Collection[Item], label: str) -> Iterator[Item]:
    """Iterate, reporting the share done before each item."""
    for index, item in enumerate(items):
        report(label, index / len(items))
        yield item
    report(label, 1.0)


@contextmanager
def part(label: str, index: int, count: int) -> Iterator[None]:
    """Report all work inside as part ``index`` of ``count`` of one larger task."""
    outer = _listener.get()
    report(label, index / count)
    with listen(outer and (lambda _, done: outer(label, (index + done) / count))):
        yield
    report(label, (index + 1) / count)
