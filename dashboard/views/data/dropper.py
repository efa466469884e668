"""Where files are dropped."""

from collections.abc import Callable
from typing import Any

from panel.custom import JSComponent

from dashboard.runtime.background import explain
from dashboard.studies.uploads import Uploads


class Dropper(JSComponent):
    """Takes files and folders over the page's own connection, and so behind its login.

    Panel's FileDropper keeps whole files in memory and checks their size only in the browser. Here
    the browser sends the next piece once the last is on disk. ``arrived()`` follows each batch.
    """

    _esm = "export const render = async (view) => (await window.airkrige).dropper(view)"

    def __init__(self, uploads: Callable[[], Uploads], arrived: Callable[[], object]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(0, 0, 4, 0))
        self._uploads, self._arrived = uploads, arrived

    def _handle_msg(self, message: Any) -> None:
        try:
            match message:
                case {"name": str(name), "size": int(size)}:
                    self._uploads().begin(name, size)
                case {"piece": bytes() | memoryview() as piece}:
                    self._uploads().append(bytes(piece))
                case {"stored": int(count)}:
                    self._uploads().abandon()
                    if count:
                        self._arrived()
        except Exception as error:
            self._send_msg({"error": explain(error)})
        else:
            self._send_msg({})
