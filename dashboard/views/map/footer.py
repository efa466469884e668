"""The line under the map that says how far to trust it."""

import time
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core import progress
from core.data import UNIT
from core.data.screening import in_brief
from core.errors import InputError
from core.validation import score
from core.validation.scores import score_means
from dashboard.reports.scales import length_words
from dashboard.runtime.background import Job
from dashboard.runtime.budget import time_in_words
from dashboard.session.costs import validation_seconds
from dashboard.session.selection import fit_seconds
from dashboard.session.state import State
from dashboard.ui.theme import STATIC
from dashboard.views.map.surface import Surface

#: A validation that is likely to take longer than this waits to be asked for.
_UNASKED_SECONDS = 30
#: Lets the first frames through, and spares a validation for a choice that is soon changed.
_PAUSE_SECONDS = 1.5


class Footer(JSComponent):
    facts = param.String("")
    error = param.String("", doc="The typical error at unseen stations, in words.")
    offer = param.Boolean(False, doc="Whether to offer a validation that is slow.")
    wait = param.String("", doc="How long that validation would take.")
    notes = param.List()
    _esm = "export const render = async (view) => (await window.airkrige).footer(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state, self._job = state, Job()
        self._validated: object = None
        self._job.param.watch(self._show_progress, ["done", "error"])

    def refresh(self) -> None:
        if (scene := self._state.scene) is None:
            return
        selection, first = scene.selection, scene.panels[0]
        observations = first.observations
        cells = length_words((self._state.window or scene).grid.cell_size)
        complete = min(round(100 * observations.present.mean(), 1), 99.9)
        complete = 100 if observations.present.all() else complete
        facts = f"{len(observations.stations)} stations, {complete:g}% complete. Cells of {cells}."
        facts = f"{first.title}: {facts}" if len(scene.panels) > 1 else facts
        fits = [note for panel in scene.panels for note in panel.prediction.model.notes]
        notes = list(dict.fromkeys((*fits, *observations.notes)))
        self.param.update(facts=facts + in_brief(observations), notes=notes)
        if (key := (selection.fit_key, _key(first))) != self._validated:
            self._validated = key
            cost = fit_seconds(first.prediction.model) * min(len(observations.stations), 100)
            self._job.reset()
            seconds = validation_seconds(selection.method, observations)
            self.param.update(error="", offer=True, wait=time_in_words(seconds))
            # A method that gives only risks fits as it predicts, so its cost is not known ahead.
            quick = cost < _UNASKED_SECONDS and "concentrations" in selection.method.offers
            if quick or selection.has_shared(_key(first)):
                self._validate(first, _PAUSE_SECONDS)

    def _validate(self, surface: Surface, pause: float = 0) -> None:
        selection = surface.selection

        def work() -> str:
            if not selection.has_shared(_key(surface)):
                time.sleep(pause)
                progress.report("Validating", 0)
            return selection.shared(_key(surface), lambda: typical_error(surface), keep=True)

        self.param.update(offer=False, error="Working out the typical error…")
        self._job.run(work, lambda text: self.param.update(error=text), agreed=True)

    def _show_progress(self, *_: Any) -> None:
        job = self._job
        if job.error:
            self.error = f"No typical error: {job.error}"
        elif job.running and job.done:
            self.error = f"Working out the typical error… {job.done:.0%}"

    def _handle_msg(self, _: Any) -> None:
        if self._state.scene:
            self._validate(self._state.scene.panels[0])


def _key(surface: Surface) -> tuple[object, ...]:
    """The score of a method of risks alone depends on the threshold; any other, on the average."""
    if "concentrations" not in surface.selection.method.offers:
        return "typical error", surface.selection.threshold
    return "typical error", surface.average, surface.year is not None


def typical_error(surface: Surface) -> str:
    selection = surface.selection
    try:
        rows = selection.held_out().rows
    except InputError as error:
        return f"Not validated. {error}"
    if surface.still and "concentrations" in selection.method.offers:
        means = score_means(rows[rows["time"].isin(surface.steps.times)])
        what = "annual means" if surface.year else "such averages"
        return f"Typical error of {what} at unseen stations: {means.rmse:.1f} {UNIT}."
    scores = score(rows, selection.threshold)
    if "concentrations" not in selection.method.offers:
        return f"Brier score at unseen stations: {scores.brier:.3f} (0 is perfect)."
    return (
        f"Typical error at unseen stations, by the {selection.step}: {scores.rmse:.1f} {UNIT}; "
        f"the 90% intervals hold {scores.coverage:.0%} of their readings."
    )
