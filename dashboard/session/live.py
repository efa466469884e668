"""Following a live feed: offer a study's new readings when its files change on disk."""

from dataclasses import replace
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from core import Study
from core.errors import InputError
from core.wording import kind_of
from dashboard.runtime.background import Job
from dashboard.session.state import LATEST, State
from dashboard.studies.catalogue import excluding

POLL_SECONDS = 5


class LiveFeed(JSComponent):
    """A banner that offers the new readings. The map never changes unasked."""

    offer = param.String("")
    warning = param.String("")
    following = param.Boolean(False, doc="Take new readings as they come.")
    _esm = "export const render = async (view) => (await window.airkrige).live(view)"

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state = state
        self._newer: Study | None = None
        self._job = Job()
        state.param.watch(self._withdraw, "study_key")
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.curdoc.add_periodic_callback(self._tick, POLL_SECONDS * 1000)

    def look(self) -> tuple[Study | None, str, str]:
        """The study if it has changed, what is new in it, and any warning. Reads files."""
        selection = self._state.selection
        entry = self._state.entries.get(self._state.study_key)
        if entry is None or selection is None:
            return None, "", ""
        try:
            study = excluding(entry.latest(), self._state.excluded)
            if study.fingerprint == selection.study.fingerprint:
                return None, "", ""
            before, after = (
                replace(selection, study=version, start=None, end=None).observations().timeline
                for version in (selection.study, study)
            )
        except InputError as error:
            return None, "", f"The study's files changed and will be read again later. {error}"
        offer = "The study's files have changed."
        if after.times[-1] > before.times[-1]:
            offer = f"There are new readings, up to {after[-1:].labels()[0]}."
        fresh = [note for note in study.notes if note not in selection.study.notes]
        return study, offer, " ".join(note for note in fresh if kind_of(note) == "skipped")

    def present(self, study: Study | None, offer: str, warning: str) -> None:
        self._newer = study
        self.param.update(offer=offer, warning=warning)
        if self.following:
            self.accept()

    def accept(self) -> None:
        """Turn to the newer study, with every choice kept, and go to its last step."""
        study, self._newer, self.offer = self._newer, None, ""
        if study is not None:
            selection = self._state.selection.changed(study=study)
            self._state.param.update(selection=selection, time=LATEST)

    def _tick(self) -> None:
        if not self._job.running:
            self._job.run(self.look, lambda found: self.present(*found))

    def _withdraw(self, _: Any) -> None:
        self._newer = None
        self._job.reset()
        self.param.update(offer="", warning="", following=False)

    def _handle_msg(self, message: Any) -> None:
        self.following = message == "follow"
        if message != "stop":
            self.accept()
