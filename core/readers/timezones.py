"""Time zones and countries by name, and where they lie, from the IANA database."""

import re
from datetime import timedelta, timezone
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from core.errors import InputError
from core.readers.crs import kilometres
from core.wording import short

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?", re.I)
# Where the database's first zone for a country is not that of its capital.
_MAIN_ZONES = {"UA": "Europe/Kyiv", "RU": "Europe/Moscow", "AU": "Australia/Sydney"}


def zone_named(name: str) -> str:
    """A name that pandas takes, for an IANA zone or a fixed offset.

    >>> zone_named("europe/rome"), zone_named("UTC+1")
    ('Europe/Rome', 'UTC+01:00')
    """
    if (offset := _OFFSET.fullmatch(name.strip())) and int(offset[2]) <= 14:
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return str(timezone(-shift if offset[1] == "-" else shift))
    if found := _zone_names().get(name.strip().lower()):
        return found
    raise InputError(
        f"'{short(name)}' is not a time zone", "Use a name such as Europe/Berlin, or UTC, or UTC+1"
    )


def country_named(name: str) -> str:
    code = {"UK": "GB", "EL": "GR"}.get(name.upper(), name.upper())
    if code != "XK" and not is_country(code):
        raise InputError(f"'{short(name)}' is not a country code", "Use two letters, such as DE")
    return code


def is_country(code: str) -> bool:
    return code in _cities()["country"].to_numpy()


def zone_of(country: str) -> str | None:
    """The time zone in which most of a country lives."""
    zones = _cities().query("country == @country")["zone"]
    return _MAIN_ZONES.get(country) or next(iter(zones), None)


def nearest_zone(lon: float, lat: float, country: str | None = None) -> str:
    """The zone whose city is nearest. Near a border this can be the neighbour's."""
    cities = _cities()
    if country and is_country(country):
        cities = cities[cities["country"] == country]
    away = kilometres(cities["lon"].to_numpy(), cities["lat"].to_numpy(), lon, lat)
    return str(cities["zone"].iloc[int(np.argmin(away))])


def distance_to(lon: float, lat: float, zone: str | None, country: str | None) -> float:
    """Kilometres to the nearest city of the zone or the country; NaN if neither has one."""
    cities = _cities()
    cities = cities[(cities["zone"] == zone) | (cities["country"] == country)]
    if cities.empty:
        return np.nan
    return float(kilometres(cities["lon"].to_numpy(), cities["lat"].to_numpy(), lon, lat).min())


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in (files("tzdata") / "zones").read_text("utf-8").split()}


@cache
def _cities() -> pd.DataFrame:
    text = (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8")
    rows = re.findall(r"^(\w\w)\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)", text, re.M)
    table = pd.DataFrame(rows, columns=["country", "lat", "lon", "zone"])
    return table.astype({"lat": float, "lon": float})
