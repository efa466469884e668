"""Where to measure next, for the rules on screen."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from core.assessment import Outcome, Siting, suggest_stations
from core.assessment.findings import Findings
from core.assessment.siting import MOST_NEW
from core.data import Sites
from core.writers.compliance import provenance_of
from core.writers.tables import csv_bytes
from dashboard.reports.findings import file_name
from dashboard.runtime.background import Job
from dashboard.session.inputs import number
from dashboard.session.selection import Selection
from dashboard.ui.forms import Field, Form, field
from dashboard.ui.widgets import Download, Status, Table, Text, card, cards
from dashboard.views.compliance.maps import outcome_map

_LEAST_USEFUL = 5
_FORMATS = {
    "Latitude": "{:.4f}",
    "Longitude": "{:.4f}",
    "Doubt settled": "{:.1%}",
    "Doubt added if closed": "{:.2%}",
}


class SitingCard(pn.viewable.Viewer):
    """New places on the verdict map, beside the stations that add least."""

    def __init__(self) -> None:
        super().__init__()
        self.job, self.count = Job(), 5
        self.siting: Siting | None = None
        self._asked: tuple[Findings, Sequence[Outcome]] | None = None
        self.form = Form(self._fields, self._edit)
        self.form.refresh()
        self.download = Download("Download the places (CSV)", self._file, disabled=True)
        self._body = cards()
        controls = pn.Row(
            pn.Column(self.form, width=130, margin=0),
            pn.Column(self.download, width=210, margin=(0, 12), align="end"),
            margin=0,
        )
        self.layout = card("Where to measure next", controls, Status(self.job), self._body)

    def __panel__(self) -> pn.Column:
        return self.layout

    def ask(self, fitted: Selection, assessed: Findings, outcomes: Sequence[Outcome]) -> None:
        self._shared = fitted.shared
        if self._asked != (assessed, outcomes):
            self._asked = assessed, outcomes
            self._run()

    def _fields(self) -> list[Field]:
        return [field("count", "New stations", "number", self.count, min=1, max=MOST_NEW)]

    def _edit(self, _: str, value: Any) -> None:
        self.count = int(number(value, "The number of stations", 1, MOST_NEW) or 5)
        self._run()

    def _run(self) -> None:
        if self._asked is None:
            return
        (assessed, outcomes), count = self._asked, self.count
        self.siting, self.download.disabled, self._body.objects = None, True, []
        place = partial(suggest_stations, assessed.assessment, count=count, outcomes=outcomes)
        key = ("siting", assessed.key, tuple((o.standard, o.rule) for o in outcomes), count)
        work = partial(self._shared, key, lambda: place(assessed.study.zones))
        self.job.run(work, self._show, "Placing stations")

    def _show(self, siting: Siting) -> None:
        assert self._asked
        assessed, outcomes = self._asked
        self.siting, self.download.disabled = siting, False
        new, old = siting.new, siting.existing.head(_LEAST_USEFUL)
        ranks = new["rank"].astype(str).tolist()
        marks = Sites.at(new["x"], new["y"], crs=assessed.grid.crs, ids=ranks)
        doubtful = max(outcomes, key=lambda o: float((o.probability * (1 - o.probability)).sum()))
        places = pd.DataFrame(
            {
                "Order": new["rank"],
                "Zone": new["zone"].replace("", None),
                "Latitude": new["lat"],
                "Longitude": new["lon"],
                "Doubt settled": new["gain"],
            }
        ).dropna(axis="columns", how="all")
        spare = pd.DataFrame(
            {
                "Station": old["name"],
                "Doubt added if closed": old["loss"],
                "Measured a breach": old["over"].map({True: "Yes", False: "No"}),
            }
        )
        stretch = {"sizing_mode": "stretch_width", "margin": 0}
        self._body.objects = [
            pn.Column(
                Text(
                    "Numbered pins mark where a new monitor would settle "
                    f"the most doubt about the {doubtful.rule.label}. {' '.join(siting.notes)} "
                    f"The map is the verdict under {doubtful.standard.title}.",
                    "small",
                ),
                outcome_map(assessed, doubtful, marks=marks),
                **stretch,
            ),
            pn.Column(
                Table(places, _FORMATS, caption="New places", styles={"max-height": "220px"}),
                Text("Stations that add least to the map", "heading", margin=(12, 0, 0, 0)),
                Table(spare, _FORMATS, caption="Stations that add least"),
                Text(
                    "Each figure is for closing that station alone. A station may be needed "
                    "anyway: by law, for its long record, or because it measures a breach.",
                    "small",
                    margin=(6, 0, 0, 0),
                ),
                **stretch,
            ),
        ]

    def _file(self) -> tuple[str, Callable[[], bytes]]:
        assert self._asked and self.siting
        assessed, table = self._asked[0], self.siting.table()
        made = provenance_of(assessed.study, assessed.assessment)
        return file_name(assessed, "siting.csv"), lambda: csv_bytes(table, made)
