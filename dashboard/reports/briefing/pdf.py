"""A briefing as an A4 PDF."""

import io
import threading
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from core.data import UNIT
from core.version import __version__
from dashboard.reports.briefing.document import Document, Paragraph, Part, Picture, Section, Table
from dashboard.reports.scales import ACCENT, INK, MUTED, PAPER, RULE

MOST_PAGES = 4
_SIZES = (1, 0.95, 0.9, 0.85)
_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN
_FRAME_PADDING = 6
_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_CAUTION, _CAUTION_PAPER = "#5c4400", "#fff4d6"
# ReportLab's fonts are global, and keep a position in their file while they are embedded.
_library = threading.Lock()


def to_pdf(document: Document) -> bytes:
    """Where long notes, names and lists would pass four pages, the type is set closer."""
    with _library:
        for size in _SIZES:
            content, pages = _Layout(size).build(document)
            if pages <= MOST_PAGES:
                break
    return content


class _Layout:
    """``size`` scales the type. Below 1, tables and the box may also break across pages."""

    def __init__(self, size: float) -> None:
        self._size, self._styles = size, _styles(size)

    def build(self, document: Document) -> tuple[bytes, int]:
        story = [
            self._paragraph(Paragraph(document.title), "title"),
            self._paragraph(Paragraph(document.subtitle), "subtitle"),
            platypus.HRFlowable(width="100%", thickness=1.2, color=ACCENT, spaceAfter=2),
            *(part for section in document.sections for part in self._section(section)),
        ]
        pages = platypus.SimpleDocTemplate(
            file := io.BytesIO(),
            pagesize=A4,
            leftMargin=_MARGIN - _FRAME_PADDING,
            rightMargin=_MARGIN - _FRAME_PADDING,
            topMargin=15 * mm,
            bottomMargin=16 * mm,
            title=document.title,
            subject=document.subtitle,
            author="",
            creator=f"AirKrige {__version__}",
            keywords=document.provenance.json(),
            lang="en",
        )
        decorate = partial(_decorate, document)
        pages.build(story, onFirstPage=decorate, onLaterPages=decorate)
        return file.getvalue(), pages.page

    def _section(self, section: Section) -> list[platypus.Flowable]:
        if section.boxed:
            parts = [self._box(section)]
        else:
            parts = [self._paragraph(Paragraph(section.heading), "heading")]
            parts += [flowable for part in section.parts for flowable in self._flow(part)]
        kinds = {type(part) for part in section.parts}
        if Picture in kinds or (self._size == 1 and (Table in kinds or section.boxed)):
            return [platypus.KeepTogether(parts)]
        return [platypus.CondPageBreak(28 * mm), *parts]

    def _flow(self, part: Part) -> Iterator[platypus.Flowable]:
        if isinstance(part, Paragraph):
            yield self._paragraph(part, part.kind)
            return
        yield self._picture(part) if isinstance(part, Picture) else self._table(part)
        if part.caption:
            yield self._paragraph(Paragraph(part.caption), "caption")

    def _paragraph(self, part: Paragraph, style: str) -> platypus.Paragraph:
        gap = "<br/>" if style == "finding" else " "
        lead = f"<b>{_text(part.lead)}</b>{gap}" if part.lead else ""
        return platypus.Paragraph(lead + _text(part.text), self._styles[style])

    def _picture(self, part: Picture) -> platypus.Image:
        width, height = ImageReader(io.BytesIO(part.png)).getSize()
        return platypus.Image(io.BytesIO(part.png), _WIDTH, _WIDTH * height / width)

    def _box(self, section: Section) -> platypus.Table:
        rows = [[self._paragraph(Paragraph(section.heading), "box heading")]]
        rows += [[self._paragraph(p, "box")] for p in section.parts if isinstance(p, Paragraph)]
        style = [
            ("BACKGROUND", (0, 0), (-1, -1), PAPER),
            *_padding(across=9, down=1.5),
            ("TOPPADDING", (0, 0), (0, 0), 7),
            ("BOTTOMPADDING", (0, -1), (0, -1), 8),
        ]
        return platypus.Table(rows, [_WIDTH], style=style, spaceBefore=12)

    def _table(self, part: Table) -> platypus.Table:
        styles = [self._styles["number" if column.numeric else "cell"] for column in part.columns]
        markup = [[_cell(column.heading, bold=True) for column in part.columns]]
        markup += [[_cell(cell) for cell in row] for row in part.rows]
        whole = sum(column.share for column in part.columns)
        return platypus.Table(
            [list(map(platypus.Paragraph, row, styles)) for row in markup],
            [_WIDTH * column.share / whole for column in part.columns],
            repeatRows=1,
            spaceBefore=3,
            style=[
                ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
                ("VALIGN", (0, 1), (-1, -1), "TOP"),
                ("LINEBELOW", (0, 0), (-1, 0), 0.7, INK),
                ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
                *_padding(across=3, down=3 if self._size == 1 else 1.5),
            ],
        )


