"""What a table's header leaves open, settled by its values and the study's lists of stations."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.readers.quantities import POLLUTANTS, quantity_named, split_label
from core.readers.tables.numbers import holds_numbers
from core.readers.tables.table import Table
from core.readers.words import fold, roles_of
from core.wording import short

_MOST = 0.6  # of a column's texts
_MOST_COLUMNS = 40
_UNMISTAKABLE = set(POLLUTANTS) - {"NO", "CO"}
_NOT_A_STATION = {"value", "pollutant", "unit", "flag", "lon", "lat", "x", "y", "altitude"}


def with_station_column(table: Table, time_columns: set[int]) -> Table:
    """With the column whose values name the listed stations, if its name did not give it away."""
    source, register = table.source, table.source.register
    if not register or table.width > _MOST_COLUMNS or "station" in (source.entry.columns or {}):
        return table
    named = table.column("station") if table.has("station") else table.column("name")
    if named is not None and register.share(table.distinct(named)[1]) > 0:
        return table
    if table.has("lon", "lat") or table.has("position"):
        return table
    some = pd.DataFrame(table.cells[:20_000])
    repeats = some.duplicated(sorted(time_columns)).mean()
    shares = {}
    for at in set(range(table.width)) - time_columns:
        name, texts = table.names[at], table.distinct(at)[1]
        if _NOT_A_STATION & roles_of(name).keys() or split_label(name)[0] or "" in texts:
            continue
        # Readings in whole numbers can look like codes, but do not tell the rows of a time apart.
        apart = some.duplicated([*sorted(time_columns), at]).mean() < repeats
        if not holds_numbers(table, at) or (apart and len(texts) * 2 <= len(table)):
            shares[at] = register.share(texts)
    if not shares or shares[best := max(shares, key=shares.__getitem__)] < _MOST:
        return table
    source.note(f"took the column '{short(table.names[best])}' for the station, by its values")
    return table.with_defaults(columns={"station": table.names[best]})


def with_pollutant_column(table: Table, time_columns: set[int]) -> Table:
    """With the column whose values are pollutants, if its name did not give it away."""
    if table.has("pollutant") or any(split_label(name)[0] for name in table.names[:_MOST_COLUMNS]):
        return table
    some = table.rows(slice(5000))
    for at in sorted(set(range(min(table.width, _MOST_COLUMNS))) - time_columns):
        if roles_of(table.names[at]).keys() - {"type"} or holds_numbers(some, at):
            continue
        # 'NO' and 'CO' alone could be a country, a state or an answer.
        if table.names[at] and set(map(quantity_named, some.distinct(at)[1])) & _UNMISTAKABLE:
            name = table.names[at]
            table.source.note(f"took the column '{short(name)}' for the pollutant, by its values")
            return table.with_defaults(columns={"pollutant": name})
    return table


def with_sensors(table: Table) -> Table:
    """With each row's pollutant and unit, where its station is a sensor that a list describes."""
    column = table.column("station")
    named = any(split_label(name)[0] for name in table.names[:_MOST_COLUMNS])
    if column is None or table.has("pollutant") or named:
        return table
    for at in table.candidates("station"):
        positions, labels = table.distinct(at)
        if sensors := sensors_of(table, labels):
            pollutants, units = zip(*sensors, strict=True)
            table = table.with_column("pollutant", pollutants, positions)
            return table if table.has("unit") else table.with_column("unit", units, positions)
    return table


def sensors_of(table: Table, labels: Sequence[str]) -> list[tuple[str, str]]:
    """The pollutant and the unit for each label; nothing, unless most are of known sensors."""
    register = table.source.register
    found = [register.sensor(label) for label in labels] if register else []
    if not found or np.mean([own is not None for own in found]) < 0.5:
        return []
    table.source.note("took each sensor's pollutant and unit from the table of stations")
    return [own or ("sensors that are not listed", "") for own in found]


def lone_station(table: Table, stem: str) -> str:
    """The station of a file that has one only: as set, or the first of its names that is listed."""
    if table.source.entry.station:
        return table.source.entry.station
    names = titled_stations(table.above)
    default = r"(sheet|tabelle|hoja|feuil|foglio|seite|dat[ae]n?|datos)\d*|"
    if not re.fullmatch(default, fold(table.sheet)) and not split_label(table.sheet)[0]:
        names.append(table.sheet)
    names.append(stem)
    if register := table.source.register:
        titles = [text for row in table.above for text in row[:_MOST_COLUMNS] if text]
        others = [table.sheet, *titles, table.source.path.parent.name]
        return next((name for name in (*names, *others) if register.share([name])), names[0])
    return names[0]


def titled_stations(rows: Sequence[Sequence[str]]) -> list[str]:
    """From lines such as 'Station: Nord', codes first."""
    pairs = [":".join(text.rstrip(":") for text in row if text).partition(":") for row in rows]
    return [
        value.strip()
        for role in ("station", "name")
        for key, _, value in pairs
        if role in roles_of(key) and value.strip()
    ]


def captioned_station(table: Table, captions: Sequence[Sequence[str]]) -> str | None:
    """The station of one of several blocks: named so, or listed, or its only caption."""
    plain = [text for row in captions for text in row if text and not split_label(text)[0]]
    names = [*titled_stations(captions), *plain]
    register = table.source.register
    listed = (name for name in names if register and register.share([name]))
    return next(listed, names[0] if len(plain) == 1 or len(names) > len(plain) else None)
