"""The monitors that look faulty, each with a box that leaves it out."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from core import Study
from core.data import Observations
from core.data.origin import Exclusion
from core.data.screening import Fault
from core.errors import InputError
from core.readers.study.exclusions import as_toml, parse_exclusions
from core.study import MIN_STATIONS
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.widgets import Text, card

_MOST_FAULTS, _MOST_OFFERED = 12, 500
_BY_HAND: dict[str, Any] = {"half": True, "group": "Leave out another station or stretch"}


class Suspects(pn.viewable.Viewer):
    """``exclude(exclusions)`` gets all that the study is now to leave out."""

    def __init__(self, exclude: Callable[[Sequence[Exclusion]], None]) -> None:
        super().__init__()
        self._exclude = exclude
        self._excluded: tuple[Exclusion, ...] = ()
        self._boxes: dict[str, tuple[Exclusion, str]] = {}
        self._stations: dict[str, str] = {}
        self._typed: dict[str, Any] = {}
        self.summary, self.keeping = Text(), Text(kind="small")
        self.form = Form(self._fields, self._change)
        self._card = card("Suspect monitors", self.summary, self.form, self.keeping)

    def __panel__(self) -> pn.Column:
        return self._card

    def show(
        self, study: Study, readings: Observations, faults: list[Fault], *, unsaved: bool
    ) -> None:
        """``unsaved`` says that the study's file does not have these exclusions."""
        self._excluded, self._typed = study.excluded, {}
        pairs = zip(readings.stations.ids, readings.stations.names, strict=True)
        self._stations = {
            code: code if code == name else f"{name} ({code})" for code, name in pairs
        }
        boxes = [(own, f"Leave out {own}") for own in study.excluded]
        boxes += [(own.exclusion, f"Leave out: {own.text}") for own in faults[:_MOST_FAULTS]]
        self._boxes = {f"box-{own}": (own, label) for own, label in boxes}
        self.summary.object = _summary(readings.pollutant, len(faults), bool(study.excluded))
        self.keeping.object = unsaved * (
            "This holds in this browser tab and in its links. To keep it for everyone, put this "
            f"in the study file: {as_toml(study.excluded)}"
        )
        self.form.refresh()

    def _fields(self) -> list[Field]:
        boxes = [
            field(name, label, "checkbox", own in self._excluded)
            for name, (own, label) in self._boxes.items()
        ]
        typed = self._typed
        station = field("station", "Station's code", "text", typed.get("station"))
        if len(self._stations) <= _MOST_OFFERED:
            offered = {None: "Choose…"} | self._stations
            station = select("station", "Station", typed.get("station"), offered)
        return [
            *boxes,
            station | _BY_HAND | {"half": False},
            field("from", "From (if not all)", "date", typed.get("from"), **_BY_HAND),
            field("to", "To", "date", typed.get("to"), **_BY_HAND),
            field("leave", "Leave it out", "checkbox", False, group=_BY_HAND["group"]),
        ]

    def _change(self, name: str, value: Any) -> None:
        if name in self._boxes:
            self._set(self._boxes[name][0], bool(value))
        elif name != "leave":
            self._typed[name] = value
        elif self._typed.get("station") not in self._stations:
            raise InputError("Choose one of the study's stations first")
        else:
            self._set(parse_exclusions({k: v for k, v in self._typed.items() if v})[0], True)

    def _set(self, exclusion: Exclusion, left_out: bool) -> None:
        whole = not (exclusion.start or exclusion.end)
        if left_out and whole and len(self._stations) <= MIN_STATIONS:
            raise InputError(f"A map needs {MIN_STATIONS} stations, so none can be left out")
        kept = tuple(own for own in self._excluded if own != exclusion)
        self._excluded = kept + (exclusion,) * left_out
        self._exclude(self._excluded)


def _summary(pollutant: str, count: int, excluded: bool) -> str:
    if not count:
        return f"No {'other ' * excluded}monitor of {pollutant} looks faulty."
    more = f" The first {_MOST_FAULTS} of {count:,} are listed." * (count > _MOST_FAULTS)
    return (
        "A fault distorts the whole map, but a fire or a chimney beside a station can look like "
        f"one. Nothing is left out until you tick it.{more}"
    )
