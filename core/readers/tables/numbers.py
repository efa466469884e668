"""Numbers as people write them, and their marks for a gap."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.data.arrays import Flags, Floats
from core.readers.tables.dates import is_date
from core.readers.tables.table import Table
from core.readers.words import fold, words
from core.wording import listed, short

_GAPS = frozenset(
    words("""na nan nd nr null none nil nodata missing x kw ka nv sd sindatos sindato nodisponible
    keinwert keinedaten nondisponible nondisponibile nc div0 value ref num name wert nat""")
)
_PLAIN = r"^[+-]?(\d+{0}?\d*|{0}\d+)([eE][+-]?\d+)?$"
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}({1}\d{{3}})+({0}\d*)?$"
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_MARKS = {".": (r"\.", ","), ",": (",", r"\.")}
_NUMERIC = re.compile(r"[<+−-]?\s*[.,]?\d[\d\s.,']*(?:[eE][+-]?\d+)?")


def is_number(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(text))


def is_gap(text: str) -> bool:
    return not (word := fold(text[:40])) or word in _GAPS


def holds_numbers(table: Table, column: int) -> bool:
    """Whether a column is one of numbers: any other text in it is rarer, or a mark for a gap."""
    cells = table.cells[:: len(table) // 2000 + 1, column]
    cells = cells if cells.any() else table.cells[:, column]
    filled = cells[cells != 0]
    texts = table.pool.take(filled[:: max(len(filled) // 50, 1)]).to_pylist()
    unread = [text for text in texts if not is_number(text)]
    numbers, others = len(texts) - len(unread), [text for text in unread if not is_gap(text)]
    with_digits = sum(bool(re.match(r"\W*\d", text)) and not is_date(text) for text in others)
    return (
        not others
        or (numbers > 0 and len(set(others)) < 4)
        or numbers + with_digits > len(texts) / 2
    )


def read_numbers(
    table: Table,
    columns: list[int],
    *,
    lenient: bool = False,
    small: bool = False,
    whole: bool = False,
) -> Floats:
    """The cells of some columns as (rows, columns), with NaN for a gap.

    A word is a gap, and is noted. Anything else that is not a number is refused, unless
    ``lenient``. ``small`` numbers, such as degrees, have no thousands. Among ``whole`` ones,
    such as people, 12.500 has a thousands mark unless another number shows a decimal point.
    """
    block = table.cells[:, columns]
    counts = np.bincount(block.ravel(order="K"), minlength=len(table.pool))
    used = np.flatnonzero(counts)
    written = table.pool.take(used)
    texts, below = _tidied(written, table.source.entry.missing or [])

    def laid(each: np.ndarray) -> np.ndarray:
        """A value for each text, in the places of its cells."""
        pooled = np.empty(len(counts), dtype=each.dtype)
        pooled[used] = each
        return pooled.take(block.T).T

    def first(chosen: Flags) -> tuple[int, int]:
        row, at = divmod(int(np.argmax(laid(chosen))), len(columns))
        return row, columns[at]

    def note(text: str, chosen: Flags) -> None:
        if chosen.any() and not lenient:
            table.source.note(text, counts[used[chosen]].sum(), table.place(*first(chosen)))

    either = _matches(texts, _EITHER) & (not small)
    forms = {
        mark: _matches(texts, _PLAIN.format(*marks)) | _matches(texts, _GROUPED.format(*marks))
        for mark, marks in _MARKS.items()
    }
    if small:
        forms = {mark: _matches(texts, _PLAIN.format(*marks)) for mark, marks in _MARKS.items()}
    mark = table.source.entry.decimal
    if not mark and whole and either.any() and (forms["."] == forms[","]).all():
        mark = "," if _has(texts.filter(either), ".").any() else "."
    mark = mark or _decimal_mark(texts, forms, either, table.separator)
    if mark is None and not lenient:
        row, column = first(either)
        raise table.error(
            f"'{table.cell(row, column)}' may have a decimal mark or a thousands mark",
            table.source.remedy("Say which is the decimal mark:", ' or "."', decimal=","),
            row,
            column,
        )
    values = np.full(len(texts), np.nan)
    for own in sorted(_MARKS, key=lambda own: own == mark):  # The file's own has the last word.
        chosen = forms[own] if own == mark else forms[own] & ~either
        plain = pc.replace_substring(texts.filter(chosen), "," if own == "." else ".", "")
        values[chosen] = pc.replace_substring(plain, ",", ".").cast(pa.float64()).to_numpy()
    if mark:
        note("read {n} number(s) as having a thousands mark", either & ~_has(texts, mark))
    note("took {n} value(s) below a detection limit as half that limit", below)
    values[below] /= 2
    table.source.found.floors.update(values[below].tolist())
    for number in filter(is_number, table.source.entry.missing or []):
        values[values == pd.to_numeric(number.replace(",", "."), errors="coerce")] = np.nan
    unread = np.flatnonzero(~(forms["."] | forms[","]))
    strange = np.zeros(len(texts), dtype=bool)
    strange[unread] = [not is_gap(text) for text in texts.take(unread).to_pylist()]
    if not lenient and (spoilt := strange & _matches(texts, r"\d")).any():
        row, column = first(spoilt)
        text = short(table.cell(row, column))
        remedy = table.source.remedy("Correct it, or declare it a gap:", missing=[text])
        raise table.error(f"'{text}' is not a number", remedy, row, column)
    shown = listed((f"'{short(text)}'" for text in written.filter(strange).to_pylist()), 4)
    note(f"took {{n}} cell(s) that are not a number as gaps: {shown}", strange)
    marked = ~np.isfinite(values) & ~strange & (used != 0)
    note("took {n} cell(s) with a mark for no data as gaps", marked)
    values[np.isinf(values)] = np.nan
    return laid(values)


def _tidied(texts: pa.Array, missing: list[str]) -> tuple[pa.Array, Flags]:
    """Without spaces between thousands, odd digits or a leading '<'; and which had that sign."""
    odd = ~_matches(texts, r"^[\d.,+-]*$")
    below = np.zeros(len(texts), dtype=bool)
    if odd.any():
        plain = [unicodedata.normalize("NFKC", text) for text in texts.filter(odd).to_pylist()]
        plain = [re.sub(r"^[−–]\s*(?=\d)", "-", text).lstrip("'") for text in plain]
        plain = [re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))", "", text) for text in plain]
        below[odd] = [text[:1] == "<" and is_number(text) for text in plain]
        plain = [text.lstrip("< ") for text in plain]
        tidy = pc.replace_with_mask(texts, pa.array(odd), pa.array(plain, texts.type))
    else:
        tidy = texts
    declared = pc.is_in(texts, pa.array(missing, texts.type))
    below &= ~declared.to_numpy(zero_copy_only=False)
    return pc.if_else(declared, pa.scalar("", texts.type), tidy), below


def _decimal_mark(
    texts: pa.Array, forms: dict[str, Flags], either: Flags, separator: str
) -> str | None:
    """The decimal mark, from the numbers that can be read in one way only; None if in doubt."""
    point, comma = (forms["."] & ~forms[","]).sum(), (forms[","] & ~forms["."]).sum()
    if not either.any():
        return "." if point >= comma else ","
    points, commas = ((either & _has(texts, mark)).any() for mark in ".,")
    if point and comma:
        return (
            "." if point > comma and not commas else "," if comma > point and not points else None
        )
    if point or comma:
        return "." if point else ","
    if points and commas:
        return None
    # Thousands marks would leave the smaller numbers whole, while fixed decimals leave none.
    whole = _matches(texts, r"^[1-9]\d{0,2}$").any()
    if points:
        return "." if separator == "," or not whole else None
    return None if whole else ","


def _matches(texts: pa.Array, pattern: str) -> Flags:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _has(texts: pa.Array, mark: str) -> Flags:
    return pc.match_substring(texts, mark).to_numpy(zero_copy_only=False)
