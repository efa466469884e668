"""A list of sites beside the map: ranked, with means, intervals and verdicts.

The server sorts and filters, and the browser gets a page at a time, so any length will do.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core.writers.compliance import provenance_of
from core.writers.tables import csv_bytes
from dashboard.reports.site_rows import SiteRows
from dashboard.runtime.background import Job
from dashboard.session.pins import LETTERS
from dashboard.session.site_list import SiteList
from dashboard.session.state import State
from dashboard.ui.theme import STATIC
from dashboard.ui.widgets import Download, Upload, mirror
from dashboard.views.compliance.work import as_measured, assessed_sites
from dashboard.views.map.stage import Stage

_PAGE = 100


class SiteTable(JSComponent):
    """``upload`` reads a list into ``state.listed``, and ``download`` gives its whole table."""

    heading = param.String("")
    notes = param.String("")
    columns = param.List()
    rows = param.List()
    order = param.List([0, False], doc="The column sorted by, and whether it descends.")
    matches = param.Integer(0)
    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).siteTable(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/site_table.css"]

    def __init__(self, state: State, stage: Stage) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, visible=False)
        self._state, self._stage, self.job = state, stage, Job()
        self.found: SiteRows | None = None
        self._asked: object = None
        self._filter, self._count = "", _PAGE
        self.upload = Upload(
            "Rank a list of sites…",
            lambda name, content: SiteList.read(state.selection.study, name, content),
            self._use,
            help="A file with a name, lon and lat for each site, such as all schools",
            sizing_mode="stretch_width",
        )
        self.download = Download(
            "Download the list (CSV)", self._csv, sizing_mode="stretch_width", visible=False
        )
        mirror(self.job, self)

    def refresh(self) -> None:
        selection, listed = self._state.selection, self._state.listed
        asked = listed and (listed, as_measured(selection).fit_key, selection.site_type)
        if asked == self._asked:
            return
        self._asked = asked
        self.job.reset()
        self._show(None)
        self.param.update(visible=listed is not None, heading=listed.name if listed else "")
        if listed is not None:

            def work() -> SiteRows:
                found = assessed_sites(selection, listed.typed(selection.site_type))
                return SiteRows.of(selection.study, found)

            self.job.run(work, self._show, f"Assessing {len(listed.sites):,} sites")

    def _use(self, listed: SiteList) -> None:
        """A list that the free pins can hold gets its curves at once."""
        state, count = self._state, len(listed.sites)
        if listed.study.path != state.selection.study.path:
            return  # another study was opened meanwhile
        self._filter = ""
        with param.parameterized.batch_call_watchers(state):
            state.listed = listed
            for at in range(count if count <= len(LETTERS) - len(state.pins) else 0):
                state.pin(**listed.place(at))

    def _show(self, found: SiteRows | None) -> None:
        self.found, self._count = found, _PAGE
        self.download.visible = found is not None
        if found is None:
            self.param.update(columns=[], rows=[], notes="", matches=0)
            self._stage.show_sites([], [], [], [], [])  # type: ignore[arg-type]
            return
        listed = self._state.listed
        self.param.update(heading=f"{listed.name}: {found.heading}", columns=found.columns)
        self.order = [0, False]
        self._mark(found.most_telling)
        self._page()

    def _mark(self, column: int | None) -> None:
        """Show the sites on the map, coloured by the verdicts of a column."""
        assert self.found is not None
        key, marks = self.found.marks(column)
        self.notes = " ".join(filter(None, (key, self._state.listed.note, *self.found.notes)))
        self._stage.show_sites(*marks)

    def _page(self) -> None:
        assert self.found is not None
        column, descending = self.order
        chosen = self.found.sorted(column, descending, self._filter)
        self.param.update(rows=self.found.cells(chosen[: self._count]), matches=len(chosen))

    def _handle_msg(self, message: Any) -> None:
        found = self.found
        match message:
            case "close":
                self._state.listed = None
            case "cancel":
                self.job.cancel()
            case "retry":
                self.job.retry()
            case "more" if found:
                self._count += _PAGE
                self._page()
            case {"filter": str(text)} if found:
                self._filter, self._count = text[:200], _PAGE
                self._page()
            case {"sort": int(column)} if found and 0 <= column < len(found.columns):
                first = found.columns[column]["descends"]
                self.order = [column, not self.order[1] if column == self.order[0] else first]
                if found.columns[column]["verdict"]:
                    self._mark(column)
                self._count = _PAGE
                self._page()

    def _csv(self) -> tuple[str, Callable[[], bytes]]:
        assert self.found is not None
        study, result = self._state.selection.study, self.found.assessment
        name = f"{self._state.listed.name.rpartition('.')[0][:60]} {result.pollutant} ranked.csv"
        return name, partial(csv_bytes, self.found.table, provenance_of(study, result))
