"""What each column of a table of measurements holds: long, wide, or one row a day."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import pandas as pd

from core.errors import InputError
from core.readers.measurements.columns import (
    means_among,
    one_of_each,
    statistic_of,
    titled_statistic,
)
from core.readers.measurements.evidence import lone_station, sensors_of
from core.readers.notes import Unnamed, Unrecognised
from core.readers.quantities import WEATHER, pollutant_in, quantity_named, split_label, unit_in
from core.readers.tables.numbers import holds_numbers, is_number
from core.readers.tables.table import Table, header_roles
from core.readers.words import fold, roles_of, unbracketed
from core.wording import listed

_Captions = list[list[str]]
_HOUR_NAME = re.compile(
    r"(?:h|hr|hour|hora|ora|stunde|heure)?[ _]?(\d\d?)(?::00(?::00)?| ?h)?", re.I
)
_NEVER_STATIONS = {"time", "end", "minute", "averaging", "flag", "unit", "pollutant"}
_NEVER_STATIONS |= {"verification", "reported", "timezone"}


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column of values. What is None here is given row by row, or is not known.

    ``flag`` and ``units`` are the columns that qualify it; ``hour`` is for days by hours.
    ``statistic`` is as `statistic_in` gives it.
    """

    at: int
    station: str | None = None
    quantity: str | None = None
    unit: str | None = None
    flag: int | None = None
    units: int | None = None
    hour: int | None = None
    statistic: str = ""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns of values, and those that name each row's station and pollutant."""

    values: list[Column]
    station: int | None
    pollutant: int | None
    located: bool


def layout_of(table: Table, time_columns: set[int]) -> Layout:
    station, pollutant = table.column("station"), table.column("pollutant")
    if station is None:
        station = table.column("name")
    if station is not None and _is_wide_anyway(table, station, time_columns):
        station = None
    located = table.has("lon", "lat") or table.has("position")
    located |= table.has("x", "y") and station is not None
    long = station is not None or located
    taken, roles = time_columns | {station, pollutant}, header_roles(table.names)
    free = [
        at
        for at, name in enumerate(table.names)
        if at not in taken
        and name
        and not _describes(name, roles[at], long)
        and not re.fullmatch(r"Unnamed: \d+|(?i:index|row|nr|no\.)|#", name)
    ]
    numeric = means_among(table, [at for at in free if holds_numbers(table, at)])
    values = _hours(table, free, long) or _values(table, free, numeric, long, pollutant is not None)
    if not values:
        raise _no_values(table, numeric)
    chosen = {column.at for column in values}
    if unused := [table.names[at] for at in free if at not in chosen]:
        table.source.note(f"did not use the column(s) {listed(unused)}")
    alone = None if long or all(c.station for c in values) else lone_station(table, _stem(table))
    titles = list(dict.fromkeys(text for row in table.above for text in row if text))
    if not long and pollutant is None and not any(column.quantity for column in values):
        sensors = sensors_of(table, [column.station or alone or "" for column in values])
        values = [
            replace(column, quantity=quantity_named(name), unit=unit_in(unit))
            for column, (name, unit) in zip(values, sensors, strict=False)
        ] or values
    unnamed = pollutant is None and not all(column.quantity for column in values)
    quantity = _pollutant(table, titles) if unnamed else None
    statistic = titled_statistic([*titles[:200], table.sheet, _stem(table)])
    captions = _captions_of(table)
    unit = _only(map(unit_in, titles)) or unit_in(_stem(table))
    completed = [
        replace(
            column,
            station=None if long else column.station or alone,
            quantity=column.quantity or quantity,
            unit=_unit(table, column, captions) or column.unit or unit,
            statistic=statistic_of(table, column.at)
            or statistic * (column.quantity not in WEATHER),
        )
        for column in values
    ]
    return Layout(
        values=_with_companions(table, completed),
        station=station,
        pollutant=pollutant,
        located=located,
    )


def _no_values(table: Table, numeric: list[int]) -> InputError:
    if not numeric:
        remedy = table.source.remedy("Name it:", columns={"value": "..."})
        return table.error("no column of readings was found", remedy, kind=Unrecognised)
    named = table.source.entry.pollutant or pollutant_in(_stem(table)) or table.has("pollutant")
    settings = {"columns": {"value": "..."}} | ({} if named else {"pollutant": "..."})
    return table.error(
        f"no column of readings was found: none of {listed(table.names[at] for at in numeric)} is "
        "named after a pollutant",
        table.source.remedy("Name the one to read:", "", **settings),
        kind=Unnamed if table.has("lon", "lat") else Unrecognised,
    )


