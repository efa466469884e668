"""The map on which a click adds a zone or a station to the measure, or takes it out."""

from collections.abc import Callable

import numpy as np
import shapely

from core import Study
from core.change import Effect, Measure
from core.change.targets import extent
from core.data import Observations
from dashboard.reports import scales
from dashboard.session.measure import zone_names
from dashboard.ui.still_map import still_map
from dashboard.ui.widgets import Text, card

_ROLES = {
    "inside": ("Inside", scales.SERIES[0]),
    "ring": ("In the ring", "#f9b65a"),
    "control": ("Outside", "#aab4bf"),
    "left out": ("Too few readings", "#e8ecf0"),
}


class Picker:
    """``edit("place", key)`` gets ``zone:NAME`` or ``station:CODE``."""

    def __init__(self, edit: Callable[[str, str], object]) -> None:
        self._edit, self._heading = edit, Text(kind="heading")
        self._drawn: object = None
        self.layout = card("", self._heading)

    def draw(
        self, study: Study, record: Observations, draft: Measure, found: Effect | None
    ) -> None:
        stations, zones = record.stations, zone_names(study)
        shape, inside = extent(study, stations, draft.stations, draft.zones, draft.area)
        roles = np.where(inside, "inside", "control") if found is None else found.stations["role"]
        if (drawn := (study, record, shape, list(roles))) == self._drawn:
            return
        self._drawn = drawn

        def click(x: float, y: float, code: str | None) -> None:
            if code is not None:
                self._edit("place", f"station:{code}")
            elif zones and study.zones is not None:
                for at in np.flatnonzero(shapely.intersects_xy(study.zones.geometry, x, y))[:1]:
                    self._edit("place", f"zone:{zones[at]}")

        shown = [role for role in _ROLES if role in ("inside", "control", *roles)]
        labels, colours = zip(*(_ROLES[role] for role in shown), strict=True)
        self._heading.object = f"1. Where? Click {'zones or ' if zones else ''}stations"
        self.layout.objects = [
            self._heading,
            still_map(
                study,
                None,
                None,
                scales.classes("Stations", labels, colours),
                stations=stations,
                measured=[shown.index(role) for role in roles],
                details=[_ROLES[role][0] for role in roles],
                highlight=shape,
                on_click=click,
                group="measure",
                height=560,
            ),
        ]
