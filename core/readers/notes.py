"""The record of what was detected, converted or dropped, and the errors that skip a file."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from core.errors import InputError


class Unrecognised(InputError):
    """A file is not of the kind asked for. One found in a folder is skipped."""


class Unnamed(Unrecognised):
    """A table has times and values, but nothing says what pollutant they are of."""


class Incomplete(InputError):
    """A file is empty or cut short, perhaps because it is still being written."""


@dataclass
class _Note:
    example: str
    count: int = 0
    files: dict[str, None] = field(default_factory=dict)


class Notes:
    """Notes in order. The same note on many files becomes one, with ``{n}`` summed.

    >>> notes = Notes()
    >>> for file in ("a.csv", "b.csv"):
    ...     notes.add("dropped {n} reading(s)", file=file, count=600)
    >>> notes.lines()
    ('a.csv, b.csv: dropped 1,200 reading(s).',)
    """

    def __init__(self) -> None:
        self._notes: dict[str, _Note] = {}

    def add(self, text: str, *, file: str = "", count: int = 1, example: str = "") -> None:
        """Record a note, unless its count is zero. The first example is kept."""
        if count:
            note = self._notes.setdefault(text, _Note(example))
            note.count += int(count)
            if file:
                note.files[file] = None

    def lines(self) -> tuple[str, ...]:
        return tuple(
            (f"{listed(note.files, 2)}: " if note.files else "")
            + text.replace("{n}", f"{note.count:,}").removesuffix(".")
            + (f" (first: {note.example})." if note.example else ".")
            for text, note in self._notes.items()
        )


def listed(items: Iterable[object], most: int = 8) -> str:
    """Some of the items, for a message.

    >>> listed("abcd", 2)
    'a, b and 2 more'
    """
    texts = [short(str(item), 100) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def short(text: str, most: int = 60) -> str:
    """A user's text on one line and of bounded length."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return text if len(text) <= most else f"{text[: most - 1]}…"
