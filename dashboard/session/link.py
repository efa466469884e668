"""A view as the query of a link, and back. Only what differs from the defaults is written."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any
from urllib.parse import urlencode

import pandas as pd

from core import Study
from core.change import Measure
from core.errors import InputError
from core.methods import Method
from dashboard.session import measure
from dashboard.session.display import Display
from dashboard.session.inputs import display_value, selection_changes, view_in, with_setting
from dashboard.session.pins import LETTERS, Pin
from dashboard.session.selection import Selection
from dashboard.session.state import LATEST, PRIVATE, State
from dashboard.studies.catalogue import excluding

FORMAT = "1"
Arguments = Mapping[str, Sequence[str]]
#: In the order in which they must be restored.
_SELECTION = ("pollutant", "step", "start", "end", "method", "threshold", "cell_size", "site_type")
_MEASURE = tuple(f"measure_{name}" for name in measure.EDITS)
_DISPLAY = tuple(entry.name for entry in fields(Display))


def arguments(raw: Mapping[str, Sequence[bytes]]) -> Arguments:
    return {name: [part.decode(errors="replace") for part in parts] for name, parts in raw.items()}


def query(state: State, *, own: bool = False) -> str | None:
    """Empty before a study has opened.

    For a study that only this browser tab has it is None, unless it is for the tab's ``own`` use.
    """
    selection = state.selection
    if selection is None:
        return ""
    if state.study_key == PRIVATE and not own:
        return None
    pairs = [("v", FORMAT), ("study", state.study_key)]
    if state.tab != "Map":
        pairs.append(("tab", state.tab))
    if state.excluded:
        pairs.append(("exclude", state.excluded))
    for name in _SELECTION:
        value = getattr(selection, name)
        if name == "threshold" and value != selection.limit:
            pairs.append((name, "none" if value is None else f"{value:.15g}"))
        elif name != "threshold" and value not in (None, "background"):
            pairs += _pairs(name, value)
    for name in _DISPLAY:
        if (value := getattr(state.display, name)) != getattr(Display(), name):
            pairs += _pairs(name, value)
    if state.time is not None and state.time != LATEST:
        pairs.append(("time", f"{state.time:%Y-%m-%dT%H:%M}"))
    if state.view:
        pairs.append(("view", ",".join(map(str, state.view))))
    pairs += [("pin", _pin_text(pin)) for pin in state.pins]
    pairs += measure.pairs(state.measure_draft)
    return urlencode(pairs, safe=":,")


def restore(asked: Arguments, key: str, study: Study) -> dict[str, Any]:
    """The state that a link describes. A notice names what could not be restored."""
    if (wanted := asked.get("study", [key])[0]) != key:
        return {"notice": f"The link is to the study '{wanted}', which is not on this server."}
    if asked.get("v", [FORMAT])[0] != FORMAT:
        return {"notice": "The link is from another version of AirKrige, and was not followed."}
    view: dict[str, Any] = {"selection": Selection.of(study), "display": Display(), "pins": ()}
    faults = []
    for name in (
        "exclude",
        *_SELECTION,
        "set",
        *_DISPLAY,
        "other_set",
        "time",
        "view",
        "pin",
        *_MEASURE,
    ):
        for text in asked.get(name, ()):
            try:
                view |= _restored(view, name, text)
            except InputError as error:
                faults.append(str(error))
    if faults:
        view["notice"] = " ".join(["Part of the link could not be restored.", *faults[:3]])
    return view


def _restored(view: dict[str, Any], name: str, text: str) -> dict[str, Any]:
    selection, display = view["selection"], view["display"]
    setting, _, value = text.partition(":")
    if name == "pin":
        pin = _read_pin(text, selection.study).placed(selection.study)
        return {"pins": (*(old for old in view["pins"] if old.letter != pin.letter), pin)}
    if name == "exclude":
        return {"selection": Selection.of(excluding(selection.study, text)), "excluded": text}
    if name == "view":
        return {"view": view_in(text)}
    if name in _MEASURE:
        draft = view.get("measure_draft", Measure())
        draft = measure.edited(draft, selection.study, name.removeprefix("measure_"), text)
        return {"measure_draft": draft, "measure": draft if draft.placed and draft.date else None}
    if name == "time":
        return {"time": selection.record.timeline.at(text).times[0]}
    if name == "other_set":
        method = with_setting(display.other_method or selection.method, setting, value)
        return {"display": replace(display, other_method=method)}
    if name in _DISPLAY:
        return {"display": replace(display, **{name: display_value(name, text)})}
    edit = (f"set.{setting}", value) if name == "set" else (name, text)
    if edit == ("threshold", "none"):
        edit = (name, "")
    return {"selection": selection.changed(**selection_changes(selection, *edit))}


def _pairs(name: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Method):
        yield name, value.name
        defaults = asdict(type(value)())
        for setting, chosen in asdict(value).items():
            if chosen != defaults[setting]:
                yield name.replace("method", "set"), f"{setting}:{chosen}"
    else:
        yield name, f"{value:.15g}" if isinstance(value, float) else str(value)


def _pin_text(pin: Pin) -> str:
    """``A,x,y``, then any name and columns as JSON; or ``A,station,CODE``."""
    if pin.station is not None:
        return f"{pin.letter},station,{pin.station}"
    extra = ({"name": pin.name} if pin.name else {}) | dict(pin.columns)
    text = f"{pin.letter},{pin.x:.15g},{pin.y:.15g}"
    return (
        f"{text},{json.dumps(extra, ensure_ascii=False, separators=(',', ':'))}" if extra else text
    )


def _read_pin(text: str, study: Study) -> Pin:
    try:
        letter, first, rest = text.split(",", 2)
        if letter not in tuple(LETTERS):
            raise ValueError(letter)
        if first == "station":
            return Pin.at_station(letter, study.stations, rest)
        second, _, extra = rest.partition(",")
        x, y, columns = float(first), float(second), dict(json.loads(extra or "{}"))
        if not math.isfinite(x + y) or not all(map(pd.api.types.is_scalar, columns.values())):
            raise ValueError(text)
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"The pin '{text[:60]}' is not a place in this study") from None
    name = str(columns.pop("name", ""))
    return Pin(letter=letter, x=x, y=y, name=name, columns=tuple(columns.items()))
