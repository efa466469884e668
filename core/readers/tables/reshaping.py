"""Tables that are not one header over dated rows, made into such.

These are blocks under one another, periods across the top, and values with no date at all.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.readers import limits
from core.readers.periods import YEAR, as_text, period_in, period_named, year_in
from core.readers.quantities import POLLUTANTS, split_label, statistic_in
from core.readers.tables.dates import is_date
from core.readers.tables.numbers import is_gap, is_number
from core.readers.tables.table import Table
from core.readers.tables.timing import SUMMARY
from core.readers.words import MONTHS, fold, roles_of, unbracketed
from core.wording import listed, short

_OF_TIME = {"time", "end", "hour", "day", "week", "month", "year"}
_UNDATED = "1970"
_A_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_TOTALS = {"total", "totale", "sum", "summe", "gesamt", "mean", "average", "mittelwert", "media"}
_MOST_CAPTIONS = 12


def blocks(table: Table) -> list[tuple[Table, tuple[tuple[str, ...], ...]]]:
    """A headed table cut at each further header, each part with the captions that are its own."""
    timed = next((at for at, name in enumerate(table.names) if _OF_TIME & roles_of(name).keys()), 0)
    positions, texts = table.distinct(timed)
    heading = [bool(text) and (text == table.names[timed]) for text in texts]
    headers = np.flatnonzero(np.array(heading, dtype=bool)[positions]).tolist()
    if not headers:
        return [(table, ())]
    table.source.enforce(len(headers), limits.MAX_STATIONS, "headers", "Split the file")
    starts = [_captions_start(table, row, timed) for row in headers]
    captions = [
        tuple(tuple(table.row(at)) for at in range(start, row))
        for start, row in zip(starts, headers, strict=True)
    ]
    names = [table.names, *(tuple(table.row(row)) for row in headers)]
    if not any(captions) and len(set(names)) == 1:  # Files that were joined.
        return [(table.rows(np.delete(np.arange(len(table)), headers)), ())]
    shared = max(len(table.above) - len(captions[0]), 0)
    captions.insert(0, table.above[shared:])
    table.source.note("read {n} blocks, each under its own header", len(names))
    ends = [*starts, len(table)]
    parts = []
    for row, end, own, caption in zip([-1, *headers], ends, names, captions, strict=True):
        part = replace(
            table.rows(slice(row + 1, end)), names=own, cut=table.cut and end == ends[-1]
        )
        parts.append((replace(part, above=(*table.above[:shared], *caption)), caption))
    return [pair for pair in parts if len(pair[0])]


def _captions_start(table: Table, header: int, timed: int) -> int:
    """The first of the rows above a header that are neither readings nor their summary."""
    start = header
    while start > max(header - _MOST_CAPTIONS, 0):
        row = table.row(start - 1, 400)
        filled = [text for text in row if text]
        dated = is_date(row[timed]) or is_number(row[timed]) or period_in(row[timed])
        numbers = sum(map(is_number, filled))
        if (
            (dated and len(filled) > 1)
            or numbers > 1
            or (numbers and SUMMARY.match(fold(filled[0])))
        ):
            break
        start -= 1
    return start


def periods_across(
    row: Sequence[str], below: Sequence[Sequence[str]]
) -> dict[int, tuple[str, str]]:
    """The columns that are named for a time, each with that time and the rest of its name.

    None are, unless there is a station on each row.
    """
    filled = sum(map(bool, row))
    dates = {at: (text, "") for at, text in enumerate(row) if text[:1].isdigit() and is_date(text)}
    periods = {at: (text, "") for at, text in enumerate(row) if period_in(text)}
    months = {at: (text, "") for at, text in enumerate(row) if fold(unbracketed(text)) in MONTHS}
    years = {
        at: (year, YEAR.sub("", text).strip(" _-"))
        for at, text in enumerate(row)
        if (year := year_in(text)) and not is_date(text) and not is_number(text)
    }
    named = {role for text in row for role in roles_of(text)}
    listing = bool(named & {"station", "name", "lon", "x"})
    found = max(dates, periods, months, years, key=lambda own: len({t for t, _ in own.values()}))
    count = len({time for time, _ in found.values()})
    if count < (2 if listing and found is not months else max(3, filled / 2)):
        return {}
    first = min(found)
    if not (first or listing) or not below or any(is_date(other[first]) for other in below[:3]):
        return {}
    # Under stations that are numbered like years, each row has its date.
    dated = all(is_date(other[0]) for other in below[:3]) or (named & _OF_TIME and not listing)
    return {} if dated and found is not dates and found is not months else found


def melted(table: Table, columns: dict[int, tuple[str, str]]) -> Table:
    """A headed table with a row for each station and time, from one with the times across."""
    source = table.source
    groups: dict[str, dict[tuple[str, bool], int]] = defaultdict(dict)
    for at, (time, rest) in columns.items():
        again = ":" in time and (time, False) in groups[rest]  # The hour that autumn repeats.
        if groups[rest].setdefault((time, again), at) != at:
            cause = f"several columns are for '{short(time)}'"
            raise table.error(cause, "Give each a name that says what it holds", column=at)
    keys = list(dict.fromkeys(key for own in groups.values() for key in own))
    times = [time for time, _ in keys]
    by_month = fold(unbracketed(times[0])) in MONTHS
    others = [at for at in range(table.width) if at not in columns]
    unwanted = {"value"} | (_OF_TIME - {"year"} if by_month else _OF_TIME)
    kept = [
        at
        for at in others
        if at == 0 or ((roles := roles_of(table.names[at])) and not unwanted & roles.keys())
    ]
    unused = [table.names[at] for at in others if at not in kept and table.names[at]]
    source.note(f"did not use the column(s) {listed(unused)}", len(unused))
    source.note("the times run across the table, so it was turned")
    table = _without_totals(table.rows(table.cells[:, list(columns)].any(axis=1)))
    size = len(table) * len(times) * (len(kept) + len(groups) + 1)
    source.enforce(size, 2 * limits.MAX_CELLS, "cells, once it is turned,", "Split the file")
    padded = np.pad(table.cells, [(0, 0), (0, 1)])
    values = [padded[:, [own.get(key, -1) for key in keys]].ravel() for own in groups.values()]
    names = [table.names[at] for at in kept]
    if not any({"station", "name", "lon", "x"} & roles_of(name).keys() for name in names):
        names[0] = "station"
    long = replace(
        table,
        cells=np.column_stack([np.repeat(table.cells[:, kept], len(times), axis=0), *values]),
        lines=np.repeat(table.lines, len(times)),
        fields=None,
        names=(*names, *(rest or "value" for rest in groups)),
    )
    positions = np.tile(np.arange(len(times)), len(table))
    if not by_month:
        return long.with_column("time", times, positions)
    long = long.with_column("month", [unbracketed(time) for time in times], positions)
    if long.has("year"):
        return long
    if not (year := year_in(source.entry.period or "") or _stated_year(table)):
        remedy = source.remedy("Say which:", period="...")
        raise table.error("its columns are months, and nothing says of which year", remedy)
    return long.with_column("year", [year])


def undated(table: Table) -> Table | None:
    """A headed table of one value for each site, with a column for its period; None for another."""
    source = table.source
    timed = {"year"} if source.entry.period else _OF_TIME
    if any(timed & roles_of(name).keys() for name in table.names):
        return None
    keys = [
        at for role in ("station", "name", "lon", "x") if (at := table.column(role)) is not None
    ]
    if not keys or (len(table.distinct(keys[0])[1]) < len(table) / 10 and not source.entry.period):
        return None
    named = [
        at
        for at, name in enumerate(table.names)
        if set(split_label(name)[0]) & set(POLLUTANTS) and not statistic_in(name)
        if fold(name) not in ("no", "co") or name.isupper()
    ]
    named = [at for at in (*named, *table.candidates("value")) if _varies(table, at)]
    if not named and not source.entry.period:
        return None
    table = _without_totals(table)
    table.check_widths()
    source.found.unstamped = True
    if source.entry.period:
        return table.with_column("time", [as_text(period_named(source.entry.period))])
    if not (year := year_in(" ".join(table.names[at] for at in named)) or _stated_year(table)):
        source.found.undated = True
    return table.with_column("time", [year or _UNDATED])


def _without_totals(table: Table) -> Table:
    while len(table) > 1 and fold(next(filter(None, table.row(len(table) - 1)))) in _TOTALS:
        table.source.skip("skipped {n} closing row(s) of totals", example=table.place(-1))
        table = table.rows(slice(-1))
    return table


def _stated_year(table: Table) -> str | None:
    # A whole date in a title is more likely that of the export.
    titles = _A_DATE.sub("", " ".join(text for row in table.above for text in row[:20]))
    year = year_in(table.sheet, table.source.path.stem, titles)
    text = f"took the values to be of {year}, as its title or name says; set period if they are not"
    table.source.note(text, bool(year))
    return year


def _varies(table: Table, column: int) -> bool:
    """Whether a column holds readings, and not marks for what a station measures."""
    texts = [text for text in table.distinct(column)[1] if not is_gap(text)]
    numbers = [text for text in texts if is_number(text)]
    return len(numbers) > len(texts) / 2 and not all(re.fullmatch(r"[01]", n) for n in numbers)
