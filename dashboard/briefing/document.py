"""A briefing as plain values, which the HTML and the PDF both lay out. All strings are text."""

from dataclasses import dataclass

from core.writers.provenance import Provenance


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
    """A line break in a cell starts its second, quieter line."""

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
    """``banner`` is a caution that stands on every page."""

    title: str
    subtitle: str
    banner: str
    sections: tuple[Section, ...]
    provenance: Provenance
