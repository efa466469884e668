"""The league table, which fills as each method's validation ends."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from core.errors import Cancelled
from core.validation.contenders import Contender
from core.validation.league import League
from core.validation.standing import Standing
from core.validation.trials import Trial
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes
from dashboard.background import Job, explain
from dashboard.forms import Form
from dashboard.score_words import SCORES
from dashboard.selection import Selection
from dashboard.state import State
from dashboard.views.choices import choices
from dashboard.views.tab import Tab
from dashboard.views.validation.detail import FORMATS, Detail, worded
from dashboard.views.validation.options import Options
from dashboard.widgets import Download, Status, Table, Text, card, page

_AGAINST = {"best": "Best", "within noise": "Too close to call", "worse": "Clearly worse", "": "–"}


class ValidationTab(Tab):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job, self.options = Job(), Options()
        self.league: League | None = None
        self._selection: Selection = state.selection
        self._field: list[Contender] = []
        self._wanted: object = None

        self.form = Form(lambda: self.options.fields(), self._edit)
        self.form.refresh()
        self.table = Table(formats=FORMATS, caption="League table", visible=False)
        self.verdict, self.absent = Text(kind="note"), Text(kind="small")
        self._scope, self._waiting, self._notes = (Text(kind="small") for _ in range(3))
        self.button = pn.widgets.Button(
            label="Map with the best", color="primary", disabled=True, margin=(4, 8, 4, 0)
        )
        self.button.on_click(self._map_with_best)
        self.download = Download("Download scores", self._prepare, disabled=True)
        self.detail = Detail()
        state.param.watch(self._resume, "tab")
        self.follow(self._refresh)

    def __panel__(self) -> pn.Row:
        shared = choices(self.state, "pollutant", "step", "period", "threshold")
        meanings = "\n".join(f"{words.plain}: {words.meaning}" for words in SCORES.values())
        return page(
            [shared, self.form],
            card(
                "",
                Text("Which method to trust", "title"),
                self._scope,
                Status(self.job),
                self.verdict,
                self.table,
                self._waiting,
                self.absent,
                pn.Row(self.button, self.download, margin=0),
            ),
            self.detail,
            card("What the scores mean", Text(meanings, "small"), self._notes),
        )

    def _edit(self, name: str, value: Any) -> None:
        self.options = self.options.edited(name, value)
        self._refresh()
        self._draw()

    def _refresh(self) -> None:
        selection = self.state.selection
        field = self.options.contenders(selection.method)
        trial = self.options.trial(selection.threshold)
        wanted = selection.data_key, trial, field
        if wanted != self._wanted:
            self._wanted, self._selection, self._field, self.league = wanted, selection, field, None
            self._draw()
            self.job.run(partial(_start, selection, field, trial), self._arrived)

    def _pending(self) -> list[Contender]:
        done = {**self.league.standings, **self.league.absent} if self.league else {}
        return [contender for contender in self._field if contender not in done]

    def _arrived(self, league: League) -> None:
        self.league = league
        self._draw()
        self._resume()

    def _resume(self, *_: Any) -> None:
        """Start the next method. A hidden tab waits, and leaves the processor to the map."""
        idle = not (self.job.running or self.job.cancelled or self.job.error)
        if self.showing and self.league and idle and (pending := self._pending()):
            work = partial(_adding, self._selection, self.league, pending[0])
            self.job.run(work, self._arrived, f"Validating {pending[0].name}")

    def _draw(self) -> None:
        league, rank = self.league, self.options.rank
        best = league.best(rank) if league else None
        pending = "; ".join(contender.label for contender in self._pending())
        self._waiting.object = f"Still to come: {pending}." if pending else ""
        if not self._field:
            self._waiting.object = "Tick at least one method to compare."
        self.table.visible = bool(league and league.standings)
        self.button.disabled = not (best and "maps" in best.method.offers)
        self.download.disabled = not self.table.visible
        self.detail.show(self._selection, league, rank)
        if league is None:
            for text in (self._scope, self.verdict, self.absent, self._notes):
                text.object = ""
            return
        self._scope.object = f"{league.trial.describe(league.observations)} Errors are in µg/m³."
        so_far = ["So far:"] if pending and league.standings else []
        self.verdict.object = " ".join([*so_far, *league.verdict(rank)])
        self.absent.object = "\n".join(
            dict.fromkeys(f"Not run: {w}" for w in league.absent.values())
        )
        self._notes.object = "\n".join(league.notes())
        table = league.table(rank)
        self.table.set(
            worded(table)
            .assign(**{"Against the best": table["against_best"].map(_AGAINST)})
            .set_axis(pd.Index([c.label for c in league.ranked(rank)], name="Method"))
            .reset_index()
        )
        self.table.marked = [0] if best else []

    def _map_with_best(self, *_: Any) -> None:
        best = self.league and self.league.best(self.options.rank)
        if best and "maps" in best.method.offers:
            self.state.tab = "Map"
            self.state.choose(method=best.method)

    def _prepare(self) -> tuple[str, Any]:
        league, rank, study = self.league, self.options.rank, self._selection.study
        assert league
        made = Provenance.of(
            study,
            None,
            league.observations,
            **asdict(league.trial),
            methods={contender.name: asdict(contender.method) for contender in league.standings},
        )
        name = f"{study.title} {league.observations.pollutant} validation.csv"
        return name, lambda: csv_bytes(league.table(rank).reset_index(), made)


def _start(selection: Selection, field: list[Contender], trial: Trial) -> League:
    """The league of all that is known at once: what cannot run, and what has run before."""
    readings = selection.observations()
    league = League(observations=readings, trial=trial)
    for contender in field:
        known = selection.changed(method=contender.method).has_shared(trial)
        if known or trial.unmet(contender.method, readings):
            league = _adding(selection, league, contender)
    return league


def _adding(selection: Selection, league: League, contender: Contender) -> League:
    """The league with one more result, which all browser tabs share."""

    def compute() -> Standing | str:
        result = league.trial.attempt(contender.method, league.observations)
        return result if isinstance(result, str) else Standing.of(result)

    try:
        result = selection.changed(method=contender.method).shared(league.trial, compute)
    except Cancelled:
        raise
    except Exception as error:  # a fault in one method must not hide the others
        result = f"{contender.label}. {explain(error)}"
    return league.adding(contender, result)
