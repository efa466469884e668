"""Rows of one table that repeat a station and a time: replicates, or a column that was missed."""

import re

import pandas as pd

from core.data.arrays import Floats, Integers
from core.readers.measurements.layout import Layout
from core.readers.measurements.merging import AGREEING
from core.readers.quantities import (
    pollutant_in,
)
from core.readers.tables.table import Table
from core.readers.tables.timing import Timing
from core.readers.words import fold, roles_of
from core.wording import listed, short

_KEYS = ["series", "time", "at"]
_REPLICATE = re.compile(r"^poc$|replic|duplic|triplic|tube|sampler|instrument|method|channel")
_MOST_REPLICATES = 4


def check_repeats(
    timing: Timing, layout: Layout, rows: Integers, series: Integers, times: Integers, sums: Floats
) -> None:
    """A few conflicts are averaged, and so are replicates. Others mean that a column was missed."""
    table = timing.table
    frame = pd.DataFrame({"series": series, "time": times, "sum": sums})
    frame = frame[frame["sum"] > 0].drop_duplicates()
    conflicts = frame.duplicated(["series", "time"])
    if (
        conflicts.sum() < max(3, 0.3 * len(frame))
        or table.has("reported")
        or table.has("verification")
    ):
        return
    used = timing.columns | {column.at for column in layout.values}
    telling = [
        at
        for at in range(min(table.width, 60))
        if at not in used
        and 1 < len(table.distinct(at)[1]) <= max(len(table) / 2, 24)
        and not frame.assign(at=table.cells[rows[frame.index], at]).duplicated(_KEYS).any()
    ]
    groups = frame.groupby(["series", "time"])["sum"]
    agree = ((groups.max() + 2) / (groups.min() + 2))[groups.size() > 1].median() <= AGREEING
    replicates = not telling or any(_REPLICATE.search(fold(table.names[at])) for at in telling)
    if agree and replicates and groups.size().median() <= _MOST_REPLICATES:
        return
    cause = "many rows repeat a station and a time with another value"
    raise table.error(cause, _telling_apart(table, layout, telling), rows[conflicts.idxmax()])


def _telling_apart(table: Table, layout: Layout, telling: list[int]) -> str:
    """The remedy for repeats, with the role that the telling column's values suggest."""
    if not telling:
        return "Add a column that tells them apart: the station, the pollutant or the hour"
    name, texts = table.names[telling[0]], table.distinct(telling[0])[1]
    how = f"The column '{short(name)}' tells them apart."
    if roles_of(name).keys() & {"lon", "lat", "x", "y", "position"}:
        return f"{how} Give each place a code of its own"
    hours = all(text.isdigit() and int(text) <= 24 for text in texts) and len(texts) > 12
    fitting = {
        "pollutant": layout.pollutant is None and any(map(pollutant_in, texts)),
        "hour": hours and not table.has("hour"),
        "station": layout.station is None,
    }
    if role := next((role for role, fits in fitting.items() if fits), None):
        return table.source.remedy(f"{how} If it is the {role}, set", columns={role: name})
    return table.source.remedy(f"{how} Choose one of {listed(texts)}:", where={name: "..."})
