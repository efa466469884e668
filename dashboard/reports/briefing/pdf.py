"""A briefing as an A4 PDF. Lengths are millimetres."""

import io

from fpdf import FPDF

from core.version import __version__
from dashboard.reports.briefing.document import (
    CAUTION,
    CAUTION_PAPER,
    WIDTH,
    Document,
    Figures,
    Paragraph,
    Part,
    Picture,
    Section,
    Table,
)
from dashboard.reports.briefing.fonts import Fonts
from dashboard.reports.briefing.typesetting import Line, Style, Typesetter, height_of
from dashboard.reports.scales import ACCENT, INK, MUTED, PAPER, RULE

_LEFT, _TOP, _BOTTOM = 18, 16, 280
_RIGHT = _LEFT + WIDTH
_TERM, _PAD = 30, 1.3
_STYLES = {
    "title": Style(17, True, spacing=1.2),
    "subtitle": Style(9.5, colour=MUTED),
    "agency": Style(9.5, True, ACCENT),
    "chapter": Style(15, True),
    "heading": Style(11.5, True, ACCENT),
    "lead": Style(9.6, True, spacing=1.28),
    "finding": Style(8.4),
    "figure": Style(19, True, ACCENT, 1.2),
    "figure caption": Style(7.6, spacing=1.28),
    "body": Style(9),
    "term": Style(8.2),
    "warning": Style(8.2, colour=CAUTION),
    "caption": Style(7.3, colour=MUTED),
    "cell": Style(8, spacing=1.25),
    "quiet": Style(6.8, colour=MUTED, spacing=1.25),
}
#: The type of page 1 gives way, by these steps, to leave its map room.
_SCALES = (1, 0.94, 0.88, 0.82, 0.76)
_CLOSER = 0.92
#: A paragraph or a table of up to so many lines stays on one page.
_WHOLE = 6


def to_pdf(document: Document) -> bytes:
    """Where a last page would be half empty, it is saved by smaller type and pictures."""
    pages = _Pages(document)
    if pages.stub and (closer := _Pages(document, _CLOSER)).count < pages.count:
        pages = closer
    return pages.content()


