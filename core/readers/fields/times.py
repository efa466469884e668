"""The times of a NetCDF variable, however its publisher writes them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from core.data.arrays import Integers
from core.data.fields import Clock
from core.data.fields.clock import LONGEST_STRIDE
from core.readers import limits
from core.readers.files.source import Source
from core.readers.timezones import zone_named
from core.wording import short

_UNITS = re.compile(r"\s*(s|sec|second|min|minute|h|hr|hour|d|day|month|year)s?\b(.*)", re.I)
_SECONDS = {"s": 1, "mi": 60, "h": 3600, "d": 86_400}
_DATE = r"(\d{1,4})-(\d\d?)-(\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)"
_STAMP = re.compile(
    rf"(?:{_DATE})(?:[ T_]*(\d\d?)(?::?(\d\d?))?(?::?(\d\d?(?:\.\d*)?))?)?"
    r"\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_NAMES = ("valid_time", "time", "times", "t", "date", "datetime", "xtime", "time_counter")
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stamps:
    """A file's times as written, flat over ``dimensions``, with the ``offset`` from UTC it states.

    With bounds they are the middles of their intervals, which last ``length``.
    """

    written: pd.DatetimeIndex
    dimensions: dict[str, int]
    offset: pd.Timedelta | None = None
    length: pd.Timedelta | None = None
    lead: np.ndarray | None = None


def stamps_of(dataset: xr.Dataset, variable: xr.DataArray, source: Source) -> Stamps:
    if "TFLAG" in dataset and "TSTEP" in variable.dims:  # CMAQ: YYYYDDD and HHMMSS
        days, clock = dataset["TFLAG"][:, 0].to_numpy().T
        written = [f"{day:07d}{time:06d}" for day, time in zip(days, clock, strict=True)]
        found = pd.to_datetime(written, format="%Y%j%H%M%S", errors="coerce")
        return _checked(Stamps(written=found, dimensions={"TSTEP": len(found)}), source)
    axis = _axis(dataset, variable, source)
    dimensions = {str(name): size for name, size in axis.sizes.items()}
    limits.enforce(axis.size, limits.MAX_FIELD_AXIS, "times", "Split it by period", source.label)
    values = axis.to_numpy()
    if values.dtype.kind in "SUO":
        texts = [text.decode() if isinstance(text, bytes) else text for text in values.ravel()]
        read = [_stamp(str(text)) for text in texts]
        found = pd.DatetimeIndex([stamp for stamp, _ in read])
        offsets = [offset for _, offset in read]
        if len(set(offsets)) > 1 and not (found == found.normalize()).all():
            found, offsets = found - pd.TimedeltaIndex(offsets), [pd.Timedelta(0)]
        offset = offsets[0] if offsets else None
        return _checked(Stamps(written=found, dimensions=dimensions, offset=offset), source)
    unit, origin, offset = _origin(dataset, axis, source)
    calendar = str(axis.attrs.get("calendar", "standard")).lower()
    found, length = _counted(values.ravel(), unit, origin, calendar, source), None
    bounds = dataset.get(str(axis.attrs.get("bounds", "")))
    if bounds is not None and bounds.shape == (*axis.shape, 2) and axis.size:
        starts, ends = (
            _counted(own, unit, origin, calendar, source)
            for own in bounds.to_numpy().reshape(-1, 2).T
        )
        # Tools that average hours into a day write its first and last hour as the bounds.
        if (ends > starts).all():
            found, length = starts + (ends - starts) / 2, (ends - starts).median()
    lead = None
    if ahead := [name for name in ("forecast_period", "step") if name in axis.dims]:
        lead = np.indices(axis.shape)[axis.dims.index(ahead[0])].ravel()
    stamps = Stamps(written=found, dimensions=dimensions, offset=offset, length=length, lead=lead)
    return _checked(stamps, source)


def clock_of(files: Sequence[Stamps], source: Source) -> tuple[Clock, Integers, Integers]:
    """The files' times as one clock, with each record's file and its position in that file.

    Where forecasts overlap, the one with the shortest lead is taken.
    """
    written = files[0].written.append([own.written for own in files[1:]])
    zone = source.entry.timezone and zone_named(source.entry.timezone)
    utc = _utc(files[0], zone).append([_utc(own, zone) for own in files[1:]])
    step = source.entry.step or _step(written, files[0].length)
    ending = source.entry.stamps == "end" and files[0].length is None
    if step == "hour":
        starts = (utc.ceil("h") - pd.Timedelta(hours=1)) if ending else utc.floor("h")
    else:
        dates = _dates(written, utc, source)
        dates = dates - pd.Timedelta(seconds=1) if ending else dates
        starts = dates.to_period(step[0].upper()).start_time
    file = np.repeat(np.arange(len(files)), [len(own.written) for own in files])
    record = np.concatenate([np.arange(len(own.written)) for own in files])
    lead = np.concatenate([_lead(own) for own in files])
    order = np.lexsort((-file, lead, starts.asi8))
    order = order[~starts[order].duplicated() & starts[order].notna()]
    clock = Clock(starts=starts[order].as_unit("ns"), step=step)
    source.note(
        "{n} time(s) come more than once, and the latest forecast of each was taken",
        len(starts) - len(order),
    )
    source.note(_how(clock, zone or "UTC", ending, files[0].length is not None))
    return clock, file[order], record[order]


def _how(clock: Clock, zone: str, ending: bool, bounded: bool) -> str:
    if clock.step != "hour":
        return f"one value a {clock.step}, taken for that local {clock.step} and each step in it"
    marks = "that it covers" if bounded else f"that {'ends' if ending else 'starts'} at its time"
    between = ", with straight lines between them" * (1 < clock.stride <= LONGEST_STRIDE)
    apart = f"every {clock.stride} hours{between}" if clock.stride > 1 else "hourly"
    return (
        f"values are {apart}; each counts for the hour {marks} ({zone}), and a local day is the "
        "mean of those in it"
    )


def _lead(stamps: Stamps) -> np.ndarray:
    own = stamps.written
    return (own - own.min()).total_seconds().to_numpy() if stamps.lead is None else stamps.lead


def _utc(stamps: Stamps, zone: str | None) -> pd.DatetimeIndex:
    if zone:
        local = stamps.written.tz_localize(zone, ambiguous=True, nonexistent="NaT")
        return local.tz_convert(None)
    return stamps.written - (stamps.offset or pd.Timedelta(0))


def _step(written: pd.DatetimeIndex, length: pd.Timedelta | None) -> str:
    apart = np.diff(written.unique().sort_values()) / np.timedelta64(1, "D")
    days = np.quantile(apart, 0.25, method="lower") if len(apart) else None
    if length is not None:
        days = length / _DAY
    if days is None:
        return "day" if written[0] == written[0].normalize() else "hour"
    return "hour" if days < 0.8 else "day" if days < 26 else "month" if days < 330 else "year"


def _dates(written: pd.DatetimeIndex, utc: pd.DatetimeIndex, source: Source) -> pd.DatetimeIndex:
    """A daily stamp is a label, and its date stands as written. Two kinds are moments instead:

    local midnights written in UTC, and a satellite's passes, whose time of day varies.
    """
    local = utc.tz_localize("UTC").tz_convert(source.timezone).tz_localize(None)
    clock = written - written.normalize()
    labels = clock.nunique() == 1 or (clock % (_DAY / 2) <= pd.Timedelta(hours=0)).all()
    midnights = (local == local.normalize()).all()
    if midnights and (local.normalize() != written.normalize()).any():
        source.note(
            "its times are local midnights written in UTC, and each starts its day. If the dates "
            f'stand as written, set timezone = "{source.timezone}"'
        )
    return local if midnights or not labels else written


def _axis(dataset: xr.Dataset, variable: xr.DataArray, source: Source) -> xr.DataArray:
    def rank(name: str) -> int:
        own = dataset[name]
        if not set(own.dims) <= set(variable.dims) or (own.ndim > 1 and name != "valid_time"):
            return 100
        stated = own.attrs.get("standard_name") == "time" or own.attrs.get("axis") == "T"
        counted = stated or " since " in str(own.attrs.get("units", ""))
        place = _NAMES.index(name.lower()) if name.lower() in _NAMES else 20 if counted else 100
        return place + 30 * (own.ndim == 0)

    name = min(map(str, dataset.variables), key=rank)
    if rank(name) >= 100:
        raise source.error(
            f"'{short(str(variable.name))}' has no times",
            "Give a file with a time axis. A constant map goes under [covariates], as GeoTIFF",
        )
    return dataset[name]


def _origin(
    dataset: xr.Dataset, axis: xr.DataArray, source: Source
) -> tuple[str, str, pd.Timedelta | None]:
    """The unit, the origin as text, and its offset. CAMS gives the origin in a description."""
    stated = str(axis.attrs.get("units", ""))
    parts = _UNITS.match(source.entry.time_units or stated)
    remedy = source.remedy("State it:", 'time_units = "hours since 2024-01-01"')
    if not parts:
        raise source.error(f"the unit of its times is not stated ('{short(stated)}')", remedy)
    found = _STAMP.search(parts[2])
    if not found and not source.entry.time_units:
        texts = [axis.attrs.get("long_name"), *map(dataset.attrs.get, ("FORECAST", "ANALYSIS"))]
        found = next((own for text in texts if (own := re.search(_DATE, str(text)))), None)
        if found:
            source.note("the origin of its times was taken from their description", 1, found[0])
    if not found:
        raise source.error(f"its times are in {parts[1]}s, and it does not say since when", remedy)
    match = _STAMP.match(found[0])
    assert match
    return parts[1].lower(), _iso(match), _offset(match)


def _counted(
    values: np.ndarray, unit: str, origin: str, calendar: str, source: Source
) -> pd.DatetimeIndex:
    import cftime

    values = values.astype(float)
    if not np.isfinite(values).all() or np.abs(values).max(initial=0) > 1e11:
        raise source.error("some of its times are missing or impossible", "Download it again")
    if unit in ("month", "year"):
        months = np.floor(values * (12 if unit == "year" else 1)).astype(int)
        return pd.DatetimeIndex((np.datetime64(origin[:7]) + months).astype("M8[s]"))
    seconds = values * _SECONDS["mi" if unit.startswith("mi") else unit[0]]
    if calendar in _CALENDARS and origin >= "1583":
        found = np.datetime64(origin, "s") + np.round(seconds).astype("m8[s]")
        return pd.DatetimeIndex(found).round("min")
    if calendar == "360_day":
        raise source.error("its calendar has 360 days", "Convert it to real dates first")
    dates = cftime.num2date(np.round(seconds), f"seconds since {origin}", calendar)
    return pd.to_datetime([date.isoformat() for date in dates], errors="coerce").round("min")


def _stamp(text: str) -> tuple[pd.Timestamp, pd.Timedelta | None]:
    match = _STAMP.search(text)
    return (
        (pd.to_datetime(_iso(match), errors="coerce"), _offset(match)) if match else (pd.NaT, None)
    )


def _iso(match: re.Match[str]) -> str:
    year, month, day = (int(part) for part in match.groups()[:6] if part)
    hour, minute, second = (int(float(part or 0)) for part in match.groups()[6:9])
    return f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}"


def _offset(match: re.Match[str]) -> pd.Timedelta | None:
    sign, hours, minutes = match.groups()[9:]
    return pd.Timedelta(f"{sign}{int(hours) * 60 + int(minutes or 0)}min") if sign else None


def _checked(stamps: Stamps, source: Source) -> Stamps:
    years = stamps.written.year
    if not len(years) or not ((years >= limits.FIRST_YEAR) & (years <= limits.LAST_YEAR)).all():
        raise source.error(
            f"its times are missing, or not all from {limits.FIRST_YEAR} to {limits.LAST_YEAR}",
            source.remedy("Check their origin, or set it:", 'time_units = "days since 2024-01-01"'),
        )
    return stamps
