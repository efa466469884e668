"""Bring files, see what was made of them, and look at a study's readings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import panel as pn

from core import Study
from core.data.origin import Exclusion
from core.readers.study.exclusions import as_json
from dashboard.runtime.background import Job
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.studies.data_root import folders_in
from dashboard.studies.desk import OPEN_STUDY, UPLOADS
from dashboard.studies.draft import Draft, Reading
from dashboard.studies.uploads import Uploads
from dashboard.ui.forms import Field, Form, select
from dashboard.ui.widgets import Status, Text, page
from dashboard.views.choices import choices
from dashboard.views.data.dropper import Dropper
from dashboard.views.data.files import Files
from dashboard.views.data.finish import Finish
from dashboard.views.data.readings import StudyContents
from dashboard.views.tab import Tab


class DataTab(Tab):
    """``source`` is what the tab shows: the open study, the uploads, or a folder on the server."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.reading: Reading | None = None
        self._pollutant = ""
        self._folders = folders_in(state.data_root) if state.data_root else []
        self.job, self.form = Job(), Form(self._fields, self._change)
        self.dropper = Dropper(self.uploads, self._uploads_changed)
        self.files, self.readings = Files(self._correct, self._remove), StudyContents(self._exclude)
        self.finish = Finish(state, self._describe, self._saved)
        self.problem, self.notice = Text(kind="error"), Text(kind="note")
        self._hint = Text(kind="hint")
        self._choices = choices(state, "pollutant", "period", "step")
        state.param.watch(self._turn_to_open_study, "study_key")
        state.param.watch(self._resume, "desk")
        self._present(None)
        self._resume()
        self.follow(self._show_open_study)

    @property
    def source(self) -> str:
        return self.state.desk.source

    @property
    def _drafts(self) -> dict[str, Draft]:
        return self.state.desk.drafts

    def __panel__(self) -> pn.Row:
        controls = [self.form, self._choices, self.finish]
        messages = pn.Column(
            self.dropper,
            Status(self.job),
            self.notice,
            self.problem,
            self.finish.button,
            self._hint,
            sizing_mode="stretch_width",
            margin=0,
        )
        return page(controls, messages, self.files, self.readings)

    def uploads(self) -> Uploads:
        """This browser tab's folder, made at the first upload."""
        return self.state.desk.uploads

    def _resume(self, *_: Any) -> None:
        """Show the draft that was on show before the page was reloaded."""
        if self.source != OPEN_STUDY:
            self._present(None)
            self.job.run(self._drafts[self.source].read, self._present, "Reading the files")
        self.form.refresh()

    def _fields(self) -> list[Field]:
        sources = {OPEN_STUDY: "The open study"}
        if UPLOADS in self._drafts:
            sources[UPLOADS] = "My uploads"
        sources |= {name: f"Server folder: {name}" for name in self._folders}
        fields = [select("source", "Show", self.source, sources)] * (len(sources) > 1)
        if self.reading and self.reading.study and len(self.reading.study.pollutants) > 1:
            pollutants = {name: name for name in self.reading.study.pollutants}
            fields.append(select("pollutant", "Pollutant", self._pollutant, pollutants))
        return fields

    def _change(self, name: str, value: Any) -> None:
        if name == "pollutant" and self.reading and self.reading.study:
            self._pollutant = value
            self._show_draft(self.reading.study)
        elif value == OPEN_STUDY:
            self._turn_to_open_study()
        else:
            self._read(value, self.state.desk.draft(value))

    def _uploads_changed(self) -> None:
        if self.uploads().sizes:
            self._read(UPLOADS, self.state.desk.draft(UPLOADS))
        else:
            self._drafts.pop(UPLOADS, None)
            self._turn_to_open_study()

    def _remove(self, name: str) -> None:
        self.uploads().remove(name)
        self._drafts[UPLOADS] = self._drafts[UPLOADS].without(name)
        self._uploads_changed()

    def _correct(self, paths: list[str], **changes: Any) -> None:
        self._read(self.source, self._drafts[self.source].corrected(paths, **changes))

    def _describe(self, **details: Any) -> None:
        self._read(self.source, self._drafts[self.source].described(**details))

    def _exclude(self, exclusions: Sequence[Exclusion]) -> None:
        """A draft that the other tabs show changes there too."""
        if self.source == OPEN_STUDY:
            self.state.exclude(as_json(exclusions))
            return
        draft, used = (
            self._drafts[self.source].described(exclude=as_json(exclusions)),
            self._in_use(),
        )

        def present(reading: Reading) -> None:
            if used and reading.study:
                self.state.desk.use()
                self.state.revise(reading.study)
            self._present(reading)

        self.state.desk.turn(self.source, draft)
        self.finish.enable(False)
        self.job.run(draft.read, present, "Reading the files")

    def _read(self, source: str, draft: Draft) -> None:
        earlier = self.source
        self.state.desk.turn(source, draft)
        if source != earlier:
            self._present(None)
        self.notice.object = ""
        self.finish.enable(False)
        self.job.run(draft.read, self._present, "Reading the files")

    def _present(self, reading: Reading | None) -> None:
        self.reading, uploaded = reading, self.source == UPLOADS
        self.problem.object = _problem(reading) if reading else ""
        if reading and reading.study and not self._in_use():
            self.notice.object = (
                "These files can be mapped. Check what was made of them below, then click "
                "“Use this study”. Until then the other tabs keep the study named at the top."
            )
        self._choices.visible = self.source == OPEN_STUDY
        empty = self.source == OPEN_STUDY and self.state.selection is None
        self._hint.object = "No study is open yet. Drop your files above." if empty else ""
        self.files.show(
            reading.survey if reading else None, self.uploads().sizes if uploaded else ()
        )
        self.finish.show(reading, uploaded=uploaded)
        if reading and reading.study:
            self._show_draft(reading.study)
        else:
            self.readings.hide()
        self.form.refresh()

    def _in_use(self) -> bool:
        """Whether the other tabs have the draft on show, as they do again after a reload."""
        study = self.state.selection and self.state.selection.study
        shown = self.reading and self.reading.study
        return bool(
            study and shown and (study.path, study.fingerprint) == (shown.path, shown.fingerprint)
        )

    def _show_draft(self, study: Study) -> None:
        if self._pollutant not in study.pollutants:
            self._pollutant = Selection.of(study).pollutant
        self.readings.show(study, self._pollutant, study.steps(self._pollutant)[0])

    def _show_open_study(self) -> None:
        if self.source == OPEN_STUDY and (chosen := self.state.selection):
            self._hint.object = ""
            self.readings.show(
                *(chosen.study, chosen.pollutant, chosen.step, chosen.start, chosen.end),
                unsaved=bool(self.state.excluded),
            )

    def _turn_to_open_study(self, event: Any = None) -> None:
        used = event and self._in_use()
        # The first study may finish opening after files were dropped, and must not displace them.
        if used:
            self.notice.object = ""
        if self.source == OPEN_STUDY or used or (event and not event.old):
            return
        self.state.desk.turn(OPEN_STUDY)
        self.notice.object = ""
        self.job.reset()
        self._present(None)
        self._show_open_study()

    def _saved(self, study_file: Path) -> None:
        root = self.state.data_root
        assert root
        self.state.desk.saved()
        self._folders = folders_in(root)
        self._turn_to_open_study()
        self.state.open_saved(study_file)
        folder = study_file.parent.relative_to(root).as_posix()
        self.notice.object = (
            f"Saved in the server's folder '{folder}'. It is now in the list of studies."
        )


def _problem(reading: Reading) -> str:
    """Why the files cannot be mapped, unless the row of one of them says so."""
    blamed = (found.path for found in reading.survey.findings if found.problem == reading.problem)
    path = reading.problem and next(blamed, "")
    return f"{path} cannot be read as it is. Its row below says why." if path else reading.problem
