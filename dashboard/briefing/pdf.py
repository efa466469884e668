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
from dashboard.briefing.document import Document, Paragraph, Part, Picture, Section, Table
from dashboard.scales import ACCENT, INK, MUTED, PAPER, RULE

_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN
_FRAME_PADDING = 6
_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_CAUTION, _CAUTION_PAPER = "#5c4400", "#fff4d6"
# ReportLab's fonts are global, and keep a position in their file while they are embedded.
_library = threading.Lock()


def to_pdf(document: Document) -> bytes:
    with _library:
        styles = _styles()
        story = [
            platypus.Paragraph(_text(document.title), styles["title"]),
            platypus.Paragraph(_text(document.subtitle), styles["subtitle"]),
            platypus.HRFlowable(width="100%", thickness=1.2, color=ACCENT, spaceAfter=2),
        ]
        for section in document.sections:
            story += _section(section)
        decorate = partial(_decorate, document)
        platypus.SimpleDocTemplate(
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
        ).build(story, onFirstPage=decorate, onLaterPages=decorate)
    return file.getvalue()


def _section(section: Section) -> list[platypus.Flowable]:
    styles = _styles()
    if section.boxed:
        rows = [[platypus.Paragraph(_text(section.heading), styles["box heading"])]]
        rows += [[_paragraph(part, "box")] for part in section.parts if isinstance(part, Paragraph)]
        padding = [(f"{side}PADDING", (0, 0), (0, -1), 9) for side in ("LEFT", "RIGHT")]
        padding += [(f"{side}PADDING", (0, 0), (0, -1), 1.5) for side in ("TOP", "BOTTOM")]
        padding += [("TOPPADDING", (0, 0), (0, 0), 7), ("BOTTOMPADDING", (0, -1), (0, -1), 8)]
        style = [("BACKGROUND", (0, 0), (0, -1), PAPER), *padding]
        box = platypus.Table(rows, [_WIDTH], style=style, spaceBefore=12, splitInRow=1)
        return [platypus.KeepTogether([box])]
    first, *rest = (list(_flow(part)) for part in section.parts)
    first.insert(0, platypus.Paragraph(_text(section.heading), styles["heading"]))
    if rest and not isinstance(section.parts[1], Paragraph):
        first += rest.pop(0)
    return [platypus.KeepTogether(group) for group in (first, *rest)]


def _flow(part: Part) -> Iterator[platypus.Flowable]:
    if isinstance(part, Paragraph):
        yield _paragraph(part, part.kind)
        return
    yield _picture(part) if isinstance(part, Picture) else _table(part)
    if part.caption:
        yield _paragraph(Paragraph(part.caption), "caption")


def _paragraph(part: Paragraph, style: str) -> platypus.Paragraph:
    lead = f"<b>{_text(part.lead)}</b>{'<br/>' if style == 'finding' else ' '}" if part.lead else ""
    return platypus.Paragraph(lead + _text(part.text), _styles()[style])


def _picture(part: Picture) -> platypus.Image:
    width, height = ImageReader(io.BytesIO(part.png)).getSize()
    return platypus.Image(io.BytesIO(part.png), _WIDTH, _WIDTH * height / width)


def _table(part: Table) -> platypus.Table:
    styles = [_styles()["number" if column.numeric else "cell"] for column in part.columns]
    markup = [[_cell(column.heading, bold=True) for column in part.columns]]
    markup += [[_cell(cell) for cell in row] for row in part.rows]
    whole = sum(column.share for column in part.columns)
    return platypus.Table(
        [[platypus.Paragraph(*pair) for pair in zip(row, styles, strict=True)] for row in markup],
        [_WIDTH * column.share / whole for column in part.columns],
        repeatRows=1,
        spaceBefore=3,
        style=[
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("VALIGN", (0, 1), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 0), (-1, 0), 0.7, INK),
            ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
            *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("TOP", "BOTTOM")),
            *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
        ],
    )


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
def _styles() -> dict[str, ParagraphStyle]:
    # The standard PDF fonts lack most of Europe's letters. Matplotlib's also match the figures.
    for name in (_FONT, _BOLD):
        path = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"{name}.ttf"
        pdfmetrics.registerFont(TTFont(name, str(path)))
    pdfmetrics.registerFontFamily(_FONT, normal=_FONT, bold=_BOLD)

    def style(size: float, **more: Any) -> ParagraphStyle:
        plain = {"fontName": _FONT, "textColor": INK, "leading": 1.38 * size}
        return ParagraphStyle("", fontSize=size, **plain | more)

    heading = {"fontName": _BOLD, "textColor": ACCENT}
    caution = {"textColor": _CAUTION, "backColor": _CAUTION_PAPER, "borderPadding": (4, 0)}
    return {
        "title": style(18, fontName=_BOLD, leading=22, spaceAfter=3),
        "subtitle": style(9.5, textColor=MUTED, spaceAfter=6),
        "heading": style(11.5, spaceBefore=11, spaceAfter=4, **heading),
        "finding": style(9.5, spaceAfter=7),
        "body": style(9.2, spaceAfter=4),
        "warning": style(8.8, spaceBefore=6, spaceAfter=10, **caution),
        "caption": style(7.5, textColor=MUTED, spaceBefore=3, spaceAfter=6),
        "cell": style(8, leading=10.2),
        "number": style(8, leading=10.2, alignment=TA_RIGHT),
        "box heading": style(9.5, **heading),
        "box": style(7.8),
    }
