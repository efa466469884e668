"""The formats of measurements. A new one is a module here and a line in `READERS`."""

from collections.abc import Callable
from dataclasses import replace

from core.errors import InputError
from core.readers.files.source import Found, Source
from core.readers.formats import (
    airbase,
    eea,
    general,
    madrid,
    openaq,
    rivm,
    sensor_community,
    uba,
    uk_air,
)
from core.readers.measurements.readings import Contents
from core.readers.notes import Incomplete, Unrecognised
from core.readers.quantities import WEATHER, quantity_named
from core.readers.tables.sheets import read_tables
from core.readers.tables.table import Table
from core.wording import listed, short

#: Each returns None for a table that is not of its format. The general reader takes the rest.
READERS: tuple[Callable[[Table], Contents | None], ...] = (
    eea.read_parquet,
    eea.read_csv,
    airbase.read,
    madrid.read,
    uba.read,
    uk_air.read,
    openaq.read,
    rivm.read,
    sensor_community.read,
)
_PREDICTED = {"station", "time", "mean", "median", "sd", "lower", "upper", "exceedance"}


def read_measurements(source: Source, tables: list[Table] | None = None) -> Contents:
    """All the readings of a file. Of a workbook, sheets that hold none are left out."""
    found: list[Contents] = []
    refused: dict[str, InputError] = {}
    source = replace(source, found=Found())
    for table in tables or read_tables(source):
        table = replace(table, source=source)
        try:
            _refuse_predictions(table)
            own = next((c for reader in READERS if (c := reader(table)) is not None), None)
            found.append(own or general.read(table))
        except (Unrecognised, Incomplete) as error:
            refused[table.sheet] = error
    if not found:
        raise next(iter(refused.values()))
    for sheet, reason in refused.items():
        source.skip(f"skipped the sheet '{short(sheet)}': {reason.cause}")
    joined = replace(general.joined(found), found=source.found).with_withdrawn_apart()
    return _chosen(joined, source) if source.entry.pollutant else joined


def _refuse_predictions(table: Table) -> None:
    """AirKrige's own curves have the form of a long table, and are often saved beside a study."""
    if len(table) and {table.cell(0, at) for at in range(min(table.width, 16))} >= _PREDICTED:
        cause = "it holds predictions, not measurements"
        raise table.source.error(cause, "Leave it out of the study", kind=Unrecognised)


def _chosen(contents: Contents, source: Source) -> Contents:
    """Apply the setting ``pollutant``: it picks one of several, or renames the only one."""
    wanted = quantity_named(source.entry.pollutant or "")
    held = {readings.quantity for readings in contents.readings} - (WEATHER.keys() - {wanted})
    if wanted in held or not held:
        return replace(contents, readings=[r for r in contents.readings if r.quantity == wanted])
    if len(held) > 1 or not source.named:
        cause = f"it holds no {wanted}, only {listed(sorted(held))}"
        raise source.error(cause, "Correct the setting pollutant", kind=Unrecognised)
    source.note(f"the file says {min(held)}, and was read as {wanted}, as set")
    renamed = [replace(r, quantity=wanted) for r in contents.readings if r.quantity in held]
    return replace(contents, readings=renamed)
