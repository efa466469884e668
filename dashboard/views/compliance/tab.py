"""Where limits are broken, how many people live there, and how sure that is."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from core.assessment import Outcome
from core.assessment.findings import Findings
from core.assessment.support import measured_in
from core.data.screening import cautions
from core.writers.compliance import compliance_maps, provenance_of
from core.writers.geotiff import write_geotiff
from core.writers.netcdf import write_netcdf
from core.writers.tables import csv_bytes
from dashboard.reports import findings
from dashboard.reports.words import Words
from dashboard.runtime.background import Job
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form
from dashboard.ui.still_map import load_plotting
from dashboard.ui.widgets import Download, Status, Text, card, cards, page
from dashboard.views.choices import choices
from dashboard.views.compliance import tables
from dashboard.views.compliance.maps import rule_cards
from dashboard.views.compliance.question import Question
from dashboard.views.compliance.siting import SitingCard
from dashboard.views.compliance.work import assessed
from dashboard.views.tab import Tab

_FILES = {
    "Maps (NetCDF)": "maps.nc",
    "Maps (GeoTIFF)": "maps.tif",
    "Exposure by zone (CSV)": "exposure.csv",
    "Measured compliance (CSV)": "measured.csv",
    "Health by zone (CSV)": "health.csv",
}
_KEY = (
    "Dots are stations, coloured by what they measured; hollow ones are not judged. "
    "Hatched areas are far from the stations or unlike them. Very likely means a chance "
    "of at least 90%, and likely two in three. Figures in brackets are 90% ranges."
)


class ComplianceTab(Tab):
    """Two standards side by side, then the zones, the stations and where to measure next."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job, self.pin_job = Job(), Job()
        self.question = Question()
        self.assessed: Findings | None = None
        self.form = Form(self._fields, self._edit)
        self.siting = SitingCard()
        self.downloads = {
            name: Download(
                label, partial(self._file, name), disabled=True, sizing_mode="stretch_width"
            )
            for label, name in _FILES.items()
        }
        self.title, self.summary = Text(kind="title"), Text()
        self.warning, self.notes = Text(kind="warning"), Text(kind="small")
        self._hint = Text("The year's verdicts will appear here.", "hint")
        self.maps, self.tables = cards(least_width=400), cards(least_width=2000)
        self.pins = card("Pinned sites")
        self._results = [
            *(self.title, self.summary, self.warning, self.maps, Text(_KEY, "small")),
            *(self.tables, self.pins, self.siting.layout, card("What this rests on", self.notes)),
        ]
        for part in self._results:
            part.visible = False
        self.follow(self.refresh)
        self.follow(self._assess_pins, "pins")

    def __panel__(self) -> pn.Row:
        controls = [
            choices(self.state, "pollutant", "period"),
            self.form,
            choices(self.state, "site_type", "cell_size", "method"),
            Text("Download", "heading", margin=(8, 0, 0, 0)),
            *self.downloads.values(),
        ]
        return page(controls, Status(self.job), self._hint, *self._results)

    @property
    def shown(self) -> list[Outcome]:
        """The outcomes on the maps: of the chosen rule, or else of the one most widely broken."""
        if not (self.assessed and self.assessed.standards):
            return []
        outcomes, rule = self.assessed.assessment.outcomes, self.question.rule
        if all(found.rule.name != rule for found in outcomes):
            firsts = [self.assessed.claims_on(one)[0] for one in self.assessed.standards]
            broken = [claim for claim in firsts if len(claim.measured.over)]
            rule = (broken or firsts)[0].outcome.rule.name
        return [found for found in outcomes if found.rule.name == rule]

    def refresh(self) -> None:
        selection, question = self.state.selection, self.question

        def work() -> tuple[Selection, Findings]:
            done = assessed(selection, question)
            load_plotting()
            return done

        self.job.run(work, self._show, "Assessing the year")
        self.form.refresh()

    def _fields(self) -> list[Field]:
        result, selection = self.assessed and self.assessed.assessment, self.state.selection
        rules = [found.rule.name for found in (*self.shown, *result.outcomes)] if result else []
        judged = not any(found.indicative for found in self.shown)
        return self.question.fitting(selection).fields(selection, rules, judged=judged)

    def _edit(self, name: str, value: Any) -> None:
        self.question = self.question.edited(self.state.selection, name, value)
        if name in ("rule", "layer"):
            self._draw()
        else:
            self.refresh()

    def _show(self, done: tuple[Selection, Findings]) -> None:
        self._fitted, found = done
        if found is self.assessed:
            return
        self.assessed, result, grid = found, found.assessment, found.grid
        marked = " (simulated data)" if found.study.simulated else ""
        self.title.object = f"{result.pollutant}, {result.period.label}{marked}"
        self.summary.object = findings.typical(found)
        thin = [] if found.support.part_year else findings.indicative(result)
        warnings = [*findings.limits_of(found), *thin, *cautions(result.model.observations)]
        self.warning.object = " ".join(warnings)
        self.downloads["health.csv"].visible = found.health is not None
        basis = (
            f"{result.model.method.label} from {len(result.model.observations.stations)} stations, "
            f"in cells of {grid.cell_size:,g} m."
        )
        notes = (basis, *result.notes, *found.exposure.notes, *result.model.notes)
        self.notes.object = "\n".join(notes)
        self._hint.visible = False
        for part in self._results:
            part.visible = True
        for download in self.downloads.values():
            download.disabled = False
        self.form.refresh()
        self._draw()
        self._assess_pins()

    def _draw(self) -> None:
        if (found := self.assessed) is None:
            return
        shown, parts = self.shown, []
        self.maps.objects = rule_cards(found, shown, self.question.layer)
        if shown:
            parts.append(card("Every rule", tables.overview(found, shown)))
        if (streets := tables.streets(found, shown)) is not None:
            hint = Text(Words()("streets.caption"), "small")
            parts.append(card("The worst streets", streets, hint))
        if health := findings.health(found):
            parts.append(card("Health", Text(health)))
        if len(found.exposure.means) > 2 and found.support.scope != "stations":
            cut = len(found.exposure.means) - 1 > tables.MOST_ZONES
            title = f"The {tables.MOST_ZONES} most exposed zones" if cut else "By zone"
            parts.append(card(title, tables.zones(found, shown)))
        if shown:
            parts.append(card("Measured at the stations", tables.stations(found, shown)))
            self.siting.ask(self._fitted, found, shown)
        self.tables.objects, self.siting.layout.visible = parts, bool(shown)

    def _assess_pins(self) -> None:
        found, heading = self.assessed, self.pins.objects[:1]
        self.pin_job.reset()
        if found is None or found.study is not self.state.selection.study:
            return
        sites = self.state.pinned_sites()
        if sites is None or not found.assessment.outcomes:
            hint = "Click a place on the Map tab to pin it, and its verdicts appear here."
            self.pins.objects = [*heading, Text(hint, "small")]
            return
        names = [f"{pin.letter}: {pin.title}" for pin in self.state.pins]
        self.pins.objects = [*heading, Status(self.pin_job)]
        self.pin_job.run(
            lambda: found.at(sites),
            lambda result: self.pins.append(tables.sites(found, result, names)),
            "Assessing the pinned sites",
        )

    def _file(self, name: str) -> tuple[str, Callable[[], bytes]]:
        found = self.assessed
        assert found
        result, made = found.assessment, provenance_of(found.study, found.assessment)

        def make() -> bytes:
            if name.endswith(".csv"):
                measured = partial(measured_in, found.study, result)
                table = {"exposure.csv": found.totals, "health.csv": found.burden}.get(
                    name, measured
                )
                return csv_bytes(table(), made)
            write = write_netcdf if name.endswith(".nc") else write_geotiff
            with tempfile.TemporaryDirectory() as folder:
                write(compliance_maps(result, made), path := Path(folder, name))
                return path.read_bytes()

        return findings.file_name(found, name), make
