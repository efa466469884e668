"""The places that a user has marked on the map."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from core import Study
from core.data import Sites
from core.data.grid import type_on_map
from dashboard.reports.cartography.gazetteer import place_name
from dashboard.reports.scales import pin_colour

LETTERS = "ABCDEFGH"


@dataclass(frozen=True, kw_only=True)
class Pin:
    """A place in the study's CRS, or the station with the code ``station``.

    ``columns`` are what a sites file said of the place, such as its type and altitude. A pin
    without a ``name`` goes by its ``place``, which follows from where it stands.
    """

    letter: str
    x: float
    y: float
    name: str = ""
    station: str | None = None
    columns: tuple[tuple[str, str | float], ...] = ()
    place: str = field(default="", compare=False)

    @classmethod
    def at_station(cls, letter: str, stations: Sites, code: str) -> Self:
        at = stations.ids.index(code)
        x, y = map(float, stations.xy[at])
        return cls(letter=letter, x=x, y=y, name=stations.names[at], station=code)

    def placed(self, study: Study) -> Self:
        """With the name of its street, town or zone."""
        place = place_name(study, self.x, self.y)
        own = self.name if self.name != place or self.station else ""
        return replace(self, place=place, name=own)

    @property
    def title(self) -> str:
        return self.name or self.place or f"Site {self.letter}"

    @property
    def colour(self) -> str:
        return pin_colour(self.letter)


def pinned_sites(pins: Sequence[Pin], study: Study, site_type: str = "background") -> Sites:
    """Pins as sites whose codes are their letters. A station keeps its type and covariates."""
    rows, site_type = [], type_on_map(site_type, study.surroundings)
    for pin in pins:
        row = {"type": site_type, **dict(pin.columns), "x": pin.x, "y": pin.y}
        if pin.station in study.stations.table.index:
            row = study.stations.table.loc[pin.station].to_dict()
        rows.append(row | {"name": pin.title})
    index = pd.Index([pin.letter for pin in pins], name="station")
    table = pd.DataFrame(rows, index=index, columns=None if rows else ["x", "y"])
    return Sites(table=table, crs=study.crs, surroundings=study.surroundings)
