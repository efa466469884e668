"""The maps and their player: the server's side.

The browser draws and plays. It asks for blocks of frames ahead of its play head, and nothing here
outlives its answer, so the length of the record does not matter.
"""

import itertools
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core.errors import InputError
from dashboard.runtime.background import Job, Page, explain
from dashboard.runtime.cache import Cache
from dashboard.runtime.fairness import taking_turns
from dashboard.session.state import State
from dashboard.ui.theme import STATIC
from dashboard.views.map.messages import Message, block_message, detail_message, scene_message
from dashboard.views.map.scene import Scene
from dashboard.views.map.terrain import cover_message, terrain_message
from dashboard.views.map.tiles import tiles_message

_terrains = Cache(items=16, megabytes=64)


class Stage(JSComponent):
    """``job`` prepares scenes. If one fails, the last good map stays."""

    pins = param.List()
    refusal = param.String("", doc="Why the last click made no pin.")
    _esm = "export const render = async (view) => (await window.airkrige).stage(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0)
        self.job, self._state, self._page = Job(), state, Page()
        self._numbers, self._number = itertools.count(1), 0
        self._turn = threading.Lock()
        self._listening = False
        self._unsent: Message | None = None
        self._grid_sent: object = None
        state.param.watch(self._show_pins, "pins")
        self._show_pins()

    def refresh(self) -> None:
        selection, display, time = self._state.selection, self._state.display, self._state.time

        def prepare() -> tuple[Scene, Message]:
            scene = Scene.of(selection, display)
            terrain = _terrains.get(
                selection.grid_key, lambda: terrain_message(selection.study, scene.grid)
            )
            return scene, scene_message(scene, scene.position(time)) | {"terrain": terrain}

        self.job.run(prepare, lambda made: self._present(*made), "Preparing the map")

    def _present(self, scene: Scene, message: Message) -> None:
        self._number = next(self._numbers)
        self._unsent = message | {"id": self._number}
        self._state.scene = scene
        self._flush()

    def _flush(self) -> None:
        if not (self._listening and self._unsent):
            return
        message, self._unsent, selection = self._unsent, None, self._state.scene.selection
        if selection.grid_key == self._grid_sent:
            self._send_msg(message | {"terrain": None})
            return
        self._grid_sent, study = selection.grid_key, selection.study
        self._send_msg(message)
        cover = partial(
            _terrains.get, (study.path, study.fingerprint), lambda: cover_message(study)
        )
        self._answer(cover, lambda: self._grid_sent == selection.grid_key)

    def _handle_msg(self, message: Any) -> None:
        scene, number = self._state.scene, self._number
        match message:
            case {"type": "ready"}:
                self._listening, self._grid_sent = True, None
                if scene and not self._unsent and not self.job.running:
                    self.refresh()
                self._flush()
            case {"type": "block", "scene": asked, "index": int(index)} if asked == number:
                self._answer(partial(block_message, scene, index), index=index)
            case {"type": "rest", "scene": asked, "frame": int(frame)} if asked == number:
                self._rest(scene, frame, moved=bool(message.get("moved")))
            case {"type": "tiles", "bounds": bounds, "pixels": pixels} if scene:
                self._answer(partial(tiles_message, scene.selection.study, bounds, pixels))
            case {"type": "unpin", "letter": letter}:
                self._state.unpin(letter)
            case {"type": "pin" | "station"} if scene:
                self._pin(scene, message)

    def _rest(self, scene: Scene, frame: int, *, moved: bool) -> None:
        if not 0 <= frame < len(scene.timeline):
            return
        if moved and self._is_current(scene):
            self._state.time = scene.timeline.times[frame]
        if scene.layer != "land":
            self._answer(partial(detail_message, scene, frame))

    def _is_current(self, scene: Scene) -> bool:
        """Whether the map on screen is of the study that is open, and not the last good one."""
        return scene.selection.study.path == self._state.selection.study.path

    def _pin(self, scene: Scene, message: Message) -> None:
        self.refusal = ""
        try:
            if not self._is_current(scene):
                raise InputError("This map is of the study that was open before")
            if message["type"] == "pin":
                self._state.pin(round(message["x"]), round(message["y"]))
            else:
                self._state.pin_station(message["code"])
        except InputError as error:
            self.refusal = str(error)

    def _show_pins(self, *_: Any) -> None:
        pins = [
            {"letter": pin.letter, "name": pin.title, "colour": pin.colour, "x": pin.x, "y": pin.y}
            for pin in self._state.pins
        ]
        self.param.update(pins=pins, refusal="")

    def _answer(
        self,
        make: Callable[[], Message | None],
        wanted: Callable[[], bool] | None = None,
        index: int | None = None,
    ) -> None:
        """Make a message off the event loop, one at a time, unless its scene is gone by then."""
        number = self._number
        wanted = wanted or (lambda: number == self._number)

        def send(message: Message, error: str = "") -> None:
            if wanted():
                self._send_msg(message | {"scene": number})
                self.job.error = error or self.job.error

        def work() -> None:
            with self._turn, taking_turns():
                try:
                    if wanted() and not self._page.closed and (message := make()):
                        self._page.soon(send, message)
                except Exception as error:
                    self._page.soon(send, {"type": "failed", "index": index}, explain(error))

        threading.Thread(target=work, daemon=True).start()
