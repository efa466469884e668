"""The first question: the change per year, as a chart, a map and tables."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from core import Study
from core.change import Trend
from core.writers.change import trend_maps, trend_provenance
from core.writers.geotiff import write_geotiff
from core.writers.tables import csv_bytes
from dashboard.reports import change, scales
from dashboard.runtime.background import Job
from dashboard.session.inputs import one_of
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form, select
from dashboard.ui.still_map import still_map
from dashboard.ui.widgets import Download, Status, Table, Text, card, cards
from dashboard.views.change import charts, work
from dashboard.views.change.parts import answer, stack

_FILES = {"csv": "Download the table (CSV)", "tif": "Download the map (GeoTIFF)"}
_TABLES = {"Overall": ("network", "area", "type"), "By zone": ("zone",), "By station": ("station",)}


class TrendView:
    """It has years of its own, since the Map tab's period is often a few days."""

    def __init__(self, state: State) -> None:
        self._state, self.job = state, Job()
        self.found: Trend | None = None
        self._years: dict[str, int | None] = {}
        self._asked: tuple[object, ...] = (None,)
        self.form = Form(self._fields, self._edit)
        self.downloads = {
            kind: Download(label, partial(self._file, kind), sizing_mode="stretch_width")
            for kind, label in _FILES.items()
        }
        self._results = stack()
        self.controls = stack(self.form, *self.downloads.values(), gap=0, visible=False)
        self.content = stack(Status(self.job), self._results, visible=False)

    def refresh(self) -> None:
        selection = self._state.selection
        if work.subject(selection) != self._asked[0]:
            self._years = {"first": None, "last": None}
        asked = work.subject(selection), selection.cell_size, *self._years.values()
        if asked != self._asked:
            self._asked = asked
            self._show(selection.study, None)
            find = partial(work.trend_of, selection, *self._years.values())
            self.job.run(find, partial(self._show, selection.study), "Fitting the trends")
        self.form.refresh()

    def _offered(self) -> list[str]:
        first, last = self._state.selection.span
        return [str(year) for year in range(first.year, last.year + 1)]

    def _fields(self) -> list[Field]:
        years = self._offered()
        ends = (("first", "First year", years[0]), ("last", "Last year", years[-1]))
        options = {year: year for year in years}
        return [
            select(name, label, str(self._years[name] or usual), options, half=True)
            for name, label, usual in ends
            if len(years) > 1
        ]

    def _edit(self, name: str, value: Any) -> None:
        self._years[name] = int(one_of(value, self._offered(), "year"))
        self.refresh()

    def _show(self, study: Study, found: Trend | None) -> None:
        self._study, self.found = study, found
        self.downloads["csv"].disabled = found is None
        self.downloads["tif"].disabled = found is None or found.maps is None
        if found is None:
            self._results.objects = []
            return
        texts = answer(
            study, change.trend_headline(found), change.trend_details(found), found.notes
        )
        key = "The band is the line's 90% interval. Stations count as if all had always been open."
        pictures = [card("The stations' annual mean", charts.years(found), Text(key, "small"))]
        if found.maps is not None:
            pictures.append(card("Change per year", _map(study, found)))
        tables = [
            card(title, Table(rows, change.TREND_FORMATS, caption=title, max_height=420))
            for title, kinds in _TABLES.items()
            if len(rows := change.trend_rows(found, *kinds))
        ]
        self._results.objects = [card("", *texts), cards(*pictures), *tables]

    def _file(self, kind: str) -> tuple[str, Callable[[], bytes]]:
        found, study = self.found, self._study
        assert found is not None
        made = trend_provenance(study, found)

        def make() -> bytes:
            if kind == "csv":
                return csv_bytes(found.table().round(4), made)
            with tempfile.TemporaryDirectory() as folder:
                write_geotiff(trend_maps(found, made), path := Path(folder, "trend.tif"))
                return path.read_bytes()

        return f"{study.title[:60]} {found.observations.pollutant} trend.{kind}", make


def _map(study: Study, found: Trend) -> pn.viewable.Viewable:
    assert found.maps is not None
    slope, lower, upper = (found.maps[name].values for name in ("slope", "lower", "upper"))
    stations = found.observations.stations
    rows = found.of_kind("station").set_index("station").reindex(stations.ids)
    reach = max(scales.top_of(abs(slope)), scales.top_of(rows["slope"].abs(), 80))
    return still_map(
        study,
        found.grid,
        slope,
        scales.difference([reach], change.A_YEAR, "Change"),
        stations=stations,
        measured=rows["slope"].to_numpy(),
        details=[change.pace(r) if r["years"] > 0 else "Too few years" for _, r in rows.iterrows()],
        muted=(lower <= 0) & (upper >= 0),
        weak=change.UNCLEAR,
        unknown=found.maps["extrapolation"].values,
        hover={"90% interval, from": lower, "90% interval, to": upper},
        height=charts.TALL + 30,
    )
