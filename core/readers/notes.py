"""The record of what was detected, converted or dropped, and the errors that skip a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.errors import InputError
from core.wording import Note, kind_of, listed


class Unrecognised(InputError):
    """A file is not of the kind asked for. One found in a folder is skipped."""


class Unnamed(Unrecognised):
    """A table has times and values, but nothing says what pollutant they are of."""


class Incomplete(InputError):
    """A file is empty or cut short, perhaps because it is still being written."""


class Remedy(str):
    """A remedy that shows how to write ``settings`` for the entry ``path`` of a study file.

    ``bare`` is the same for a form, where the path goes without saying.
    """

    path = bare = ""
    settings: Mapping[str, object] = {}


@dataclass
class _Note:
    example: str
    kind: str
    count: int = 0
    files: dict[str, int] = field(default_factory=dict)

    def line(self, text: str) -> str:
        text = text.replace("{n}", f"{self.count:,}").removesuffix(".")
        files = f"{listed(self.files, 2)}: " if self.files else ""
        return files + text + (f" (first: {self.example})." if self.example else ".")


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
            note = self._notes.setdefault(text, _Note(example, kind_of(text)))
            note.count += int(count)
            if file:
                note.files[file] = note.files.get(file, 0) + int(count)

    def forget(self, file: str) -> None:
        """Take back the notes on a file that is to be read again."""
        for text, note in list(self._notes.items()):
            note.count -= note.files.pop(file, 0)
            if not note.count:
                del self._notes[text]

    def lines(self) -> tuple[str, ...]:
        return tuple(Note(note.line(text), kind=note.kind) for text, note in self._notes.items())