def _padding(*, across: float, down: float) -> list[tuple[Any, ...]]:
    sides = {"LEFT": across, "RIGHT": across, "TOP": down, "BOTTOM": down}
    return [(f"{side}PADDING", (0, 0), (-1, -1), points) for side, points in sides.items()]


def _cell(text: str, *, bold: bool = False) -> str:
    first, _, second = text.partition("\n")
    quiet = f'<br/><font size="6.8" color="{MUTED}">{_text(second)}</font>' if second else ""
    return (f"<b>{_text(first)}</b>" if bold else _text(first)) + quiet


def _text(text: str) -> str:
    """ReportLab reads a paragraph as markup, in which a tag can even load a file."""
    return escape(text).replace(f" {UNIT}", f"\N{NO-BREAK SPACE}{UNIT}")


def _decorate(document: Document, canvas: Canvas, _: Any) -> None:
    if document.banner:
        canvas.setFillColor(_CAUTION_PAPER)
        canvas.rect(_MARGIN, A4[1] - 14 * mm, _WIDTH, 5.5 * mm, stroke=0, fill=1)
        canvas.setFillColor(_CAUTION)
        canvas.setFont(_BOLD, 8)
        canvas.drawCentredString(A4[0] / 2, A4[1] - 12.2 * mm, document.banner)
    line = " ".join(document.provenance.line().split())
    while pdfmetrics.stringWidth(line, _FONT, 6.5) > _WIDTH - 18 * mm:
        middle = len(line) // 2
        line = f"{line[: middle - 2]}…{line[middle + 2 :]}"
    canvas.setFillColor(MUTED)
    canvas.setFont(_FONT, 6.5)
    canvas.drawString(_MARGIN, 10 * mm, line)
    canvas.drawRightString(A4[0] - _MARGIN, 10 * mm, f"Page {canvas.getPageNumber()}")


@cache
def _styles(scale: float) -> dict[str, ParagraphStyle]:
    # The standard PDF fonts lack most of Europe's letters. Matplotlib's also match the figures.
    for name in (_FONT, _BOLD):
        path = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf"
        pdfmetrics.registerFont(TTFont(name, str(path)))
    pdfmetrics.registerFontFamily(_FONT, normal=_FONT, bold=_BOLD)

    def style(size: float, spacing: float = 1.38, **more: Any) -> ParagraphStyle:
        plain = {"fontName": _FONT, "textColor": INK, "leading": spacing * size * scale}
        return ParagraphStyle("", fontSize=size * scale, **plain | more)

    heading: dict[str, Any] = {"fontName": _BOLD, "textColor": ACCENT}
    caution: dict[str, Any] = {
        "textColor": _CAUTION,
        "backColor": _CAUTION_PAPER,
        "borderPadding": (4, 0),
    }
    return {
        "title": style(18, 1.22, fontName=_BOLD, spaceAfter=3),
        "subtitle": style(9.5, textColor=MUTED, spaceAfter=6),
        "heading": style(11.5, spaceBefore=11, spaceAfter=4, **heading),
        "finding": style(9.5, spaceAfter=7),
        "body": style(9.2, spaceAfter=4),
        "warning": style(8.8, spaceBefore=6, spaceAfter=10, **caution),
        "caption": style(7.5, textColor=MUTED, spaceBefore=3, spaceAfter=6),
        "cell": style(8, 1.28),
        "number": style(8, 1.28, alignment=TA_RIGHT),
        "box heading": style(9.5, **heading),
        "box": style(7.8),
    }
