"""OpenAQ's exports and archive files. Rows have coordinates, and a time ends its interval."""

from dataclasses import replace

from core.readers.formats.general import read_headed
from core.readers.measurements.readings import Contents
from core.readers.tables.table import Table

_LAYOUTS = (
    ("location", "utc", "local"),
    ("location_id", "location_name", "datetimeUtc"),
    ("location_id", "sensors_id", "datetime"),
)
_COUNTRY = ("country", "country_iso", "Country Code")
#: As Opendatasoft republishes it.
_MIRRORED = ("Location", "Coordinates", "Pollutant", "Source Name", "Value", "Last Updated")


def read(table: Table) -> Contents | None:
    if (found := table.under(_MIRRORED)) is not None:
        found = found.with_defaults(columns={"time": "Last Updated"})
    elif (found := table.under(*(("parameter", "value", *names) for names in _LAYOUTS))) is None:
        return None
    table = found.with_defaults(stamps="end")
    return replace(
        read_headed(table),
        format="OpenAQ",
        timezone=_constant(table, "timezone"),
        country=next(filter(None, (_constant(table, name) for name in _COUNTRY)), None),
    )


def _constant(table: Table, name: str) -> str | None:
    texts = [] if (column := table.named(name)) is None else table.distinct(column)[1]
    return texts[0] if len(texts) == 1 else None
