"""The briefing as it will be sent, with its title, notes and downloads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from core.assessment.facts import Facts
from core.errors import InputError
from dashboard.reports.briefing import RENDERERS
from dashboard.reports.briefing.compose import compose
from dashboard.reports.briefing.document import LONGEST_NOTES, LONGEST_TITLE, Document
from dashboard.runtime.background import Job
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form
from dashboard.ui.widgets import Download, Status, Text, page
from dashboard.views.choices import choices
from dashboard.views.compliance.question import Question
from dashboard.views.compliance.work import assessed
from dashboard.views.tab import Tab

_ASKED = ("year", "left", "right", "rounding")


class Preview(JSComponent):
    html = param.String("")
    _esm = "export const render = async (view) => (await window.airkrige).preview(view)"


class BriefingTab(Tab):
    """The preview is the very file that the HTML button gives."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job, self.question = Job(), Question()
        self._draft: Document | None = None
        self.form = Form(self._fields, self._edit)
        self.title = pn.widgets.TextInput(
            label="Title", placeholder="Air quality briefing", max_length=LONGEST_TITLE
        )
        self.notes = pn.widgets.TextAreaInput(
            label="Your notes",
            placeholder="They follow the findings, as plain text.",
            max_length=LONGEST_NOTES,
            rows=5,
            resizable="height",
        )
        wide = {"disabled": True, "sizing_mode": "stretch_width"}
        self.downloads = [
            Download("Download PDF", partial(self._file, ".pdf"), primary=True, **wide),
            Download("Download HTML", partial(self._file, ".html"), **wide),
        ]
        self.refusal = Text(kind="error")
        self.preview = Preview(sizing_mode="stretch_both", margin=0, visible=False)
        self._hint = Text("The briefing will appear here, ready to forward.", "hint")
        for words in (self.title, self.notes):
            words.param.watch(self._draw, "value")
        self.job.param.watch(self._offer, ["running", "error", "cancelled"])
        self.follow(self.refresh, "selection", "pins")

    def __panel__(self) -> pn.Row:
        controls = [
            *(self.title, self.notes, self.refusal, *self.downloads),
            Text("Sites that you pin on the Map tab are included.", "small"),
            choices(self.state, "pollutant", "period"),
            self.form,
            choices(self.state, "site_type", "cell_size", "method"),
        ]
        return page(controls, Status(self.job), self._hint, self.preview)

    def refresh(self) -> None:
        selection, question, sites = self.state.selection, self.question, self.state.pinned_sites()

        def work() -> Document:
            fitted, found = assessed(selection, question)
            facts = fitted.shared(
                ("facts", found.key), partial(Facts.gather, found, fitted.held_out)
            )
            return compose(facts, facts.at(sites) if sites else None)

        self.job.run(work, self._show, "Writing the briefing")
        self.form.refresh()

    def _fields(self) -> list[Field]:
        selection = self.state.selection
        fields = self.question.fitting(selection).fields(selection, [])
        return [field for field in fields if field["name"] in _ASKED]

    def _edit(self, name: str, value: Any) -> None:
        self.question = self.question.edited(self.state.selection, name, value)
        self.refresh()

    def _show(self, draft: Document) -> None:
        self._draft = draft
        self._draw()

    def _document(self) -> Document:
        assert self._draft is not None
        return self._draft.worded(self.title.value, self.notes.value)

    def _draw(self, *_: Any) -> None:
        if self._draft is None:
            return
        try:
            self.preview.html = RENDERERS[".html"](self._document()).decode("utf-8")
            self.refusal.object = ""
        except InputError as error:
            self.refusal.object = str(error)
        self._hint.visible, self.preview.visible = not self.preview.html, bool(self.preview.html)
        self._offer()

    def _offer(self, *_: Any) -> None:
        """A briefing that no longer matches the controls may be read, but not sent."""
        stale = self.job.running or self.job.cancelled or bool(self.job.error)
        for download in self.downloads:
            download.disabled = stale or self._draft is None

    def _file(self, suffix: str) -> tuple[str, Callable[[], bytes]]:
        document = self._document()
        return f"{document.title}{suffix}", partial(RENDERERS[suffix], document)
