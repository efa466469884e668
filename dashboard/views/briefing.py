"""The briefing as it will be sent, with its title, notes, letterhead and downloads."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from core.assessment.facts import Facts
from core.change import Measure
from core.change.findings import Changes, changes_of
from core.data import Sites
from core.errors import InputError
from dashboard.reports.briefing import RENDERERS
from dashboard.reports.briefing.compose import MOST_POLLUTANTS, compose
from dashboard.reports.briefing.document import Document
from dashboard.reports.briefing.fonts import Fonts
from dashboard.reports.briefing.front import Subject
from dashboard.reports.briefing.letterhead import LONGEST_NOTES, LONGEST_TITLE, Letterhead, Logo
from dashboard.reports.words import LANGUAGES
from dashboard.runtime.background import Job
from dashboard.runtime.budget import NotAgreed, time_in_words
from dashboard.session.costs import validation_seconds
from dashboard.session.inputs import one_of
from dashboard.session.selection import Selection
from dashboard.session.state import State
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.widgets import Download, Status, Text, Upload, page
from dashboard.views.choices import choices
from dashboard.views.compliance.question import Question
from dashboard.views.compliance.work import assessed
from dashboard.views.tab import Tab

_ASKED = ("year", "left", "right", "rounding")
_FORMS = {".pdf": "PDF", ".docx": "Word", ".html": "HTML"}
_ALSO = "also:"


class Preview(JSComponent):
    html = param.String("")
    _esm = "export const render = async (view) => (await window.airkrige).preview(view)"


class BriefingTab(Tab):
    """The preview is the very file that the HTML button gives."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.job, self.question = Job(), Question()
        self._draft: Document | None = None
        self.language, self.letterhead = "en", Letterhead(date=dt.date.today())
        self._also: list[str] = []
        self._logo: Logo | None = None
        self.form = Form(self._fields, self._edit)
        self.sender = Form(self._sender_fields, self._sign)
        self.logo = Upload("Add a logo", _read_logo, self._take_logo, help="PNG or JPEG")
        self.title = pn.widgets.TextInput(
            label="Title", placeholder="Air quality briefing", max_length=LONGEST_TITLE
        )
        self.notes = pn.widgets.TextAreaInput(
            label="Your notes",
            placeholder="They follow page 1, as plain text.",
            max_length=LONGEST_NOTES,
            rows=5,
            resizable="height",
        )
        wide = {"disabled": True, "width": 150, "margin": 0}
        self.downloads = [
            Download(f"Download {form}", partial(self._file, end), primary=end == ".pdf", **wide)
            for end, form in _FORMS.items()
        ]
        self.refusal, self.fonts = Text(kind="error"), Text(kind="warning")
        self.remarks = Text(kind="small")
        self.preview = Preview(sizing_mode="stretch_both", margin=0, visible=False)
        self._hint = Text("The briefing will appear here, ready to forward.", "hint")
        for words in (self.title, self.notes):
            words.param.watch(self._draw, "value")
        self.job.param.watch(self._offer, ["running", "error", "cancelled"])
        self.follow(self.refresh, "selection", "pins", "listed", "measure")

    def __panel__(self) -> pn.Row:
        controls = [
            *(self.title, self.notes, self.sender, self.logo, self.refusal),
            Text("Sites from the Map tab and a measure from the Change tab are included.", "small"),
            choices(self.state, "pollutant", "period"),
            self.form,
            choices(self.state, "site_type", "cell_size", "method"),
            self.remarks,
        ]
        files = pn.Row(*self.downloads, margin=0, styles={"gap": "8px"})
        return page(controls, files, Status(self.job), self._hint, self.fonts, self.preview)

    def refresh(self) -> None:
        selection, language, listed = self.state.selection, self.language, self.state.listed
        lists = self.state.pinned_sites(), listed and listed.typed(selection.site_type)
        others = [name for name in self._others() if name in self._also]
        chosen = [selection, *(selection.changed(pollutant=name) for name in others)]
        subject = partial(
            _subject,
            question=self.question,
            lists=[*filter(None, lists)],
            measure=self.state.measure,
        )

        def work() -> tuple[Document, list[str]]:
            notes: list[str] = []
            draft = compose([subject(own, notes=notes) for own in chosen], language)
            RENDERERS[".html"](draft)  # draws the pictures here, off the event loop
            return draft, list(dict.fromkeys(notes))

        self.job.run(work, self._show, "Writing the briefing")
        self.form.refresh()
        self.sender.refresh()

    def _others(self) -> list[str]:
        selection = self.state.selection
        return [name for name in selection.study.pollutants if name != selection.pollutant]

    def _fields(self) -> list[Field]:
        selection = self.state.selection
        fields = self.question.fitting(selection).fields(selection, [])
        also = [
            field(_ALSO + name, name, "checkbox", name in self._also, group="More pollutants")
            for name in self._others()
        ]
        return [*also, *(own for own in fields if own["name"] in _ASKED)]

    def _edit(self, name: str, value: Any) -> None:
        if name.startswith(_ALSO):
            also = [own for own in self._others() if own in self._also and _ALSO + own != name]
            also += [name.removeprefix(_ALSO)] * bool(value)
            if len(also) >= MOST_POLLUTANTS:
                raise InputError(f"A briefing has room for {MOST_POLLUTANTS} pollutants")
            self._also = also
        else:
            self.question = self.question.edited(self.state.selection, name, value)
        self.refresh()

    def _sender_fields(self) -> list[Field]:
        head = self.letterhead
        translated = "All but English is model-translated."
        return [
            select("language", "Language", self.language, LANGUAGES, help=translated, half=True),
            field("issued", "Date", "date", head.date and head.date.isoformat(), half=True),
            field("agency", "Agency", "text", head.agency),
            *[field("logo", "Show the logo", "checkbox", bool(head.logo))] * bool(self._logo),
        ]

    def _sign(self, name: str, value: Any) -> None:
        if name == "language":
            self.language = one_of(value, LANGUAGES, "language")
            self.refresh()
            return
        if name == "agency":
            self.letterhead = replace(self.letterhead, agency=str(value or ""))
        elif name == "logo":
            self.letterhead = replace(self.letterhead, logo=self._logo if value else None)
        else:
            self.letterhead = self.letterhead.dated(value)
        self._draw()

    def _take_logo(self, logo: Logo) -> None:
        self._logo = logo
        self.sender.edit("logo", True)

    def _show(self, done: tuple[Document, list[str]]) -> None:
        self._draft, notes = done
        self.remarks.object = "\n".join(["For you, before you forward it:", *notes]) * bool(notes)
        self._draw()

    def _document(self) -> Document:
        assert self._draft is not None
        return self._draft.worded(self.title.value, self.notes.value, self.letterhead)

    def _draw(self, *_: Any) -> None:
        if self._draft is None:
            return
        try:
            self.preview.html = RENDERERS[".html"](document := self._document()).decode("utf-8")
            self.refusal.object, self.fonts.object = "", Fonts.of(document.texts()).warning()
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


def _read_logo(file: str, content: bytes) -> Logo:
    return Logo.read(content, file)


def _subject(
    selection: Selection,
    question: Question,
    lists: list[Sites],
    measure: Measure | None,
    notes: list[str],
) -> Subject:
    """What the author should know is added to the ``notes``."""
    fitted, found = assessed(selection, question)
    try:
        facts = fitted.shared(("facts", found.key), partial(Facts.gather, found, fitted.held_out))
    except NotAgreed:  # The usual advice, a longer time step, does nothing for a briefing.
        wait = time_in_words(validation_seconds(fitted.method, fitted.observations()))
        raise NotAgreed(
            f"A briefing says how far to trust its maps. Testing them will take {wait}."
        ) from None
    end = found.assessment.period.last.date()

    def changes(measure: Measure | None) -> Changes:
        compute = partial(changes_of, found.study, fitted.pollutant, measure, end)
        return fitted.shared(("changes", end, measure), compute)

    try:
        changed = changes(measure)
    except InputError as error:
        notes.append(f"The measure is left out for {fitted.pollutant}. {error.cause}.")
        changed = changes(None)
    notes += found.assessment.model.notes
    return Subject(facts, changed, tuple(map(facts.at, lists)))
