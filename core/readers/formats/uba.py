"""Downloads from the German Umweltbundesamt. Hours are named by their end."""

from dataclasses import replace

from core.readers.clock import stated_zone
from core.readers.formats.general import read_headed
from core.readers.readings import Contents
from core.readers.table import Table


def read(table: Table) -> Contents | None:
    row = table.find_header("Stationscode", "Schadstoff", "Datum", "Messwert")
    if row is None:
        return None
    table = table.headed(row)
    source = table.source.with_defaults(day_first=True)
    if len(table) and (hour := table.named("Uhrzeit")) is not None:
        hours = table.distinct(hour)[1]
        # The closing note says whether the clock is that of the day, or standard time all year.
        zone = stated_zone(" ".join(table.row(len(table) - 1))) or "Europe/Berlin"
        if any(text[:1].isdigit() or text[1:2].isdigit() for text in hours):
            source = source.with_defaults(stamps="end", timezone=zone)
    return replace(read_headed(replace(table, source=source)), format="UBA", country="DE")
