"""Sites that are typed in or come from a file, and not from a click."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from core import Study
from core.data import Sites
from core.data.projection import LON_LAT
from core.errors import InputError

MAX_FILE_BYTES = 1_000_000
#: How far outside the map a site may lie, as a share of the map's size.
_MARGIN = 0.1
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


def filed_sites(study: Study, name: str, content: bytes) -> list[Place]:
    """The arguments of `State.pin` for each row of a file in the form of a stations table."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            "it is larger than 1 MB", "Use 'airkrige predict' for many sites", file=name
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("sites" + re.sub(r"[^.A-Za-z0-9]", "", Path(name).suffix)[:10])
        path.write_bytes(content)
        try:
            sites = study.sites(path)
        except InputError as error:
            raise InputError(error.cause, error.remedy, file=name, place=error.place) from None
    _require_near(study, sites, "Check its coordinates")
    known = [
        c
        for c in ("type", *study.stations.table)
        if c in sites.table and c not in ("x", "y", "name")
    ]
    return [
        {
            "x": round(x),
            "y": round(y),
            "name": title,
            "columns": tuple((str(key), value) for key, value in row.items() if _given(value)),
        }
        for (x, y), title, row in zip(
            sites.xy, sites.names, _records(sites.table[list(dict.fromkeys(known))]), strict=True
        )
    ]


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records") or [{}] * len(table)


def _given(value: Any) -> bool:
    return isinstance(value, str | int | float) and value != "" and not pd.isna(value)


def _require_near(study: Study, sites: Sites, remedy: str) -> None:
    west, south, east, north = study.outline.bounds
    distance = shapely.distance(study.outline, shapely.points(sites.xy))
    if (far := ~(distance <= _MARGIN * max(east - west, north - south))).any():
        first = int(np.argmax(far))
        how_far = f"{distance[first] / 1000:,.0f} km" if np.isfinite(distance[first]) else "far"
        raise InputError(f"'{sites.names[first]}' lies {how_far} outside the map", remedy)
