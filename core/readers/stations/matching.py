"""Match the stations that measurements name to those of a list, by code or by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from core.readers.quantities import split_label
from core.readers.stations.lists import StationList
from core.readers.words import fold, roles_of, unbracketed, words
from core.wording import listed, short

_MOST_COLUMNS = 40


def match(labels: Iterable[str], stations: StationList, *, quietly: bool = False) -> dict[str, str]:
    """The code for each label that has one. A label that fits several stations is refused.

    The closest kind of match wins: as written, then ignoring case and accents, then ignoring
    leading zeros, and last a code that is part of the label. Of the list's columns, the one that
    fits most labels goes first, since a sensor's number may be some other station's too.
    """
    found: dict[str, str] = {}
    waiting = list(labels)
    columns: list[int | str] = ["code", *stations.aliases, "name"]
    for spell, readings in ((str, _whole), (fold, _whole), (_loose, _whole), (fold, _parts)):
        if not waiting:
            break
        spelled = {label: [spell(text) for text in readings(label)] for label in waiting}
        fits = [_fitting(spelled, _index(stations, column, spell)) for column in columns]
        for own in sorted(fits, key=len, reverse=True):
            for label, codes in own.items():
                if len(codes) == 1:
                    found.setdefault(label, min(codes))
                elif label not in found and readings is _whole:
                    raise stations.table.error(
                        f"the measurements' station '{short(label)}' fits {listed(sorted(codes))}",
                        "Use the stations' codes in the measurements",
                    )
        waiting = [label for label in waiting if label not in found]
    if len(waiting) > len(found):
        others = _by_values([*waiting, *found], stations, quietly)
        found = others if len(others) > len(found) else found
    return found


def _by_values(labels: list[str], stations: StationList, quietly: bool) -> dict[str, str]:
    """By a column of no known meaning, if most of the labels are among its values."""
    table, spelled = stations.table, {label: [_loose(label)] for label in labels}
    best: dict[str, str] = {}
    for column, name in enumerate(table.names[:_MOST_COLUMNS]):
        if roles_of(name):
            continue
        index = _index(stations, column, _loose)
        own = {k: min(v) for k, v in _fitting(spelled, index).items() if len(v) == 1}
        # Any small numbers are among those of the rows.
        counts = list(index) == [str(row + 1) for row in range(len(index))]
        least = max(len(labels), len(index)) if counts else 0.6 * len(labels)
        if len(own) >= least and len(own) > len(best):
            best, chosen = own, name
    if best and not quietly:
        table.source.note(f"matched the stations by the values of the column '{short(chosen)}'")
    return best


def _fitting(spelled: dict[str, list[str]], index: dict[str, set[str]]) -> dict[str, set[str]]:
    return {
        label: codes
        for label, texts in spelled.items()
        if (codes := set().union(*(index.get(text, ()) for text in texts)))
    }


def _index(
    stations: StationList, column: int | str, spell: Callable[[str], str]
) -> dict[str, set[str]]:
    """The codes by the spelling of a column: of the list's table by number, of its rows by name."""
    if (column, spell) not in stations.indexes:
        rows, index = stations.rows, defaultdict(set)
        texts = stations.table.texts(column) if isinstance(column, int) else rows.get(column, ())
        for text, code in dict.fromkeys(zip(list(texts), rows["code"].tolist(), strict=False)):
            if code and isinstance(text, str) and (key := spell(text)):
                index[key].add(code)
        stations.indexes[column, spell] = dict(index)
    return stations.indexes[column, spell]


def _loose(text: str) -> str:
    """Without leading zeros, the '.0' of a spreadsheet, R's 'X', or the 'e' of a German umlaut."""
    if number := re.fullmatch(r"X?0*(\d+)(?:[.,]0+)?", text):
        return number[1]
    return re.sub(r"(?<=[aou])e", "", fold(text)).replace("strasse", "str")


def _whole(label: str) -> list[str]:
    return [label, re.sub(r"^[A-Z]{2}/", "", label)]  # The EEA puts the country before its points.


def _parts(label: str) -> list[str]:
    """The label without pollutant, year or brackets, and its words that look like codes."""
    rest = split_label(label)[1]
    coded = [word for word in words(label) if len(word) >= 5 and re.search(r"\d", word)]
    bracketed = re.findall(r"[(\[](.+?)[)\]]", label)
    plain = re.sub(r"\b(19|20)\d\d\b", "", rest)
    return [rest, plain, unbracketed(label), *coded, *bracketed]
