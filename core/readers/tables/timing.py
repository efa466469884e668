"""Find the time columns of a table, and keep the rows that have a time."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats
from core.errors import InputError
from core.readers.notes import Incomplete, Unrecognised
from core.readers.periods import period_in
from core.readers.tables.clock import stated_zone, states_ending
from core.readers.tables.dates import (
    DAY,
    Stamps,
    civil_days,
    full_years,
    is_date,
    month_number,
    read_dates,
    read_times,
)
from core.readers.tables.numbers import is_gap, is_number, read_numbers
from core.readers.tables.spans import SAMPLE, stated_lengths, step_named, steps_of
from core.readers.tables.table import Table
from core.readers.timezones import zone_named
from core.readers.words import fold, roles_of, words
from core.wording import short

CUT_LINE = "skipped the incomplete last line; it is read once the file is whole"
_STARTING = re.compile(r"start|begin|\bfrom\b|\bvon\b|anfang|debut|inicio|inizio|desde")
_CLOCK_TIME = re.compile(r"'?\d\d?:\d\d")
SUMMARY = re.compile(r"tot|sum|mean|av|m[ae]x|min|med|mittel|moy|count|anzahl|gesamt|std|n$")


@dataclass(frozen=True, kw_only=True, eq=False)
class Timing:
    """``table`` holds the rows with a time, ``columns`` are those that the time was read from.

    ``steps`` has each row's step where the table states it, and "" elsewhere. ``lengths`` are
    the seconds that each row lasted, where it states that.
    """

    table: Table
    stamps: Stamps
    steps: np.ndarray
    columns: set[int]
    lengths: Floats | None = None


def read_timing(table: Table) -> Timing:
    table = without_cut_line(table)
    date, end = _date_column(table, "time"), _date_column(table, "end")
    lengths = None
    if (period := _period_column(table, date)) is not None:
        (stamps, lengths), used, date, end = _from_periods(table, period), [period], period, None
    elif date is None and table.column("year") is not None:
        stamps, used = _from_parts(table)
    else:
        date = next((c for c in (date, end, _dated_by_content(table)) if c is not None), None)
        if date is None:
            how = "Write the dates as 2020-01-31 08:00, or name their column:"
            raise table.error(
                "no column of dates or times was found",
                table.source.remedy(how, columns={"time": "..."}),
                kind=Unrecognised,
            )
        stamps, used = read_dates(table, date, like=end), [date]
    if lengths is None and (hour := _hour_column(table, stamps, used)) is not None:
        stamps = _with_hours(table, stamps, used[0], hour)
        used.append(hour)
    table = _with_conventions(table, stamps, used, end)
    dated = _check_undated(table, stamps, used)
    if not dated.all():
        table, stamps = table.rows(dated), stamps[dated]
        lengths = None if lengths is None else lengths[dated]
    table.check_widths()
    if roles_of(table.names[used[0]]).keys() & {"station", "pollutant", "unit"}:
        # The word in the corner heads the row of names, and not the column of dates.
        names = tuple("time" if at == used[0] else name for at, name in enumerate(table.names))
        table = replace(table, names=names)
    stamps, steps = _with_24(stamps), np.full(len(table), "", dtype=object)
    if table.source.entry.step and not table.source.entry.period:
        return Timing(table=table, stamps=stamps, steps=steps, columns=set(used))
    if (averaging := table.column("averaging")) is not None:
        positions, texts = table.distinct(averaging)
        steps = np.array([step_named(text) for text in texts], dtype=object)[positions]
        steps[(steps == "hour") & np.isnan(stamps.seconds)] = ""  # A day's mean of hours.
    if lengths is not None:
        steps = _calendar_steps(stamps.days, lengths, steps_of(table, lengths, steps))
    elif end not in (None, date) and (ends := _ends(table, stamps, end, used)) is not None:
        lengths = stated_lengths(table, stamps, ends)
        steps = steps_of(table, lengths, steps)
        # A day belongs to the date at its middle, whatever zone it is written in.
        days = abs(lengths - DAY) <= 0.1 * DAY
        stamps = Stamps(
            days=np.where(days, (stamps.wall + lengths / 2) // DAY, stamps.days),
            seconds=np.where(days, np.nan, stamps.seconds),
            offsets=np.where(days, np.nan, stamps.offsets),
        )
    elif date is None and table.column("day") is None:
        parts = (role for role in ("week", "month") if table.column(role) in used)
        steps[:] = next(parts, "year") if len(used) < 3 else ""
    return Timing(table=table, stamps=stamps, steps=steps, columns=set(used), lengths=lengths)


def without_cut_line(table: Table) -> Table:
    """Leave out a last line that stops short and has no line end: it is still being written."""
    fields = table.fields
    if table.cut and fields is not None:
        usual = fields[:-1].min() if len(fields) > 1 else sum(map(bool, table.names))
        short_row = fields[-1] < usual or table.source.growing
        if short_row and any(re.match(r"\d", text) for text in table.row(len(table) - 1)):
            if len(table) == 1:
                raise table.error("its only row is incomplete", "Export it again", kind=Incomplete)
            table.source.skip(CUT_LINE, example=table.place(-1))
            return table.rows(slice(-1))
    return table


def _with_conventions(table: Table, stamps: Stamps, used: list[int], end: int | None) -> Table:
    """With the zone and the stamps that it states. A column's heading says more than a title."""
    heading = " ".join(table.names[column] for column in used)
    headings = [heading, *map(" ".join, table.above)]
    others = [name for at, name in enumerate(table.names[:50]) if at not in used]
    table.source.found.header = heading, len(table.above), tuple(others)
    first = np.nanmin(stamps.days, initial=20_000).clip(-25_000)
    local = table.source.timezone, 1970 + int(first / 365.25)
    stated = [stated_zone(text, local) for text in headings]
    if zone := next(filter(None, [stated[0], _zone_in_column(table), *stated[1:]]), None):
        table = table.with_defaults(timezone=zone)
    starting = end is not None or _STARTING.search(" ".join(words(heading)))
    if end == used[0] or states_ending(heading):
        return table.with_defaults(stamps="end")
    if starting:
        return table.with_defaults(stamps="start")
    return table.with_defaults(stamps="end") if any(map(states_ending, headings)) else table


