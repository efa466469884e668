"""The key ``exclude`` of a study file: read, written back, and applied to the readings."""

import datetime as dt
import difflib
import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.data import Observations
from core.data.origin import Exclusion
from core.data.stretches import Stretches
from core.errors import InputError
from core.readers.entry import assignment, refuse_unknown
from core.readers.quantities import quantity_named
from core.readers.words import fold
from core.wording import listed, short

_EXAMPLE = 'Write "S03", or { station = "S07", from = 2024-03-01, to = 2024-04-15 }'


def parse_exclusions(value: Any) -> tuple[Exclusion, ...]:
    return tuple(dict.fromkeys(map(_parse, value if isinstance(value, list | tuple) else [value])))


def written(exclusion: Exclusion) -> str | dict[str, Any]:
    """As a study file has it."""
    keys = {"pollutant": exclusion.pollutant, "from": exclusion.start, "to": exclusion.end}
    given = {key: value for key, value in keys.items() if value}
    return {"station": exclusion.station} | given if given else exclusion.station


def as_toml(exclusions: Sequence[Exclusion]) -> str:
    """The line of a study file."""
    return assignment("exclude", list(map(written, exclusions)))


def as_json(exclusions: Sequence[Exclusion]) -> str:
    """For links and drafts."""
    return json.dumps(list(map(written, exclusions)), default=str, separators=(",", ":"))


def from_json(text: str) -> tuple[Exclusion, ...]:
    try:
        return parse_exclusions(json.loads(text))
    except (json.JSONDecodeError, RecursionError):
        raise InputError(f"'{short(text)}' is no list of stations to leave out") from None


def by_code(
    exclusions: Sequence[Exclusion],
    codes: Mapping[str, str],
    names: Mapping[str, str],
    pollutants: Collection[str],
) -> tuple[Exclusion, ...]:
    """With each station by its code. One that fits nothing is refused: a fault would stay in.

    ``codes`` has the code of each label in the measurements, and ``names`` the name of each code.
    One of a station's several series, such as a sampling point, keeps its label.
    """
    known: dict[str, set[str]] = {}
    for code, name in names.items():
        known.setdefault(name, set()).add(code)
    known |= {label: {code} for label, code in codes.items()} | {c: {c} for c in codes.values()}
    for own in exclusions:
        fitting = sorted(known.get(own.station, ()))
        if len(fitting) != 1:
            close = fitting or difflib.get_close_matches(own.station, list(known), 3, 0.4)
            cause = f"{'several stations are' if fitting else 'no station with readings is'} called"
            remedy = f"Use a code, such as {listed(close or codes.values(), 3)}"
            raise InputError(f"{cause} '{short(own.station)}'", remedy, place="exclude")
        if not any(map(own.concerns, pollutants)):
            cause = f"the study has no pollutant '{short(own.pollutant or '')}'"
            raise InputError(cause, f"Use one of {listed(pollutants, 20)}", place="exclude")
    shared = Counter(codes.values())

    def station(own: Exclusion) -> str:
        code = min(known[own.station])
        series = shared[code] > 1 and fold(own.station) != fold(names.get(code, code))
        return (
            own.station if series and own.station in codes and not (own.start or own.end) else code
        )

    return tuple(replace(own, station=station(own)) for own in exclusions)


def without_series(codes: Mapping[str, str], exclusions: Sequence[Exclusion]) -> dict[str, str]:
    """The codes of the labels, less those that are left out from among several of one station."""
    left_out = {own.station for own in exclusions} - set(codes.values())
    return {label: code for label, code in codes.items() if label not in left_out}


def without(readings: Observations, exclusions: Sequence[Exclusion]) -> Observations:
    """Less each value whose step reaches into an excluded stretch, and stations with no other."""
    if not (own := tuple(e for e in exclusions if e.concerns(readings.pollutant))):
        return readings
    starts, ends = np.array([exclusion.seconds for exclusion in own]).T
    codes = np.array([exclusion.station for exclusion in own], dtype=object)
    stretches = Stretches(codes=codes, starts=starts, ends=ends, values=np.ones(len(own)))
    dropped = stretches.touch(readings.stations.ids, readings.timeline)
    left = replace(readings, values=np.where(dropped, np.nan, readings.values))
    return left.subset(left.coverage > 0)


def _parse(value: Any) -> Exclusion:
    if isinstance(value, Exclusion):
        return value
    keys = value if isinstance(value, Mapping) else {"station": value}
    refuse_unknown(keys, ("station", "pollutant", "from", "to"))
    station, pollutant = keys.get("station"), keys.get("pollutant")
    if type(station) not in (str, int) or not str(station).strip():
        raise InputError(f"{short(repr(value))} names no station", _EXAMPLE)
    if not isinstance(pollutant, str | None):
        raise InputError(f"{short(repr(pollutant))} is not a pollutant", 'Write it as "NO2"')
    found = Exclusion(
        station=str(station).strip(),
        pollutant=quantity_named(pollutant) if pollutant else None,
        start=_time(keys.get("from")),
        end=_time(keys.get("to")),
    )
    if found.seconds[0] >= found.seconds[1]:
        raise InputError(f"{found} ends before it starts", "Swap from and to")
    return found


def _time(value: Any) -> dt.date | None:
    if value is None:
        return None
    try:
        text = str(value)
        time = dt.date.fromisoformat(text) if len(text) <= 10 else dt.datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{short(repr(value))} is not a date", _EXAMPLE) from None
    if getattr(time, "tzinfo", None):
        raise InputError(f"{text} has an offset", "Give the time on the study's own clock")
    return time