def lists_stations(table: Table) -> bool:
    """Whether a table has coordinates and no sign of readings; its dates are then not theirs."""
    if not (table.has("lon", "lat") or table.has("x", "y")) or table.has("value"):
        return False
    if table.source.entry.pollutant or pollutant_in(_stem(table)):
        return False
    if (time := table.column("time")) is not None and table.has("station"):
        # A list has a row or a few for each station, and no times of day that move on.
        times = table.distinct(time)[1]
        if len(times) > 5 * len(table.distinct(table.candidates("station")[0])[1]):
            return False
    named = (at for at, name in enumerate(table.names) if split_label(name)[0])
    hourly = sum(bool(_HOUR_NAME.fullmatch(name)) for name in table.names) >= 24
    return not hourly and not any(is_number(text) for at in named for text in table.distinct(at)[1])


def _is_wide_anyway(table: Table, station: int, time_columns: set[int]) -> bool:
    """Whether a column such as 'id' only numbers the rows, or 'Stazione' is itself a station."""
    if "station" in (table.source.entry.columns or {}) or table.column("value") is not None:
        return False
    once = not pd.DataFrame(table.cells[:5000, sorted(time_columns)]).duplicated().any()
    varied = len(table.distinct(station)[1]) > 1 and holds_numbers(table, station)
    return once and varied and not any(split_label(name)[0] for name in table.names)


def _describes(name: str, possible: Iterable[str], long: bool) -> bool:
    """Whether a column says something about readings. In a wide table most names are stations'."""
    roles = set(possible) - {"value", "class"}
    spelled_out = {"hour", "day", "week", "month", "year"} if len(name) > 2 else set()
    return bool(roles if long else roles & (_NEVER_STATIONS | spelled_out))


def _hours(table: Table, free: list[int], long: bool) -> list[Column]:
    """The columns of a table that has a row for each day and a column for each hour."""
    found = {int(m[1]): at for at in free if (m := _HOUR_NAME.fullmatch(table.names[at]))}
    if sorted(found) not in (list(range(24)), list(range(1, 25))):
        return []
    if not long and all(table.names[at].isdigit() for at in found.values()):
        return []  # Stations numbered 1 to 24.
    return [Column(at=at, hour=hour) for hour, at in sorted(found.items())]


def _values(
    table: Table, free: list[int], numeric: list[int], long: bool, by_row: bool
) -> list[Column]:
    entry, names = table.source.entry, table.names
    means = [at for at in table.candidates("value") if at in numeric]
    value = min(means, key=lambda at: bool(statistic_of(table, at)), default=None)
    if "value" in (entry.columns or {}):
        value = table.candidates("value")[0]
    if value is not None and (by_row or "value" in (entry.columns or {})):
        return [Column(at=value, quantity=None if by_row else pollutant_in(names[value]))]
    said = {at: split_label(names[at]) for at in numeric}
    named = {at: found[0] for at, (found, _) in said.items() if len(found) == 1}
    pure = {at: q for at, q in named.items() if not split_label(unbracketed(names[at]))[1]}
    pure = {at: q for at, q in pure.items() if split_label(unbracketed(names[at]))[0]}
    if entry.pollutant and (own := table.named(entry.pollutant)) is not None:
        pure[own] = quantity_named(entry.pollutant)
    pollutants = {q for q in pure.values() if q not in WEATHER}
    if long:
        if not pollutants and value is not None and value not in named:
            return [Column(at=value, quantity=pollutant_in(names[value]))]
        # 'NO2 adjusted' rivals 'NO2'. Beside plain names, 'Volatile PM10' is something else.
        rivals = {at: q for at, q in named.items() if q in pollutants or not pollutants}
        if found := one_of_each(table, rivals | pure):
            return [Column(at=at, quantity=quantity) for at, quantity in found.items()]
        return [Column(at=at) for at in numeric] if len(numeric) == 1 else []
    stations = [at for at in numeric if at not in pure and at != value]
    titled = entry.pollutant or pollutant_in(_stem(table))
    if pure and not by_row and (pollutants - {"NO", "CO"} or not (titled and stations)):
        captions, counts = _captions_of(table), Counter(names)
        above = {at: _caption_station(table, at, captions) for at in pure if counts[names[at]] > 1}
        pure = pure if above else one_of_each(table, pure)
        return [Column(at=at, quantity=q, station=above.get(at)) for at, q in pure.items()]
    if value is not None and not stations:
        return [Column(at=value, quantity=pollutant_in(names[value]))]
    captions = _captions_of(table)
    columns = [_station_column(table, at, named.get(at), by_row, captions) for at in numeric]
    if by_row or not set(named.values()) - WEATHER.keys():
        return columns
    # Between columns that name their pollutant, one whose name recurs says something about them.
    counts = Counter(names)
    return [own for own in columns if own.at in named or (titled and counts[names[own.at]] == 1)]


