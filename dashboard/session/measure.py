"""The measure that a user is naming, edit by edit. Controls and links both go through here."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from core import Study
from core.change import Measure
from core.change.effects import LEAST_BEFORE, LONGEST
from core.errors import InputError
from core.wording import short
from dashboard.session.inputs import date, number

#: A link has each of these after ``measure_``. The last two may be repeated.
EDITS = ("date", "before", "after", "ring", "zone", "station")
_BOUNDS = {
    "before": ("The days before", LEAST_BEFORE, LONGEST),
    "after": ("The days after", 1, LONGEST),
    "ring": ("The ring's width", 0, 1e6),
}


def zone_names(study: Study) -> list[str]:
    """Those that can hold a measure. A single zone is the whole map."""
    return [] if study.zones is None or len(study.zones) < 2 else list(study.zones["name"])


def edited(measure: Measure, study: Study, name: str, value: Any) -> Measure:
    """A zone or a station is added, or else taken out. A blank number restores its default."""
    if name == "date":
        return replace(measure, date=date(value))
    change: dict[str, Any]
    if name in _BOUNDS:
        read = number(value, *_BOUNDS[name])
        change = {name: getattr(Measure(), name) if read is None else round(read)}
    elif value not in (zone_names(study) if name == "zone" else study.stations.ids):
        raise InputError(f"The study has no {name} '{short(str(value))}'")
    else:
        have = getattr(measure, f"{name}s")
        kept = tuple(one for one in have if one != value)
        change = {f"{name}s": kept if value in have else (*have, value)}
    return replace(measure, **change)


def pairs(measure: Measure) -> Iterator[tuple[str, str]]:
    """For a link. An area from a file does not fit into one, and the rest would mislead alone."""
    if measure.area is None:
        for name in EDITS[:-2]:
            if (value := getattr(measure, name)) != getattr(Measure(), name):
                yield f"measure_{name}", str(value)
        yield from (("measure_zone", zone) for zone in measure.zones)
        yield from (("measure_station", code) for code in measure.stations)
