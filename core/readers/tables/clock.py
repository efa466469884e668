"""From times as written to the starts of intervals: steps, time zones and clock changes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.readers import limits
from core.readers.tables.dates import DAY, HOUR, Stamps
from core.readers.tables.spans import SAMPLE, dated_spans
from core.readers.tables.table import Table
from core.readers.timezones import standard_time, zone_named
from core.readers.words import words

_NOT_AFTER_A_TIME = r"(?<!:\d\d )(?<!:\d\d)(?<!:\d\d \()"
_STATED_ZONE = re.compile(
    _NOT_AFTER_A_TIME + r"(?<![a-z])(?:utc|gmt)(?: ?([+-]\d\d?(?::\d\d)?))?(?![a-z])", re.I
)
_STANDARD = re.compile(r"standard time|normalzeit|winterzeit|heure normale|hora estandar")
_ENDING = re.compile(
    r"(hour|time|period) end(ing|s)|end of (the |each )?(hour|interval|period|averaging)"
    r"|stundenende|ende des (mess)?intervalls|fin de l heure|hora final|ora finale"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Times:
    """The times of some rows in seconds since 1970: UTC for the step "hour", else local dates.

    A time of the step "hour" is any moment within the hour that the reading belongs to.
    A sample has ``ends`` too, and both of its times are by the local clock.
    """

    rows: Integers
    seconds: Integers
    step: str
    ends: Integers | None = None


def stated_zone(text: str, local: tuple[str, int] | None = None) -> str | None:
    """The time zone that a heading states. That of an export's own time does not count.

    ``local`` is the zone and the year that "standard time" refers to.

    >>> stated_zone("Zeitangabe MEZ"), stated_zone("Exported 09:30 UTC")
    ('UTC+01:00', None)
    """
    said = words(text)
    if "mesz" in said or "cest" in said:
        return "Europe/Berlin"
    if re.search(_NOT_AFTER_A_TIME + r"\bMEZ\b", text) or "ora solare" in " ".join(said):
        return "UTC+01:00"
    if found := _STATED_ZONE.search(text):
        return zone_named(found[1] or "UTC")
    if re.search(r"\bheures? tu\b", " ".join(said)):
        return "UTC"
    standard = _STANDARD.search(" ".join(said)) or re.search(r"\bLST\b", text)
    return standard and local and zone_named(standard_time(*local))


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
        step, days, lengths = dated_spans(table, _dates(table, stamps[chosen]), series[chosen])
        ends = None if lengths is None else (days + lengths) * DAY
        yield Times(rows=chosen, seconds=days * DAY, step=step, ends=ends)
    if len(chosen := np.flatnonzero(~daily)):
        at = view_of(chosen, len(daily))
        moments = _moments(table, stamps[at], series[at], filled[at], rows[at])
        exists = ~np.isnan(moments)
        yield Times(rows=chosen[exists], seconds=moments[exists].astype(np.int64), step="hour")


def exposures(table: Table, stamps: Stamps, lengths: Floats, rows: Integers) -> Times:
    """Samples that state their length. Within hours of midnight, a long one's ends are at it."""
    _check_years(table, np.append(stamps.days, stamps.days + lengths // DAY), np.tile(rows, 2))
    starts, zoned = stamps.wall, ~np.isnan(stamps.offsets)
    starts[zoned] = _local(stamps[zoned], table.source.timezone)
    edges = np.array([starts, starts + lengths])
    midnights = np.round(edges / DAY) * DAY
    edges = np.where((abs(edges - midnights) <= 3 * HOUR) & (lengths > 2 * DAY), midnights, edges)
    table.source.note("read each value as the mean from its start to its end")
    starts, ends = edges.astype(np.int64)
    return Times(rows=np.arange(len(rows)), seconds=starts, step=SAMPLE, ends=ends)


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
    moments = stamps.wall - stamps.offsets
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


def _marks_ends(table: Table, stamps: Stamps) -> tuple[bool, str]:
    """Whether the times mark the ends of their intervals, and why they were taken so."""
    source, seconds = table.source, np.nan_to_num(stamps.seconds)
    if source.entry.stamps:
        return source.entry.stamps == "end", ""
    if (seconds == DAY).any() and (seconds != 0).all():
        return True, ", since they run up to 24:00"
    source.found.span = _span(stamps, source.timezone)
    if source.found.span == "end":
        return True, ", since they run from one step after midnight up to midnight"
    return False, ""


def _span(stamps: Stamps, zone: str) -> str:
    """Exports are of whole days, so their first and last times show which end is stamped."""
    times = np.sort(pd.unique(stamps.wall))
    if len(times) < 3:
        return "open"
    step = np.median(np.diff(times))
    first, last = times[0] % DAY, times[-1] % DAY
    if first == 0:
        return "start" if last == DAY - step else "open"
    earliest = stamps[np.argmin(stamps.wall, keepdims=True)]
    if not np.isnan(earliest.offsets[0]):  # They may be the starts of another clock's whole days.
        year = pd.Timestamp(times[0], unit="s").year
        clocks = ("UTC", zone, zone_named(standard_time(zone, year)))
        if any(_local(earliest, clock)[0] % DAY == 0 for clock in clocks):
            return "open"
    return ("open", "perhaps end", "end")[int(first == step) + int(last == 0)]


def _moments(
    table: Table, stamps: Stamps, series: Integers, filled: Flags, rows: Integers
) -> Floats:
    """UTC moments inside each reading's interval; NaN for a local time that never was."""
    source, wall = table.source, stamps.wall
    ends, reason = _marks_ends(table, stamps)
    moments = wall - stamps.offsets - ends
    naive = np.flatnonzero(np.isnan(stamps.offsets))
    zone = zone_named(source.entry.timezone or source.timezone)
    assumed = ["timezone"] * bool(len(naive) and not source.entry.timezone)
    assumed += ["stamps"] * (not source.entry.stamps)
    source.note(
        ("the times state no zone and were" if "timezone" in assumed else "the times were")
        + (f" read in {zone}" if len(naive) else " read by their offsets")
        + f", as the {'end' if ends else 'start'} of each interval{reason}"
        + f"; set {' or '.join(assumed)} for the file if that is wrong" * bool(assumed)
    )
    apart = np.diff(np.sort(pd.unique(wall[:100_000])))
    if len(apart) > 3 and 2 * HOUR <= apart.min() == np.median(apart) < DAY:
        source.note(
            f"its times are {apart.min() / HOUR:g} hours apart, and each stands for one hour"
        )
    if not len(naive):
        return moments
    wall, series, filled = wall[naive], series[naive], filled[naive]
    # An hour's end is written either as the start plus one hour, or as the clock then showed.
    ways = [_utc(wall - ends, series, zone)] + [_utc(wall, series, zone) - 1] * ends
    found = min(ways, key=lambda way: ends and _clashes(way[filled], series[filled]))
    if (lost := np.isnan(found) & filled).any():
        row, when = rows[naive[np.argmax(lost)]], np.datetime64(int(wall[np.argmax(lost)]), "s")
        if not source.entry.timezone:
            standard = standard_time(zone, when.item().year)
            others = f' for standard time all year, or "UTC"; "{zone}" drops that hour'
            raise table.error(
                f"the clock change skipped {when} in {zone}, so the times are not local time",
                source.remedy("Give their time zone, such as", others, timezone=standard),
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
