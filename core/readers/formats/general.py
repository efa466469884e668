"""Long and wide tables of measurements, as people save them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.arrays import Floats, Integers
from core.readers import limits
from core.readers.measurements.layout import Column, Layout, layout_of, lists_stations
from core.readers.measurements.readings import Collector, Contents
from core.readers.notes import Unrecognised
from core.readers.quantities import POLLUTANTS, WEATHER, quantity_named, unit_in
from core.readers.tables.clock import HOUR, Times, resolve, view_of
from core.readers.tables.dates import Stamps
from core.readers.tables.flags import kept_by
from core.readers.tables.header import with_header
from core.readers.tables.numbers import is_gap, read_numbers
from core.readers.tables.table import Table
from core.readers.tables.timing import Timing, read_timing
from core.wording import listed, short

_SAMPLE = 200_000


def read(table: Table) -> Contents:
    table = with_header(table)
    if lists_stations(table):
        raise table.error(
            "it lists stations, not readings", "Name it as stations", kind=Unrecognised
        )
    return read_headed(table)


def read_headed(table: Table, name_of: Callable[[str], str] = quantity_named) -> Contents:
    """Read a table whose header is known. ``name_of`` turns its words for pollutants into ours."""
    timing = read_timing(table)
    table = timing.table
    layout = layout_of(table, timing.columns)
    count, remedy = len(table) * len(layout.values), "Split the study by period or region"
    table.source.enforce(count, limits.MAX_READINGS, "readings", remedy)
    values = read_numbers(table, [column.at for column in layout.values])
    for index, column in enumerate(layout.values):
        if column.flag is not None:
            values[~kept_by(table, column.flag, values[:, index]), index] = np.nan
    collector = Collector(table.source)
    stations, places = _stations(table, layout, collector, values)
    by_hour = layout.values[0].hour is not None
    columns = layout.values[:1] if by_hour else layout.values
    rows = np.repeat(np.arange(len(table)), 24 if by_hour else 1)
    values = values.reshape(len(rows), len(columns))
    for times in _times(timing, layout, stations, rows, values):
        for index, column in enumerate(columns):
            own = stations if column.station is None else collector.stations([column.station])
            own = np.broadcast_to(own, len(table))
            for quantity, unit, part in _kinds(table, layout, column, rows[times.rows], name_of):
                at = times.rows[part]
                found = own[rows[at]], times.seconds[part], values[at, index]
                collector.add(quantity, unit, times.step, *found)
    del values
    wide = layout.station is None and not layout.located and not by_hour
    return Contents(
        format="Wide table" if wide else "Long table", readings=collector.finish(), places=places
    )


def _stations(
    table: Table, layout: Layout, collector: Collector, values: Floats
) -> tuple[Integers, list[Table]]:
    """Each row's station, and one row for each position that the table gives."""
    roles = ("lon", "lat", "x", "y", "position")
    where = [at for role in roles if (at := table.column(role)) is not None and layout.located]
    if layout.station is None and not where:
        return np.zeros(len(table), dtype=np.int32), []
    keys = where[:2] if layout.station is None else [layout.station]
    positions, firsts = _groups(table.cells[:, keys])
    remedy = "Split the study by region"
    table.source.enforce(len(firsts), limits.MAX_STATIONS, "stations", remedy)
    labels = [" ".join(table.cell(row, key) for key in keys).strip() for row in firsts]
    if "" in labels and (lost := (positions == labels.index("")) & (values >= 0).any(axis=1)).any():
        raise table.error(
            "the station is missing", "Give it on every row", np.argmax(lost), keys[0]
        )
    places = []
    if where:
        distinct = table.rows(_groups(table.cells[:, keys + where])[1])
        places = [replace(distinct, above=(), fields=None)]
    return collector.stations(labels)[positions], places


def _groups(keys: Integers) -> tuple[Integers, Integers]:
    """Each row's group of equal rows, and each group's first row."""
    positions = np.zeros(len(keys), dtype=np.int64)
    for column in keys.T:
        positions = pd.factorize((positions << 32) + column)[0]
    return positions, np.flatnonzero(np.diff(np.maximum.accumulate(positions), prepend=-1))


