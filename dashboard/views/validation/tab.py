"""The league table, which fills as each method's validation ends."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from core.data import Observations
from core.data.screening import in_brief
from core.errors import Cancelled
from core.methods import Method
from core.validation.contenders import Contender
from core.validation.league import League
from core.validation.standing import Standing
from core.validation.trials import Trial
from core.writers.provenance import Provenance
from core.writers.tables import csv_bytes
from dashboard.reports.score_words import SCORES
from dashboard.runtime.background import Job, explain
from dashboard.session import costs
from dashboard.session.inputs import mappable
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.ui.forms import Form
from dashboard.ui.widgets import Download, Status, Table, Text, card, page
from dashboard.views.choices import choices
from dashboard.views.tab import Tab
from dashboard.views.validation.detail import FORMATS, Detail, worded
from dashboard.views.validation.options import Options

Results = dict[Method, Standing | str]
_AGAINST = {"best": "Best", "within noise": "Too close to call", "worse": "Clearly worse", "": "–"}

_UNEVEN = "Worse, but uneven"
_UNEVEN_MEANS = f"{_UNEVEN}: its gap differs so much between stations that it could be chance."


class ValidationTab(Tab):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job, self.options = Job(), Options()
        self._empty: League | None = None
        self._results: Results = {}
        self._running: Method | None = None
        self._selection: Selection = state.selection
        self._field: list[Contender] = []
        self._wanted: object = None

        self.form = Form(lambda: self.options.fields(self._record()), self._edit)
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
        self.follow(self._refresh)
        state.param.watch(self._advance, "tab")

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

    def _record(self) -> Observations | None:
        """The readings, if they have model fields: those change who takes part."""
        selection = self.state.selection
        fielded = selection and selection.study.surroundings.fields
        return selection.record if fielded else None

    def _edit(self, name: str, value: Any) -> None:
        self.options = self.options.edited(name, value)
        if self.state.selection:
            self._refresh()

    def _refresh(self) -> None:
        """Start afresh for other readings or another trial; a change of methods loses no work."""
        selection = self.state.selection
        trial = self.options.trial(selection.threshold)
        self._field = self.options.contenders(selection.method, self._record())
        self.form.refresh()
        methods = [contender.method for contender in self._field]
        if (wanted := (selection.data_key, trial)) != self._wanted:
            self._wanted, self._selection, self._results = wanted, selection, {}
            self._empty = self._running = None
            self.job.run(partial(_start, selection, methods, trial), self._started)
        elif self._running and self._running not in methods:
            self.job.reset()
        self._advance()

    @property
    def league(self) -> League | None:
        """The chosen methods that have a result, or None before the readings are in."""
        league = self._empty
        for contender in self._field:
            if league and contender.method in self._results:
                league = league.adding(contender, self._results[contender.method])
        return league

    def _pending(self) -> list[Contender]:
        return [contender for contender in self._field if contender.method not in self._results]

    def _started(self, start: tuple[League, Results]) -> None:
        self._empty, self._results = start
        self._advance()

    def _arrived(self, results: Results) -> None:
        self._results, self._running = self._results | results, None
        self._advance()

    def _advance(self, *_: Any) -> None:
        """Draw, and start the next method. A hidden tab leaves the processor to the map."""
        if not self.showing:
            return
        self._draw()
        idle = not (self.job.running or self.job.cancelled or self.job.error)
        if self._empty and idle and (pending := self._pending()):
            self._running = pending[0].method
            work = partial(_validate, self._selection, [self._running], self._empty.trial)
            self.job.run(work, self._arrived, f"Testing “{pending[0].label}”")

    def _draw(self) -> None:
        league, rank = self.league, self.options.rank
        best = league.best(rank) if league else None
        pending = "; ".join(contender.label for contender in self._pending())
        self._waiting.object = f"Still to come: {pending}." if pending else ""
        if not self._field:
            self._waiting.object = "Tick at least one method to compare."
        self.table.visible = bool(league and league.standings)
        self.button.disabled = not (best and best.method.name in mappable())
        self.download.disabled = not self.table.visible
        self.detail.show(self._selection, league, rank)
        if league is None:
            for text in (self._scope, self.verdict, self.absent, self._notes):
                text.object = ""
            return
        scope, step = league.trial.describe(league.observations), league.observations.step
        self._scope.object = f"{scope} Errors are in µg/m³, by the {step}."
        self._scope.object += in_brief(league.observations)
        so_far = ["So far:"] if pending and league.standings else []
        self.verdict.object = " ".join([*so_far, *league.verdict(rank)])
        self._notes.object = "\n".join(league.notes())
        table = league.table(rank)
        remarks = [f"Not run: {why}" for why in league.absent.values()]
        remarks += [_UNEVEN_MEANS] * (_UNEVEN in set(against_best(table)))
        self.absent.object = "\n".join(dict.fromkeys(remarks))
        self.table.set(
            worded(table)
            .assign(**{"Against the best": against_best(table)})
            .set_axis(pd.Index([c.label for c in league.ranked(rank)], name="Method"))
            .reset_index()
        )
        self.table.marked = [0] if best else []

    def _map_with_best(self, *_: Any) -> None:
        best = self.league and self.league.best(self.options.rank)
        if best and best.method.name in mappable():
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


def against_best(table: pd.DataFrame) -> pd.Series:
    """In words. One that is not clearly worse, below one that is, owes that to its own noise."""
    against = table["against_best"]
    erratic = (against == "within noise") & (against == "worse").cummax()
    return against.map(_AGAINST).mask(erratic, _UNEVEN)


def _start(selection: Selection, methods: list[Method], trial: Trial) -> tuple[League, Results]:
    """An empty league, and all that is known at once: what cannot run, and what has run before."""
    readings = selection.observations()
    known = [
        method
        for method in methods
        if selection.changed(method=method).has_shared(trial) or trial.unmet(method, readings)
    ]
    return League(observations=readings, trial=trial), _validate(selection, known, trial)


def _validate(selection: Selection, methods: list[Method], trial: Trial) -> Results:
    """All browser tabs share these results."""

    def compute(method: Method) -> Standing | str:
        readings = selection.observations()
        if reason := trial.unmet(method, readings):
            return reason
        with costs.validating(method, readings, trial.folds if trial.offering == "maps" else 4):
            result = trial.attempt(method, readings)
            return result if isinstance(result, str) else Standing.of(result)

    results: Results = {}
    for method in methods:
        try:
            chosen = selection.changed(method=method)
            results[method] = chosen.shared(trial, partial(compute, method), keep=True)
        except Cancelled:
            raise
        except Exception as error:  # a fault in one method must not hide the others
            results[method] = f"{method.label}. {explain(error)}"
    return results
