"""What the files and the study say of some readings, beyond their values."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from core.data.stretches import DAY, Stretches
from core.wording import short

_EVER = 1 << 40  # seconds


@dataclass(frozen=True, kw_only=True)
class Exclusion:
    """A ``station`` that is left out: for one ``pollutant`` or all, from ``start`` to ``end``.

    These are local dates, which count whole, or local times of the first and the last reading.

    >>> print(Exclusion(station="S07", pollutant="NO2", start=dt.date(2024, 3, 1)))
    S07 (NO2, from 2024-03-01)
    """

    station: str
    pollutant: str | None = None
    start: dt.date | None = None
    end: dt.date | None = None

    def __str__(self) -> str:
        bounds = {"from": self.start, "to": self.end}
        span = " ".join(f"{word} {str(time)[:16]}" for word, time in bounds.items() if time)
        details = ", ".join(filter(None, [self.pollutant, span]))
        return short(self.station, 100) + (f" ({short(details, 100)})" if details else "")

    def concerns(self, pollutant: str) -> bool:
        """Whether it leaves out readings of this ``pollutant``."""
        return (self.pollutant or pollutant).casefold() == pollutant.casefold()

    @property
    def seconds(self) -> tuple[int, int]:
        """Its start and its end, as a stretch has them."""
        length = 1 if isinstance(self.end, dt.datetime) else DAY
        return (
            int(np.datetime64(self.start, "s").astype(np.int64)) if self.start else -_EVER,
            int(np.datetime64(self.end, "s").astype(np.int64)) + length if self.end else _EVER,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Origin:
    """``samples`` are the exposures from which longer steps were made, each with its value.

    ``floors`` are the values that stand for a reading below a detection limit. ``undated``
    readings came with no date, and stand under a made-up one.
    """

    unverified: Stretches = field(default_factory=Stretches)
    samples: Stretches = field(default_factory=Stretches)
    floors: tuple[float, ...] = ()
    excluded: tuple[Exclusion, ...] = ()
    undated: bool = False

    @classmethod
    def joined(cls, origins: Iterable[Self]) -> Self:
        parts = list(origins)
        return cls(
            unverified=Stretches.joined(part.unverified for part in parts),
            samples=Stretches.joined(part.samples for part in parts),
            floors=tuple({floor for part in parts for floor in part.floors}),
            excluded=tuple(dict.fromkeys(own for part in parts for own in part.excluded)),
            undated=any(part.undated for part in parts),
        )
