"""A briefing as a Word file, with real styles and tables, so that it can be edited."""

import datetime as dt
import io
import json
import math
import re
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part as FilePart
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from lxml import etree

from dashboard.reports.briefing.document import (
    CAUTION,
    CAUTION_PAPER,
    WIDTH,
    Document,
    Figures,
    Paragraph,
    Part,
    Picture,
    Table,
)
from dashboard.reports.briefing.fonts import RIGHT_TO_LEFT
from dashboard.reports.scales import ACCENT, INK, MUTED, PAPER, RULE

#: Size in points, bold, colour, and the space before and after in points.
_STYLES = {
    "Normal": (9.5, False, INK, 0, 5),
    "Title": (19, True, INK, 0, 2),
    "Subtitle": (10, False, MUTED, 0, 8),
    "Heading 1": (15, True, INK, 16, 4),
    "Heading 2": (12, True, ACCENT, 12, 4),
    "Caption": (7.5, False, MUTED, 3, 6),
    "Footer": (7, False, MUTED, 0, 0),
    "Agency": (10, True, ACCENT, 0, 6),
    "Finding": (10.5, True, INK, 6, 1),
    "Large Figure": (18, True, ACCENT, 4, 0),
    "Figure Text": (8, False, INK, 0, 5),
    "Warning": (9, False, CAUTION, 4, 4),
    "Cell": (8.5, False, INK, 1.5, 1.5),
}
_ALIGN = {True: WD_ALIGN_PARAGRAPH.RIGHT, False: WD_ALIGN_PARAGRAPH.LEFT}
_FROM_THE_RIGHT = re.compile(f"([{RIGHT_TO_LEFT}]+(?: +[{RIGHT_TO_LEFT}]+)*)")
_POINT, _PAGE = 25.4 / 72, 297 - 2 * 17


def to_word(document: Document) -> bytes:
    file = docx.Document()
    _styles(file, document.words.language)
    _frame(file, document)
    _letterhead(file, document)
    *texts, picture = document.front
    for part in texts:
        _part(file, part)
    _part(file, picture, _PAGE - _front_height(document))
    chapters = any(section.chapter for section in document.sections)
    for number, section in enumerate(document.sections):
        heading = _write(file, section.heading, "Heading 1" if section.chapter else "Heading 2")
        heading.paragraph_format.page_break_before = number == 0
        if not chapters:
            _set(heading._p.get_or_add_pPr(), "outlineLvl", val="0")
        for part in section.parts:
            _part(file, part)
    file.save(content := io.BytesIO())
    return content.getvalue()


def _styles(file: Any, language: str) -> None:
    for name, (size, bold, colour, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size, style.font.bold = "Arial", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour[1:].upper())
        style.font.cs_bold = bold
        _set(style.element.rPr, "szCs", val=str(round(2 * size)))  # for Arabic and its like
        form = style.paragraph_format
        form.space_before, form.space_after, form.line_spacing = Pt(before), Pt(after), 1.05
        form.keep_with_next = name.startswith("Heading") or name == "Finding"
    _set(file.styles["Normal"].element.rPr, "lang", val=language)
    shading = _set(file.styles["Warning"].element.pPr, "shd", val="clear", fill=CAUTION_PAPER[1:])
    file.styles["Warning"].element.pPr.find(qn("w:spacing")).addprevious(shading)
    for name in ("Footer", "Agency"):
        file.styles[name].paragraph_format.tab_stops.add_tab_stop(Mm(WIDTH), WD_TAB_ALIGNMENT.RIGHT)


def _frame(file: Any, document: Document) -> None:
    """The page, its header and footer, and the record of what made the file."""
    page, about = file.sections[0], file.core_properties
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - WIDTH) / 2)
    page.top_margin = page.bottom_margin = Mm(17)
    page.header_distance = page.footer_distance = Mm(8)
    if document.banner:
        (banner,) = page.header.paragraphs
        banner.style, banner.alignment = "Warning", WD_ALIGN_PARAGRAPH.CENTER
        banner.add_run(document.banner).bold = True
    (footer,) = page.footer.paragraphs
    _runs(footer, f"{document.footer}\t{document.words('briefing.page')} ")
    _set(footer._p, "fldSimple", instr="PAGE").append(footer.add_run("1")._r)
    about.title, about.subject = document.title[:255], document.subtitle[:255]
    about.author = about.last_modified_by = document.letterhead.agency
    about.language, about.comments = document.words.language, ""
    about.created = about.modified = dt.datetime.now(dt.UTC)
    record = etree.Element("airkrige-provenance")
    record.text = json.dumps(document.provenance.record())
    place = PackURI("/customXml/provenance.xml")
    stored = FilePart(place, "application/xml", etree.tostring(record), file.part.package)
    file.part.relate_to(stored, RELATIONSHIP_TYPE.CUSTOM_XML)


def _letterhead(file: Any, document: Document) -> None:
    head = document.letterhead
    if head.logo or head.agency or head.date:
        line = file.add_paragraph(style="Agency")
        if head.logo:
            _image(line, head.logo.png, head.logo.width, document.words("briefing.logo"))
        _runs(line, f"{'  ' * bool(head.logo)}{head.agency}\t")
        date = line.add_run(document.date)
        date.bold, date.font.color.rgb = False, RGBColor.from_string(MUTED[1:].upper())
    _write(file, document.title, "Title")
    _write(file, document.subtitle, "Subtitle")


