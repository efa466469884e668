"""The column of pinned sites: the server's side."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core.data import UNIT
from core.errors import InputError
from dashboard.runtime.background import Job, explain
from dashboard.session.pins import Pin, pinned_sites
from dashboard.session.state import State
from dashboard.ui.terrain import Message
from dashboard.ui.theme import STATIC
from dashboard.ui.widgets import Download, mirror
from dashboard.views.map.curves import curve_message, curves_csv
from dashboard.views.map.messages import wall_clock
from dashboard.views.map.ranking import ranking_message
from dashboard.views.map.scene import Scene, place_words


class Sites(JSComponent):
    """A card for each pin. Curves are sent one by one, so a slow refit holds up only its own."""

    pins = param.List()
    risk = param.Boolean(False, doc="Whether the curves show the chance of passing the threshold.")
    status = param.Dict({})
    _esm = "export const render = async (view) => (await window.airkrige).sites(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/sites.css"]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0)
        self._state, self.job = state, Job()
        self._listening = False
        self._subject: object = None
        self._sent: set[Pin] = set()
        self._ranked: tuple[Pin, ...] = ()
        self.download = Download(
            "Download the curves (CSV)", self._csv, sizing_mode="stretch_width", visible=False
        )
        mirror(self.job, self)

    def refresh(self) -> None:
        scene, pins = self._state.scene, self._state.pins
        if scene is None or scene.selection.study.path != self._state.selection.study.path:
            scene, pins = None, ()
        self.pins = [self._heading(pin) for pin in pins]
        self.download.visible = bool(pins)
        if scene is None or not self._listening:
            return
        concentrations = all("concentrations" in p.selection.method.offers for p in scene.panels)
        stepwise = scene.layer == "exceedance" and not scene.panels[0].risk_of_mean
        self.risk = stepwise or not concentrations
        subject = [
            (panel.selection, panel.ahead, panel.average, panel.year) for panel in scene.panels
        ]
        if subject != self._subject:
            self._subject, self._sent, self._ranked = subject, set(), ()
            self._send_msg(_axis_message(scene))
        self._sent &= set(pins)
        self._continue(scene)

    def _continue(self, scene: Scene) -> None:
        pins = self._state.pins
        waiting = sorted(set(pins) - self._sent, key=lambda p: (p.station is not None, p.letter))
        if waiting:
            pin = waiting[0]
            label = f"Fitting without {pin.title}" if pin.station else f"Predicting at {pin.title}"
            self.job.run(partial(_curve, pin, scene), partial(self._deliver, scene, pin), label)
        elif pins != self._ranked:
            self.job.run(partial(ranking_message, pins, scene), self._rank, "Comparing the sites")
        else:
            self.job.reset()

    def _deliver(self, scene: Scene, pin: Pin, message: Message) -> None:
        self._sent.add(pin)
        self._send_msg(message | {"type": "curve", "key": _key(pin)})
        self._continue(scene)

    def _rank(self, message: Message | None) -> None:
        self._ranked = self._state.pins
        self._send_msg({"type": "ranking", "ranking": message})

    def _heading(self, pin: Pin) -> Message:
        selection = self._state.selection
        site = pinned_sites([pin], selection.study, selection.site_type)
        if pin.station:
            about = f"{site.types[0]} station".strip().capitalize()
        else:
            lon, lat = site.lon_lat[0]
            about = f"{abs(lat):.4f}° {'NS'[bool(lat < 0)]}, {abs(lon):.4f}° {'EW'[bool(lon < 0)]}"
            about += place_words(selection, site.types[0])
        names = {"letter": pin.letter, "name": pin.title, "about": about}
        return names | {"key": _key(pin), "colour": pin.colour}

    def _csv(self) -> tuple[str, Callable[[], bytes]]:
        scene = self._state.scene
        name = f"{scene.selection.study.title} {scene.selection.pollutant} curves.csv"
        return name, partial(curves_csv, self._state.pins, scene)

    def _handle_msg(self, message: Any) -> None:
        match message:
            case "ready":
                self._listening, self._subject = True, None
                self.refresh()
            case "cancel":
                self.job.cancel()
            case "retry":
                self.job.retry()
            case "clear":
                self._state.pins = ()
            case {"type": "unpin", "letter": letter}:
                self._state.unpin(letter)


def _key(pin: Pin) -> str:
    return f"{pin.letter} {pin.x} {pin.y} {pin.station}"


def _curve(pin: Pin, scene: Scene) -> Message:
    try:
        return curve_message(pin, scene)
    except InputError as error:
        return {"error": explain(error)}


def _axis_message(scene: Scene) -> Message:
    """What all curves share."""
    first = scene.panels[0]
    timeline = first.prediction.timeline
    return {
        "type": "axis",
        "times": wall_clock(timeline),
        "format": timeline.rule.label_format,
        "forecast": len(first.observations.timeline) if first.ahead else None,
        "threshold": first.threshold,
        "lasting": first.risk_of_mean,
        "unit": UNIT,
        "other": scene.panels[1].title if len(scene.panels) > 1 else None,
    }
