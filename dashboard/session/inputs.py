"""Values that come from the browser, by a control or by a link, checked before they are used."""

import datetime as dt
import math
from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from core.errors import InputError
from core.methods import METHODS, Method, method_named
from dashboard.session.display import AVERAGES, COMPARISONS, LAYERS, SCALES
from dashboard.session.selection import Selection

SITE_TYPES = {
    "background": "Away from busy roads",
    "home": "At the front of a home",
    "traffic": "Beside a busy road",
}
MOST_AHEAD = 168


def mappable() -> dict[str, type[Method]]:
    return {name: method for name, method in METHODS.items() if "maps" in method.offers}


def one_of(value: Any, allowed: Collection[str], what: str) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"There is no {what} '{value}'", f"Use one of {', '.join(allowed)}")
    return value


def number(value: Any, what: str, low: float, high: float) -> float | None:
    """None for a blank."""
    if value in (None, ""):
        return None
    try:
        read = float(value)
    except (TypeError, ValueError):
        read = math.nan
    if not low <= read <= high:
        raise InputError(
            f"{what} cannot be {value}", f"Give a number from {low:,.10g} to {high:,.10g}"
        )
    return read


def date(value: Any) -> dt.date | None:
    try:
        return dt.date.fromisoformat(value) if value else None
    except (TypeError, ValueError):
        raise InputError(f"'{value}' is not a date", "Write it as 2020-01-31") from None


def check_period(selection: Selection, start: dt.date | None, end: dt.date | None) -> None:
    first, last = selection.span
    if (start or first) > last or (end or last) < first:
        raise InputError("There are no readings in that period", f"They run from {first} to {last}")
    if start and end and start > end:
        raise InputError("The period ends before it starts", "Change the other date first")


def with_setting(method: Method, name: str, value: Any) -> Method:
    """A blank value restores the default."""
    settings = {key: old for key, old in asdict(method).items() if key != name}
    return method_named(method.name, settings | ({} if value is None else {name: value}))


def selection_changes(selection: Selection, name: str, value: Any) -> dict[str, Any]:
    """What to pass to `Selection.changed` for one edit. A method's setting is ``set.NAME``."""
    study = selection.study
    match name:
        case "pollutant":
            value = one_of(value, study.pollutants, "pollutant")
        case "step":
            value = one_of(value, study.steps(selection.pollutant), "time step")
        case "start" | "end":
            period = {"start": selection.start, "end": selection.end, name: date(value)}
            check_period(selection, **period)
            # An open end takes in the readings that a live feed adds.
            value = period[name] if period[name] != selection.span[name == "end"] else None
        case "method":
            value = method_named(one_of(value, mappable(), "method"))
        case "threshold":
            value = number(value, "The threshold", 0, 1e6)
        case "cell_size":
            value = number(value, "The cell size", 1, 1e6)
        case "site_type":
            value = one_of(value, SITE_TYPES, "kind of place")
        case _:
            return {"method": with_setting(selection.method, name.removeprefix("set."), value)}
    return {name: value}


def view_in(place: Any) -> tuple[int, int, int] | None:
    """The middle of a view in the study's CRS and the metres across it, or None for the whole."""
    if place is None:
        return None
    parts = place.split(",") if isinstance(place, str) else place
    if not (isinstance(parts, list) and len(parts) == 3):
        raise InputError(f"The view '{str(place)[:60]}' is not a place and a width")
    x, y, span = (round(number(part, "The view", -1e9, 1e9) or 0) for part in parts)
    return x, y, max(span, 1)


def display_value(name: str, value: Any) -> Any:
    """The checked value for a field of `Display`."""
    match name:
        case "top":
            return number(value, "The top of the scale", 0.001, 1e6)
        case "annual_limit":
            return number(value, "The threshold", 0, 1e6)
        case "ahead":
            ahead = number(value, "The forecast", 0, MOST_AHEAD)
            return None if ahead is None else int(ahead)
        case "other_method":
            return method_named(one_of(value, mappable(), "method"))
        case "other_start" | "other_end" | "kept_start" | "kept_end":
            return date(value)
        case "kept_average":
            name = "average"
    choices = {"layer": LAYERS, "average": AVERAGES, "scale": SCALES, "compare": COMPARISONS}
    return one_of(value, choices[name], name)
