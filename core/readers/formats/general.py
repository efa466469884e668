"""Long and wide tables of measurements, as people save them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.arrays import Floats, Integers, equal_rows
from core.readers import limits
from core.readers.measurements.columns import NOT_MEANS, statistic_of
from core.readers.measurements.evidence import (
    captioned_station,
    with_pollutant_column,
    with_sensors,
    with_station_column,
)
from core.readers.measurements.layout import Column, Layout, layout_of, lists_stations
from core.readers.measurements.readings import Collector, Contents
from core.readers.measurements.repeats import check_repeats
from core.readers.notes import Unnamed, Unrecognised
from core.readers.quantities import (
    POLLUTANTS,
    WEATHER,
    pollutant_in,
    quantity_named,
    statistic_in,
    unit_in,
)
from core.readers.tables.clock import Times, exposures, resolve, view_of
from core.readers.tables.dates import HOUR, Stamps, read_dates
from core.readers.tables.flags import kept_by, unverified_by
from core.readers.tables.header import with_header
from core.readers.tables.numbers import is_gap, read_numbers
from core.readers.tables.reshaping import blocks
from core.readers.tables.sheets import frame_table
from core.readers.tables.spans import OTHER, SAMPLE
from core.readers.tables.table import Table
from core.readers.tables.timing import Timing, read_timing
from core.readers.words import fold, roles_of
from core.wording import listed, short

_SAMPLE = 200_000
_OF_A_PLACE = {"name", "lon", "lat", "x", "y", "position", "crs", "type", "area", "altitude"}


def read(table: Table) -> Contents:
    table = with_header(table)
    if lists_stations(table) and not table.source.found.unstamped:
        raise table.error(
            "it lists stations, not readings", "Name it as stations", kind=Unrecognised
        )
    parts = []
    for block, captions in blocks(table):
        station = captioned_station(block, captions)
        parts.append(read_headed(block.with_defaults(station=station), asking=True))
    return joined(parts)


def joined(parts: list[Contents]) -> Contents:
    return replace(
        parts[0],
        readings=[readings for contents in parts for readings in contents.readings],
        places=[table for contents in parts for table in contents.places],
    )


def read_headed(
    table: Table, name_of: Callable[[str], str] = quantity_named, *, asking: bool = False
) -> Contents:
    """Read a table whose header is known. ``name_of`` turns its words for pollutants into ours.

    With ``asking``, its values and the lists of stations settle what its header leaves open.
    """
    timing = read_timing(table)
    table = timing.table
    if asking:
        table = with_pollutant_column(table, timing.columns)
        table = with_sensors(with_station_column(table, timing.columns))
        timing = replace(timing, table=table)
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
    unverified = {flag: unverified_by(table, flag) for flag in {column.flag for column in columns}}
    reported = _reported(table)
    names = _names_of(table, layout, name_of)
    for times in _times(timing, layout, stations, rows, values):
        timed = rows[times.rows]
        for index, column in enumerate(columns):
            if not (step := _step_of(table, column, times.step, len(columns))):
                continue
            own = stations if column.station is None else collector.stations([column.station])
            own = np.broadcast_to(own, len(table))
            marks = unverified[column.flag]
            for quantity, unit, part in _kinds(table, layout, column, timed, names):
                at = timed[part]
                collector.add(
                    *(quantity, unit, step),
                    *(own[at], times.seconds[part], values[:, index][times.rows[part]]),
                    ends=None if times.ends is None else times.ends[part],
                    unverified=None if marks is None else marks[at],
                    reported=None if reported is None else reported[at],
                )
    del values
    wide = layout.station is None and not layout.located and not by_hour
    return Contents(
        format="Wide table" if wide else "Long table",
        readings=collector.finish(),
        places=_places_above(table, columns) if wide else places,
    )


def _reported(table: Table) -> Floats | None:
    """When each row was reported. One that does not say is the oldest."""
    column = table.column("reported")
    return None if column is None else np.nan_to_num(read_dates(table, column).wall)


def _step_of(table: Table, column: Column, step: str, columns: int) -> str | None:
    """The step of a column's values; None for those that are left out, as they are no means."""
    if not column.statistic or (table.source.given or table.source.entry).step == "daily-max":
        return step
    if column.statistic == "max" and step in ("day", "daily-max"):
        table.source.note(f"read {column.quantity or 'the values'} as each day's highest hour")
        return "daily-max"
    if columns == 1 or not statistic_of(table, column.at):
        cause, remedy = f"it holds {NOT_MEANS[column.statistic]}", "Download hourly or daily means"
        raise table.error(cause, remedy, column=column.at, kind=Unrecognised)
    table.source.note(f"did not use the column '{short(table.names[column.at])}', which is no mean")
    return None


def _places_above(table: Table, columns: list[Column]) -> list[Table]:
    """The stations of a wide table, if rows above its header give their positions."""
    first, facts = min(column.at for column in columns), {}
    for row in table.above:
        label = next((text for text in row[first - 1 :: -1] if text), "")
        if first and roles_of(label).keys() & _OF_A_PLACE and len(row) > columns[-1].at:
            facts[label] = [row[column.at] for column in columns]
    frame = pd.DataFrame({"station": [column.station for column in columns]} | facts)
    source = replace(table.source, entry=replace(table.source.entry, columns=None, where=None))
    found = frame_table(source, frame.drop_duplicates("station")).headed(0) if facts else None
    located = found and (found.has("lon", "lat") or found.has("x", "y") or found.has("position"))
    return [found.with_defaults(columns={"station": "station"})] if found and located else []


