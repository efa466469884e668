"""AirBase version 8: no header, and the station and pollutant in the file's name."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data import UNIT
from core.readers.formats.eea import CODES
from core.readers.formats.slots import read_slots
from core.readers.measurements.readings import Collector, Contents
from core.readers.notes import Unrecognised
from core.readers.quantities import quantity_named, unit_in
from core.readers.tables.dates import is_date
from core.readers.tables.numbers import read_numbers
from core.readers.tables.table import Table
from core.readers.tables.timing import read_timing
from core.readers.timezones import standard_time

_NAME = re.compile(r"([A-Z]{2}[A-Z0-9]{5})(\d{5})\d{5}(hour8|hour|dymax|day)", re.I)


def read(table: Table) -> Contents | None:
    start = next((row for row in range(min(len(table), 8)) if _pairs(table.row(row))), None)
    if start is None or (start and np.count_nonzero(table.cells[:start], axis=1).max() > 9):
        return None
    table = table.rows(slice(start, None))
    pairs = _pairs(table.row(0))
    source, step = table.source, "hour" if pairs == 24 else "day"
    station, pollutant = _subject(table)
    if step == "hour" and not source.entry.timezone:
        source.note("AirBase states no time zone, so the study's standard time was taken")
    source = source.with_defaults(
        timezone=standard_time(source.timezone, 2010), stamps="start", step=step
    )
    names = ("date", *(f"{kind} {n + 1}" for n in range(pairs) for kind in (step, "mark")))
    timing = read_timing(replace(table, source=source, names=names))
    table = timing.table
    numbers = read_numbers(table, list(range(1, len(names))), small=True)
    dates = pd.DatetimeIndex(timing.stamps.days.astype(np.int64).astype("M8[D]"))
    year, month, day = (part.to_numpy(dtype=float) for part in (dates.year, dates.month, dates.day))
    collector = Collector(source)
    series = np.repeat(collector.stations([station]), len(table))
    unit = unit_in(source.entry.unit or "") or ("mg/m³" if pollutant == "CO" else UNIT)
    slots = read_slots(table, (year, month, day), numbers[:, ::2], numbers[:, 1::2] > 0, series)
    for rows, times, values in slots:
        collector.add(pollutant, unit, times.step, series[rows], times.seconds, values)
    return Contents(format="AirBase", readings=collector.finish(), country=station[:2])


def _pairs(row: list[str]) -> int:
    """24 or 31 for a date that is followed by so many values and flags, and else 0."""
    count = sum(map(bool, row))
    if count not in (49, 63) or not is_date(row[0]):
        return 0
    return count // 2 * all(re.fullmatch(r"-?\d([.,]0)?", flag) for flag in row[2:count:2])


def _subject(table: Table) -> tuple[str, str]:
    source, entry = table.source, table.source.entry
    name = _NAME.search(source.path.name)
    if name and name[3].lower() in ("hour8", "dymax"):
        cause = "it holds 8-hour means or their daily maxima"
        raise table.error(cause, "Use the file of hours or of days", kind=Unrecognised)
    station = entry.station or (name and name[1].upper())
    pollutant = quantity_named(entry.pollutant or "") or (name and CODES.get(int(name[2])))
    if not station or not pollutant:
        raise table.error(
            "the name of this AirBase file gives no station and known pollutant",
            source.remedy("Restore its name, or set them:", station="...", pollutant="..."),
            kind=Unrecognised,
        )
    return station, pollutant
