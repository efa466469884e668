"""Match the stations that measurements name to those of a list, by code or by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from core.readers.quantities import split_label
from core.readers.stations.lists import StationList
from core.readers.words import fold, unbracketed, words
from core.wording import listed, short


def match(labels: Iterable[str], stations: StationList) -> dict[str, str]:
    """The code for each label that has one. A label that fits several stations is refused.

    The closest kind of match wins: as written, then ignoring case and accents, then ignoring
    leading zeros, and last a code that is part of the label.
    """
    rows = stations.rows[stations.rows["code"] != ""]
    codes = [(code, code) for code in rows["code"].unique()]
    named = rows.reindex(columns=["name", "code"]).dropna().drop_duplicates()
    names = list(named.itertuples(False))
    aliases = [(alias, code) for alias, own in stations.aliases.items() for code in own]
    found: dict[str, str] = {}
    waiting = list(labels)
    attempts = [
        (pairs, spell, _whole) for spell in (str, fold, _loose) for pairs in (codes, aliases, names)
    ]
    attempts += [(pairs, fold, _parts) for pairs in (codes, aliases, names)]
    for pairs, spell, readings in attempts:
        if not waiting:
            break
        index = _index(pairs, spell)
        for label in waiting:
            fitting = set().union(*(index.get(spell(text), ()) for text in readings(label)))
            if len(fitting) == 1:
                found[label] = fitting.pop()
            elif fitting and readings is _whole:
                raise stations.table.error(
                    f"the measurements' station '{short(label)}' fits {listed(sorted(fitting))}",
                    "Use the stations' codes in the measurements",
                )
        waiting = [label for label in waiting if label not in found]
    return found


def _index(pairs: Iterable[tuple[str, str]], spell: Callable[[str], str]) -> dict[str, set[str]]:
    index = defaultdict(set)
    for text, code in pairs:
        if key := spell(text):
            index[key].add(code)
    return index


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
