"""Find the header of a table of measurements, among title rows and rows of units."""

from dataclasses import replace

import numpy as np

from core.readers import limits
from core.readers.notes import Incomplete, Unrecognised
from core.readers.periods import period_in
from core.readers.quantities import split_label, unit_in
from core.readers.tables.dates import is_date
from core.readers.tables.numbers import is_number
from core.readers.tables.reshaping import melted, periods_across, undated
from core.readers.tables.table import Table, header_roles
from core.readers.words import roles_of

_TOP = 80
_TIME_ROLES = {"time", "end", "hour", "week", "month", "year"}


def with_header(table: Table) -> Table:
    """The rows of data, with the column names, and the other rows above the data as ``above``.

    Further headers stay among the rows, for `reshaping.blocks` to cut at.
    """
    remedy = "Split the study by region"
    if table.width > 3 * limits.MAX_STATIONS and not is_date(table.cell(0, -1)):
        table.source.enforce(table.width - 1, limits.MAX_STATIONS, "stations", remedy)
    rows = [table.row(row, 400) for row in range(min(len(table), _TOP))]
    start = _first_dated(rows)
    for at, row in enumerate(rows[: 20 if start is None else min(start + 1, 20)]):
        if periods_across(row, below := rows[at + 1 :]):
            headed = table.headed(at)
            return melted(headed, periods_across(headed.names, below))
    start = _first_period(rows) if start is None else start
    if start is None and (campaign := _campaign(table, rows)) is not None:
        return campaign
    if start == 0:
        remedy = "Add a first row that names the time column and the stations"
        raise table.error("the table has no header", remedy, kind=Unrecognised)
    scores = [_score(table, row) for row in rows[:start]]
    best = max(range(len(scores)), key=lambda at: (scores[at], at))
    if start is None and not scores[best][1]:
        raise table.error(
            "no column of dates or times was found",
            "Call the column 'time', and write its dates as 2020-01-31 08:00. For one value a "
            "site, name its column after the pollutant",
            kind=Unrecognised,
        )
    headed = table.headed(best, repeats=True)
    between = range(best + 1, start or 0)
    captions = [at for at in between if not _holds_readings(rows[at])]
    if captions == list(between) and captions:
        above = (*headed.above, *(tuple(table.row(at)) for at in captions))
        headed = replace(headed.rows(headed.lines >= table.lines[captions[-1] + 1]), above=above)
    if not len(headed):
        raise table.error("it has a header but no data", "Export it again", kind=Incomplete)
    return headed


def _holds_readings(row: list[str]) -> bool:
    """A row of units does not, nor does one with a heading such as 'Latitude'."""
    return any(map(is_number, row)) and not (roles_of(row[0]) and not is_number(row[0]))


def _first_dated(rows: list[list[str]]) -> int | None:
    """The first row with a date in a column whose next rows hold dates too."""
    for at, row in enumerate(rows):
        following = [other for other in rows[at + 1 : at + 8] if sum(map(bool, other)) > 1]
        for column, text in enumerate(row):
            if len(text) >= 6 and is_date(text) and not _is_label(row, rows[at + 1 : at + 8]):
                below = [other[column] for other in following if other[column]]
                if sum(map(is_date, below)) >= len(below) / 2:
                    return at
    return None


def _is_label(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is a line such as 'From, 2020-01-01' that stands above the header."""
    brief = sum(map(bool, row)) <= 2 and not any(
        is_number(text) and not is_date(text) for text in row
    )
    return brief and any(
        sum(map(bool, other)) >= 2
        and not any(is_date(text) or is_number(text) for text in other[:1])
        and any(_TIME_ROLES & roles_of(text).keys() for text in other)
        and not any(map(is_date, other))
        for other in below
    )


def _score(table: Table, row: list[str]) -> tuple[bool, bool, int, int]:
    chosen = set((table.source.entry.columns or {}).values())
    roles = {role for own in header_roles(row) for role in own}
    distinct = len(set(row) - {""})
    units = sum(bool(unit_in(text) or split_label(text)[0]) for text in row[1:])
    wide = sum(map(bool, row)) >= max(2, 0.5 * np.count_nonzero(table.cells[:_TOP, :400], 1).max())
    timed = distinct > 1 and bool(roles & _TIME_ROLES or chosen & set(row))
    return wide, timed, len(roles) if timed else -units, distinct


def _locates(row: list[str]) -> bool:
    """Whether a row has the heading of a column that tells sites apart."""
    return any(own.keys() & {"station", "name", "lon", "x"} for own in header_roles(row))


def _first_period(rows: list[list[str]]) -> int | None:
    """As `_first_dated`, for texts such as 'Jan 2023'."""
    for at, row in enumerate(rows):
        for column, text in enumerate(row[:20]):
            run = [other[column] for other in rows[at : at + 3]]
            if at and sum(map(bool, row)) > 1 and not is_number(text) and all(map(period_in, run)):
                return at
    return None


def _campaign(table: Table, rows: list[list[str]]) -> Table | None:
    """The table of a campaign with no dates, if it is one."""
    chosen = set((table.source.entry.columns or {}).values())
    for at, row in enumerate(rows[:20]):
        full = sum(map(bool, row)) >= max(2, sum(map(bool, rows[-1])) / 2)
        heads = _locates(row) or chosen & set(row)
        below = rows[at + 1 : at + 3]
        units = len(below) == 2 and not any(map(is_number, below[0])) and not _locates(below[0])
        if full and heads and below and any(map(is_number, below[units])):
            headed = table.headed(at)
            above = (*headed.above, *(tuple(table.row(at + 1)),) * units)
            return undated(replace(headed.rows(slice(int(units), None)), above=above))
    return None
