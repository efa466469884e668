"""A briefing as plain values, which the HTML and the PDF both lay out. All strings are text."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Self

from core.errors import InputError
from core.writers.provenance import Provenance

LONGEST_TITLE, LONGEST_NOTES, MOST_NOTE_LINES = 120, 1500, 15


@dataclass(frozen=True)
class Paragraph:
    """``lead`` opens it in bold. ``kind`` is body, finding, caption or warning."""

    text: str
    lead: str = ""
    kind: str = "body"


@dataclass(frozen=True, kw_only=True)
class Column:
    """``share`` is its part of the table's width."""

    heading: str
    share: float = 1
    numeric: bool = True


@dataclass(frozen=True, kw_only=True)
class Table:
    """A line break in a cell or a heading starts its second, quieter line."""

    columns: tuple[Column, ...]
    rows: tuple[tuple[str, ...], ...]
    caption: str = ""


@dataclass(frozen=True, kw_only=True)
class Picture:
    """As wide as the text. ``description`` is for those who cannot see it."""

    png: bytes
    description: str
    caption: str = ""


Part = Paragraph | Table | Picture


@dataclass(frozen=True)
class Section:
    heading: str
    parts: tuple[Part, ...]
    boxed: bool = False


@dataclass(frozen=True, kw_only=True)
class Document:
    """``subject`` is the pollutant and the period. ``banner`` is a caution for every page."""

    title: str
    subject: str
    subtitle: str
    banner: str
    sections: tuple[Section, ...]
    provenance: Provenance

    def worded(self, title: str = "", notes: str = "") -> Self:
        """With the author's title, and notes after the findings."""
        title, notes = checked_words(title, notes)
        findings, *rest = self.sections
        own = [Section("Notes from the author", tuple(map(Paragraph, notes.split("\n"))))]
        return replace(
            self,
            title=title or self.title,
            subtitle=f"{self.subtitle} · {self.subject}" if title else self.subtitle,
            sections=(findings, *(own if notes else []), *rest),
        )


def checked_words(title: str, notes: str) -> tuple[str, str]:
    """The author's words, tidied. Too many are refused, so that four pages hold the briefing."""
    lines = [line for line in map(_one_line, notes.splitlines()) if line]
    title, notes = _one_line(title), "\n".join(lines)
    for what, count, most in (
        ("characters in its title", len(title), LONGEST_TITLE),
        ("characters of notes", len(notes), LONGEST_NOTES),
        ("lines of notes", len(lines), MOST_NOTE_LINES),
    ):
        if count > most:
            raise InputError(
                f"A briefing has room for {most:,} {what}, not {count:,}", "Shorten it"
            )
    return title, notes


def _one_line(text: str) -> str:
    kept = (" " if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in text)
    return " ".join("".join(kept).split())


def cut(text: str, length: int) -> str:
    text = _one_line(text)
    return text if len(text) <= length else f"{text[: length - 1]}…"
