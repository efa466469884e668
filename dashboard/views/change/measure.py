"""The second question: pick a place and a date, and see what the measure did."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from core import Study
from core.change import Effect, Measure
from core.change.effects import LEAST_BEFORE, LONGEST
from core.data import Observations
from core.readers.geo.areas import read_area
from core.writers.change import effect_provenance, effect_table
from core.writers.tables import csv_bytes
from dashboard.reports import change
from dashboard.runtime.background import Job
from dashboard.session.measure import edited, zone_names
from dashboard.session.state import State
from dashboard.studies.uploads import read_upload
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.widgets import Download, Status, Table, Text, Upload, card, cards
from dashboard.views.change import charts, work
from dashboard.views.change.parts import answer, stack
from dashboard.views.change.picker import Picker
from dashboard.views.change.timeline import Timeline

_SERIES_KEY = (
    "Expected is what the stations outside say. It is fitted to the period before, so only what "
    "follows the line is a test."
)
_PLACEBO_KEY = (
    "Each placebo is the same estimate for a place and a date with no measure. A real effect "
    "stands clear of them."
)


class MeasureView:
    """It edits ``state.measure_draft``, which becomes ``state.measure`` once it is judged."""

    def __init__(self, state: State) -> None:
        self._state, self.job, self._reading = state, Job(), Job()
        self.found: Effect | None = None
        self._record: Observations | None = None
        self._subject: object = None
        self._asked: object = None
        self.form = Form(self._fields, self._edit)
        self.picker = Picker(self.form.edit)
        self.timeline = Timeline(partial(self.form.edit, "date"))
        wide = {"sizing_mode": "stretch_width"}
        self.upload = Upload("Outline from a file…", self._read_area, self._use_area, **wide)
        self.download = Download("Download the series (CSV)", self._file, **wide)
        self._hint, self._answer, self._results = Text(kind="hint"), stack(gap=6), stack()
        when = card("2. From when? Click the timeline", self.timeline)
        result = card("", Status(self.job), self._hint, self._answer)
        steps = cards(self.picker.layout, stack(when, result))
        self.controls = stack(self.form, self.upload, self.download, gap=0, visible=False)
        self.content = stack(Status(self._reading), steps, self._results, visible=False)

    def refresh(self) -> None:
        selection, draft = self._state.selection, self._state.measure_draft
        if work.subject(selection) != self._subject:
            self._subject, self._record, self._asked = work.subject(selection), None, None
            self.job.reset()
            self._reading.run(partial(work.record, selection), self._use_record, "Reading")
        elif self._record is not None and draft != self._asked:
            self._asked = draft
            self.job.reset()
            self._show(None)
            self.form.refresh()
            self.timeline.mark(draft)
            if draft.placed and draft.date:
                self.job.run(partial(work.effect_of, selection, draft), self._show, "Comparing")

    def _use_record(self, record: Observations) -> None:
        self._record = record
        self.timeline.draw(record)
        self.refresh()

    def _fields(self) -> list[Field]:
        selection, draft = self._state.selection, self._state.measure_draft
        if self._record is None:
            return []
        everyone, stations = selection.study.stations, self._record.stations
        names = dict(zip(everyone.ids, everyone.names, strict=True))
        places = {f"zone:{name}": name for name in zone_names(selection.study)}
        places |= {f"station:{c}": f"Station {names[c]}" for c in (*stations.ids, *draft.stations)}
        chosen = [f"zone:{n}" for n in draft.zones] + [f"station:{c}" for c in draft.stations]
        fields = [field(key, places.pop(key), "checkbox", True) for key in chosen]
        if draft.area is not None:
            fields.append(field("area", "The outline from your file", "checkbox", True))
        first, last = map(str, selection.span)
        days = {"max": LONGEST, "help": "The record may cut the period short."}
        ring = "Stations this near are reported apart, since traffic may have moved there."
        return [
            select("place", "Where it applies", "", {"": "Add a zone or a station"} | places),
            *fields,
            field("date", "First day", "date", str(draft.date or ""), min=first, max=last),
            field(
                "before", "Days before, at most", "number", draft.before, min=LEAST_BEFORE, **days
            ),
            field("after", "Days after, at most", "number", draft.after, min=1, **days),
            field("ring", "Ring around it (m)", "number", draft.ring, min=0, help=ring),
        ]

    def _edit(self, name: str, value: Any) -> None:
        state = self._state
        if name == "area":
            state.measure_draft = replace(state.measure_draft, area=None)
        elif key := (value if name == "place" else name):
            name, sign, place = str(key).partition(":")
            state.measure_draft = edited(
                state.measure_draft, state.selection.study, name, place if sign else value
            )

    def _read_area(self, name: str, content: bytes) -> Any:
        stations = self._state.selection.study.stations
        return read_upload(name, content, lambda path: read_area(path, stations))

    def _use_area(self, area: Any) -> None:
        self._state.measure_draft = replace(self._state.measure_draft, area=area)

    def _show(self, found: Effect | None) -> None:
        study, draft = self._state.selection.study, self._asked
        assert self._record is not None and isinstance(draft, Measure)
        self._study, self.found = study, found
        self._state.measure = draft if found else None
        self.download.disabled = found is None
        self._hint.object = _next_step(draft)
        self.picker.draw(study, self._record, draft, found)
        if found is None:
            self._answer.objects, self._results.objects = [], []
            return
        texts = change.effect_headline(found), change.effect_details(found), found.notes
        self._answer.objects = answer(study, *texts)
        self._results.objects = [
            cards(
                card("Measured and expected", charts.series(found), Text(_SERIES_KEY, "small")),
                card("Among the placebos", charts.placebos(found), Text(_PLACEBO_KEY, "small")),
            ),
            card("Each station inside, and just outside", _stations(found)),
        ]

    def _file(self) -> tuple[str, Callable[[], bytes]]:
        found: Effect | None = self.found
        study: Study = self._study
        assert found is not None
        name = (
            f"{study.title[:60]} {found.observations.pollutant} measure {found.date:%Y-%m-%d}.csv"
        )
        return name, lambda: csv_bytes(effect_table(found), effect_provenance(study, found))


def _next_step(draft: Measure) -> str:
    if not draft.placed:
        return "Click where the measure applies, on the map. Its effect will appear here."
    return "" if draft.date else "Now click its first day on the timeline."


def _stations(found: Effect) -> Table:
    rows = found.stations.dropna(subset="effect").sort_values(["role", "name"])
    ends = zip(rows["lower"], rows["upper"], strict=True)
    table = {
        "Station": rows["name"],
        "Lies": rows["role"].map({"inside": "Inside", "ring": "In the ring"}),
        "Against expected": rows["effect"],
        "90% interval": [change.interval(*pair, ".0%") for pair in ends],
    }
    formats = {"Against expected": lambda value: change.signed(value, ".0%")}
    return Table(pd.DataFrame(table), formats, caption="Stations", max_height=420)
