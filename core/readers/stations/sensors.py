"""Lists with a row for each sensor, which say what it measures and in which unit."""

import re

import pandas as pd

from core.readers.quantities import POLLUTANTS, quantity_named
from core.readers.tables.table import Table
from core.readers.words import fold

_SENSOR = re.compile(
    r"sensor|sampl\w*point|serie|channel|canal|instrument|monitor|analy[sz]|captu?eur"
)
_ROWS_JUDGED = 200


def is_sensor(name: str) -> bool:
    """Whether a column of this name tells instruments apart, and not places."""
    return bool(_SENSOR.search(fold(name)))


def sensors_in(table: Table) -> dict[str, tuple[str, str]]:
    """The pollutant and the unit of each sensor, if the table has a row for each."""
    keys = [at for at, name in enumerate(table.names) if is_sensor(name)]
    if not keys or (pollutant := pollutant_column(table)) is None:
        return {}
    unit = table.column("unit")
    about = {"pollutant": table.texts(pollutant), "unit": "" if unit is None else table.texts(unit)}
    found: dict[str, tuple[str, str]] = {}
    for key in set(keys) - {pollutant}:
        rows = pd.DataFrame({"sensor": table.texts(key), **about}).drop_duplicates()
        if len(clear := rows.drop_duplicates("sensor", keep=False)) > 0.9 * len(rows):
            found |= {row[0]: row[1:] for row in clear.itertuples(index=False, name=None)}
    return found


def pollutant_column(table: Table) -> int | None:
    """By its values, since it may be called anything, such as the sensor's type."""

    def share(column: int) -> float:
        texts = table.rows(slice(None, None, len(table) // _ROWS_JUDGED + 1)).texts(column)
        return sum(quantity_named(text) in POLLUTANTS for text in texts) / len(texts)

    shares = {
        at: share(at) for at in (*table.candidates("pollutant"), *range(min(table.width, 60)))
    }
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= 0.2 else None
