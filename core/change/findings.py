"""A study's trend and a measure's effect together, for those who only word them."""

import datetime as dt
from dataclasses import dataclass, fields
from typing import Any

from core.change.effects import DAYS, RING, Effect, effect
from core.change.targets import Area
from core.change.trends import TooShortError, Trend, trend
from core.reprs import Brief
from core.study import Study


@dataclass(frozen=True, kw_only=True)
class Measure(Brief):
    """A measure that has been named, as the arguments of `effect`.

    It applies from a ``date`` on, at some ``stations``, in some ``zones`` or in an ``area``.
    ``before`` and ``after`` are in days, and ``ring`` is in metres.

    >>> import core
    >>> measure = Measure(date="2005-07-01", stations=("DEHE046",))
    >>> measure.effect(core.Study.open("example:germany")).detected
    False
    """

    date: dt.date | str | None = None
    stations: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()
    area: Area | None = None
    before: int = DAYS
    after: int = DAYS
    ring: float = RING

    @property
    def placed(self) -> bool:
        """Whether it has any station, zone or area."""
        return bool(self.stations or self.zones) or self.area is not None

    def effect(self, study: Study, pollutant: str | None = None, **bounds: Any) -> Effect:
        """Its effect on a ``pollutant`` of a ``study``. ``bounds`` are step, start and end."""
        given = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return effect(study, pollutant=pollutant, **given, **bounds)


@dataclass(frozen=True, kw_only=True, eq=False)
class Changes:
    """``trend`` is None for a record that is too short, and ``effect`` without a measure."""

    trend: Trend | None
    effect: Effect | None


def changes_of(
    study: Study, pollutant: str | None = None, measure: Measure | None = None, end: Any = None
) -> Changes:
    """The trend up to the local date ``end``. A measure that cannot be judged raises."""
    found = measure.effect(study, pollutant) if measure else None
    try:
        return Changes(trend=trend(study, pollutant, end=end), effect=found)
    except TooShortError:
        return Changes(trend=None, effect=found)
