"""Words for people: notes that know what they are about, and lists of bounded length."""

from collections.abc import Iterable
from typing import Self


class Note(str):
    """A note's text, with its ``kind`` and its ``fact``, so that no code has to read the words.

    The text is the ``fact`` followed by the ``remedy``.

    >>> note = Note("No weather.", kind="weather", remedy="Add some.")
    >>> note, note.fact, kind_of(note), kind_of("plain text")
    ('No weather. Add some.', 'No weather.', 'weather', '')
    """

    kind: str
    fact: str

    def __new__(cls, fact: str, *, kind: str = "", remedy: str = "") -> Self:
        note = super().__new__(cls, f"{fact} {remedy}" if remedy else fact)
        note.kind, note.fact = kind, fact
        return note


def kind_of(note: str) -> str:
    """The kind of a `Note`. Plain text, such as a saved model's note, has none."""
    return note.kind if isinstance(note, Note) else ""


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
