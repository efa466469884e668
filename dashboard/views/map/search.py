"""The search box above the map: the server's side."""

import re
from functools import partial
from typing import Any, ClassVar

from panel.custom import JSComponent

from core import Study
from core.errors import InputError
from dashboard.reports.cartography.basemap import Basemap
from dashboard.reports.cartography.gazetteer import Found, place_name, search
from dashboard.runtime.background import Job
from dashboard.session.state import State
from dashboard.ui.terrain import Message
from dashboard.ui.theme import STATIC
from dashboard.views.map.entry import typed_site

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?\s*°?(?:\s*[NSEW]\b)?"
#: Two numbers, and then any name for the place.
_TYPED = re.compile(rf"\s*({_NUMBER}\s*[,;\s]\s*{_NUMBER})(?:[,;]?\s+(\D.*))?\s*", re.IGNORECASE)


class Search(JSComponent):
    """It only finds. The browser hands the chosen place to the map, which goes there."""

    _esm = "export const render = async (view) => (await window.airkrige).search(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/map/search.css"]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, css_classes=["ak-search"])
        self._state, self._job = state, Job()

    def _handle_msg(self, text: Any) -> None:
        if isinstance(text, str) and self._state.scene:
            study = self._state.scene.selection.study
            self._job.run(partial(search_message, study, text), self._send_msg)


def search_message(study: Study, text: str) -> Message:
    """The places that a text may mean, or else why there are none."""
    try:
        found, reason = _point(study, text) or search(study, text), ""
    except InputError as error:
        found, reason = [], str(error)
    places = [
        place._asdict() | {name: float(getattr(place, name)) for name in ("x", "y", "span")}
        for place in found
    ]
    return {"text": text, "places": places, "reason": reason or _nothing(study)}


def _point(study: Study, text: str) -> list[Found]:
    if not (found := _TYPED.fullmatch(text[:200])):
        return []
    (site,) = typed_site(study, found[1], found[2] or "")
    x, y = site["x"], site["y"]
    name = site["name"] or place_name(study, x, y)
    return [Found(name, "point", "At these coordinates", x, y, Basemap.of(study).size / 8)]


def _nothing(study: Study) -> str:
    basemap = Basemap.of(study)
    known = {
        "town": basemap.real,
        "zone": len(basemap.zones) > 1,
        "street": (basemap.streets.names != "").any(),
    }
    kinds = ", ".join(kind for kind, has in known.items() if has)
    return (
        f"No {kinds and f'{kinds} or '}station here has that name. "
        "You can also type a latitude and a longitude."
    )
