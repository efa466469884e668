"""Sensor.Community's archive: a row a measurement, in UTC, with P1 for PM10 and P2 for PM2.5."""

from dataclasses import replace

from core.readers.formats.general import read_headed
from core.readers.measurements.readings import Contents
from core.readers.tables.table import Table

_NAMES = {"P0": "PM1 (µg/m³)", "P1": "PM10 (µg/m³)", "P2": "PM2.5 (µg/m³)"}


def read(table: Table) -> Contents | None:
    if (found := table.under(("sensor_id", "sensor_type", "timestamp", "P1", "P2"))) is None:
        return None
    found = replace(found, names=tuple(_NAMES.get(name, name) for name in found.names))
    found = found.with_defaults(timezone="UTC", stamps="start", columns={"station": "sensor_id"})
    return replace(read_headed(found), format="Sensor.Community")
