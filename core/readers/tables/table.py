"""A sheet of cells, whatever file it came from."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.data.arrays import Flags, Integers
from core.errors import InputError
from core.readers.files.source import Source
from core.readers.quantities import split_label
from core.readers.words import fold, roles_of, words
from core.threads import remembered
from core.wording import listed, short

_PADDING = " \t\r\n\0\xa0\u202f\u3000\ufeff\u200b\x1a"
_MOST_PREFIXED = 100  # columns; more are stations


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Cells as positions in ``pool``, which holds each distinct text once and "" first.

    A cell so costs four bytes, and each distinct text is parsed once. ``lines`` are the rows'
    numbers in the file. ``fields`` is the count of fields that each line of a text file had, and
    ``cut`` says that the last had no line end. ``names`` and ``above`` are set by `headed`.
    """

    source: Source
    cells: Integers
    pool: pa.Array
    lines: Integers
    sheet: str = ""
    separator: str = ""
    fields: Integers | None = None
    cut: bool = False
    names: tuple[str, ...] = ()
    above: tuple[tuple[str, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def row(self, index: Any, most: int | None = None) -> list[str]:
        return self.pool.take(self.cells[index, :most]).to_pylist()

    def cell(self, row: Any, column: Any) -> str:
        return self.pool[int(self.cells[row, column])].as_py()

    def distinct(self, column: int) -> tuple[Integers, list[str]]:
        """Each row's position among the column's distinct texts, and those texts."""
        positions, used = pd.factorize(self.cells[:, column])
        return positions, self.pool.take(used).to_pylist()

    def texts(self, column: int) -> np.ndarray:
        positions, texts = self.distinct(column)
        return np.array(texts, dtype=object)[positions]

    def rows(self, chosen: slice | Flags | Integers | np.bool_) -> Self:
        fields = None if self.fields is None else self.fields[chosen]
        return replace(self, cells=self.cells[chosen], lines=self.lines[chosen], fields=fields)

    def headed(self, row: int, *, repeats: bool = False) -> Self:
        """The rows below a header that the setting ``where`` keeps.

        Its ``repeats``, as in joined files, are left out unless they are asked for.
        """
        body = self.rows(slice(row + 1, None))
        filled = int(np.argmax(self.cells[row] != 0))
        again = np.flatnonzero(body.cells[:, filled] == self.cells[row, filled])
        again = again[(body.cells[again] == self.cells[row]).all(axis=1)]
        if len(again) and not repeats:
            body = body.rows(np.delete(np.arange(len(body)), again))
        above = tuple(tuple(self.row(index)) for index in range(row))
        names = tuple(re.split(r"(?<=[\w)])//", name)[0] for name in self.row(row))  # bilingual
        return replace(body, names=names, above=above)._chosen()

    def _chosen(self) -> Self:
        table = self
        for name, wanted in (self.source.entry.where or {}).items():
            if (column := self.named(name)) is None:
                remedy = f"Correct where; the columns are {short(', '.join(self.names), 200)}"
                raise self.error(f"there is no column '{short(name)}'", remedy)
            positions, texts = table.distinct(column)
            fits = np.array([text.casefold() == wanted.casefold() for text in texts], dtype=bool)
            if not fits.any():
                remedy = f"Correct where; it has {listed(texts)}"
                raise self.error(f"no row has '{short(wanted)}'", remedy, column=column)
            table = table.rows(fits[positions])
        return table

    def with_column(self, name: str, texts: Sequence[str], positions: Integers | int = 0) -> Self:
        """With one more column. Each row has the one of ``texts`` at its position."""
        codes = (len(self.pool) + np.arange(len(texts))) * np.array(list(map(bool, texts)))
        column = np.broadcast_to(codes[positions], len(self)).astype(self.cells.dtype)
        return replace(
            self,
            cells=np.column_stack([self.cells, column]),
            pool=pa.concat_arrays([self.pool, pa.array(texts, self.pool.type)]),
            names=(*self.names, name),
        )

    def under(self, *headers: tuple[str, ...]) -> Self | None:
        """Headed by the first row near the top that has all the names of one of these headers."""
        wanted = [set(map(fold, names)) for names in headers]
        rows = (row for own in wanted for row, held in enumerate(self._top) if own <= held)
        return next(map(self.headed, rows), None)

    def with_defaults(self, **defaults: Any) -> Self:
        return replace(self, source=self.source.with_defaults(**defaults))

    @remembered
    def _top(self) -> list[set[str]]:
        rows = (self.row(row, 100) for row in range(min(len(self), 30)))
        return [{fold(text[:80]) for text in row if not text[:1].isdigit()} for row in rows]

    @remembered
    def _roles(self) -> dict[str, list[int]]:
        ranked = sorted(
            (rank, at, role)
            for at, roles in enumerate(header_roles(self.names))
            for role, rank in roles.items()
        )
        return {
            role: [at for _, at, own in ranked if own == role]
            for role in {role for _, _, role in ranked}
        }

    def named(self, name: str) -> int | None:
        """The column with this name, however it is spelled."""
        if name in self.names:
            return self.names.index(name)
        return next((at for at, own in enumerate(self.names) if fold(own) == fold(name)), None)

    def candidates(self, role: str) -> list[int]:
        """The columns that could have a role, the surest first. The user's choice stands alone."""
        chosen = self.source.entry.columns or {}
        if role in chosen:
            if (column := self.named(chosen[role])) is None:
                raise self.error(
                    f"there is no column '{short(chosen[role])}'",
                    f"Correct columns.{role}; the columns are {short(', '.join(self.names), 200)}",
                )
            return [column]
        taken = {self.named(name) for name in chosen.values()}
        return [at for at in self._roles.get(role, []) if at not in taken]

    def column(self, role: str, besides: int | None = None) -> int | None:
        """The surest column for a role among those that are not empty."""
        found = (at for at in self.candidates(role) if at != besides and self.cells[:, at].any())
        return next(found, None)

    def has(self, *roles: str) -> bool:
        return all(self.column(role) is not None for role in roles)

    def place(self, row: Any = None, column: Any = None) -> str:
        parts = [f"sheet '{short(self.sheet)}'"] if self.sheet else []
        if row is not None:
            parts.append(f"{'line' if self.separator else 'row'} {self.lines[row]}")
        if column is not None:
            name = self.names[column] if self.names else ""
            parts.append(f"column '{short(name)}'" if name else f"column {column + 1}")
        return ", ".join(parts)

    def error(
        self,
        cause: str,
        remedy: str = "",
        row: Any = None,
        column: Any = None,
        kind: type[InputError] = InputError,
    ) -> InputError:
        return self.source.error(cause, remedy, self.place(row, column), kind)

    def check_widths(self) -> None:
        """Refuse rows that run past the header: their values would land in wrong columns."""
        named = max((at + 1 for at, name in enumerate(self.names) if name), default=0)
        if self.separator and (over := self.cells[:, named:].any(axis=1)).any():
            raise self.error(
                f"the line has more fields than the header, which has {named}",
                "Name every column, and put in quotes any value that holds the separator",
                np.argmax(over),
            )


def header_roles(names: Sequence[str]) -> list[dict[str, float]]:
    """Each column's possible roles. A first word that most of the names share says nothing."""
    found = [roles_of(name) for name in names]
    if 3 <= len(names) <= _MOST_PREFIXED:
        split = [words(name) for name in names]
        prefix, count = Counter(own[0] if len(own) > 1 else "" for own in split).most_common(1)[0]
        if prefix and count > len(names) / 2 and not split_label(prefix)[0]:
            for at, own in enumerate(split):
                if own[:1] == [prefix] and len(own) > 1:
                    found[at] = roles_of(" ".join(own[1:])) or found[at]
    return found


def pooled(blocks: Iterable[pa.Array]) -> tuple[list[Integers], pa.Array]:
    """Trim the texts of some blocks, and give them as positions in one shared pool."""
    positions, pools = [], [pa.array([""], pa.large_string())]
    for block in blocks:
        encoded = block if pa.types.is_dictionary(block.type) else block.dictionary_encode()
        positions.append(encoded.indices.fill_null(-1).to_numpy().astype(np.int32))
        texts = encoded.dictionary.cast(pa.large_string()).fill_null("")
        pools.append(pc.utf8_trim(texts, _PADDING))
    shared = pa.concat_arrays(pools).dictionary_encode()
    moved, start = shared.indices.to_numpy(), 1
    for own, pool in zip(positions, pools[1:], strict=True):
        own[:] = np.append(moved[start : start + len(pool)], 0)[own]
        start += len(pool)
    return positions, shared.dictionary


def table_of(source: Source, cells: Integers, pool: pa.Array, **more: Any) -> Table:
    """A table without its empty rows."""
    lines = more.pop("lines", np.arange(1, len(cells) + 1))
    table = Table(source=source, cells=cells, pool=pool, lines=lines, **more)
    filled = cells.any(axis=1)
    return table if filled.all() else table.rows(filled)
