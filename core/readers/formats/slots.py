"""Rows of 24 hours or 31 days, each value with its flag, as Madrid and AirBase write them."""

from collections.abc import Iterator

import numpy as np

from core.data.arrays import Flags, Floats, Integers
from core.readers.tables.clock import Times, resolve
from core.readers.tables.dates import HOUR, Stamps, civil_days
from core.readers.tables.table import Table


def read_slots(
    table: Table,
    dates: tuple[Floats, Floats, Floats],
    values: Floats,
    valid: Flags,
    series: Integers,
) -> Iterator[tuple[Integers, Times, Floats]]:
    """The row, time and value of each valid slot. ``dates`` are each row's year, month and day."""
    year, month, day = dates
    hourly = values.shape[1] == 24
    if (undated := np.isnan(civil_days(year, month, day))).any():
        raise table.error("the date does not exist", "Correct the line", np.argmax(undated))
    # Slots past the end of a short month are padding, whatever their flag.
    rows, slots = np.nonzero(~np.isnan(values))
    days = civil_days(year[rows], month[rows], day[rows] if hourly else slots + 1.0)
    real, flagged = ~np.isnan(days), ~valid[rows, slots]
    table.source.note("dropped {n} reading(s) flagged as not valid", (real & flagged).sum())
    kept = real & ~flagged
    rows, slots, days = rows[kept], slots[kept], days[kept]
    ends = table.source.entry.stamps == "end"
    stamps = Stamps.naive(days, (slots + ends) * float(HOUR) if hourly else np.nan)
    for times in resolve(table, stamps, series[rows], np.ones(len(rows), dtype=bool), rows):
        yield rows[times.rows], times, values[rows, slots][times.rows]
