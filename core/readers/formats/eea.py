"""Time series from the European Environment Agency's download services, as Parquet or CSV."""

import re
from dataclasses import replace

from core.readers.formats.general import read_headed
from core.readers.measurements.readings import Contents
from core.readers.quantities import quantity_named
from core.readers.tables.table import Table

#: Of the Eionet vocabulary of pollutants, which AirBase used too.
CODES = {1: "SO2", 5: "PM10", 7: "O3", 8: "NO2", 9: "NOx", 10: "CO", 20: "C6H6", 35: "NH3"}
CODES |= {38: "NO", 6001: "PM2.5", 6002: "PM1"}


def read_parquet(table: Table) -> Contents | None:
    """Its hours carry no offset and are in UTC+1 all year. The same columns may come as CSV."""
    if (found := table.under(("Samplingpoint", "Pollutant", "Start", "Value", "Validity"))) is None:
        return None
    columns = {"station": "Samplingpoint", "flag": "Validity"}
    return _read(found.with_defaults(timezone="UTC+1", columns=columns), "EEA Parquet")


def read_csv(table: Table) -> Contents | None:
    found = table.under(("AirQualityStationEoICode", "Concentration", "DatetimeBegin"))
    return None if found is None else _read(found, "EEA CSV")


def _read(table: Table, label: str) -> Contents:
    if (column := table.named("Validity")) is not None and not table.cells[:, column].all():
        table = table.with_column("", ["-1"])  # To the EEA, an empty mark is not valid.
        cells = table.cells[:, :-1].copy()
        cells[cells[:, column] == 0, column] = table.cells[0, -1]
        table = replace(table, cells=cells, names=table.names[:-1])
    contents = read_headed(table, _pollutant)
    prefixes = {name[:2] for readings in contents.readings for name in readings.labels}
    return replace(contents, format=label, country=prefixes.pop() if len(prefixes) == 1 else None)


def _pollutant(text: str) -> str:
    code = re.fullmatch(r"(?:.*/)?(\d{1,6})", text)
    return CODES.get(int(code[1]), f"EEA pollutant {code[1]}") if code else quantity_named(text)
