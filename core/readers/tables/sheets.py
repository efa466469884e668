"""Any file of tables: delimited text, Excel workbooks and Parquet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from core.errors import InputError
from core.readers import limits
from core.readers.files.archives import ARCHIVES
from core.readers.files.source import Source
from core.readers.files.xlsx_size import AS_CSV, check_workbook
from core.readers.notes import Incomplete, Unrecognised
from core.readers.tables.delimited import read_delimited
from core.readers.tables.table import Table, pooled, table_of
from core.readers.words import fold
from core.wording import listed, short

_CELLS_AT_ONCE = 2**19


def read_tables(source: Source) -> list[Table]:
    """The tables of a file that are not empty: one, or one for each sheet of a workbook."""
    if source.kind == "text":
        tables = [read_delimited(source)]
    elif source.kind in ("xls", "xlsx"):
        tables = list(_workbook(source))
    elif source.kind == "parquet":
        tables = [_parquet(source)]
    elif source.kind == "empty":
        tables = []
    elif source.kind in ARCHIVES:
        raise _damaged(source)
    else:
        remedy = "Give a CSV, TSV, Excel (xls, xlsx) or Parquet file"
        raise source.error("it is not a table", remedy, kind=Unrecognised)
    if not (tables := [table for table in tables if len(table)]):
        raise source.error("it is empty", "Export or download it again", kind=Incomplete)
    return tables


def frame_table(source: Source, frame: pd.DataFrame) -> Table:
    """A DataFrame as a table, with its column names as the first row."""
    rows = [list(frame.columns), *frame.astype(object).itertuples(index=False)]
    return _from_rows(source, rows, lines=np.arange(len(rows)))


def _from_rows(source: Source, rows: list[Any], **more: Any) -> Table:
    blocks, pool = pooled(
        pa.array([_text(cell) for row in rows[at : at + 2000] for cell in row], pa.large_string())
        for at in range(0, len(rows), 2000)
    )
    return table_of(source, np.concatenate(blocks).reshape(len(rows), -1), pool, **more)


def _text(cell: Any) -> str:
    """A typed cell, spelled so that it can be read in one way only."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        text = repr(float(cell)).removesuffix(".0") if cell == cell else ""
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # Not thousands.
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, datetime) and cell.year <= 1900:  # Excel's 24:00 is a day of 1900.
        cell = cell - datetime(1899, 12, 31) if cell.day != 30 else cell - datetime(1899, 12, 30)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime) and cell.year < 9999:
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    return str(cell)


def _workbook(source: Source) -> Iterator[Table]:
    from python_calamine import CalamineWorkbook

    try:
        if source.kind == "xlsx":
            check_workbook(source)
        with source.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names, chosen = book.sheet_names, source.entry.sheet
        if chosen and not (names := [name for name in names if fold(name) == fold(chosen)]):
            remedy = f"Use one of {listed(book.sheet_names)}"
            raise source.error(f"there is no sheet '{short(chosen)}'", remedy)
        total = 0
        for name in names:
            sheet = book.get_sheet_by_name(name)
            total += sheet.height * sheet.width
            source.enforce(total, limits.MAX_SHEET_CELLS, "cells", AS_CSV)
            if rows := sheet.to_python():
                lines = np.arange(len(rows)) + 1 + (sheet.start or (0, 0))[0]
                yield _from_rows(source, rows, sheet=name, lines=lines)
    except InputError:
        raise
    except BaseException as error:
        # The library's errors share no base with its Rust panics, which are not Exceptions.
        foreseen = zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError
        if isinstance(error, foreseen) or re.search("calamine|pyo3", repr(type(error)), re.I):
            raise _damaged(source, error) from None
        raise


def _parquet(source: Source) -> Table:
    import pyarrow.parquet as pq

    remedy = "Split the file, for example by year"
    try:
        with source.path.open("rb") as file:
            about = pq.read_metadata(file)
            groups = [about.row_group(at) for at in range(about.num_row_groups)]
            rows = sum(group.num_rows for group in groups)
            size = sum(group.total_byte_size for group in groups)
            source.enforce(rows, limits.MAX_ROWS, "rows", remedy)
            source.enforce(rows * about.num_columns, limits.MAX_CELLS, "cells", remedy)
            source.enforce(size, limits.MAX_TEXT_BYTES, "unpacked bytes", remedy)
            schema = about.schema.to_arrow_schema()
            names = [field.name for field in schema if not pa.types.is_nested(field.type)]
            stored = pq.ParquetFile(file, metadata=about, read_dictionary=names)
            header = pa.array([re.sub(r"^__index_level_\d+__$", "", n) for n in names], pa.string())
            runs = list(_runs(names, schema, rows))
            columns = (_spelled(names[run[0]], _end_to_end(stored, names, run)) for run in runs)
            blocks, pool = pooled(block for part in ([header], columns) for block in part)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, shapely.errors.ShapelyError) as error:
        raise _damaged(source, error) from None
    cells = np.empty((rows + 1, len(names)), dtype=np.int32)
    cells[0] = blocks.pop(0)
    for run in runs:
        cells[1:, run.start : run.stop] = blocks.pop(0).reshape(len(run), rows).T
    return table_of(source, cells, pool, lines=np.arange(rows + 1, dtype=np.int32))


def _runs(names: list[str], schema: pa.Schema, rows: int) -> Iterator[range]:
    """The columns in order. Neighbours with numbers of one type are spelled together."""

    def kind(at: int) -> object:
        alone = len(schema.get_all_field_indices(names[at])) == 1
        own = schema.field(names[at]).type if alone else pa.null()
        return own if pa.types.is_floating(own) or pa.types.is_integer(own) else object()

    step = max(_CELLS_AT_ONCE // max(rows, 1), 1)
    for _, group in groupby(range(len(names)), kind):
        alike = list(group)
        yield from (range(start, min(start + step, alike[-1] + 1)) for start in alike[::step])


def _end_to_end(stored: Any, names: list[str], run: range) -> pa.ChunkedArray:
    """Parquet is read by name, which gives every column that has the name."""
    namesakes = names[: run.start].count(names[run.start])
    found = stored.read(names[run.start : run.stop], use_threads=False)
    columns = found.columns[namesakes:][: len(run)]
    return pa.chunked_array([part for own in columns for part in own.chunks], columns[0].type)


def _spelled(name: str, column: pa.ChunkedArray) -> pa.Array:
    """A typed column as text, converting each distinct value once."""
    encoded = column.combine_chunks()
    if pa.types.is_null(encoded.type) or pa.types.is_boolean(encoded.type):
        return encoded.cast(pa.string())
    if not pa.types.is_dictionary(encoded.type):
        encoded = encoded.dictionary_encode()
    values, kind = encoded.dictionary, encoded.dictionary.type
    if name == "geometry" and (pa.types.is_binary(kind) or pa.types.is_large_binary(kind)):
        points = shapely.from_wkb(values.to_numpy(zero_copy_only=False))
        values = pa.array(shapely.to_wkt(points, rounding_precision=-1), pa.string())
    elif pa.types.is_timestamp(kind):
        values = values.cast(pa.timestamp("s", kind.tz), safe=False)
    elif pa.types.is_duration(kind):
        values = pa.array(map(_text, values.to_pylist()), pa.string())
    texts = values.cast(pa.string())
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        texts = pc.replace_substring_regex(texts, r"(\.\d{3})$", r"\10")  # Not thousands.
    return pa.DictionaryArray.from_arrays(encoded.indices, texts)


def _damaged(source: Source, error: object = "") -> InputError:
    return source.damaged(error, "Export or download", kind=Incomplete)
