"""Downloads from the German Umweltbundesamt. Hours are named by their end."""

from dataclasses import replace

from core.readers.formats.general import read_headed
from core.readers.measurements.readings import Contents
from core.readers.tables.clock import stated_zone
from core.readers.tables.table import Table

_LANGUAGES = (
    ("Stationscode", "Schadstoff", "Datum", "Messwert", "Art der Auswertung"),
    ("Station code", "Pollutant", "Date", "Measure value", "Time scope"),
)


def read(table: Table) -> Contents | None:
    if (found := table.under(*_LANGUAGES)) is None:
        return None
    table = found
    if len(table) and (hour := table.column("hour")) is not None:
        hours = table.distinct(hour)[1]
        # The closing note says whether the clock is that of the day, or standard time all year.
        zone = stated_zone(" ".join(table.row(len(table) - 1))) or "Europe/Berlin"
        if any(text[:1].isdigit() or text[1:2].isdigit() for text in hours):
            table = table.with_defaults(stamps="end", timezone=zone)
    return replace(read_headed(table), format="UBA", country="DE")
