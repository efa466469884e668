"""The parts that every tab is made of. Text given to any of them stays text."""

import base64
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import pandas as pd
import panel as pn
import param
from panel.custom import JSComponent

from dashboard.runtime.background import Job, explain
from dashboard.studies.uploads import SMALL_FILE_BYTES, file_name
from dashboard.ui.theme import SIDEBAR_WIDTH

Formats = Mapping[str, str | Callable[[Any], str]]
_GRID = {"sizing_mode": "stretch_width", "margin": 0, "css_classes": ["ak-cards"]}


class Text(pn.pane.HTML):
    """Plain text; assign to ``object`` to change it. It takes no room while it is empty.

    ``kind`` is body, title, heading, small, hint (for an empty panel), note, warning or error.
    """

    priority = False

    def __init__(self, text: str = "", kind: str = "body", **params: Any) -> None:
        self._kind = kind
        params = {"sizing_mode": "stretch_width", "margin": 0, "disable_math": True} | params
        super().__init__(text, **params)

    def _transform_object(self, text: Any) -> dict[str, Any]:
        tag = {"title": "h2", "heading": "h3"}.get(self._kind, "p")
        role = ' role="alert"' if self._kind == "error" else ""
        markup = f'<{tag} class="ak-{self._kind}"{role}>{escape(str(text))}</{tag}>'
        return super()._transform_object(markup if text else "")


class Table(JSComponent):
    """A table that sorts at a click on a heading. The frame's index is not shown.

    ``formats`` maps columns to format strings, such as ``"{:.0%}"``, or to functions.
    """

    columns = param.List()
    rows = param.List()
    caption = param.String("Table")
    marked = param.List(doc="Positions of the rows to set off.")
    _esm = "export const render = async (view) => (await window.airkrige).table(view)"

    def __init__(
        self,
        frame: pd.DataFrame | None = None,
        formats: Formats | None = None,
        **params: Any,
    ) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0} | params)
        self._formats = formats or {}
        if frame is not None:
            self.set(frame)

    def set(self, frame: pd.DataFrame) -> None:
        self.param.update(tabulated(frame, self._formats))


def tabulated(frame: pd.DataFrame, formats: Formats) -> dict[str, list[Any]]:
    """A table as the browser takes it. A cell is its text, and the value to sort by."""

    def cell(value: Any, column: str, numeric: bool) -> list[Any]:
        if pd.isna(value) is True:
            return ["–", None]
        form = formats.get(column, _plain)
        text = form.format(value) if isinstance(form, str) else form(value)
        return [text, float(value) if numeric else text]

    numeric = [pd.api.types.is_any_real_numeric_dtype(kind) for kind in frame.dtypes]
    heads = list(zip(frame.columns, numeric, strict=True))
    return {
        "columns": [{"name": str(name), "numeric": flag} for name, flag in heads],
        "rows": [
            [cell(value, *head) for value, head in zip(row, heads, strict=True)]
            for row in frame.itertuples(index=False)
        ],
    }


def _plain(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)


def mirror(job: Job, component: param.Parameterized) -> None:
    """Keep a component's ``status`` equal to the job's."""
    names = ["running", "label", "done", "error", "cancelled", "question"]

    def copy(*_: Any) -> None:
        component.status = {name: getattr(job, name) for name in names}

    job.param.watch(copy, names)
    copy()


class Status(JSComponent):
    """A job's progress bar with a Cancel button, or its error. It takes no room while idle."""

    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).status(view)"

    def __init__(self, job: Job, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0} | params)
        self._job = job
        mirror(job, self)

    @param.depends("status", watch=True)
    def _hide_while_idle(self) -> None:
        self.visible = any(self.status[name] for name in ("running", "error", "cancelled"))

    def _handle_msg(self, message: Any) -> None:
        if message == "cancel":
            self._job.cancel()
        elif message == "retry":
            self._job.retry()


class Download(JSComponent):
    """A button that makes a file in the background and hands it to the browser.

    ``prepare()`` runs on the event loop, to note what is on screen. It returns the file's name and
    a function that gives its bytes. They travel over the page's own connection, behind its login.
    """

    label = param.String()
    disabled = param.Boolean(False)
    primary = param.Boolean(False)
    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).download(view)"

    def __init__(
        self, label: str, prepare: Callable[[], tuple[str, Callable[[], bytes]]], **params: Any
    ) -> None:
        super().__init__(label=label, **{"margin": (4, 0)} | params)
        self._prepare, self.job = prepare, Job()
        mirror(self.job, self)

    def _handle_msg(self, message: Any) -> None:
        if message == "cancel":
            self.job.reset()
        elif message == "retry":
            self.job.retry()
        elif not self.disabled:
            try:
                name, make = self._prepare()
            except Exception as error:
                self.job.error = explain(error)
                return
            self.job.run(
                make,
                lambda content: self._send_msg({"name": file_name(name), "content": content}),
                "Preparing the file",
            )


class Upload(JSComponent):
    """A button for one small file. ``read(name, content)`` runs in a job, and then ``then``."""

    label = param.String()
    help = param.String()
    largest = param.Integer(SMALL_FILE_BYTES)
    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).upload(view)"

    def __init__(
        self,
        label: str,
        read: Callable[[str, bytes], Any],
        then: Callable[[Any], object],
        **params: Any,
    ) -> None:
        super().__init__(label=label, **{"margin": (4, 0)} | params)
        self._read, self._then, self.job = read, then, Job()
        mirror(self.job, self)

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"name": str(name), "content": str(text)}:
                self.job.run(
                    lambda: self._read(name, base64.b64decode(text)), self._then, "Reading"
                )
            case "cancel":
                self.job.reset()


def card(title: str, *content: Any, **params: Any) -> pn.Column:
    """A white panel with a heading."""
    params = {"sizing_mode": "stretch_width", "margin": 0, "css_classes": ["ak-card"]} | params
    return pn.Column(*([Text(title, "heading")] if title else []), *content, **params)


def cards(*content: Any, least_width: int = 420) -> pn.Column:
    """Cards side by side, as many to a row as fit."""
    columns = f"repeat(auto-fit, minmax(min({least_width}px, 100%), 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": "12px"}
    return pn.Column(*content, styles=styles, **_GRID)


def sidebar(*content: Any) -> pn.Column:
    """The column of controls on a tab's left. Its widgets are stretched to fit."""
    for item in content:
        if isinstance(item, pn.widgets.Widget):
            item.param.update(width=None, sizing_mode="stretch_width", margin=(4, 0))
    return pn.Column(
        *content, width=SIDEBAR_WIDTH, sizing_mode="stretch_height", css_classes=["ak-sidebar"]
    )


def page(controls: list[Any], *content: Any) -> pn.Row:
    """A tab's layout: controls on the left, if any, and content that scrolls beside them."""
    body = pn.Column(*content, sizing_mode="stretch_both", css_classes=["ak-content"])
    return pn.Row(*([sidebar(*controls)] if controls else []), body, sizing_mode="stretch_both")
