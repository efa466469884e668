"""Slows the guessing of passwords, by user and by address.

A try counts as wrong from the moment it arrives, so tries in parallel gain nothing.
"""

import ipaddress
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

#: Wrong tries that cost nothing. A whole office may share an address.
_FREE = {"user": 3, "address": 10}
_LONGEST_GAP, _FORGOTTEN_AFTER = 900, 6 * 3600
#: A try whose turn is further off than this is turned away, unchecked and uncounted.
LONGEST_WAIT = 10
_Key = tuple[str, ...]


@dataclass
class _Count:
    wrong: int = 0
    next_turn: float = 0


class Turns:
    """After a few wrong tries, each doubles the gap to the next. For the event loop only.

    A user has a count of their own at each address from which they have logged in, so someone who
    guesses from elsewhere does not lock them out.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._counts: dict[_Key, _Count] = {}
        self._familiar: set[tuple[str, str]] = set()

    def take(self, name: str, address: str) -> float:
        """The seconds until this try may be checked. Past `LONGEST_WAIT`, it has no turn."""
        now, keys = self._clock(), self._keys(name, address)
        turn = max(now, *(self._counts.get(key, _Count()).next_turn for key in keys))
        if turn - now <= LONGEST_WAIT:
            since = now - _FORGOTTEN_AFTER
            self._counts = {k: old for k, old in self._counts.items() if old.next_turn > since}
            for key in keys:
                count = self._counts.setdefault(key, _Count())
                count.wrong += 1
                beyond = count.wrong - _FREE[key[0]]
                count.next_turn = turn + (min(2**beyond, _LONGEST_GAP) if beyond >= 0 else 0)
        return turn - now

    def succeeded(self, name: str, address: str) -> None:
        """The address is forgiven this try alone, or a user could clear it between guesses."""
        user, place = self._keys(name, address)
        self._counts.pop(user, None)
        if count := self._counts.get(place):
            count.wrong = max(count.wrong - 1, 0)
            count.next_turn = min(count.next_turn, self._clock())
        self._familiar.add((name, _network(address)))

    def _keys(self, name: str, address: str) -> tuple[_Key, _Key]:
        network = _network(address)
        own = (network,) if (name, network) in self._familiar else ()
        return ("user", name[:200], *own), ("address", network)


def _network(address: str) -> str:
    """One machine can use every IPv6 address of its network."""
    with suppress(ValueError):
        found = ipaddress.IPv6Address(address)
        return str(found.ipv4_mapped or ipaddress.IPv6Network((int(found), 64), strict=False))
    return address
