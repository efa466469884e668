"""CSV files that any script can read and no spreadsheet will run."""

import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO, TypeAlias

import pandas as pd

from core.atomic import replacing
from core.writers.provenance import Provenance

Rows: TypeAlias = pd.DataFrame | Iterable[pd.DataFrame]

# Where the list separator is a semicolon, a spreadsheet also starts a cell after each of those.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    >>> [as_text(value) for value in ("=1+1", "Gran Vía", "-3.7", -3.7)]
    ["'=1+1", 'Gran Vía', '-3.7', -3.7]
    """
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub(r"\1'", value)


def write_csv(rows: Rows, path: str | os.PathLike[str], provenance: Provenance | None) -> None:
    """Write a table, or the parts of one, with just its own columns and without its index.

    The provenance goes beside it into ``NAME.csv-metadata.json``, as W3C's "CSV on the Web" has it.
    """
    path = Path(path)
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            stream_csv(rows, file)
        if provenance is not None:
            described = {
                "@context": "http://www.w3.org/ns/csvw",
                "url": path.name,
                "notes": [provenance.record()],
            }
            with replacing(path.with_name(f"{path.name}-metadata.json")) as beside:
                beside.write_text(json.dumps(described, ensure_ascii=False, indent=2), "utf-8")


def csv_bytes(table: pd.DataFrame, provenance: Provenance | None) -> bytes:
    """A table as a download.

    A download is one file, so the provenance is the first cell of a last column, ``provenance``.
    A byte order mark tells Excel that the file is UTF-8.
    """
    if provenance is not None:
        table = table.reset_index(drop=True)
        record = pd.Series([provenance.json()], name="provenance")
        table = pd.concat([table, record.iloc[: len(table)]], axis="columns")
    text = io.StringIO()
    stream_csv(table, text)
    return text.getvalue().encode("utf-8-sig")


def stream_csv(rows: Rows, file: TextIO) -> None:
    """Write a table, or the parts of one, to an open file such as standard output."""
    for index, part in enumerate([rows] if isinstance(rows, pd.DataFrame) else rows):
        header = [as_text(str(name)) for name in part.columns] if index == 0 else False
        _defused(part).to_csv(file, header=header, index=False, lineterminator="\n")


def _defused(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if kind.kind in "OUST":
            column = table.iloc[:, position].astype(object)
            risky = {
                text: safe for text in column.dropna().unique() if (safe := as_text(text)) != text
            }
            if risky:
                table.isetitem(position, column.replace(risky))
    return table