def _times(
    timing: Timing, layout: Layout, stations: Integers, rows: Integers, values: Floats
) -> Iterator[Times]:
    table, stamps, steps = timing.table, timing.stamps, timing.steps
    if layout.values[0].hour is not None:
        hours = np.tile([column.hour or 0 for column in layout.values], len(table))
        stamps, steps = (
            Stamps.naive(stamps.days[rows], hours * float(HOUR)),
            np.full(len(rows), "hour"),
        )
    keys = [
        table.cells[:, at]
        for at in (layout.pollutant, table.named("SamplingPoint"))
        if at is not None
    ]
    series = _groups(np.column_stack([stations, *keys]))[0][rows]
    filled = np.asarray(np.isfinite(values).any(axis=1))
    for step in pd.unique(steps):
        chosen = np.flatnonzero(steps == step)
        if step == "other":
            text = "dropped {n} row(s) that are not means of an hour, a day, a month or a year"
            table.source.note(text, len(chosen), table.place(rows[chosen[0]]))
            continue
        own = table.with_defaults(step=step or None)
        view = view_of(chosen, len(rows))
        for times in resolve(own, stamps[view], series[view], filled[view], rows[view]):
            at = chosen[times.rows]
            some = at[:_SAMPLE]
            sums = np.nansum(values[some, :20], axis=1)
            _check_repeats(table, rows[some], series[some], times.seconds[:_SAMPLE], sums)
            yield replace(times, rows=at)


def _check_repeats(
    table: Table, rows: Integers, series: Integers, seconds: Integers, sums: Floats
) -> None:
    """A few conflicts are averaged. Many mean that a column which tells rows apart was missed."""
    frame = pd.DataFrame({"series": series, "time": seconds, "sum": sums})
    frame = frame[frame["sum"] > 0].drop_duplicates()
    conflicts = frame.duplicated(["series", "time"])
    if conflicts.sum() > max(20, 0.3 * len(frame)):
        how = "Name the column that tells them apart, such as"
        others = ", or hour, or station; or keep one row for each"
        remedy = table.source.remedy(how, others, columns={"pollutant": "..."})
        cause = "many rows repeat a station and a time with another value"
        raise table.error(cause, remedy, rows[conflicts.idxmax()])


def _kinds(
    table: Table, layout: Layout, column: Column, rows: Integers, name_of: Callable[[str], str]
) -> Iterator[tuple[str, str | None, Integers | slice]]:
    """Each quantity and unit that a column holds, with its positions among ``rows``."""
    source, entry = table.source, table.source.entry
    keys = [at for at in (layout.pollutant, column.units) if at is not None]
    parts: list[Integers | slice] = [slice(None)] * bool(len(rows))
    if keys and len(rows):
        positions = _groups(table.cells[:, keys][rows])[0]
        order = np.argsort(positions, kind="stable")
        parts = list(np.split(order, np.flatnonzero(np.diff(positions[order])) + 1))
    for part in parts:
        row = rows[part][0]
        quantity = column.quantity or name_of(table.cell(row, layout.pollutant))
        written = "" if column.units is None else table.cell(row, column.units)
        if quantity in WEATHER:
            yield quantity, written or column.unit, part
            continue
        unit = unit_in(entry.unit or written) or (column.unit if is_gap(written) else None)
        if column.quantity is None and is_gap(written):
            unit = unit_in(entry.unit or table.cell(row, layout.pollutant)) or unit
        asked = entry.pollutant and quantity_named(entry.pollutant) == quantity
        if not (quantity in POLLUTANTS or asked or (quantity and unit_in(written))):
            text = (
                f"left out {{n}} row(s) of '{listed([quantity])}', which is not a known pollutant"
            )
            source.note(text, len(rows[part]))
        elif unit is None and written.strip("-") and not is_gap(written.replace("%", "share")):
            remedy = source.remedy("Correct it, or set the unit:", unit="µg/m³")
            cause = f"'{short(written)}' is not a known unit of concentration"
            raise table.error(cause, remedy, row, column.units)
        else:
            yield quantity, unit, part
