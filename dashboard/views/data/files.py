"""What each file was taken for, and the means to correct it."""

from collections.abc import Callable, Collection
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from core.readers.entry import OPTIONS, Entry, Option
from core.readers.layers import LAYERS
from core.readers.study.recognition import Finding
from core.readers.study.survey import Survey, options_of, roles
from core.readers.words import COLUMN_NAMES
from dashboard.ui.forms import Field, Form, field, select
from dashboard.ui.widgets import Text, card

_MOST_LISTED = 200
_DETECTED = "Detected"
_WIDE_FORM = "div.ak-fields { grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); }"


class FileList(JSComponent):
    files = param.List()
    roles = param.Dict(roles())
    chosen = param.String("", doc="The file whose settings are open.")
    _esm = "export const render = async (view) => (await window.airkrige).fileList(view)"

    def __init__(self, act: Callable[[str, str, Any], None]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._act = act

    def _handle_msg(self, message: Any) -> None:
        self._act(message["action"], message["path"], message.get("value"))


class Files(pn.viewable.Viewer):
    """``correct(paths, **changes)`` and ``remove(path)`` carry out what the user asks for."""

    def __init__(self, correct: Callable[..., None], remove: Callable[[str], None]) -> None:
        super().__init__()
        self._correct, self._remove = correct, remove
        self._findings: dict[str, Finding] = {}
        self._removable: Collection[str] = ()
        self._for_all = False
        self.list, self.settings = FileList(self.act), Form(self._fields, self._change)
        self.settings.stylesheets = [_WIDE_FORM]
        self._heading, self._more = Text(kind="heading", margin=(6, 0, 0, 0)), Text(kind="small")
        self.notes = Text(kind="note")
        self._card = card("Files", self.list, self._more, self.notes, self._heading, self.settings)

    def __panel__(self) -> pn.Column:
        return self._card

    def show(self, survey: Survey | None, removable: Collection[str]) -> None:
        """Files with a problem come first, and the settings that would mend one open unasked."""
        findings, notes = (survey.findings, survey.notes) if survey else ((), ())
        self.notes.object = "\n".join(notes)
        self._findings, self._removable = {found.path: found for found in findings}, removable
        ordered = sorted(findings, key=lambda found: (not _failed(found), _bulk(found)))
        self.list.files = [self._row(found) for found in ordered[:_MOST_LISTED]]
        unlisted = len(ordered) - _MOST_LISTED
        self._more.object = f"And {unlisted:,} more files." if unlisted > 0 else ""
        mendable = (found.path for found in ordered if _failed(found) and _remedies(found))
        kept = self.list.chosen if self.list.chosen in self._findings else ""
        self._open(next(mendable, kept))
        self._card.visible = bool(findings)

    def act(self, action: str, path: str, value: Any = None) -> None:
        if path not in self._findings:
            return
        if action == "choose":
            self._open("" if path == self.list.chosen else path)
        elif action == "role" and value in roles():
            unfit = OPTIONS.keys() - options_of(value).keys()
            self._correct([path], role=value, **dict.fromkeys(unfit))
        elif action == "remove" and (upload := self._upload(path)):
            self._remove(upload)

    def _open(self, path: str) -> None:
        if path and not _options(self._findings[path]):
            path = ""
        self._for_all &= path == self.list.chosen
        self.list.chosen = path
        self._heading.object = path and f"Settings for {path}"
        self._heading.visible = self.settings.visible = bool(path)
        self.settings.refresh()

    def _upload(self, path: str) -> str | None:
        """The upload that a file came in: itself, or its archive."""
        parts = path.split("/")
        leading = ("/".join(parts[:count]) for count in range(1, len(parts) + 1))
        return next((name for name in leading if name in self._removable), None)

    def _row(self, found: Finding) -> dict[str, Any]:
        upload = self._upload(found.path)
        settings = (f"{name} = {value}" for name, value in found.options.items())
        return {
            "path": found.path,
            "role": found.role,
            "found": ": ".join(filter(None, [found.format, found.summary])),
            "settings": ", ".join(settings),
            "problem": found.problem.replace(found.remedy, found.remedy.bare),
            "adjustable": bool(_options(found)),
            "remove": upload and ("Remove" if upload == found.path else "Remove archive"),
        }

    def _alike(self, found: Finding) -> list[str]:
        kind = found.role, found.format
        return [
            path for path, other in self._findings.items() if (other.role, other.format) == kind
        ]

    def _fields(self) -> list[Field]:
        if not (found := self._findings.get(self.list.chosen)):
            return []
        fields = []
        if (count := len(self._alike(found))) > 1:
            label = f"Apply changes to all {count:,} files of this kind"
            fields.append(field("for-all", label, "checkbox", self._for_all))
        urgent = _remedies(found)
        for option in sorted(_options(found), key=lambda option: option not in urgent):
            placed = {"group": "Other settings"} if urgent else {}
            if option in urgent:
                placed = {"label": f"{option.label} ({option.name})", "hint": option.help}
            if option.name == "columns":
                fields += _column_fields(found, opened=option in urgent)
            else:
                fields.append(_field(option, found.options.get(option.name)) | placed)
        return sorted(fields, key=lambda item: "group" in item)

    def _change(self, name: str, value: Any) -> None:
        found = self._findings[self.list.chosen]
        if name == "for-all":
            self._for_all = bool(value)
            return
        if name.startswith("columns."):
            columns = {**found.options.get("columns", {}), name.removeprefix("columns."): value}
            name, value = "columns", {role: text for role, text in columns.items() if text} or None
        elif OPTIONS[name].kind is list and value is not None:
            value = value.split() or None
        elif OPTIONS[name].kind is dict and value is not None:
            value = _pairs(value) or None
        elif name == "separator" and value == "\\t":
            value = "\t"
        if value is not None:
            Entry.parse({"path": found.path, name: value})  # so that a refusal shows at its field
        self._correct(self._alike(found) if self._for_all else [found.path], **{name: value})


def _failed(found: Finding) -> bool:
    return bool(found.problem) and found.role != "ignore"


def _bulk(found: Finding) -> int:
    """Measurements can be thousands of files, and must not push the others off the list."""
    return {"measurements": 1, "ignore": 2}.get(found.role, 0)


def _options(found: Finding) -> list[Option]:
    return list(options_of(found.role).values())


def _remedies(found: Finding) -> list[Option]:
    """The settings that would mend a file's problem."""
    return [option for option in _options(found) if option.name in found.remedy.settings]


def _field(option: Option, value: Any) -> Field:
    details = {"help": f"{option.help} In a study file: {option.name}", "half": True}
    choices: dict[Any, str] = {choice: choice for choice in option.choices}
    if option.kind is bool:
        choices = {True: "Yes", False: "No"}
    if choices:
        return select(option.name, option.label, value, {None: _DETECTED} | choices, **details)
    if option.kind is list:
        value, details["hint"] = " ".join(value or ()), "With spaces between them."
    if option.kind is dict:
        value = ", ".join(f"{name} = {own}" for name, own in (value or {}).items())
        details["hint"] = option.help
    return field(option.name, option.label, "text", value, placeholder=_DETECTED, **details)


def _pairs(text: str) -> dict[str, float | str]:
    """From 'primary = 22000, residential = 400'. `Entry` refuses what is no number."""
    pairs = (part.partition("=") for part in text.split(",") if part.strip())
    return {
        name.strip(): int(number) if number.strip().isdecimal() else number.strip()
        for name, _, number in pairs
    }


def _column_fields(found: Finding, *, opened: bool) -> list[Field]:
    given, layer = found.options.get("columns", {}), LAYERS.get(found.role)
    details = {"placeholder": _DETECTED, "half": True, "group": "Column names", "open": opened}
    return [
        field(f"columns.{role}", role.replace("_", " ").capitalize(), "text", given.get(role))
        | details
        for role in (layer.columns if layer and layer.columns else COLUMN_NAMES)
    ]
