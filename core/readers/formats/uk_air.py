"""Downloads from Defra's UK-AIR: sites side by side under a preamble, in hour-ending GMT."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from core.readers.measurements.readings import Collector, Contents
from core.readers.notes import Unrecognised
from core.readers.quantities import POLLUTANTS, quantity_named, unit_in
from core.readers.tables.clock import resolve
from core.readers.tables.numbers import read_numbers
from core.readers.tables.sheets import frame_table
from core.readers.tables.table import Table
from core.readers.tables.timing import read_timing
from core.readers.words import fold
from core.wording import listed

_FACTS = {"sitename": "station", "latitude": "lat", "longitude": "lon", "sitetype": "type"}


def read(table: Table) -> Contents | None:
    title = " ".join(text for row in range(min(len(table), 3)) for text in table.row(row)[:50])
    found = table.under(("Date", "Status"))
    if found is None or not (re.search("(?i)uk-air|from defra", title) or _has_statuses(found)):
        return None
    table = found
    # Its own dates are 2024-01-31 or 31-01-2024. A spreadsheet may have made them into anything.
    dashed = len(table) and "-" in table.cell(0, 0)
    source = table.source.with_defaults(day_first=True if dashed else None, timezone="UTC")
    timing = read_timing(replace(table, source=source))
    table = timing.table
    names = [fold(name) for name in table.names]
    columns = [at for at in range(table.width - 1) if names[at + 1] == "status"]
    quantities = {at: quantity_named(table.names[at]) for at in columns}
    if np.nan_to_num(timing.stamps.seconds).any():  # A day's value would pass for one hour's.
        quantities |= {at: table.names[at] for at in columns if "daily" in names[at]}
    if others := [name for name in quantities.values() if name not in POLLUTANTS]:
        source.note(f"did not use the column(s) {listed(dict.fromkeys(others))}")
    columns = [at for at in columns if quantities[at] in POLLUTANTS]
    if not columns:
        cause = "no column of a known pollutant is followed by its Status"
        raise table.error(cause, "Use the file as it was downloaded", kind=Unrecognised)
    sites = [_site(table, at) for at in columns]
    values = read_numbers(table, columns)
    collector = Collector(source)
    one_series = np.zeros(len(table), dtype=int)
    for times in resolve(table, timing.stamps, one_series, np.isfinite(values).sum(axis=1) > 0):
        for index, at in enumerate(columns):
            station = np.repeat(collector.stations([sites[index]["station"]]), len(times.rows))
            statuses = table.texts(at + 1)[times.rows]
            if names[at + 2 : at + 3] == ["unit"]:
                statuses = statuses + " " + table.texts(at + 2)[times.rows]
            for status in pd.unique(statuses):
                own = np.where(statuses == status, values[times.rows, index], np.nan)
                if status.split()[:1] == ["S"]:
                    source.note("dropped {n} reading(s) marked as suspect", (~np.isnan(own)).sum())
                    continue
                unit = unit_in(source.entry.unit or status) or unit_in(str(table.above))
                unverified = np.ones(len(own), bool) if status[:1] in ("P", "N") else None
                collector.add(
                    *(quantities[at], unit, times.step, station, times.seconds, own),
                    ends=times.ends,
                    unverified=unverified,
                )
    located = pd.DataFrame([site for site in sites if "lat" in site]).drop_duplicates()
    return Contents(
        format="UK-AIR",
        readings=collector.finish(),
        places=[frame_table(source, located).headed(0)] if len(located) else [],
        country="GB",
    )


def _has_statuses(table: Table) -> bool:
    """Its files of one site have no title, but the same letters with the unit beside each value."""
    columns = [at for at, name in enumerate(table.names) if fold(name) == "status"]
    texts = (text for at in columns for text in table.distinct(at)[1])
    return not table.has("station") and any(re.match(r"[RVPNS] [mu]gm-3", text) for text in texts)


def _site(table: Table, column: int) -> dict[str, str]:
    """What the preamble says above a column. A site's facts stand over its first column only."""
    facts = {}
    names = next((r for r in table.above if fold(r[0]) == "sitename"), None)
    names = names or next((r for r in reversed(table.above) if not r[0]), ())
    if first := next((at for at in range(min(column, len(names) - 1), 0, -1) if names[at]), None):
        facts = {_FACTS[fold(r[0])]: r[first] for r in table.above if fold(r[0]) in _FACTS}
        facts["station"] = names[first]
    return facts | {
        "station": table.source.entry.station or facts.get("station", table.source.path.stem)
    }
