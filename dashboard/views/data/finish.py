"""The controls that turn a draft into a study: name it, then use, save or download it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from core.readers.timezones import country_named, zone_named
from dashboard.runtime.background import Job
from dashboard.session.state import State
from dashboard.studies.draft import Reading, packed, save_copy, save_in_place
from dashboard.studies.uploads import kept_for
from dashboard.ui.forms import Field, Form, field
from dashboard.ui.widgets import Download, Status, Text

_CHECKS: dict[str, Callable[[str], str]] = {"timezone": zone_named, "country": country_named}


class Finish(pn.viewable.Viewer):
    """``describe(**details)`` changes the draft. ``saved(study_file)`` follows a save."""

    def __init__(
        self, state: State, describe: Callable[..., None], saved: Callable[[Path], None]
    ) -> None:
        super().__init__()
        self._state, self._describe, self._saved = state, describe, saved
        self._reading: Reading | None = None
        self._uploaded = self._overwrite = False
        self.saving, self.form = Job(), Form(self._fields, self._change)
        wide = {"sizing_mode": "stretch_width", "margin": (4, 0)}
        button = partial(pn.widgets.Button, **wide)
        #: For the tab to place, where it does not fold away with the controls.
        self.button = pn.widgets.Button(
            label="Use this study", color="primary", on_click=self.use, margin=(8, 0, 0, 0)
        )
        self._save = button(label="Save on the server", on_click=self.save)
        self._save.visible = state.data_root is not None
        self._archive = Download("Download with its files", self._prepare_archive, **wide)
        self._study_file = Download("Download study.toml", self._prepare_file, **wide)
        self._privacy = Text(kind="small")
        self._layout = pn.Column(
            self.form,
            self._save,
            Status(self.saving),
            self._archive,
            self._study_file,
            self._privacy,
            sizing_mode="stretch_width",
            margin=0,
            visible=False,
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, reading: Reading | None, *, uploaded: bool = False) -> None:
        if not (reading and self._reading and reading.survey.folder == self._reading.survey.folder):
            self._overwrite = False
        self._reading, self._uploaded = reading, uploaded
        self._layout.visible, self._archive.visible = reading is not None, uploaded
        self.button.visible = reading is not None
        self._privacy.object = (
            f"Only this browser tab sees your uploads. They are kept {kept_for()}."
            + " A saved study is open to all who use this server." * self._save.visible
        ) * uploaded
        self.saving.error = ""
        self.enable(bool(reading and reading.study))
        self.form.refresh()

    def enable(self, ready: bool) -> None:
        for button in (self.button, self._save, self._archive, self._study_file):
            button.disabled = not ready

    def use(self, *_: Any) -> None:
        if self._reading and self._reading.study and not self.button.disabled:
            self._state.desk.use()
            self._state.use(self._reading.study)
            self._state.tab = "Map"

    def save(self, *_: Any) -> None:
        root = self._state.data_root
        if not (root and self._reading) or self._save.disabled or self.saving.running:
            return
        found = self._reading.survey
        copy = partial(save_copy, found, root)
        in_place = partial(save_in_place, found, overwrite=self._overwrite)
        self.saving.run(copy if self._uploaded else in_place, self._saved, "Saving")

    def _fields(self) -> list[Field]:
        if not self._reading:
            return []
        found = self._reading.survey
        fields = [
            field("title", "Title", "text", found.title),
            field("timezone", "Time zone", "text", found.timezone, placeholder="Europe/Berlin")
            | {"help": "Days and labels follow it, and so do times that have no offset."},
            field("country", "Country, for public holidays", "text", found.country)
            | {"placeholder": "Two letters, such as DE"},
        ]
        if not self._uploaded and (found.folder / "study.toml").exists():
            label = "Saving may replace its study.toml"
            fields.append(field("overwrite", label, "checkbox", self._overwrite))
        return fields

    def _change(self, name: str, value: Any) -> None:
        if name == "overwrite":
            self._overwrite = bool(value)
        else:
            text = (value or "").strip()
            self._describe(**{name: text and _CHECKS.get(name, str)(text)})

    def _prepare_archive(self) -> tuple[str, Callable[[], bytes]]:
        assert self._reading
        return f"{self._reading.survey.title}.zip", partial(packed, self._reading.survey)

    def _prepare_file(self) -> tuple[str, Callable[[], bytes]]:
        assert self._reading
        return "study.toml", self._reading.survey.text().encode
