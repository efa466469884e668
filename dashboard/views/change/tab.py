"""Is it getting better, and did a measure work? One question shows at a time."""

from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from core.change.slopes import FEWEST_YEARS
from dashboard.session.state import State
from dashboard.ui.theme import STATIC
from dashboard.ui.widgets import page
from dashboard.views.change.measure import MeasureView
from dashboard.views.change.trend import TrendView
from dashboard.views.choices import choices
from dashboard.views.tab import Tab

_QUESTIONS = {"trend": "Is it getting better?", "measure": "Did a measure work?"}


class Questions(JSComponent):
    options = param.List([[key, label, None] for key, label in _QUESTIONS.items()])
    shown = param.String("")
    label = param.String("Question")
    _esm = "export const render = async (view) => (await window.airkrige).layers(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def _handle_msg(self, key: Any) -> None:
        if key in _QUESTIONS:
            self.shown = key


class ChangeTab(Tab):
    """It opens on the trend, unless a measure is named or the record is too short for one."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.questions = Questions(margin=0)
        self.trend, self.measure = TrendView(state), MeasureView(state)
        self._study: object = None
        self.questions.param.watch(self._turn, "shown")
        self.follow(self._refresh, "selection", "measure_draft")

    def __panel__(self) -> pn.Row:
        controls = [choices(self.state, "pollutant"), self.trend.controls, self.measure.controls]
        return page(controls, self.questions, self.trend.content, self.measure.content)

    def _refresh(self) -> None:
        selection, shown = self.state.selection, self.questions.shown
        if selection.study.path != self._study:
            self._study, (first, last) = selection.study.path, selection.span
            years = last.year - first.year + 1 >= FEWEST_YEARS
            shown = "trend" if years and not self.state.measure_draft.placed else "measure"
        if shown == self.questions.shown:
            self._turn()
        self.questions.shown = shown

    def _turn(self, *_: Any) -> None:
        for key, view in (("trend", self.trend), ("measure", self.measure)):
            view.controls.visible = view.content.visible = key == self.questions.shown
            if view.content.visible and self.state.selection:
                view.refresh()
