"""The Map tab's menu of downloads."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import param
from panel.custom import JSComponent

from dashboard.reports.exports import FORMATS
from dashboard.runtime.background import Job
from dashboard.session.state import State
from dashboard.studies.uploads import file_name
from dashboard.ui.theme import STATIC
from dashboard.ui.widgets import mirror

if TYPE_CHECKING:
    from dashboard.views.map.on_screen import OnScreen

_LABELS = {
    ".png": "Picture for print (PNG)",
    ".gif": "Animation (GIF)",
    ".mp4": "Video (MP4)",
    ".tif": "This layer for GIS (GeoTIFF)",
    ".nc": "Data (NetCDF)",
}
_MOST_FRAMES = {".gif": 168, ".mp4": 744}


class DownloadMenu(JSComponent):
    """Each item says which times its file will hold. Files travel over the page's websocket."""

    items = param.List()
    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).downloadMenu(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/widgets/download_menu.css"]

    def __init__(self, state: State) -> None:
        super().__init__(margin=0)
        self._state, self.job = state, Job()
        mirror(self.job, self)
        state.param.watch(self._describe, ["scene", "window", "time"])
        self._describe()

    def _source(self, suffix: str, **marks: Any) -> "OnScreen":
        from dashboard.views.map.on_screen import OnScreen

        scene, most = self._state.scene, _MOST_FRAMES.get(suffix, 1)
        if FORMATS[suffix].takes in ("still", "film"):
            scene = self._state.window or scene
        position = scene.position(self._state.time)
        return OnScreen(scene=scene, position=position, most_frames=most, **marks)

    def _describe(self, *_: Any) -> None:
        self.items = [self._item(suffix) for suffix in _LABELS if self._state.scene]

    def _item(self, suffix: str) -> dict[str, Any]:
        source = self._source(suffix)
        scene, frames = source.scene, source.stored if suffix == ".nc" else source.animated
        first, last = (scene.timeline[frames[at] :][:1].labels()[0] for at in (0, -1))
        hint = first if first == last else f"{first} to {last}"
        if scene.layer == "land" or scene.panels[0].still:
            hint = "Land cover" if scene.layer == "land" else f"Average of {scene.panels[0].period}"
        if scene is self._state.window:
            hint += ", as zoomed in"
        if scene.bounds:
            hint = "Both averages, and their difference with its interval"
        if disabled := suffix in _MOST_FRAMES and len(frames) < 2:
            hint = "This map does not move"
        cut = 1 < len(frames) < len(scene.timeline)
        item = {"suffix": suffix, "label": _LABELS[suffix], "hint": hint}
        return item | {"disabled": disabled, "cut": cut}

    def _handle_msg(self, message: Any) -> None:
        if message == "cancel":
            self.job.reset()
        elif message == "retry":
            self.job.retry()
        elif any(item["suffix"] == message and not item["disabled"] for item in self.items):
            self._start(message)

    def _start(self, suffix: str) -> None:
        state = self._state
        same_study = state.scene.selection.study.path == state.selection.study.path
        source = self._source(suffix, pins=state.pinned_sites() if same_study else None)
        scene, frames = source.scene, source.stored if suffix == ".nc" else source.animated
        stamp = scene.timeline[frames.start :][:1].stamps()[0][:13]
        when = "average" if scene.panels[0].still else "" if scene.layer == "land" else stamp
        selection = scene.selection
        layer = "" if suffix == ".nc" else scene.layer
        name = file_name(
            f"{selection.study.title[:60]} {selection.pollutant} {layer} {when}{suffix}"
        )

        def make() -> bytes:
            with tempfile.TemporaryDirectory(prefix="airkrige-") as folder:
                FORMATS[suffix].write(source, path := Path(folder) / f"download{suffix}")
                return path.read_bytes()

        self.job.run(
            make,
            lambda content: self._send_msg({"name": name, "content": content}),
            "Preparing the file",
        )
