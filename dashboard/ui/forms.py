"""Controls described as plain data, and drawn by the browser as native inputs."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.runtime.background import explain

Field = dict[str, Any]


class Form(JSComponent):
    """Labelled native inputs, drawn from a list of fields. One model, so it costs the page little.

    ``change(name, value)`` takes each edit. An error that it raises shows beside that field.
    """

    fields = param.List()
    _esm = "export const render = async (view) => (await window.airkrige).form(view)"

    def __init__(
        self, describe: Callable[[], list[Field]], change: Callable[[str, Any], None]
    ) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._describe, self._change = describe, change

    def refresh(self, *_: Any) -> None:
        self.fields = self._describe()

    def edit(self, name: str, value: Any) -> None:
        try:
            self._change(name, value)
        except Exception as error:
            refused = {"error": explain(error), "refused": str(value)}
            self.fields = [f | refused if f["name"] == name else f for f in self._describe()]
        else:
            self.refresh()

    def _handle_msg(self, message: Any) -> None:
        if any(field["name"] == message["name"] for field in self.fields):
            self.edit(message["name"], message["value"])


def field(name: str, label: str, kind: str, value: Any, **details: Any) -> Field:
    """``kind`` is select, number, date, text or checkbox.

    Details: ``help``, ``hint`` (shown below), ``placeholder``, ``min``, ``max``, ``half`` (shares
    a row), ``group`` (folds away under that heading), and for a select ``options``.
    """
    return {"name": name, "label": label, "kind": kind, "value": value, **details}


def select(name: str, label: str, value: Any, options: dict[Any, str], **details: Any) -> Field:
    """``unavailable`` maps options to the reason why they are greyed out."""
    reasons = details.pop("unavailable", {})
    listed = [[key, text, reasons.get(key)] for key, text in options.items()]
    return field(name, label, "select", value, options=listed, **details)
