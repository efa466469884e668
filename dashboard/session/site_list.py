"""A user's list of sites, such as all schools, from a file in the form of a stations table."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from core import Study
from core.data import Sites
from core.data.arrays import Floats
from core.data.grid import type_on_map
from core.errors import InputError
from core.wording import listed
from dashboard.studies.uploads import read_upload

#: How far outside the map a site may lie, as a share of the map's size.
_MARGIN = 0.1


def beyond_the_map(study: Study, sites: Sites) -> Floats:
    """The metres by which each site lies outside the map, or 0 for one that is near enough."""
    west, south, east, north = study.outline.bounds
    points, distance = shapely.points(sites.xy), np.zeros(len(sites))
    outside = ~shapely.intersects_xy(study.outline, sites.x, sites.y)
    distance[outside] = shapely.distance(study.outline, points[outside])
    return np.where(distance <= _MARGIN * max(east - west, north - south), 0, distance)


@dataclass(frozen=True, kw_only=True, eq=False)
class SiteList:
    """The ``sites`` of the file ``name`` that lie on the map. ``note`` names the others."""

    study: Study
    name: str
    sites: Sites
    note: str = ""
    content: bytes = field(default=b"", repr=False)

    @classmethod
    def read(cls, study: Study, name: str, content: bytes) -> Self:
        sites = read_upload(name, content, study.sites)
        far = (distance := beyond_the_map(study, sites)) != 0
        if far.all():
            cause = f"no site lies on the map: the nearest is {distance.min() / 1000:,.0f} km away"
            raise InputError(cause, "Check the coordinates", file=name)
        note = f"{far.sum():,} left out, far outside the map: {listed(sites.subset(far).names, 4)}."
        note = note if far.any() else ""
        return cls(study=study, name=name, sites=sites.subset(~far), note=note, content=content)

    def typed(self, site_type: str) -> Sites:
        """Those without a type of their own are of the map's kind of place, as a pin is."""
        types, usual = self.sites.types, type_on_map(site_type, self.sites.surroundings)
        table = self.sites.table.assign(type=np.where(types == "", usual, types))
        return replace(self.sites, table=table)

    def place(self, at: int) -> dict[str, Any]:
        """The arguments of `State.pin` for one site, with its type and covariates."""
        site, known = self.sites.subset(slice(at, at + 1)), {"type", *self.study.stations.table}
        row = site.table.drop(columns=["x", "y", "name"], errors="ignore").astype(object).iloc[0]
        columns = tuple((str(k), v) for k, v in row.items() if k in known and _given(v))
        where = {"x": round(site.x[0]), "y": round(site.y[0])}
        return where | {"name": site.names[0], "columns": columns}

    def columns_at(self, x: float, y: float) -> tuple[tuple[str, Any], ...]:
        """What the file says of the site at a place, if one is there."""
        found = np.flatnonzero(np.hypot(self.sites.x - x, self.sites.y - y) < 1)
        return self.place(int(found[0]))["columns"] if len(found) else ()


def _given(value: Any) -> bool:
    return isinstance(value, str | int | float) and value != "" and not pd.isna(value)