def _zone_in_column(table: Table) -> str | None:
    texts = [] if (column := table.column("timezone")) is None else table.distinct(column)[1]
    with suppress(InputError):
        return zone_named(min(own)) if len(own := set(texts) - {""}) == 1 else None
    return None


def _period_column(table: Table, date: int | None) -> int | None:
    """A column of texts such as 'Jan 2023'. Bare numbers count only under a name for the time."""
    if date is None and table.has("day"):
        return None
    named = [at for role in ("time", "month", "week", "hour") for at in table.candidates(role)]
    for column in [date] if date is not None else [*named, *range(min(table.width, 20))]:
        texts = _sample(table, column)
        periods = [text for text in texts if period_in(text)]
        if len(periods) > len(texts) / 2 and (column in named or not any(map(is_number, periods))):
            return column
    return None


def _from_periods(table: Table, column: int) -> tuple[Stamps, Floats]:
    positions, texts = table.distinct(column)
    first, after = np.array([period_in(text) or (np.nan, np.nan) for text in texts], dtype=float).T
    return Stamps.naive(first[positions]), (after - first)[positions] * DAY


def _calendar_steps(days: Floats, lengths: Floats, steps: np.ndarray) -> np.ndarray:
    """A sample of just one calendar month or year has that step."""
    first, after = (own.astype(np.int64).astype("M8[D]") for own in (days, days + lengths / DAY))
    for step, unit in (("month", "M8[M]"), ("year", "M8[Y]")):
        own = first.astype(unit)
        steps[(own == first) & (own + 1 == after) & (steps == SAMPLE)] = step
    return steps


def _ends(table: Table, starts: Stamps, end: Any, used: list[int]) -> Stamps | None:
    """The end of each reading; None where the dates are of something else, such as the station."""
    if len(table.distinct(end)[1]) * 4 < len(pd.unique(starts.days)):
        return None
    ends = read_dates(table, end, like=used[0])
    if end + 1 < table.width and not np.nan_to_num(ends.seconds).any() and len(used) > 1:
        texts = _sample(table, end + 1)
        if end + 1 not in used and texts and all(_CLOCK_TIME.match(text) for text in texts):
            ends = replace(ends, seconds=read_times(table, end + 1)[0])
            used.append(end + 1)
    return ends


def _date_column(table: Table, role: str) -> int | None:
    """The surest column of this role that does hold dates."""
    candidates = table.candidates(role)
    if role == "time" and "time" not in (table.source.entry.columns or {}):
        candidates += table.candidates("hour") + table.candidates("day")
    # Of a time that is given on two clocks, the one whose zone is stated.
    for column in sorted(candidates, key=lambda at: not stated_zone(table.names[at])):
        texts = _sample(table, column)
        numbers = [text for text in texts if re.fullmatch(r"\d{5}([.,]\d+)?|\d{8,14}(\.0)?", text)]
        if texts and sum(map(is_date, texts)) + len(numbers) >= len(texts) / 3:
            return column
    return None


def _hour_column(table: Table, stamps: Stamps, used: list[int]) -> int | None:
    """The column of hours, by name or by content, for dates that have no time of their own."""
    if np.nan_to_num(stamps.seconds).any():
        return None
    filled = [at for at in table.candidates("hour") if at != used[0] and table.cells[:, at].any()]
    zone = stated_zone(table.names[used[0]])
    named = min(filled, key=lambda at: stated_zone(table.names[at]) != zone, default=None)
    if named is not None:
        # Where no date repeats, a column called HH or HR is a station, or the humidity.
        once = len(table) > 1 and len(np.unique(stamps.days)) == len(table)
        return None if once and fold(table.names[named]) in ("hh", "hr") else named
    for column in range(min(table.width, 50)):
        texts = _sample(table, column)
        if texts and all(_CLOCK_TIME.match(text) for text in texts):
            return column
    return None


