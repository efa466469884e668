"""The blocks of fields that were read last, within one bound for the whole process."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from core.data.arrays import Floats

BLOCK = 2**20  # values that are read at once
MOST_BYTES = 128_000_000
_lock = threading.Lock()
_kept: OrderedDict[Hashable, Floats] = OrderedDict()


def kept(key: Hashable, make: Callable[[], Floats]) -> Floats:
    """The array under this key, made if need be. Callers share it, so it cannot be written."""
    with _lock:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key]
    block = make()
    block.flags.writeable = False
    with _lock:
        _kept[key] = block
        total = sum(own.nbytes + 1000 for own in _kept.values())
        while total > MOST_BYTES:
            total -= _kept.popitem(last=False)[1].nbytes + 1000
    return block


def forget() -> None:
    with _lock:
        _kept.clear()
