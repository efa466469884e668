"""From times as written to the starts of intervals: steps, time zones and clock changes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.readers import limits
from core.readers.tables.dates import DAY, Stamps
from core.readers.tables.table import Table
from core.readers.timezones import zone_named
from core.readers.words import words

HOUR = 3600
_NOT_AFTER_A_TIME = r"(?<!:\d\d )(?<!:\d\d)(?<!:\d\d \()"
_STATED_ZONE = re.compile(
    _NOT_AFTER_A_TIME + r"(?<![a-z])(?:utc|gmt)(?: ?([+-]\d\d?(?::\d\d)?))?(?![a-z])", re.I
)
_ENDING = re.compile(r"hour ending|end of (the )?hour|stundenende|fin de l heure|hora final")


@dataclass(frozen=True, kw_only=True, eq=False)
class Times:
    """The times of some rows in seconds since 1970: UTC for the step "hour", else local dates.

    A time of the step "hour" is any moment within the hour that the reading belongs to.
    """

    rows: Integers
    seconds: Integers
    step: str


def stated_zone(text: str) -> str | None:
    """The time zone that a heading states. That of an export's own time does not count.

    >>> stated_zone("Zeitangabe MEZ"), stated_zone("Exported 09:30 UTC")
    ('UTC+01:00', None)
    """
    said = words(text)
    if "mesz" in said or "cest" in said:
        return "Europe/Berlin"
    if re.search(_NOT_AFTER_A_TIME + r"\bMEZ\b", text) or "ora solare" in " ".join(said):
        return "UTC+01:00"
    found = _STATED_ZONE.search(text)
    return found and zone_named(found[1] or "UTC")


def states_ending(text: str) -> bool:
    return bool(_ENDING.search(" ".join(words(text))))


def resolve(
    table: Table, stamps: Stamps, series: Integers, filled: Flags, rows: Integers | None = None
) -> Iterator[Times]:
    """Place readings in time; one `Times` for each step that they have.

    ``series`` numbers the station and quantity of each stamp, and ``filled`` says which have a
    value. ``rows`` are the stamps' rows in the table, where they are not one to a row.
    """
    if not len(stamps.days):
        return
    rows = np.arange(len(series)) if rows is None else rows
    _check_years(table, stamps.days, rows)
    daily = _daily(table, stamps, series)
    if len(chosen := np.flatnonzero(daily)):
        days = _dates(table, stamps[chosen])
        step = table.source.entry.step or _long_step(days)
        unit = {"day": "M8[D]", "month": "M8[M]", "year": "M8[Y]"}[step]
        starts = days.astype("M8[D]").astype(unit).astype("M8[s]").astype(np.int64)
        yield Times(rows=chosen, seconds=starts, step=step)
    if len(chosen := np.flatnonzero(~daily)):
        at = view_of(chosen, len(daily))
        moments = _moments(table, stamps[at], series[at], filled[at], rows[at])
        exists = ~np.isnan(moments)
        yield Times(rows=chosen[exists], seconds=moments[exists].astype(np.int64), step="hour")


def view_of(positions: Integers, count: int) -> Integers | slice:
    """An index for some rising positions out of ``count``, which copies nothing if it is all."""
    return slice(None) if len(positions) == count else positions


def _check_years(table: Table, days: Floats, rows: Integers) -> None:
    years = days.astype(np.int64).astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970
    stray = (years < limits.FIRST_YEAR) | (years > limits.LAST_YEAR)
    if stray.any() or np.ptp(years) > limits.MAX_YEARS:
        at = np.argmax(stray if stray.any() else abs(years - np.median([*years[:10_000], 2020])))
        raise table.error(
            f"the date {np.datetime64(int(days[at]), 'D')} is past the limits of the time span: "
            f"{limits.MAX_YEARS} years, between {limits.FIRST_YEAR} and {limits.LAST_YEAR}",
            "Correct the date or delete the row",
            rows[at],
        )


def _daily(table: Table, stamps: Stamps, series: Integers) -> Flags:
    """Which stamps are of daily or longer values: those of a series with one time of day."""
    if step := table.source.entry.step:
        return np.full(len(series), step != "hour")
    seconds = np.nan_to_num(stamps.seconds) % DAY
    if not seconds.any():  # A lone midnight is an hour, as a live feed writes it.
        return np.full(len(series), np.ptp(stamps.days) > 0 or np.isnan(stamps.seconds).all())
    # Local midnights, written in UTC, move with the seasons.
    if not np.isnan(stamps.offsets).any() and len(pd.unique(seconds)) <= 2:
        seconds = seconds * (_local(stamps, table.source.timezone) % DAY).any()
    steady, span = _spread(seconds, series) == 0, _spread(stamps.days, series)
    if steady[series].all():
        return np.full(len(series), span.max() > 0)
    chosen = steady[series]
    dates = pd.DataFrame({"series": series[chosen], "day": stamps.days[chosen]}).drop_duplicates()
    return (np.bincount(dates["series"], minlength=len(steady)) >= 3)[series]


def _spread(values: Floats, series: Integers) -> Floats:
    """Each series' highest value less its lowest."""
    low, high = np.full(series.max() + 1, np.inf), np.full(series.max() + 1, -np.inf)
    np.minimum.at(low, series, values)
    np.maximum.at(high, series, values)
    return high - low