def _dated_by_content(table: Table) -> int | None:
    for column in range(table.width):
        texts = _sample(table, column)
        if texts and sum(map(is_date, texts)) > len(texts) / 2:
            return column
    return None


def _sample(table: Table, column: int) -> list[str]:
    cells = table.cells[:500, column]
    return table.pool.take(cells[cells != 0][:12]).to_pylist()


def _from_parts(table: Table) -> tuple[Stamps, list[int]]:
    """Dates from columns for the year, the month and the day, or for the year and its week."""
    year, week = table.column("year"), table.column("week")
    if year is not None and week is not None and not table.has("day"):
        years, weeks = read_numbers(table, [year, week], lenient=True).T
        fourth = civil_days(full_years(years), np.ones(len(table)), np.full(len(table), 4))
        mondays = fourth - (fourth + 3) % 7 + 7 * (weeks - 1)
        return Stamps.naive(np.where((weeks >= 1) & (weeks <= 53), mondays, np.nan)), [year, week]
    columns = {role: table.column(role) for role in ("year", "month", "day")}
    parts: list[Floats] = []
    for role, column in columns.items():
        if column is None:
            parts.append(np.ones(len(table)))
            continue
        numbers = read_numbers(table, [column], lenient=True)[:, 0]
        if role == "month":
            positions, texts = table.distinct(column)
            numbers = np.fmax(numbers, np.array(list(map(month_number, texts)))[positions])
        parts.append(numbers)
    days = civil_days(full_years(parts[0]), parts[1], parts[2])
    return Stamps.naive(days), [column for column in columns.values() if column is not None]


def _with_hours(table: Table, stamps: Stamps, date: int, hour: int) -> Stamps:
    seconds, offsets = read_times(table, hour)
    if (minute := table.column("minute")) is not None:
        seconds = seconds + 60 * np.nan_to_num(read_numbers(table, [minute], lenient=True)[:, 0])
    positions, texts = table.distinct(hour)
    blank = np.array([is_gap(text) for text in texts])[positions]
    # A sheet with merged cells has the date on the first hour of each day only.
    merged = (table.cells[:, date] == 0) & ~np.isnan(seconds)
    days = np.where(merged, pd.Series(stamps.days).ffill(), stamps.days)
    # Daily values may leave the hour blank: all of them, or those that a column calls daily.
    daily = blank & (np.isnan(seconds).all() or table.column("averaging") is not None)
    if (unread := np.isnan(seconds) & ~np.isnan(days) & ~daily).any():
        row = np.argmax(unread)
        cause = f"'{short(table.cell(row, hour))}' is not a time of day"
        raise table.error(cause, "Write it as 08:00", row, hour)
    return Stamps(days=days, seconds=seconds, offsets=np.fmax(offsets, stamps.offsets))


def _with_24(stamps: Stamps) -> Stamps:
    """A spreadsheet shows 24:00 as 00:00. It is then the last hour of its date, not the first."""
    moved = np.flatnonzero(np.diff(stamps.wall, prepend=np.nan) != 0)
    days, seconds = stamps.days[moved], stamps.seconds[moved]
    midnights = np.flatnonzero(seconds == 0)
    if not len(midnights) or midnights[0] < 2:
        return stamps
    late = seconds[midnights - 1] >= 23 * 3600
    rising = seconds[midnights - 2] < seconds[midnights - 1]
    if (late & rising & (days[midnights - 1] == days[midnights])).all():
        return replace(stamps, seconds=np.where(stamps.seconds == 0, DAY, stamps.seconds))
    return stamps


def _check_undated(table: Table, stamps: Stamps, used: list[int]) -> Flags:
    """Rows without a date may be remarks or summaries. One that holds readings is refused."""
    dated = ~np.isnan(stamps.days)
    last = len(dated) - 1 - int(np.argmax(dated[::-1])) if dated.any() else len(dated)
    for row in np.flatnonzero(~dated)[:2000]:
        cells = table.row(row)
        text = " ".join(cells[column] for column in used).strip()
        label = fold(next(cell for cell in cells if cell))
        numbers = any(is_number(cell) for at, cell in enumerate(cells) if at not in used)
        closing = row > last and not re.match(r"\d", text)
        if row < last and any(
            "time" in roles_of(cells[c]) or cells[c] == table.names[c] != "" for c in used[:1]
        ):
            raise table.error(
                "a second header, with other columns, starts here",
                "Put each table in a file or sheet of its own",
                row,
            )
        if numbers and not closing and not SUMMARY.match(label):
            cause = f"'{short(text)}' is not a date" if text else "the date is missing"
            raise table.error(
                cause, "Write it as 2020-01-31 08:00, or delete the row", row, used[0]
            )
    if not dated.any():
        raise table.error("no row has a date", "Write dates as 2020-01-31", kind=Unrecognised)
    if not dated.all():
        first = np.argmin(dated)
        example = f"{table.place(first)}, '{short(' '.join(table.row(first)).strip(), 40)}'"
        table.source.skip("skipped {n} row(s) without a date", (~dated).sum(), example)
    return dated
