"""RIVM's yearly files of the Dutch network: stations across, under their positions, in UTC+1."""

from dataclasses import replace

from core.readers.formats.general import read_headed
from core.readers.measurements.readings import Contents
from core.readers.tables.table import Table


def read(table: Table) -> Contents | None:
    if (found := table.under(("Component", "Bep.periode", "Begindatumtijd"))) is None:
        return None
    return replace(read_headed(found.with_defaults(timezone="UTC+1")), format="RIVM", country="NL")
