"""Which numeric columns hold means of a pollutant, by every word of a name and by content."""

import re
from collections import defaultdict

import numpy as np

from core.readers.notes import Unrecognised
from core.readers.quantities import WEATHER, split_label, statistic_in
from core.readers.tables.numbers import read_numbers
from core.readers.tables.table import Table
from core.readers.words import fold, roles_of, words
from core.wording import listed, short

#: Why values of each statistic cannot be mapped.
NOT_MEANS = {
    "8-hour": "8-hour means or their maxima, which cannot stand for hours or days",
    "index": "an index, not a concentration",
    "running": "running means, which cannot stand for single steps",
    "other": "a statistic other than the mean",
    "max": "maxima, and only a day's highest hour can be read",
}
_DAILY = r"daily|day|tages\w*|diari[oa]s?|journali\w+|giornalier\w+|dymax"
_CORRECTED = re.compile(r"adjust|correct|corrig|korrig|calibrat|kalibr|validat|ratified|final")
_REPLICATE = re.compile(r"((tube|sampler|replicate|rep|channel|sensor) ?)?(\d|[a-d])?")


def statistic_of(table: Table, at: int) -> str:
    """As `statistic_in`, for a column. A name that could be a station's says nothing."""
    name = table.names[at]
    found = split_label(name)[0]
    if set(found) & WEATHER.keys():
        return ""
    about_values = found or "value" in roles_of(name) or not table.candidates("station")
    return statistic_in(name) if about_values and (found or _is_heading(name)) else ""


def titled_statistic(titles: list[str]) -> str:
    """That of a whole table: "max" or "8-hour", from a title that speaks of the day's highest."""
    for title in titles:
        statistic = statistic_in(title)
        if statistic in ("max", "8-hour") and re.search(rf"\b({_DAILY})", " ".join(words(title))):
            return statistic
    return ""


def means_among(table: Table, numeric: list[int]) -> list[int]:
    """Less the columns that count rows, or hold what cannot be mapped. None left is refused."""
    chosen = table.named((table.source.entry.columns or {}).get("value", "\0"))
    kept = [at for at in numeric if at == chosen or not _counts_rows(table, at)]
    unfit = {at: own for at in kept if at != chosen and (own := statistic_of(table, at))}
    unfit = {at: own for at, own in unfit.items() if own != "max"}
    named = [
        at for at in kept if split_label(table.names[at])[0] or at in table.candidates("value")
    ]
    if named and all(at in unfit for at in named):
        raise table.error(
            f"it holds {NOT_MEANS[unfit[named[0]]]}",
            "Download the hourly or the daily means",
            column=named[0],
            kind=Unrecognised,
        )
    return [at for at in kept if at not in unfit]


def one_of_each(table: Table, columns: dict[int, str]) -> dict[int, str]:
    """Of a long table's columns for one pollutant, the corrected one. Replicates all count."""
    groups = defaultdict(list)
    for at, quantity in columns.items():
        groups[quantity, statistic_of(table, at)].append(at)
    kept = dict(columns)
    for (quantity, _), own in groups.items():
        rests = {at: split_label(table.names[at])[1] for at in own}
        if len(own) == 1 or quantity in WEATHER or all(map(_REPLICATE.fullmatch, rests.values())):
            continue
        best = [at for at in own if _CORRECTED.search(rests[at]) and "un" not in rests[at][:2]]
        best = best or [at for at in own if not rests[at]]
        if len(best) != 1:
            raise table.error(
                f"several columns hold {quantity}: {listed(table.names[at] for at in own)}",
                table.source.remedy("Name the one to read:", columns={"value": "..."}),
            )
        table.source.note(f"took {quantity} from the column '{short(table.names[best[0]])}'")
        kept = {at: name for at, name in kept.items() if at in best or at not in own}
    return kept


def _is_heading(name: str) -> bool:
    """Whether a name is only of words about values, such as 'Daily maximum'."""
    about = rf"{_DAILY}|value|wert|conc\w*|mean|hour(ly)?|h|\d+\w*"
    return all(statistic_in(word) or re.fullmatch(about, word) for word in words(name))


def _counts_rows(table: Table, at: int) -> bool:
    """'No' and 'CO' are also a row's number and a county's. Readings do not count upwards."""
    name = table.names[at]
    if fold(name) not in ("no", "n", "co"):
        return False
    steps = np.diff(read_numbers(table.rows(slice(2000)), [at], lenient=True)[:, 0])
    if len(steps) > 1 and (abs(steps) == 1).mean() > 0.8 and abs(steps.clip(-1, 1).mean()) > 0.6:
        return True
    formulas = [own for own in table.names if own != name and split_label(own)[0]]
    return name == "No" and any(own[:2].isupper() for own in formulas)
