"""A briefing as plain values, which every form lays out. All strings are text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from core.writers.provenance import Provenance
from dashboard.reports.briefing.letterhead import Letterhead, checked_words
from dashboard.reports.words import Words

#: The width of the text on an A4 page, in millimetres.
WIDTH = 174
CAUTION, CAUTION_PAPER = "#5c4400", "#fff4d6"


@dataclass(frozen=True)
class Paragraph:
    """``kind`` is body, caption, warning, finding (``lead`` above it) or term (``lead`` beside)."""

    text: str
    lead: str = ""
    kind: str = "body"


class Figure(NamedTuple):
    """A large number, and the words that make it a true sentence."""

    value: str
    caption: str


@dataclass(frozen=True)
class Figures:
    figures: tuple[Figure, ...]


@dataclass(frozen=True, kw_only=True)
class Column:
    """``share`` is its part of the table's width."""

    heading: str
    share: float = 1
    numeric: bool = True


@dataclass(frozen=True, kw_only=True)
class Table:
    """A line break in a cell starts its quieter part. ``strong`` cells are (row, column)."""

    columns: tuple[Column, ...]
    rows: tuple[tuple[str, ...], ...]
    caption: str = ""
    strong: frozenset[tuple[int, int]] = frozenset()

    @property
    def widths(self) -> list[float]:
        whole = sum(column.share for column in self.columns)
        return [WIDTH * column.share / whole for column in self.columns]


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    """As wide as the text, and drawn at any height from ``least`` to ``most`` millimetres.

    So a page can be filled. ``description`` is for those who cannot see it.
    """

    draw: Callable[[int], bytes]
    least: int
    most: int
    description: str
    caption: str = ""
    _drawn: dict[int, bytes] = field(default_factory=dict, repr=False)

    def fitted(self, room: float = 1000) -> tuple[bytes, int]:
        """The PNG that fits in so much height, if any does, and its height."""
        height = max(self.least, min(self.most, int(room)))
        if height not in self._drawn:
            self._drawn[height] = self.draw(height)
        return self._drawn[height], height


Part = Paragraph | Figures | Table | Picture


@dataclass(frozen=True)
class Section:
    """A ``chapter`` heads all the sections on one pollutant."""

    heading: str
    parts: tuple[Part, ...]
    chapter: bool = False


@dataclass(frozen=True, kw_only=True)
class Document:
    """``front`` is page 1. ``subject`` is the pollutants and the period.

    ``banner`` is a caution for every page.
    """

    words: Words
    title: str
    subject: str
    subtitle: str
    banner: str
    footer: str
    front: tuple[Part, ...]
    sections: tuple[Section, ...]
    provenance: Provenance
    letterhead: Letterhead = field(default_factory=Letterhead)

    @property
    def date(self) -> str:
        return self.words.date(self.letterhead.date) if self.letterhead.date else ""

    def worded(
        self, title: str = "", notes: str = "", letterhead: Letterhead | None = None
    ) -> Self:
        """With the author's title, notes after page 1, and the agency's letterhead."""
        title, notes = checked_words(title, notes)
        own = Section(self.words("briefing.notes"), tuple(map(Paragraph, notes.split("\n"))))
        return replace(
            self,
            title=title or self.title,
            subtitle=f"{self.subtitle} · {self.subject}" if title else self.subtitle,
            sections=(own, *self.sections) if notes else self.sections,
            letterhead=letterhead or self.letterhead,
        )

    def parts(self) -> Iterator[Part]:
        yield from self.front
        for section in self.sections:
            yield from section.parts

    def texts(self) -> Iterator[str]:
        """All that is written, but in pictures."""
        yield from (self.letterhead.agency, self.date, self.title, self.subtitle, self.banner)
        yield from (self.footer, *(section.heading for section in self.sections))
        for part in self.parts():
            if isinstance(part, Paragraph):
                yield from (part.lead, part.text)
            elif isinstance(part, Figures):
                yield from (text for figure in part.figures for text in figure)
            else:
                yield part.caption
            if isinstance(part, Table):
                yield from (column.heading for column in part.columns)
                yield from (cell for row in part.rows for cell in row)