def _names_of(table: Table, layout: Layout, name_of: Callable[[str], str]) -> dict[str, str]:
    """The quantity for each text in the column of pollutants.

    One such as 'PM10 (street)' is taken for the pollutant that is set, if nothing else could be.
    """
    if layout.pollutant is None:
        return {}
    positions, texts = table.distinct(layout.pollutant)
    names = {text: name_of(text) for text in texts}
    rows = dict(zip(texts, np.bincount(positions), strict=True))
    for text in (text for text in texts if "24h" in fold(text)):
        # As many as of the plain pollutant: not a mean for each day, but a running one.
        plain = [rows[own] for own in texts if names[own] == names[text] and "24h" not in fold(own)]
        names[text] = short(text) if plain and rows[text] > max(plain) / 2 else names[text]
    wanted = quantity_named(table.source.entry.pollutant or "")
    if not wanted and names and all(map(str.isdigit, names.values())):
        where = {table.names[layout.pollutant]: "..."}
        raise table.error(
            f"its pollutants are numbers ({listed(names)}), which each network assigns differently",
            table.source.remedy("Give an entry for each:", pollutant="...", where=where),
            column=layout.pollutant,
            kind=Unnamed,
        )
    fitting = [text for text in names if pollutant_in(text) == wanted and not statistic_in(text)]
    fitting = fitting or [text for text in names if text.isdigit()]
    if wanted and wanted not in names.values() and len(fitting) == 1:
        table.source.note(f"read '{short(fitting[0])}' as {wanted}, as set")
        names[fitting[0]] = wanted
    return names


def _stations(
    table: Table, layout: Layout, collector: Collector, values: Floats
) -> tuple[Integers, list[Table]]:
    """Each row's station, and one row for each position that the table gives."""
    roles = ("lon", "lat", "x", "y", "position")
    where = [at for role in roles if (at := table.column(role)) is not None and layout.located]
    if layout.station is None and not where:
        return np.zeros(len(table), dtype=np.int32), []
    keys = where[:2] if layout.station is None else [layout.station]
    positions, firsts = equal_rows(table.cells[:, keys])
    remedy = "Split the study by region"
    table.source.enforce(len(firsts), limits.MAX_STATIONS, "stations", remedy)
    labels = [" ".join(table.cell(row, key) for key in keys).strip() for row in firsts]
    if "" in labels and (lost := (positions == labels.index("")) & (values >= 0).any(axis=1)).any():
        raise table.error(
            "the station is missing", "Give it on every row", np.argmax(lost), keys[0]
        )
    places = []
    if where:
        distinct = table.rows(equal_rows(table.cells[:, keys + where])[1])
        places = [replace(distinct, above=(), fields=None)]
    return collector.stations(labels)[positions], places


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
    series = equal_rows(np.column_stack([stations, *keys]))[0][rows]
    filled = np.asarray(np.isfinite(values).any(axis=1))
    for step in pd.unique(steps):
        chosen = np.flatnonzero(steps == step)
        if step == OTHER:
            text = "dropped {n} row(s) that are not means, or whose length is not known"
            table.source.note(text, len(chosen), table.place(rows[chosen[0]]))
            continue
        view = view_of(chosen, len(rows))
        if step == SAMPLE and timing.lengths is not None:
            found: Iterable[Times] = [exposures(table, stamps[view], timing.lengths[view], chosen)]
        else:
            own = table.with_defaults(step=step or None)
            found = resolve(own, stamps[view], series[view], filled[view], rows[view])
        for times in found:
            at = chosen[times.rows]
            some = at[:_SAMPLE]
            sums = np.nansum(values[some, :20], axis=1)
            starts = times.seconds if times.ends is None else times.seconds * 3 + times.ends
            check_repeats(timing, layout, rows[some], series[some], starts[:_SAMPLE], sums)
            yield replace(times, rows=at)


def _kinds(
    table: Table, layout: Layout, column: Column, rows: Integers, names: dict[str, str]
) -> Iterator[tuple[str, str | None, Integers | slice]]:
    """Each quantity and unit that a column holds, with its positions among ``rows``."""
    source, entry = table.source, table.source.entry
    keys = [at for at in (layout.pollutant, column.units) if at is not None]
    parts: list[Integers | slice] = [slice(None)] * bool(len(rows))
    if keys and len(rows):
        positions = equal_rows(table.cells[:, keys][rows])[0]
        order = np.argsort(positions, kind="stable")
        parts = list(np.split(order, np.flatnonzero(np.diff(positions[order])) + 1))
    for part in parts:
        row = rows[part][0]
        quantity = column.quantity or names[table.cell(row, layout.pollutant)]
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
            remedy = source.remedy("Correct it. If the values are in µg/m³, set", unit="µg/m³")
            cause = f"'{short(written)}' is not a known unit of concentration"
            raise table.error(cause, remedy, row, column.units)
        else:
            yield quantity, unit, part
