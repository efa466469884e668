"""A table of residents, joined to the zones by whichever of its columns names them."""

import re

import numpy as np
import pandas as pd

from core.data.arrays import Floats, Integers
from core.readers.files.source import Source
from core.readers.geo.region import Region
from core.readers.notes import Unrecognised
from core.readers.periods import year_in
from core.readers.quantities import split_label
from core.readers.tables.numbers import holds_numbers, is_number, read_numbers
from core.readers.tables.sheets import read_tables
from core.readers.tables.table import Table
from core.readers.words import fold, roles_of, words
from core.wording import listed, short

_TOTAL = re.compile(
    r"total\w*|tod[oa]s|ambos(sexos)?|all|insgesamt|gesamt|zusammen|ensemble|tutti|t"
)
_PEOPLE = re.compile(
    r"pop\w*|pobla\w+|einwohner\w*|bevolk\w+|h?abitant\w+|persona?s|resident\w+|inwoners"
)
_A_PART = re.compile(
    r"dens|dicht|km2|hombre|mujer|male|men$|women|mann|weib|homme|femm|masch|age|edad|%"
)
_MOST_COLUMNS = 200


def headed(source: Source) -> Table:
    """The first sheet, under the first row that is about as full as the rest."""
    table = read_tables(source)[0]
    filled = np.count_nonzero(table.cells[:40], axis=1)
    table = table.headed(int(np.argmax(filled >= max(0.6 * filled.max(), 2))))
    if not len(table):
        raise table.error("it has a header but no rows", "Export it again", kind=Unrecognised)
    return table


def could_count_people(table: Table) -> bool:
    """Whether a table is no list of places and no readings, like those of a station 'Poplar'."""
    located = table.has("lon", "lat") or table.has("x", "y") or table.has("position")
    titles = [text for row in table.above for text in row[:20]]
    texts = [table.source.label, table.sheet, *titles, *table.names[:_MOST_COLUMNS]]
    named = {quantity for text in texts for quantity in split_label(text)[0]} - {"NO", "CO"}
    return not (located or named or table.has("pollutant"))


def read_population_table(source: Source, region: Region) -> pd.Series:
    """The residents of each of the region's zones; NaN for one that the table lacks."""
    if (zones := region.zones) is None:
        remedy = "Add the zones that it is for, or give a raster of population"
        raise source.error("a table of population needs zones to be joined to", remedy)
    table = headed(source)
    key, zone = _join(table, list(zones["keys"]))
    table, zone = table.rows(zone >= 0), zone[zone >= 0]
    column = _people_column(table, key, region.year)
    kept = _one_date(table, region.year)
    for at in set(range(min(table.width, _MOST_COLUMNS))) - {key, column}:
        positions, texts = table.distinct(at)
        totals = np.array([bool(_TOTAL.fullmatch(fold(text))) for text in texts])[positions]
        if set(zone[kept & totals]) == set(zone[kept]):
            kept &= totals
    people = read_numbers(table.rows(kept), [column], whole=True)[:, 0]
    rows = pd.Series(np.where(people >= 0, people, np.nan)).groupby(zone[kept])
    found = rows.agg(lambda own: _total(own.dropna().to_numpy())).reindex(range(len(zones)))
    source.note(
        f"joined {found.sum():,.0f} residents from the column '{short(table.names[column])}' to "
        f"{found.count():,} zone(s), by the column '{short(table.names[key])}'"
    )
    text = "summed the rows of a zone, unless one of them is the total of the others"
    source.note(text, rows.size().max() > 1)
    lacking = zones["name"][found.isna().to_numpy()]
    source.note(f"it gives no population for {{n}} zone(s): {listed(lacking)}", len(lacking))
    return found


def _total(people: Floats) -> float:
    if not len(people):
        return np.nan
    whole = len(people) > 1 and abs(people.sum() - 2 * people.max()) <= 0.001 * people.max()
    return float(people.max() if whole else people.sum())


def _spellings(text: str) -> list[str]:
    """As written, and the code and the name of a text such as '01 Centro'."""
    parts = [text, *(found.groups() if (found := re.fullmatch(r"(\d+)\W+(\D.*)", text)) else ())]
    return [fold(re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", part)) for part in parts]


def _join(table: Table, fields: list[dict[str, str]]) -> tuple[int, Integers]:
    """The column that names most zones, and each row's zone or -1. Names beat bare numbers."""
    indexes = []
    for name in fields[0]:
        spelled = pd.Series([_spellings(own[name])[0] for own in fields])
        clear = spelled[spelled != ""].drop_duplicates(keep=False)
        indexes.append(dict(zip(clear, clear.index, strict=True)))
    chosen = table.candidates("name") if "name" in (table.source.entry.columns or {}) else []
    best = (0, False, 0), 0, np.zeros(0, dtype=int)
    for column in chosen or range(min(table.width, _MOST_COLUMNS)):
        positions, texts = table.distinct(column)
        spellings = [_spellings(text) for text in texts]
        for index in indexes:
            zone = np.array([next((index[s] for s in own if s in index), -1) for own in spellings])
            score = len(set(zone) - {-1}), not all(map(is_number, texts[:20])), -len(texts)
            if score > best[0]:
                best = score, column, zone[positions]
    if best[0][0] < len(fields) / 2:
        examples = listed((own["name"] for own in fields), 3)
        raise table.error(
            f"none of its columns names half of the zones ({examples})",
            "Give it a column with the zones' names or codes",
        )
    return best[1], best[2]


def _people_column(table: Table, key: int, year: int | None) -> int:
    if "population" in (table.source.entry.columns or {}):
        return table.candidates("population")[0]
    names = table.names[:_MOST_COLUMNS]
    numeric = [at for at in range(len(names)) if at != key and holds_numbers(table, at)]
    numeric = [
        at for at in numeric if table.cells[:, at].any() and not _A_PART.search(fold(names[at]))
    ]
    worded = [at for at in numeric if any(map(_PEOPLE.fullmatch, words(names[at])))]
    years = {at: int(own) for at in worded or numeric if (own := year_in(names[at]))}
    if len(set(years.values())) == len(years) > 1:
        return min(years, key=lambda at: abs(years[at] - (year or 9999)))
    totals = [
        at for at in numeric if _TOTAL.fullmatch(fold(names[at])) or "value" in fold(names[at])
    ]
    plain = [at for at in numeric if not roles_of(names[at]).keys() - {"value"}]
    for found in (table.candidates("population")[:1], worded, totals, plain):
        if len(found) == 1:
            return found[0]
    raise table.error(
        f"it is not clear which column holds the residents: {listed(names[at] for at in numeric)}",
        table.source.remedy("Name it:", columns={"population": "..."}),
    )


def _one_date(table: Table, year: int | None) -> np.ndarray:
    """The rows of the date that is nearest to the readings' year."""
    for column in range(min(table.width, _MOST_COLUMNS)):
        positions, texts = table.distinct(column)
        years = [year_in(text) for text in texts]
        timed = {"time", "year"} & roles_of(table.names[column]).keys()
        if len(texts) > 1 and all(years) and (timed or len(texts) * 2 <= len(table)):
            at = int(np.argmin([abs(int(own or 0) - (year or 9999)) for own in years]))
            table.source.note(f"took the rows of '{short(texts[at])}'; set where for another date")
            return positions == at
    return np.ones(len(table), dtype=bool)
