"""CSV, TSV and their like."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from core.data.arrays import Integers
from core.readers import limits
from core.readers.files.source import Source
from core.readers.files.text import STRAY_BYTES, encoding_of, separator_of
from core.readers.tables.table import Table, pooled, table_of

_SPLIT = "Split the file, for example by year"
_CELLS_AT_ONCE = 200_000
_NOT_A_ROW = re.compile(r'\s*```|"?sep=', re.I)
#: Some rows' cells, their line numbers, and how many cells each has.
_Rows = tuple[pa.Array, ArrayLike, ArrayLike]


def read_delimited(source: Source) -> Table:
    """Read every line into a table as wide as the widest."""
    source.enforce(source.path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes", _SPLIT)
    with source.path.open("rb") as file:
        sample = file.read(1_000_000)
    encoding = source.entry.encoding or encoding_of(sample)
    if codecs.lookup(encoding).name == "utf-8":
        encoding = "utf-8-sig"
    if not source.entry.encoding and not encoding.startswith("utf"):
        source.note(f"read as {encoding}; if names look wrong, set encoding")
    errors = STRAY_BYTES if encoding == "utf-8-sig" else "replace"
    separator = source.entry.separator or separator_of(sample.decode(encoding, errors))
    ends_whole = _check_size(source, separator)
    lines: list[Integers] = []
    fields: list[Integers] = []
    with source.path.open(encoding=encoding, errors=errors, newline=None) as text:
        blocks, pool = pooled(_blocks(text, source, separator, lines, fields))
    counts = np.concatenate(fields)
    width = int(counts.max(initial=1))
    source.enforce(len(counts) * width, limits.MAX_CELLS, "cells", _SPLIT)
    cells, start = np.zeros((len(counts), width), dtype=np.int32), 0
    for own in fields:
        cells[start : start + len(own)][np.arange(width) < own[:, None]] = blocks.pop(0)
        start += len(own)
    about = {"separator": separator, "fields": counts, "cut": not ends_whole}
    return table_of(source, cells, pool, lines=np.concatenate(lines), **about)


def _check_size(source: Source, separator: str) -> bool:
    """Count lines and cells without parsing them. True if the last line has a line end."""
    rows = cells = 0
    last = b""
    with source.path.open("rb") as file:
        while block := file.read(limits.MAX_LINE_BYTES):
            ends = max(block.count(b"\n"), block.count(b"\r"))
            if not ends and len(block) == limits.MAX_LINE_BYTES:
                cause = f"a line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes"
                raise source.error(cause, "Check that the file is a table")
            rows += ends
            cells += ends + (block.count(separator.encode()) if separator != " " else 0)
            source.enforce(rows, limits.MAX_ROWS, "lines or more", _SPLIT)
            source.enforce(cells, limits.MAX_CELLS, "cells or more", _SPLIT)
            last = block
    return last.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _blocks(
    text: TextIO,
    source: Source,
    separator: str,
    lines: list[Integers],
    fields: list[Integers],
) -> Iterator[pa.Array]:
    """The cells a block at a time; each block's line numbers and widths go to the lists."""
    total = 0
    for cells, numbers, widths in _rows(text, source, separator):
        source.enforce(total := total + len(cells), limits.MAX_CELLS, "cells", _SPLIT)
        lines.append(np.asarray(numbers, dtype=np.int32))
        fields.append(np.asarray(widths, dtype=np.int32))
        yield cells


def _rows(text: TextIO, source: Source, separator: str) -> Iterator[_Rows]:
    """Up to the first quote, lines are simply split, which is several times quicker."""
    done = 0
    while block := text.readlines(_CELLS_AT_ONCE * 4):
        too_long = max(map(len, block)) > csv.field_size_limit()
        if separator == " " or too_long or any('"' in line for line in block):
            break
        yield _split(block, separator, done)
        done += len(block)
    yield from _parsed(chain(block, text), source, separator, done)


def _split(block: list[str], separator: str, done: int) -> _Rows:
    lines = pc.utf8_rtrim(pa.array(block, pa.large_string()), "\n")
    rows = pc.split_pattern(lines, separator)
    widths, kept = rows.value_lengths().to_numpy(), pc.binary_length(lines).to_numpy() > 0
    for at in np.flatnonzero(kept & (widths < 3)).tolist():
        kept[at] = not _NOT_A_ROW.match(block[at].partition(separator)[0].lstrip(" "))
    rows = rows if kept.all() else rows.filter(kept)
    return rows.flatten(), np.flatnonzero(kept) + done + 1, widths[kept]


def _parsed(text: Iterable[str], source: Source, separator: str, done: int) -> Iterator[_Rows]:
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    line = done
    while True:
        cells: list[str] = []
        numbers, widths = [], []
        try:
            for row in reader:
                if done + reader.line_num - line > 1:
                    _check_quotes(row, source, separator, line + 1)
                if row and not (len(row) < 3 and _NOT_A_ROW.match(row[0])):
                    cells += row
                    numbers.append(line + 1)
                    widths.append(len(row))
                line = done + reader.line_num
                if len(cells) > _CELLS_AT_ONCE:
                    break
        except csv.Error:
            cause = "a field is too long, or its quote is never closed"
            raise source.error(cause, "Correct the line", f"line {line + 1}") from None
        yield pa.array(cells, pa.large_string()), numbers, widths
        if len(cells) <= _CELLS_AT_ONCE:
            return


def _check_quotes(row: list[str], source: Source, separator: str, line: int) -> None:
    """A quoted text may hold a line break, but not the rows of the table that follow."""
    for field in row:
        if re.search(rf"\n.*{re.escape(separator)}-?\d", field) and separator != " ":
            raise source.error("a quote is never closed", "Remove or close it", f"line {line}")
