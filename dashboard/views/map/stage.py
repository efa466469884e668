"""The maps and their player: the server's side.

The browser draws and plays. It asks for blocks of frames ahead of its play head, and nothing here
outlives its answer, so the length of the record does not matter.
"""

import itertools
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
import param
from panel.custom import JSComponent

from core.data.arrays import Floats
from core.errors import InputError
from dashboard.reports.cartography.atlas import Bounds
from dashboard.runtime.background import Job, Page, explain
from dashboard.runtime.fairness import taking_turns
from dashboard.session.inputs import view_in
from dashboard.session.state import State
from dashboard.ui import terrain
from dashboard.ui.terrain import Message
from dashboard.ui.theme import STATIC
from dashboard.views.map.messages import block_message, detail_message, reel_message, scene_message
from dashboard.views.map.scene import Scene
from dashboard.views.map.tiles import tiles_message
from dashboard.views.map.window import window_over


class Stage(JSComponent):
    """``job`` prepares scenes, and ``zooming`` their windows. If one fails, the last map stays."""

    pins = param.List()
    refusal = param.String("", doc="Why the last click made no pin.")
    refining = param.Boolean(False, doc="Whether finer cells are on their way.")
    _esm = "export const render = async (view) => (await window.airkrige).stage(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/stage.css"]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0)
        self.job, self._state, self._page = Job(), state, Page()
        self._numbers, self._number = itertools.count(1), 0
        self._turn = threading.Lock()
        self._listening = False
        self._unsent: Message | None = None
        self._terrain_sent: str | None = None
        self._listed: Message | None = None
        self.zooming, self._window_number = Job(), 0
        self._view: object = None
        self.zooming.param.watch(self._show_zooming, ["running", "error"])
        state.param.watch(self._show_pins, "pins")
        self._show_pins()

    def refresh(self) -> None:
        selection, display, time = self._state.selection, self._state.display, self._state.time

        def prepare() -> tuple[Scene, Message]:
            scene = Scene.of(selection, display)
            around = {"terrain": terrain.terrain_message(selection.study)}
            return scene, scene_message(scene, scene.position(time)) | around

        self.job.run(prepare, lambda made: self._present(*made), "Preparing the map")

    def show_sites(
        self,
        x: Floats,
        y: Floats,
        names: Sequence[str],
        colours: Sequence[str],
        details: Sequence[str],
    ) -> None:
        """Mark a list of sites, in the study's CRS, in place of the last. The first is on top."""
        self._listed = {
            "type": "listed",
            "x": np.array(x, dtype=float),
            "y": np.array(y, dtype=float),
            "names": list(names),
            "colours": list(colours),
            "details": list(details),
        }
        if self._listening:
            self._send_msg(self._listed)

    def _present(self, scene: Scene, message: Message) -> None:
        self._number = next(self._numbers)
        self._unsent = message | {"id": self._number}
        self.zooming.reset()
        self._state.param.update(scene=scene, window=None)
        self._flush()

    def _flush(self) -> None:
        if not (self._listening and self._unsent):
            return
        message, self._unsent = self._unsent | {"view": self._state.view}, None
        known, self._terrain_sent = self._terrain_sent, message["terrain"]["key"]
        self._send_msg(message | ({"terrain": None} if known == self._terrain_sent else {}))

    def _handle_msg(self, message: Any) -> None:
        scene, number = self._state.scene, self._number
        match message:
            case {"type": "ready"}:
                self._listening, self._terrain_sent = True, None
                if scene and not self._unsent and not self.job.running:
                    self.refresh()
                self._flush()
                if self._listed:
                    self._send_msg(self._listed)
            case {"type": "block", "scene": asked, "index": int(index)} if asked == number:
                self._block(message.get("window", 0), index)
            case {"type": "rest", "scene": asked, "frame": int(frame)} if asked == number:
                self._rest(scene, frame, moved=bool(message.get("moved")))
            case {"type": "ground"} if scene:
                self._answer(partial(terrain.ground_message, scene.selection.study))
            case {"type": "view", "scene": asked, "frame": int(frame)} if asked == number:
                self._look(scene, message, min(max(frame, 0), len(scene.timeline) - 1))
            case {"type": "tiles", "bounds": bounds, "pixels": pixels} if scene:
                self._answer(partial(tiles_message, scene.selection.study, bounds, pixels))
            case {"type": "unpin", "letter": letter}:
                self._state.unpin(letter)
            case {"type": "pin" | "station"} if scene:
                self._pin(scene, message)

    def _reel(self, window: int) -> Scene | None:
        """The whole map for 0, and else the window of that number while it lasts."""
        if not window:
            return self._state.scene
        return self._state.window if window == self._window_number else None

    def _block(self, window: int, index: int) -> None:
        if shown := self._reel(window):
            self._answer(
                partial(block_message, shown, index),
                lambda: self._reel(window) is shown,
                index=index,
                window=window,
            )

    def _rest(self, scene: Scene, frame: int, *, moved: bool) -> None:
        if not 0 <= frame < len(scene.timeline):
            return
        if moved and self._is_current(scene):
            self._state.time = scene.timeline.times[frame]
        if scene.layer != "land":
            window = self._window_number if self._state.window else 0
            self._answer(partial(detail_message, self._state.window or scene, frame), window=window)

    def _look(self, scene: Scene, message: Message, frame: int) -> None:
        """Send a view's names and roads, and then its finer cells."""
        study, stations = scene.selection.study, scene.panels[0].observations.stations
        if (view := terrain.seen(study, message)) is None:
            return
        self._view = view
        if self._is_current(scene):
            self._state.view = view_in(message.get("place"))
        self._answer(
            partial(terrain.view_message, study, stations, *view), lambda: self._view is view
        )
        # A cell size that the user chose stays.
        if scene.layer != "land" and scene.selection.cell_size is None:
            self._zoom(scene, view[0], frame)

    def _zoom(self, scene: Scene, view: Bounds, frame: int) -> None:
        last = self._state.window

        def prepare() -> tuple[Scene | None, Message]:
            grid = window_over(scene.selection.study, scene.grid, view, last and last.grid)
            if grid is None or (last and grid is last.grid):
                return grid and last, {}
            return (window := scene.within(grid)), reel_message(window, frame)

        def present(made: tuple[Scene | None, Message]) -> None:
            if made[0] is not last:
                self._window_number += 1
                self._state.window = made[0]
                about = {"type": "window", "scene": self._number, "window": self._window_number}
                self._send_msg(made[1] | about)

        self.zooming.run(prepare, present, agreed=True)  # no more work than the map on screen

    def _show_zooming(self, *_: Any) -> None:
        self.refining = self.zooming.running
        if self.zooming.error:
            self.refusal = f"No finer cells: {self.zooming.error}"

    def _is_current(self, scene: Scene) -> bool:
        """Whether the map on screen is of the study that is open, and not the last good one."""
        return scene.selection.study.path == self._state.selection.study.path

    def _pin(self, scene: Scene, message: Message) -> None:
        self.refusal = ""
        try:
            if not self._is_current(scene):
                raise InputError("This map is of the study that was open before")
            if message["type"] == "pin":
                name = str(message.get("name", ""))[:200]
                x, y, listed = message["x"], message["y"], self._state.listed
                columns = listed.columns_at(x, y) if listed else ()
                self._state.pin(round(x), round(y), name=name, columns=columns)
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
        **about: int,
    ) -> None:
        """Make a message off the event loop, one at a time, unless its scene is gone by then."""
        number = self._number
        wanted = wanted or (lambda: number == self._number)

        def send(message: Message, error: str = "") -> None:
            if wanted():
                self._send_msg(message | about | {"scene": number})
                self.job.error = error or self.job.error

        def work() -> None:
            with self._turn, taking_turns():
                try:
                    if wanted() and not self._page.closed and (message := make()):
                        self._page.soon(send, message)
                except Exception as error:
                    self._page.soon(send, {"type": "failed"}, explain(error))

        threading.Thread(target=work, daemon=True).start()
