"""Keeps one user's long fit from slowing everyone else's map.

Python's threads share one lock. NumPy lets go of it at every call, and a thread that has let go
waits a whole switch interval to win it back from a busy one, so quick work would crawl.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SWITCH_SECONDS = 0.0005
#: Work counts as long once it has run for this, and is given way to until it has run for that.
_LONG_SECONDS, _FRESH_SECONDS = 1.0, 10.0
#: Long work keeps a fifth of the time, so it cannot starve.
_PAUSE_PER_SECOND, _LONGEST_PAUSE = 4, 0.5
_began: dict[object, float] = {}

sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_SECONDS))


@contextmanager
def taking_turns() -> Iterator[Callable[[], None]]:
    """Surround a piece of work. It calls the function it is given wherever it can pause."""
    me = object()
    began = resumed = _began[me] = time.monotonic()

    def give_way() -> None:
        nonlocal resumed
        now = time.monotonic()
        since = max(began + _LONG_SECONDS, now - _FRESH_SECONDS)
        if any(other > since for other in _began.copy().values()):
            time.sleep(min(_PAUSE_PER_SECOND * (now - resumed), _LONGEST_PAUSE))
        resumed = time.monotonic()

    try:
        yield give_way
    finally:
        del _began[me]
