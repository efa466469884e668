"""Madrid City Council's hourly and daily files, of air quality and of weather, in all layouts.

The region of Madrid and Barcelona use the same layout and codes.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from core.data import UNIT
from core.readers.formats.slots import read_slots
from core.readers.measurements.readings import Collector, Contents
from core.readers.notes import Incomplete
from core.readers.quantities import unit_in
from core.readers.tables.dates import full_years
from core.readers.tables.numbers import read_numbers
from core.readers.tables.table import Table, pooled
from core.readers.tables.timing import CUT_LINE, without_cut_line
from core.readers.words import fold

_CODES = {1: "SO2", 6: "CO", 7: "NO", 8: "NO2", 9: "PM2.5", 10: "PM10", 12: "NOx", 14: "O3"}
_CODES |= {30: "C6H6", 81: "wind_speed", 83: "temperature", 86: "humidity"}
_NETWORK_MEAN = "28079099"
_KEYS = ("PROVINCIA", "MUNICIPIO", "ESTACION", "MAGNITUD", "ANO", "MES")
_CATALAN = ("ESTACIO", "CODI_CONTAMINANT", "ANY", "MES", "V01")
# Station, quantity, technique, period, year, month, and a day: always for hours, at times for days.
_FIXED = re.compile(
    r"(\d\d)(\d{3})(\d{3})(\d\d)\d\d0([24])(\d\d)(\d\d)(\d\d)?((?:[-\d., ]{5}[A-Z]){24,31})"
)


def read(table: Table) -> Contents | None:
    for layout in (_with_header, _without_header, _fixed_width):
        if (named := layout(table)) is not None:
            return _read(named)
    return None


def _read(table: Table) -> Contents:
    source = table.source
    if not len(table):
        raise table.error("it has a header but no data", "Download it again", kind=Incomplete)
    hourly = table.named("H01") is not None
    defaults = {"timezone": "Europe/Madrid", "stamps": "end", "step": "hour" if hourly else "day"}
    table = without_cut_line(table.with_defaults(**defaults))
    numbers = range(1, 25 if hourly else 32)
    slots = _columns(table, [f"{'H' if hourly else 'D'}{number:02}" for number in numbers])
    flags = table.cells[:, _columns(table, [f"V{number:02}" for number in numbers])]
    table = table.rows(is_data := table.cells[:, slots].any(axis=1) & flags.any(axis=1))
    source.skip("skipped {n} row(s) without readings", (~is_data).sum())
    keys = read_numbers(table, _columns(table, [*_KEYS, *["DIA"] * hourly]))
    if (lacking := (keys != keys.round()).any(axis=1)).any():
        raise table.error(
            "a code or the date is not a whole number", "Correct the line", np.argmax(lacking)
        )
    province, town, number, code, year, month = keys.T[:6]
    if (year < 100).any() and (code == 12).any():
        source.note("old files give NOx as NO + NO2, about 20% below NOx as NO2; kept so")
    collector = Collector(source)
    positions, codes = pd.factorize(province * 1e6 + town * 1e3 + number)
    labels = [f"{station:0{8 if station >= 1000 else 1}.0f}" for station in codes]
    stations = collector.stations(labels)[positions]
    mean = np.array([label == _NETWORK_MEAN for label in labels], dtype=bool)[positions]
    source.note(f"left out {_NETWORK_MEAN}, which is the mean of the network", mean.any())
    known = np.isin(code, list(_CODES))
    source.note("left out {n} row(s) of other quantities, such as toluene or rain", (~known).sum())
    values = read_numbers(table, slots, small=True)
    values[mean | ~known] = np.nan
    valid = flags[is_data] == table.pool.index("V").as_py()
    dates = full_years(year), month, keys[:, 6] if hourly else np.ones(len(table))
    series = stations * 1000 + code.astype(int)
    for rows, times, found in read_slots(table, dates, values, valid, series):
        for quantity in np.unique(code[rows]):
            own, name = code[rows] == quantity, _CODES[int(quantity)]
            unit = unit_in(source.entry.unit or "") or ("mg/m³" if name == "CO" else UNIT)
            collector.add(
                name, unit, times.step, stations[rows[own]], times.seconds[own], found[own]
            )
    return Contents(format="Madrid", readings=collector.finish(), country="ES")


def _columns(table: Table, names: list[str]) -> list[int]:
    found = {name: table.named(name) for name in names}
    if lacking := [name for name, column in found.items() if column is None]:
        raise table.error(f"there is no column {lacking[0]}", "Download it again", kind=Incomplete)
    return [column for column in found.values() if column is not None]


def _names(hourly: bool) -> list[str]:
    kind, count = ("H", 24) if hourly else ("D", 31)
    return [f"{letter}{n + 1:02}" for n in range(count) for letter in (kind, "V")]


def _with_header(table: Table) -> Table | None:
    if (found := table.under(_CATALAN)) is None:
        return table.under((*_KEYS, "V01"))
    # Barcelona's stations go by their own number.
    renamed = dict(zip(map(fold, _CATALAN), _KEYS[2:], strict=False))
    names = tuple(
        renamed.get(fold(name), "" if fold(name) == "provincia" else name) for name in found.names
    )
    return replace(found, names=names).with_column(_KEYS[0], ["0"]).with_column(_KEYS[1], ["0"])


def _without_header(table: Table) -> Table | None:
    first = [text for text in table.row(0) if text]
    start = next((at - 1 for at, text in enumerate(first) if text in ("V", "N")), 0)
    if (start, len(first)) not in ((9, 57), (8, 70), (9, 71)) or not "".join(first[:8]).isdigit():
        return None
    keys = [*_KEYS[:4], "TECNICA", "PERIODO", *_KEYS[4:], "DIA"][:start]
    return replace(table, names=(*keys, *_names(len(first) == 57)))


def _fixed_width(table: Table) -> Table | None:
    if table.width > 1 or not (first := _FIXED.fullmatch(table.cell(0, 0))):
        return None
    names = (*_KEYS[:4], "PERIODO", *_KEYS[4:], "DIA", *_names(first[5] == "2"))
    cells: list[str] = []
    for row, line in enumerate(table.texts(0)):
        found = _FIXED.fullmatch(line)
        if not found or len(found[9]) != 3 * (len(names) - 8):
            if table.cut and row == len(table) - 1:
                table.source.skip(CUT_LINE)
                break
            raise table.error("the line is not in Madrid's fixed-width layout", "Correct it", row)
        cells += [part or "" for part in found.groups()[:8]]
        cells += [part for pair in re.findall("(.{5})(.)", found[9]) for part in pair]
    (block,), pool = pooled([pa.array(cells, pa.large_string())])
    split = block.reshape(-1, len(names))
    return replace(
        table, cells=split, pool=pool, lines=table.lines[: len(split)], names=names, fields=None
    )
