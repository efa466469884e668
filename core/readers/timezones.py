"""Time zones and countries by name, from the IANA database, and the zone that a place is in."""

import re
from collections import Counter
from datetime import timedelta, timezone
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.errors import InputError
from core.readers.crs import kilometres
from core.wording import short

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?", re.I)
# Where the database's first zone for a country is not that of its capital.
_MAIN_ZONES = {"UA": "Europe/Kyiv", "RU": "Europe/Moscow", "AU": "Australia/Sydney"}
_PLACES_ASKED = 50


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


def country_of(zone: str) -> str | None:
    cities = _cities()
    return next(iter(cities["country"][cities["zone"] == zone]), None)


def city_of(zone: str) -> tuple[float, float] | None:
    """The longitude and latitude of the city that a zone is named after."""
    cities = _cities()
    return next(cities.loc[cities["zone"] == zone, ["lon", "lat"]].itertuples(False, None), None)


def zone_at(lon: Floats, lat: Floats) -> str | None:
    """The zone that most of some places are in; None if all are at sea.

    >>> zone_at(np.array([-1.68]), np.array([48.11]))  # Rennes
    'Europe/Paris'
    """
    import tzfpy

    some = slice(None, None, len(lon) // _PLACES_ASKED + 1)
    zones = Counter(map(tzfpy.get_tz, lon[some].tolist(), lat[some].tolist()))
    return next((zone for zone, _ in zones.most_common() if country_of(zone)), None)


def zone_near(lon: float, lat: float) -> str | None:
    """For a place at sea, the zone of the nearest land within some 500 km."""
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    rings = (
        (
            (lon + reach * np.cos(turns) + 180) % 360 - 180,
            (lat + reach * np.sin(turns)).clip(-89, 89),
        )
        for reach in (0.3, 0.6, 1, 1.5, 2, 3, 5)
    )
    return next(filter(None, (zone_at(*ring) for ring in rings)), None)


def standard_time(zone: str, year: int) -> str:
    """A zone's offset without summer time.

    >>> standard_time("America/Mexico_City", 2017), standard_time("Asia/Kolkata", 2017)
    ('UTC-6', 'UTC+5:30')
    """
    seasons = (pd.Timestamp(year, month, 15, tz=zone) for month in (1, 7))
    offset = min(seasons, key=lambda time: time.utcoffset()).strftime("%z")
    return f"UTC{offset[0]}{int(offset[1:3])}:{offset[3:5]}".removesuffix(":00").removesuffix("+0")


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