def _station_column(
    table: Table, at: int, quantity: str | None, by_row: bool, captions: _Captions
) -> Column:
    """A column of a wide table, named 'DEBY001' or 'DEBY001_NO2', or under a caption 'NO2'."""
    name = table.names[at]
    if quantity in WEATHER and (table.source.entry.pollutant or pollutant_in(_stem(table))):
        # Two letters, such as WS, are more likely the code of a station.
        return Column(at=at, quantity=quantity if len(name) > 2 else None, station=name)
    label = unbracketed(name) if unit_in(name) else name
    if quantity and not by_row:
        pieces = re.split(r"([\s_:|/.-]+)", unbracketed(name))
        if len(pieces) > 4 and re.fullmatch(r"(?i)mean|avg|max", pieces[-1]):
            pieces.pop()
        rest = "".join(piece for piece in pieces if split_label(piece)[0] != (quantity,))
        rest = rest.strip(" _:|/.-")
        label = rest if not split_label(rest)[0] and rest != name else split_label(name)[1]
        return Column(at=at, station=label or name, quantity=quantity)
    above = _only(pollutant_in(row[at]) for row in captions)
    return Column(at=at, station=label, quantity=None if by_row else above)


def _captions_of(table: Table) -> _Captions:
    """What the other header rows say of each column. A group's name holds until the next one."""
    rows = (("", *row[1:], *[""] * (table.width - len(row))) for row in table.above if any(row[1:]))
    return [pd.Series(row).replace("", None).ffill().fillna("").tolist() for row in rows]


def _caption_station(table: Table, at: int, captions: _Captions) -> str:
    """The station above a column of a pollutant, where several stations stand side by side."""
    texts = [row[at] for row in captions if row[at] and not unit_in(row[at])]
    if register := table.source.register:
        texts = [text for text in texts if register.share([text])][:1] or texts
    texts = [text for text in texts if not re.fullmatch(r"[-(]?\d+[.,]\d.*", text)] or texts
    if not texts:
        remedy = "Give each column the code of its station"
        raise table.error("several columns have this name", remedy, column=at)
    return texts[-1]


def _unit(table: Table, column: Column, captions: _Captions) -> str | None:
    texts = [table.names[column.at], *(row[column.at] for row in captions)]
    if column.quantity in WEATHER:
        return " ".join(texts)
    return next(filter(None, map(unit_in, texts)), None)


def _pollutant(table: Table, titles: list[str]) -> str:
    """The pollutant of a table whose columns name none."""
    source = table.source
    if source.entry.pollutant:
        return quantity_named(source.entry.pollutant)
    clues = {
        "sheet's name": pollutant_in(table.sheet),
        "title": _only(map(pollutant_in, titles)),
        "file's name": pollutant_in(_stem(table)) or _only(split_label(_stem(table))[0]),
        "folder's name": pollutant_in(PurePosixPath(source.label).parent.name),
    }
    for clue, found in clues.items():
        if found:
            source.note(f"took the pollutant from the {clue}", clue != "file's name")
            return found
    raise table.error(
        "neither the table nor the file's name says which pollutant it holds",
        source.remedy("Put it in the file's name, or set it; for NO2:", pollutant="NO2"),
        kind=Unnamed,
    )


def _with_companions(table: Table, values: list[Column]) -> list[Column]:
    """A lone column of flags or units is for all values; of several, each is for its neighbour."""
    if not table.candidates("flag") + table.candidates("unit") and values[0].hour is None:
        return values
    starts = sorted(column.at for column in values)
    following = dict(zip(starts, [*starts[1:], table.width], strict=True))
    for role, field in (("flag", "flag"), ("unit", "units")):
        found = [at for at in table.candidates(role) if table.cells[:, at].any()]
        if role == "flag" and values[0].hour is not None:
            found += [at for at, name in enumerate(table.names) if re.fullmatch(r"[Vv]\d\d", name)]
        generic = len(found) == 1 and roles_of(table.names[found[0]]).get(role, 0) < 200
        for index, column in enumerate(values):
            own = [at for at in found if column.at < at < following[column.at]]
            by_name = [
                at
                for at in found
                if fold(unbracketed(table.names[at])) in _named_after(table, column)
            ]
            if chosen := by_name or (found if len(values) == 1 or generic else own):
                values[index] = replace(column, **{field: chosen[0]})  # type: ignore[arg-type]
    return values


def _named_after(table: Table, column: Column) -> set[str]:
    name = fold(unbracketed(table.names[column.at]))
    return {
        name + suffix for suffix in ("flag", "status", "validity", "valid", "qc", "unit", "units")
    }


def _stem(table: Table) -> str:
    return re.sub(r"(\.[A-Za-z][A-Za-z0-9]{1,6})$", "", PurePosixPath(table.source.label).name)


def _only(found: Iterable[str | None]) -> str | None:
    distinct = set(found) - {None}
    return distinct.pop() if len(distinct) == 1 else None