class _Pages:
    """Lays out a document. ``scale`` is that of the type after page 1."""

    def __init__(self, document: Document, scale: float = 1) -> None:
        self._document, self._pdf = document, FPDF(format="A4")
        self._pdf.set_auto_page_break(False)
        self._type = Typesetter(self._pdf, Fonts.of(document.texts()))
        self._y, self._scale, self._drawing = 0.0, 1.0, True
        self._lay_out(scale)
        self.count, self.stub = self._pdf.page, 2 < self._pdf.page < 12 and self._y < _BOTTOM / 2

    def content(self) -> bytes:
        return bytes(self._pdf.output())

    def _lay_out(self, scale: float) -> None:
        document, pdf = self._document, self._pdf
        pdf.set_title(document.title)
        pdf.set_subject(document.subtitle)
        pdf.set_author(document.letterhead.agency)
        pdf.set_creator(f"AirKrige {__version__}")
        pdf.set_keywords(document.provenance.json())
        pdf.set_lang(document.words.language)
        self._page()
        self._front()
        self._scale = scale
        self._page()
        waiting = list(document.sections)
        while waiting:
            # Maps that the page has no room for let a table go first, which can run over.
            late = isinstance(waiting[0].parts[0], Picture) and not self._fits(waiting[0])
            ahead = late and isinstance(waiting[1].parts[0], Table)
            self._section(waiting.pop(int(ahead)))

    def _front(self) -> None:
        *texts, picture = self._document.front
        assert isinstance(picture, Picture)
        self._letterhead()
        top, self._drawing = self._y, False
        for self._scale in _SCALES:
            for part in texts:
                self._part(part)
            bottom, self._y = self._y + self._least(picture), top
            if bottom <= _BOTTOM:
                break
        self._drawing = True
        for part in (*texts, picture):
            self._part(part)

    def _letterhead(self) -> None:
        document, logo, left = self._document, self._document.letterhead.logo, float(_LEFT)
        date = self._lines(document.date, "subtitle", 45)
        if logo:
            alt = document.words("briefing.logo")
            self._pdf.image(io.BytesIO(logo.png), left, self._y, logo.width, alt_text=alt)
            left += logo.width + 4
        agency = self._lines(document.letterhead.agency, "agency", _RIGHT - 48 - left)
        if logo or agency:
            height = max(logo.height if logo else 0, height_of(agency))
            self._type.put(agency, left, self._y + (height - height_of(agency)) / 2)
            self._type.put(date, _RIGHT, self._y + (height - height_of(date)) / 2, right=True)
            self._y, date = self._y + height + 3, []
        self._y = self._type.put(self._lines(document.title, "title"), _LEFT, self._y) + 0.8
        self._type.put(date, _RIGHT, self._y, right=True)
        subtitle = self._lines(document.subtitle, "subtitle", WIDTH - 48 * bool(date))
        self._y = self._type.put(subtitle, _LEFT, self._y) + 2
        self._rule(ACCENT, 0.45)
        self._y += 3.5

    def _fits(self, section: Section) -> bool:
        """Whether it can begin on this page. A chart stays with the sentences on it."""
        first, *rest = section.parts
        room = 11 + 8 * section.chapter + self._least(first)
        if isinstance(first, Paragraph) and len(rest) == 1 and isinstance(rest[0], Picture):
            room += height_of(self._lines(first.text, "body")) + self._least(rest[0]) - 20
        return self._y + room <= _BOTTOM

    def _section(self, section: Section) -> None:
        heading = self._lines(section.heading, "chapter" if section.chapter else "heading")
        if not self._fits(section):
            self._page()
        self._y += 3 + 4 * section.chapter if self._y > _TOP else 0
        self._y = self._type.put(heading, _LEFT, self._y) + 1.2
        if section.chapter:
            self._rule(ACCENT, 0.45)
            self._y += 2.5
        for part in section.parts:
            self._part(part)

    def _least(self, part: Part) -> float:
        """The room in which a part can begin."""
        if isinstance(part, Picture):
            return part.least + height_of(self._lines(part.caption, "caption")) + 1
        if isinstance(part, Table):
            short = len(part.rows) <= _WHOLE
            numbers = range(-1, len(part.rows) if short else 3)
            rows = sum(max(map(height_of, self._cells(part, number))) + 1.6 for number in numbers)
            return rows + 2 + short * min(height_of(self._lines(part.caption, "caption")), 20)
        return 18

    def _part(self, part: Part) -> None:
        if isinstance(part, Paragraph):
            self._paragraph(part)
        elif isinstance(part, Figures):
            self._figures(part)
        elif isinstance(part, Table):
            self._table(part)
        else:
            self._need(least := self._least(part))
            room = _BOTTOM - self._y - least + part.least
            if self._scale < 1 < self._pdf.page:
                room = min(room, (part.least + part.most) / 2)
            png, height = part.fitted(room)
            self._pdf.image(io.BytesIO(png), _LEFT, self._y, WIDTH, alt_text=part.description)
            self._y += height + 1
            self._flow(self._lines(part.caption, "caption"), 2)

    def _paragraph(self, part: Paragraph) -> None:
        if part.kind == "warning":
            lines = self._lines(part.text, "warning", WIDTH - 5)
            self._need(height := height_of(lines) + 3)
            self._box(_LEFT, WIDTH, height, CAUTION_PAPER)
            self._y = self._put(lines, _LEFT + 2.5, self._y + 1.5) + 4.5
        elif part.kind == "term":
            lead = self._type.lines(part.lead, self._style("term")._replace(bold=True), _TERM - 2)
            lines = self._lines(part.text, "term", WIDTH - _TERM)
            self._need(max(height_of(lead), height_of(lines[:_WHOLE])))
            page, bottom = self._pdf.page, self._put(lead, _LEFT, self._y) + 1.8
            self._flow(lines, 1.8, _LEFT + _TERM)
            self._y = max(self._y, bottom) if self._pdf.page == page else self._y
        elif lead := self._lines(part.lead, "lead"):
            lines = self._lines(part.text, part.kind)
            self._need(height_of(lead + lines))
            self._flow(lead, 0.5)
            self._flow(lines, 3 * self._scale)
        else:
            self._flow(self._lines(part.text, part.kind), 2)

    def _figures(self, part: Figures) -> None:
        gap, count = 3, len(part.figures)
        wide = (WIDTH - gap * (count - 1)) / count
        style = _STYLES["figure"]
        widest = max(self._type.width(figure.value, style) for figure in part.figures)
        style = style._replace(size=style.size * min(self._scale, (wide - 6.5) / widest))
        blocks = [
            [Line(value, style), *self._lines(caption, "figure caption", wide - 6)]
            for value, caption in part.figures
        ]
        self._need(height := max(map(height_of, blocks)) + 5)
        for number, lines in enumerate(blocks):
            self._box(left := _LEFT + number * (wide + gap), wide, height, PAPER)
            self._put(lines, left + 3, self._y + 2.3)
        self._y += height + 3.5

    def _table(self, part: Table) -> None:
        head = self._cells(part, -1)
        self._need(self._least(part))
        self._row(part, head, heading=True)
        caption = self._lines(part.caption, "caption")
        for number in range(len(part.rows)):
            row, left = self._cells(part, number), len(part.rows) - number
            height = max(map(height_of, row)) + 1.6
            # The last three rows stay with the caption.
            tail = left * height + min(height_of(caption), 20) if left <= 3 else height
            if self._need(tail + 1.4):
                self._row(part, head, heading=True)
            self._row(part, row)
        self._y += 1.2
        self._flow(caption, 2)

    def _cells(self, table: Table, number: int) -> list[list[Line]]:
        """Those of a row. The head is row -1."""
        row = table.rows[number] if number >= 0 else [column.heading for column in table.columns]
        return [
            self._cell(text, width - 2 * _PAD, number < 0 or (number, at) in table.strong)
            for at, (text, width) in enumerate(zip(row, table.widths, strict=True))
        ]

    def _cell(self, text: str, width: float, strong: bool) -> list[Line]:
        first, _, second = text.partition("\n")
        lines = self._type.lines(first, self._style("cell")._replace(bold=strong), width)
        return lines + self._lines(second, "quiet", width)

    def _row(self, table: Table, cells: list[list[Line]], *, heading: bool = False) -> None:
        height, left = max(map(height_of, cells)), float(_LEFT)
        for column, width, lines in zip(table.columns, table.widths, cells, strict=True):
            top = self._y + 0.8 + heading * (height - height_of(lines))
            edge = left + width - _PAD if column.numeric else left + _PAD
            self._type.put(lines, edge, top, right=column.numeric)
            left += width
        self._y += height + 1.6
        self._rule(*((INK, 0.25) if heading else (RULE, 0.15)))

    def _lines(self, text: str, style: str, width: float = WIDTH) -> list[Line]:
        return self._type.lines(text, self._style(style), width)

    def _style(self, name: str) -> Style:
        return _STYLES[name]._replace(size=_STYLES[name].size * self._scale)

    def _flow(self, lines: list[Line], after: float, left: float = _LEFT) -> None:
        if len(lines) <= _WHOLE:
            self._need(height_of(lines))
        for line in lines:
            self._need(line.style.leading)
            self._y = self._put([line], left, self._y)
        self._y += after

    def _put(self, lines: list[Line], x: float, y: float) -> float:
        return self._type.put(lines, x, y) if self._drawing else y + height_of(lines)

    def _box(self, left: float, width: float, height: float, colour: str) -> None:
        if self._drawing:
            self._pdf.set_fill_color(colour)
            self._pdf.rect(left, self._y, width, height, style="F")

    def _rule(self, colour: str, width: float) -> None:
        self._pdf.set_draw_color(colour)
        self._pdf.set_line_width(width)
        self._pdf.line(_LEFT, self._y, _RIGHT, self._y)

    def _need(self, height: float) -> bool:
        """Turn the page unless there is this much room. Returns whether it did."""
        if turned := self._drawing and self._y + height > _BOTTOM + 0.01:
            self._page()
        return turned

    def _page(self) -> None:
        document, small = self._document, Style(6.8, colour=MUTED)
        self._pdf.add_page()
        if document.banner:
            self._y, style = 8, Style(8, True, CAUTION)
            self._box(_LEFT, WIDTH, 5.5, CAUTION_PAPER)
            left = _LEFT + (WIDTH - self._type.width(document.banner, style)) / 2
            self._type.put([Line(document.banner, style)], left, 8.9)
        page = f"{document.words('briefing.page')} {self._pdf.page}"
        self._type.put(self._type.lines(document.footer, small, WIDTH - 20)[:2], _LEFT, 284)
        self._type.put([Line(page, small)], _RIGHT, 284, right=True)
        self._y = _TOP
