"""Fill the gaps in stations' records for use elsewhere, and compare the ways to do it."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import panel as pn

from core.data.observations import UNIT, Observations
from core.errors import InputError
from core.gap_filling import IMPUTATIONS, Filled, compare_imputations, fill_gaps
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes
from dashboard.runtime.background import Job
from dashboard.session import costs
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.widgets import Download, Formats, Status, Table, Text, card
from dashboard.views.data.pictures import filled_picture

_COLUMNS = {
    "label": "Way",
    "rmse": f"Typical error, {UNIT}",
    "bias": f"Bias, {UNIT}",
    "chi_square": "Change of covariance, χ²",
    "p_value": "p",
}
_FORMATS: Formats = {
    _COLUMNS["rmse"]: "{:.1f}",
    _COLUMNS["bias"]: "{:+z.1f}",
    _COLUMNS["chi_square"]: "{:,.0f}",
    _COLUMNS["p_value"]: lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}",
}


class Gaps(pn.viewable.Viewer):
    """Nothing is computed until it is asked for. After that, the result follows the settings."""

    def __init__(self) -> None:
        super().__init__()
        self.filling, self.comparing = Job(), Job()
        self.form = Form(self._fields, self._change)
        self.filled: Filled | None = None
        self.outcome, self._basis = Text(), Text(kind="small")
        self.comparison = Table(formats=_FORMATS, caption="Ways to fill gaps")
        self._observations: Observations
        self._made: Provenance
        self._way, self._station = next(iter(IMPUTATIONS)), 0
        self._longest: int | None = None
        self._picture = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self._download = Download(
            "Download filled readings (CSV)", self._prepare, sizing_mode="stretch_width"
        )
        self._hint = Text("Fill the gaps to see a station's record with them marked.", "hint")

    def __panel__(self) -> pn.Column:
        wide = {"sizing_mode": "stretch_width", "margin": (4, 0)}
        controls = pn.Column(
            self.form,
            pn.widgets.Button(label="Fill the gaps", on_click=self.fill, **wide),
            pn.widgets.Button(label="Compare the four ways", on_click=self.compare, **wide),
            self._download,
            width=260,
            margin=(0, 16, 0, 0),
        )
        results = pn.Column(
            Status(self.filling),
            self._hint,
            self.outcome,
            self._picture,
            Status(self.comparing),
            self.comparison,
            self._basis,
            styles={"gap": "6px", "min-width": "0"},
            **wide,
        )
        return card(
            "Fill gaps",
            Text(
                "For tools that need a complete table. Maps and scores never use filled values.",
                "small",
            ),
            pn.Row(controls, results, **wide),
        )

    def show(self, observations: Observations, made: Provenance) -> None:
        self._observations, self._made = observations, made
        self.filling.reset()
        self.comparing.reset()
        self.comparison.visible, self._basis.object = False, ""
        self._present(None)

    def fill(self, *_: Any) -> None:
        observations, way, longest = self._observations, self._way, self._longest

        def fill() -> Filled:
            with costs.filling_gaps(observations):
                return fill_gaps(observations, way, longest=longest)

        self.filling.run(fill, self._present, "Filling gaps")

    def compare(self, *_: Any) -> None:
        observations = self._observations

        def compare() -> pd.DataFrame:
            with costs.filling_gaps(observations):
                return compare_imputations(observations)

        self.comparing.run(compare, self._rank, "Comparing")

    def _fields(self) -> list[Field]:
        ways = {name: way.label for name, way in IMPUTATIONS.items()}
        fields = [
            select("way", "Way", self._way, ways, hint=IMPUTATIONS[self._way].summary),
            field("longest", "Longest gap to fill, in steps", "number", self._longest, min=1)
            | {"placeholder": "Any"},
        ]
        if self.filled:
            pairs = zip(self._observations.stations.names, self.filled.imputed.sum(1), strict=True)
            stations = dict(enumerate(f"{name} ({count:,} filled)" for name, count in pairs))
            fields.append(select("station", "Station to show", self._station, stations))
        return fields

    def _change(self, name: str, value: Any) -> None:
        if name == "station" and self.filled:
            self._picture.object = filled_picture(self.filled, value)
            self._station = value
            return
        if name == "way":
            self._way = IMPUTATIONS[value].name
        elif value is None or (value >= 1 and value == int(value)):
            self._longest = value and int(value)
        else:
            raise InputError(f"A gap cannot be {value:g} steps long", "Give a whole number from 1")
        if self.filled or self.filling.running:
            self.fill()

    def _present(self, filled: Filled | None) -> None:
        if filled and not self.filled:
            self._station = int(filled.imputed.sum(axis=1).argmax())
        self.filled = filled
        self._settings = {"imputation": self._way, "longest_gap": self._longest}
        self.outcome.object = " ".join(filled.notes) if filled else ""
        self._picture.object = filled and filled_picture(filled, self._station)
        self._picture.visible = self._download.visible = filled is not None
        self._hint.visible = filled is None
        self.form.refresh()

    def _rank(self, table: pd.DataFrame) -> None:
        self.comparison.set(table.sort_values("rmse")[list(_COLUMNS)].rename(columns=_COLUMNS))
        self.comparison.visible = True
        self._basis.object = (
            f"Error and bias are for {table['hidden'].max():,} real readings that were hidden and "
            "filled. χ² tests whether filling changed how the stations vary together: smaller is "
            "better, and a small p means that it did."
        )

    def _prepare(self) -> tuple[str, Callable[[], bytes]]:
        filled, made = self.filled, self._made.adding(**self._settings)
        assert filled
        name = f"{made.study} {filled.observations.pollutant} filled.csv"
        return name, lambda: csv_bytes(filled.to_frame(), made)
