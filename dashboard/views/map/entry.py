"""Sites that are typed in, and not clicked."""

import re
from typing import Any

import numpy as np

from core import Study
from core.data import Sites
from core.data.projection import LON_LAT
from core.errors import InputError
from dashboard.session.site_list import beyond_the_map

_COORDINATE = r"([-+−]?\d+(?:[.,]\d+)?)\s*°?\s*([NSEW]?)"
_PAIR = re.compile(rf"\s*{_COORDINATE}\s*[,;\s]\s*{_COORDINATE}\s*", re.IGNORECASE)
Place = dict[str, Any]


def typed_site(study: Study, text: str, name: str = "") -> list[Place]:
    """The arguments of `State.pin` for a latitude and a longitude, as a web map copies them."""
    if not (found := _PAIR.fullmatch(text[:200])):
        raise InputError(f"'{text[:60]}' is not a latitude and a longitude", "Write 48.137, 11.575")
    parts = [(found[n].replace(",", ".").replace("−", "-"), found[n + 1].upper()) for n in (1, 3)]
    if parts[0][1] in ("E", "W"):
        parts.reverse()
    lat, lon = (-abs(float(n)) if side in ("S", "W") else float(n) for n, side in parts)
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"There is no place at {lat:g}, {lon:g}", "Give degrees, latitude first")
    site = Sites.at([lon], [lat], crs=LON_LAT, ids=[text.strip()]).like(study.stations)
    _require_near(study, site, "Give the latitude first")
    return [{"x": round(site.x[0]), "y": round(site.y[0]), "name": name.strip()[:200]}]


def _require_near(study: Study, sites: Sites, remedy: str) -> None:
    distance = beyond_the_map(study, sites)
    if (far := distance != 0).any():
        first = int(np.argmax(far))
        how_far = f"{distance[first] / 1000:,.0f} km" if np.isfinite(distance[first]) else "far"
        raise InputError(f"'{sites.names[first]}' lies {how_far} outside the map", remedy)
