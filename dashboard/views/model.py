"""The Model tab: what the chosen method learned, in its own charts and words."""

import panel as pn

from core.data.screening import in_brief
from core.methods import Model
from core.model.diagnostics import Diagnostic
from core.model.diagnostics import Text as Words
from dashboard.runtime.background import Job
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.ui.diagnostics import diagnostic_card
from dashboard.ui.widgets import Status, Text, cards, page
from dashboard.views.choices import choices
from dashboard.views.tab import Tab


class ModelTab(Tab):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job = Job()
        self._content = pn.Column(sizing_mode="stretch_width", margin=0, styles={"gap": "12px"})
        self._wanted: object = None
        self.follow(self._refresh)

    def __panel__(self) -> pn.Row:
        controls = [choices(self.state, "pollutant", "step", "period", "method")]
        return page(controls, Status(self.job), self._content)

    def _refresh(self) -> None:
        selection: Selection = self.state.selection
        if selection.fit_key == self._wanted:
            return
        self._wanted = selection.fit_key

        def fit() -> tuple[Model, list[Diagnostic]]:
            model = selection.model()
            return model, selection.shared("diagnostics", model.diagnostics)

        self.job.run(fit, lambda found: self._show(selection, *found), "Fitting the model")

    def _show(self, selection: Selection, model: Model, items: list[Diagnostic]) -> None:
        readings = model.observations
        first, last = readings.timeline.local[[0, -1]].strftime("%d %b %Y")
        # The heading names the fit, since it stays on screen when a later one fails.
        heading = pn.Column(
            Text(model.method.label, "title"),
            Text(
                f"Fitted to {readings.pollutant} at {len(readings.stations)} stations, {first} to "
                f"{last}; time step: {readings.timeline.rule.label.lower()}. "
                f"{selection.study.title}.{in_brief(readings)}",
                "small",
            ),
            sizing_mode="stretch_width",
            margin=0,
        )
        words = [diagnostic_card(item) for item in items if type(item) is Words]
        figures = [diagnostic_card(item) for item in items if type(item) is not Words]
        self._content.objects = [
            heading,
            *(Text(note, "warning") for note in model.notes),
            *words,
            cards(*figures, least_width=460)
            if items
            else Text("This method has no diagnostics.", "hint"),
        ]