def _local(stamps: Stamps, zone: str) -> Integers:
    moments = stamps.days * DAY + np.nan_to_num(stamps.seconds) - stamps.offsets
    utc = pd.DatetimeIndex(moments.astype(np.int64).astype("M8[s]"), tz="UTC")
    return utc.tz_convert(zone).tz_localize(None).to_numpy("M8[s]").astype(np.int64)


def _dates(table: Table, stamps: Stamps) -> Integers:
    """The local dates of daily values."""
    seconds, days = np.nan_to_num(stamps.seconds), stamps.days.astype(np.int64)
    if (seconds % DAY).any():
        table.source.note("took the values as daily, since they have one time of day")
    # Midnight in a zone east of UTC is late on the day before in UTC.
    shifted = (seconds % DAY != 0) & ~np.isnan(stamps.offsets)
    if shifted.any():
        local = _local(stamps[shifted], table.source.timezone)
        midnight = (local + HOUR) % DAY <= 2 * HOUR
        days[shifted] = np.where(midnight, local + HOUR, local) // DAY
        seconds[shifted] = np.where(midnight, 0, local % DAY)
    if table.source.entry.stamps == "end":
        days -= (seconds == 0) & ~np.isnan(stamps.seconds)
    return days


def _long_step(days: Integers) -> str:
    dates = np.unique(days).astype("M8[D]")
    for step, unit in (("year", "M8[Y]"), ("month", "M8[M]")):
        if len(dates) >= 3 and (dates.astype(unit) == dates).all():
            return step
    return "day"


def _moments(
    table: Table, stamps: Stamps, series: Integers, filled: Flags, rows: Integers
) -> Floats:
    """UTC moments inside each reading's interval; NaN for a local time that never was."""
    source, seconds = table.source, np.nan_to_num(stamps.seconds)
    ends = source.entry.stamps == "end"
    if source.entry.stamps is None:
        ends = bool((seconds == DAY).any() and (seconds != 0).all())
    if ends:
        source.note("the times mark the end of each interval, and were moved to its start")
    wall = stamps.days * DAY + seconds
    moments = wall - stamps.offsets - ends
    naive = np.flatnonzero(np.isnan(stamps.offsets))
    if not len(naive):
        return moments
    zone = zone_named(source.entry.timezone or source.timezone)
    if source.entry.timezone:
        source.note(f"read the times in {zone}")
    else:
        source.note(
            f"the times state no zone and were read in {zone}"
            + ("" if ends else ", as the start of each interval")
            + "; set timezone or stamps for the file if that is wrong"
        )
    wall, series, filled = wall[naive], series[naive], filled[naive]
    # An hour's end is written either as the start plus one hour, or as the clock then showed.
    ways = [_utc(wall - ends, series, zone)] + [_utc(wall, series, zone) - 1] * ends
    found = min(ways, key=lambda way: ends and _clashes(way[filled], series[filled]))
    if (lost := np.isnan(found) & filled).any():
        row, when = rows[naive[np.argmax(lost)]], np.datetime64(int(wall[np.argmax(lost)]), "s")
        if not source.entry.timezone:
            others = f' or "UTC"; "{zone}" drops that hour'
            raise table.error(
                f"the clock change skipped {when} in {zone}, so the times are not local time",
                source.remedy("Give their time zone, such as", others, timezone="UTC+1"),
                row,
            )
        text = "dropped {n} time(s) in the hour that the spring clock change skips"
        source.note(text, lost.sum(), table.place(row))
    moments[naive] = found
    return moments


def _utc(wall: Floats, series: Integers, zone: str) -> Floats:
    """Of an hour that the autumn change repeats, the earlier in the file's order is summer time."""
    positions, distinct = pd.factorize(wall)
    clock = pd.DatetimeIndex(distinct.astype(np.int64).astype("M8[s]"))
    both = []
    for summer in (True, False):
        placed = clock.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT")
        moments = placed.tz_convert(None).to_numpy("M8[s]").astype(np.int64)
        both.append(np.where(placed.isna(), np.nan, moments))
    found, later = np.minimum(*both)[positions], np.maximum(*both)[positions]
    twice = np.flatnonzero(later > found)
    if len(twice):
        moves = np.sign(np.diff(wall))
        twice = twice[::-1] if moves.sum() < 0 else twice
        turn = pd.Series(twice).groupby([series[twice], wall[twice]]).cumcount().to_numpy()
        found[twice[turn % 2 == 1]] = later[twice[turn % 2 == 1]]
    return found


def _clashes(moments: Floats, series: Integers) -> int:
    pairs = pd.DataFrame({"moment": moments, "series": series})
    return int((pairs["moment"].isna() | pairs.duplicated()).sum())
