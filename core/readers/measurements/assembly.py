"""Readings from many files into one array of stations by time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data import Observations, Sites, Timeline
from core.data.arrays import Flags, Floats, Integers
from core.data.origin import Origin
from core.data.stretches import Stretches
from core.errors import InputError
from core.readers import limits
from core.readers.measurements.merging import latest, merged
from core.readers.measurements.readings import Readings
from core.readers.notes import Notes
from core.readers.tables.dates import HOUR
from core.threads import by_rows
from core.wording import listed

_UNITS = {"hour": "M8[h]", "day": "M8[D]", "daily-max": "M8[D]", "month": "M8[M]", "year": "M8[Y]"}
_YEAR = 365.25 * 86_400
_COVERAGE = 0.75


def observations_of(
    parts: Sequence[Readings],
    codes: Mapping[str, str],
    stations: Sites,
    calendar: Timeline,
    notes: Notes,
    room: int,
) -> Observations | None:
    """The readings of one pollutant and step; None if no station of theirs has a position."""
    numbers = {code: at for at, code in enumerate(stations.ids)}
    places = {label: numbers[code] for label, code in codes.items()}
    parts = [_on_utc_hours(part, calendar.timezone, notes) for part in parts]
    if (found := _assembled(parts, places, stations.ids, notes, room)) is None:
        return None
    used, times, values, unverified = found
    timeline, stations = replace(calendar, times=times, step=parts[0].step), stations.subset(used)
    origin = origin_of(parts)
    if unverified is not None:
        origin = replace(origin, unverified=Stretches.where(unverified, stations.ids, timeline))
    values.flags.writeable = False  # So it is not copied.
    return Observations(
        pollutant=parts[0].quantity,
        stations=stations,
        timeline=timeline,
        values=values,
        origin=origin,
    )


def origin_of(parts: Sequence[Readings]) -> Origin:
    floors = {floor for part in parts for floor in part.floors}
    return Origin(floors=tuple(floors), undated=any(part.undated for part in parts))


def _on_utc_hours(part: Readings, timezone: str, notes: Notes) -> Readings:
    """A local hour that straddles two of UTC takes the later, and so keeps its date and hour."""
    if part.step != "hour" or not len(part.seconds):
        return part
    first = pd.Timestamp(int(part.seconds[0]), unit="s", tz="UTC").tz_convert(timezone)
    late = int(first.utcoffset().total_seconds()) % HOUR
    if not late or ((part.seconds + late) % HOUR).any():
        return part
    notes.add(
        f"Hours are kept on full hours of UTC, so those of {timezone} show {late // 60} minutes "
        "later than they were measured"
    )
    return replace(part, seconds=part.seconds + late)


def assemble(
    parts: Sequence[Readings], places: Mapping[str, int], names: Sequence[str], notes: Notes
) -> tuple[Integers, pd.DatetimeIndex, Floats] | None:
    """The stations that have readings, every step from the first to the last, and the values."""
    found = _assembled(latest(parts, notes) or parts, places, names, notes, limits.MAX_VALUES)
    return found and found[:3]


def _assembled(
    parts: Sequence[Readings],
    places: Mapping[str, int],
    names: Sequence[str],
    notes: Notes,
    room: int,
) -> tuple[Integers, pd.DatetimeIndex, Floats, Flags | None] | None:
    """With the unverified values too. ``room`` is what other pollutants have left of the limit."""
    quantity, step = parts[0].quantity, parts[0].step
    if (found := merged(parts, places, names, notes)) is None:
        return None
    station, seconds, values = found.station, found.seconds, found.values
    measuring = np.bincount(station) > 0
    used = np.flatnonzero(measuring)
    first, last = (
        np.datetime64(int(end), "s").astype(_UNITS[step]) for end in (seconds.min(), seconds.max())
    )
    count = int((last - first).astype(int)) + 1
    check_size(parts, len(used), count, room)
    cell: Integers = seconds.view("M8[s]").astype(_UNITS[step]).view(np.int64)
    cell += (np.cumsum(measuring) * count - count - first.astype(np.int64))[station]
    unverified = None
    if found.unverified is not None:
        unverified = np.zeros((len(used), count), dtype=bool)
        unverified.reshape(-1)[cell[found.unverified]] = True
    if step == "hour":
        cell, values = _hourly(quantity, station, seconds, cell, values, notes)
    table = np.full((len(used), count), np.nan)
    table.reshape(-1)[cell] = values
    times = pd.DatetimeIndex((first + np.arange(count)).astype("M8[s]")).as_unit("ns")
    _note_long_gap(quantity, times[~np.isnan(table).all(axis=0)], notes)
    return used, times, table, unverified


def check_size(
    parts: Sequence[Readings], stations: int, count: int, room: int = limits.MAX_VALUES
) -> None:
    ends = min(parts, key=lambda p: p.seconds.min()), max(parts, key=lambda p: p.seconds.max())
    first, last = int(ends[0].seconds.min()), int(ends[1].seconds.max())
    span = " to ".join(str(np.datetime64(end, "s").astype("M8[D]")) for end in (first, last))
    files = listed(dict.fromkeys(part.file for part in ends))
    remedy = "Look for a stray date, or split the study by period or region"
    if last - first > limits.MAX_YEARS * _YEAR:
        cause = f"the readings run from {span}, past the limit of {limits.MAX_YEARS} years"
        raise InputError(cause, remedy, file=files)
    what = f"values ({stations:,} stations from {span})"
    limits.enforce(stations * count, room, what, remedy, files)


def _hourly(
    quantity: str,
    station: Integers,
    seconds: Integers,
    cell: Integers,
    values: Floats,
    notes: Notes,
) -> tuple[Integers, Floats]:
    """Means of the hours that have enough of their parts."""
    if (cell[1:] != cell[:-1]).all():
        off = by_rows(lambda at: np.count_nonzero((seconds[at] + 1) % HOUR > 1), seconds.shape)
        text = "reading(s) are not on a full hour of UTC, and count for the hour that they fall in"
        notes.add(f"{quantity}: {{n}} {text}", count=int(np.sum(off)))
        return cell, values
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    counts = np.diff(starts, append=len(cell))
    # An instrument's rate may change over the years, so each day is judged by its own best hours.
    days = pd.Series(counts).groupby([station[starts], seconds[starts] // 86_400])
    usual = days.transform("quantile", 0.75, interpolation="higher").to_numpy()
    enough = counts >= _COVERAGE * usual
    notes.add(
        f"{quantity}: averaged {{n}} sub-hourly readings to hours", count=counts[usual > 1].sum()
    )
    text = f"hour(s) had under {_COVERAGE:.0%} of their sub-hourly readings and became gaps"
    notes.add(f"{quantity}: {{n}} {text}", count=(~enough).sum())
    return cell[starts][enough], (np.add.reduceat(values, starts) / counts)[enough]


def _note_long_gap(quantity: str, times: pd.DatetimeIndex, notes: Notes) -> None:
    gaps = np.diff(times) / np.timedelta64(1, "D")
    if len(gaps) and gaps.max() > max(300, 10 * np.median(gaps)):
        before, after = times[[np.argmax(gaps), np.argmax(gaps) + 1]].strftime("%Y-%m-%d")
        notes.add(
            f"{quantity}: no station has a reading between {before} and {after}; check the dates"
        )
