"""Find the time columns of a table, and keep the rows that have a time."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats
from core.readers.notes import Incomplete, Unrecognised
from core.readers.tables.clock import stated_zone, states_ending
from core.readers.tables.dates import (
    DAY,
    MONTH,
    Stamps,
    civil_days,
    full_years,
    is_date,
    month_number,
    read_dates,
    read_times,
)
from core.readers.tables.numbers import is_gap, is_number, read_numbers
from core.readers.tables.table import Table
from core.readers.words import fold, roles_of
from core.wording import short

CUT_LINE = "skipped the incomplete last line; it is read once the file is whole"
_STEP_WORDS = {
    "other": r"max|minim|acht|eight|\b8 ?[hs]|hour8|gleitend|running|floating|week|woche",
    "day": r"day|daily|tag|24 ?-?h|\bd[ií]a|jour|giorn",
    "month": r"month|monat",
    "year": r"year|annual|jahr",
}
_SUMMARY = re.compile(r"tot|sum|mean|av|m[ae]x|min|med|mittel|moy|count|anzahl|gesamt|std|n$")


@dataclass(frozen=True, kw_only=True, eq=False)
class Timing:
    """``table`` holds the rows with a time, ``columns`` are those that the time was read from.

    ``steps`` has each row's step where the table states it, and "" elsewhere.
    """

    table: Table
    stamps: Stamps
    steps: np.ndarray
    columns: set[int]


def read_timing(table: Table) -> Timing:
    table = without_cut_line(table)
    date, end = _date_column(table, "time"), _date_column(table, "end")
    if date is None and table.column("year") is not None:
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
        stamps, used = read_dates(table, date), [date]
    if (hour := _hour_column(table, stamps, used)) is not None:
        stamps = _with_hours(table, stamps, used[0], hour)
        used.append(hour)
    # A heading of the time column says more than a title does.
    headings = [" ".join(table.names[column] for column in used), *map(" ".join, table.above)]
    if zone := next(filter(None, map(stated_zone, headings)), None):
        table = table.with_defaults(timezone=zone)
    if (end is not None and date == end) or any(map(states_ending, headings)):
        table = table.with_defaults(stamps="end")
    dated = _check_undated(table, stamps, used)
    if not dated.all():
        table, stamps = table.rows(dated), stamps[dated]
    table.check_widths()
    if roles_of(table.names[used[0]]).keys() & {"station", "pollutant", "unit"}:
        # The word in the corner heads the row of names, and not the column of dates.
        names = tuple("time" if at == used[0] else name for at, name in enumerate(table.names))
        table = replace(table, names=names)
    stamps = _with_24(stamps)
    stamps, steps = _stated_steps(table, stamps, None if end == date else end)
    if date is None and len(used) < 3 and table.column("day") is None:
        steps[:] = "year" if table.column("month") is None else "month"
    elif all(map(MONTH.fullmatch, _sample(table, used[0]))):
        steps[:] = "month"
    return Timing(table=table, stamps=stamps, steps=steps, columns=set(used))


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


def _date_column(table: Table, role: str) -> int | None:
    """The surest column of this role that does hold dates."""
    candidates = table.candidates(role)
    if role == "time" and "time" not in (table.source.entry.columns or {}):
        candidates += table.candidates("hour") + table.candidates("day")
    for column in candidates:
        texts = _sample(table, column)
        numbers = [text for text in texts if re.fullmatch(r"\d{5}([.,]\d+)?|\d{8,14}(\.0)?", text)]
        if texts and sum(map(is_date, texts)) + len(numbers) >= len(texts) / 3:
            return column
    return None


def _hour_column(table: Table, stamps: Stamps, used: list[int]) -> int | None:
    """The column of hours, by name or by content, for dates that have no time of their own."""
    if np.nan_to_num(stamps.seconds).any():
        return None
    named = table.column("hour", besides=used[0])
    if named is not None:
        # Where no date repeats, a column called HH or HR is a station, or the humidity.
        once = len(table) > 1 and len(np.unique(stamps.days)) == len(table)
        return None if once and fold(table.names[named]) in ("hh", "hr") else named
    for column in range(min(table.width, 50)):
        texts = _sample(table, column)
        if texts and all(re.match(r"'?\d\d?:\d\d", text) for text in texts):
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
    """Dates from columns for the year, the month and the day."""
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
    moved = np.flatnonzero(np.diff(_wall(stamps), prepend=np.nan) != 0)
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
        if numbers and not closing and not _SUMMARY.match(label):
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


def _stated_steps(table: Table, stamps: Stamps, end: int | None) -> tuple[Stamps, np.ndarray]:
    """Each row's step, from a column that names it or from the end of its interval."""
    steps = np.full(len(table), "", dtype=object)
    if table.source.entry.step:
        return stamps, steps
    if (averaging := table.column("averaging")) is not None:
        positions, texts = table.distinct(averaging)
        steps = np.array([_step_named(text) for text in texts], dtype=object)[positions]
    if end is not None and not np.isnan(stamps.seconds).all():
        length = _wall(read_dates(table, end)) - _wall(stamps)
        spans = {"hour": (0, 0.09), "day": (0.9, 1.1), "month": (27, 32), "year": (364, 367)}
        steps[length > 0.09 * DAY] = "other"
        for step, (low, high) in spans.items():
            steps[
                (length > low * DAY) & (length <= high * DAY) & ((steps != "other") | (low > 0))
            ] = step
        # A long interval belongs to the date at its middle, whatever zone it is written in.
        long = length > 0.9 * DAY
        stamps = Stamps(
            days=np.where(long, (_wall(stamps) + length / 2) // DAY, stamps.days),
            seconds=np.where(long, np.nan, stamps.seconds),
            offsets=np.where(long, np.nan, stamps.offsets),
        )
    return stamps, steps


def _wall(stamps: Stamps) -> Floats:
    return stamps.days * DAY + np.nan_to_num(stamps.seconds)


def _step_named(text: str) -> str:
    said = (step for step, pattern in _STEP_WORDS.items() if re.search(pattern, text, re.I))
    return next(said, "hour" if re.search(r"hour|stunde|hora|heure", text, re.I) else "")
