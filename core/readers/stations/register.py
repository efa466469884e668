"""The study's lists of stations, as evidence for reading its measurements."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from core.errors import InputError
from core.readers.stations.lists import StationList
from core.readers.stations.matching import match
from core.readers.stations.sensors import sensors_in
from core.threads import remembered

_ASKED = 200  # labels


class StationRegister:
    """The lists are read when they are first needed. Their faults are reported by their reader."""

    def __init__(self, lists: Callable[[], Iterable[StationList]]) -> None:
        self._read = lists

    def share(self, labels: Sequence[str]) -> float:
        some = set(labels[:: len(labels) // _ASKED + 1]) - {""}
        waiting = set(some)
        for stations in self._lists:
            with suppress(InputError):
                waiting -= match(waiting, stations, quietly=True).keys()
        return 1 - len(waiting) / len(some) if some else 0

    def sensor(self, label: str) -> tuple[str, str] | None:
        return self._sensors.get(label)

    @remembered
    def _lists(self) -> list[StationList]:
        try:
            return list(self._read())
        except InputError:
            return []

    @remembered
    def _sensors(self) -> dict[str, tuple[str, str]]:
        return {k: v for own in self._lists[::-1] for k, v in sensors_in(own.table).items()}