def _front_height(document: Document) -> float:
    """Of page 1 without its map, on the safe side: only the word processor will know."""

    def height(text: str, style: str, width: float = WIDTH) -> float:
        size, bold, _, before, after = _STYLES[style]
        lines = math.ceil(len(text) * size * (0.54 if bold else 0.48) * _POINT / width)
        return (lines * size * 1.22 + before + after) * _POINT if text else 0

    logo = document.letterhead.logo
    total = 6 + max(
        logo.height + 4 if logo else 7, height(document.letterhead.agency, "Agency", 110)
    )
    total += height(document.title, "Title") + height(document.subtitle, "Subtitle")
    for part in document.front:
        if isinstance(part, Paragraph):
            total += height(part.lead, "Finding") + height(part.text, "Normal")
        elif isinstance(part, Figures):
            wide = WIDTH / len(part.figures) - 8
            total += 14 + max(
                height(figure.caption, "Figure Text", wide) for figure in part.figures
            )
        else:
            total += height(part.caption, "Caption")
    return total


def _part(file: Any, part: Part, room: float = _PAGE) -> None:
    if isinstance(part, Paragraph):
        _paragraph(file, part)
    elif isinstance(part, Figures):
        _figures(file, part)
    else:
        if isinstance(part, Picture):
            holder = file.add_paragraph()
            holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, 0
            holder.paragraph_format.space_before, holder.paragraph_format.line_spacing = Pt(6), 1
            _image(holder, part.fitted(room)[0], WIDTH, part.description)
        else:
            _table(file, part)
        _write(file, part.caption, "Caption")


def _paragraph(file: Any, part: Paragraph) -> None:
    if part.kind == "finding":
        _write(file, part.lead, "Finding").paragraph_format.keep_with_next = bool(part.text)
    if part.text:
        style = {"warning": "Warning", "caption": "Caption"}.get(part.kind, "Normal")
        paragraph = file.add_paragraph(style=style)
        if part.kind == "term":
            paragraph.add_run(f"{part.lead} ").bold = True
        _runs(paragraph, part.text)


def _figures(file: Any, part: Figures) -> None:
    wide = WIDTH / len(part.figures)
    table = _grid(file, [wide] * len(part.figures), insideV=("#ffffff", 48))
    size = min(18, (wide - 6) / (0.57 * _POINT * max(len(f.value) for f in part.figures)))
    for cell, (value, caption) in zip(table.add_row().cells, part.figures, strict=True):
        _set(cell._tc.get_or_add_tcPr(), "shd", val="clear", fill=PAPER[1:])
        cell.paragraphs[0].style = "Large Figure"
        cell.paragraphs[0].add_run(value).font.size = Pt(int(size))
        _write(cell, caption, "Figure Text")


def _table(file: Any, part: Table) -> None:
    table = _grid(file, part.widths, bottom=(RULE, 4), insideH=(RULE, 4))
    style, quiet = file.styles["Cell"].style_id, RGBColor.from_string(MUTED[1:].upper())
    headings = tuple(column.heading for column in part.columns)
    for number, texts in enumerate((headings, *part.rows), start=-1):
        row = table.add_row()
        for flag in ("cantSplit", "tblHeader")[: 2 if number < 0 else 1]:
            _set(row._tr.get_or_add_trPr(), flag)
        for at, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            (paragraph,) = cell.paragraphs
            paragraph._p.style, paragraph.alignment = style, _ALIGN[part.columns[at].numeric]
            first, _, second = text.partition("\n")
            for run in _runs(paragraph, first):
                run.bold = number < 0 or (number, at) in part.strong or None
            for run in _runs(paragraph, second and f"\n{second}"):
                run.font.size, run.font.color.rgb = Pt(7), quiet
            if number < 0:
                paragraph.paragraph_format.keep_with_next = True
                _set(cell._tc.get_or_add_tcPr(), "shd", val="clear", fill=PAPER[1:])


def _grid(file: Any, widths: list[float], **lines: tuple[str, int]) -> Any:
    """An empty table. Each of its ``lines`` has a colour and a width in eighths of a point."""
    table = file.add_table(0, len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    borders = _set(table._tbl.tblPr, "tblBorders")
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders)
    for side, (colour, eighths) in lines.items():
        _set(borders, side, val="single", sz=str(eighths), color=colour[1:])
    return table


def _image(paragraph: Any, png: bytes, width: float, description: str) -> None:
    shape = paragraph.add_run().add_picture(io.BytesIO(png), width=Mm(width))
    shape._inline.docPr.set("descr", description)
    shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))


def _write(holder: Any, text: str, style: str) -> Any:
    paragraph = holder.add_paragraph(style=style)
    _runs(paragraph, text)
    return paragraph


def _runs(paragraph: Any, text: str) -> list[Any]:
    """Word needs to be told which words run from the right."""
    runs = []
    for number, piece in enumerate(_FROM_THE_RIGHT.split(text)):
        if piece:
            runs.append(paragraph.add_run(piece))
            if number % 2:
                runs[-1].font.rtl = True
    return runs


def _set(parent: Any, tag: str, **values: str) -> Any:
    """Add an element for which python-docx has no call."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in values.items()})
    parent.append(element)
    return element
