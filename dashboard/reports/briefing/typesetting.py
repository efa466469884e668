"""Text on the pages of a PDF, in any script. Lengths are millimetres, and sizes of type points."""

import re
from typing import NamedTuple

from fpdf import FPDF
from fpdf.enums import TextDirection

from core.data import UNIT
from dashboard.reports.briefing.fonts import BOLD, REGULAR, RIGHT_TO_LEFT, Fonts
from dashboard.reports.scales import INK

_POINT, _LEAST_FIT = 25.4 / 72, 0.7
#: Latin, Greek, Cyrillic and punctuation need neither shaping nor another font.
_SIMPLE = re.compile(r"[\x20-\u024f\u0386-\u045f\u2010-\u2027\u202f\u2212]*")
_MARK = "\N{LEFT-TO-RIGHT MARK}"
#: Words written from the right, with the numbers among them, and at the end of a name.
_FROM_THE_RIGHT = re.compile(
    rf"[{RIGHT_TO_LEFT}]+(?:[ \d.,/-]+[{RIGHT_TO_LEFT}]+)*(?:[ \d.,/-]*\d(?={_MARK}))?"
)
_PIECES = re.compile(r"\d+(?:[.,/-]\d+)*|[^ \d.,/-]+|.")
_BREAKS = re.compile(rf" (?!{UNIT}|k?m\b)")


class Style(NamedTuple):
    size: float
    bold: bool = False
    colour: str = INK
    spacing: float = 1.34

    @property
    def leading(self) -> float:
        return self.size * self.spacing * _POINT


class Line(NamedTuple):
    text: str
    style: Style


def height_of(lines: list[Line]) -> float:
    return sum(line.style.leading for line in lines)


def _as_seen(words: re.Match[str]) -> str:
    """fpdf2 turns each word round, but misplaces numbers among them. So the words are set apart."""
    return _MARK + _MARK.join(_PIECES.findall(words[0])[::-1]) + _MARK


class Typesetter:
    """Breaks text into lines and sets them. It reads no markup, so a user's text stays text."""

    def __init__(self, pdf: FPDF, fonts: Fonts) -> None:
        self._pdf, self._fonts = pdf, fonts
        self._missing = dict.fromkeys(map(ord, fonts.missing), "�")
        self._widths: dict[tuple[str, bool], float] = {}
        pdf.alias_nb_pages(None)  # type: ignore[arg-type]
        pdf.c_margin = 0
        pdf.add_font("text", "", REGULAR)
        pdf.add_font("text", "B", BOLD)
        for number, path in enumerate(fonts.fallbacks):
            pdf.add_font(f"other{number}", "", path)
        if fonts.fallbacks:
            others = [f"other{number}" for number in range(len(fonts.fallbacks))]
            pdf.set_fallback_fonts(others, exact_match=False)

    def lines(self, text: str, style: Style, width: float) -> list[Line]:
        """A word a little wider than the line shrinks the type. A longer one breaks anywhere."""
        text = text.translate(self._missing)
        style = style._replace(bold=style.bold and self._fonts.in_bold(text))
        words = _BREAKS.split(text) if text else []
        fit = width / max([width, *(self.width(word, style) + 0.01 for word in words)])
        style = style._replace(size=style.size * fit) if fit >= _LEAST_FIT else style
        lines: list[str] = []
        used, space = width, self.width(" ", style)
        for word in words:
            wide = self.width(word, style)
            pieces = [(word, wide)] if wide <= width else [(c, self.width(c, style)) for c in word]
            for number, (piece, wide) in enumerate(pieces):
                gap = "" if number else " "
                if lines and (used := used + space * len(gap) + wide) <= width:
                    lines[-1] += gap + piece
                else:
                    lines, used = [*lines, piece], wide
        return [Line(line, style) for line in lines]

    def width(self, text: str, style: Style) -> float:
        if (key := (text, style.bold)) not in self._widths:
            self._choose(text, style)
            self._widths[key] = self._pdf.get_string_width(text) / style.size
        return self._widths[key] * style.size

    def put(self, lines: list[Line], x: float, y: float, *, right: bool = False) -> float:
        """From the top ``y``, with ``x`` as the left or the right edge. Returns the bottom."""
        for text, style in lines:
            left = x - self.width(text, style) if right else x
            simple = self._choose(text, style)
            self._pdf.set_text_color(style.colour)
            if simple:
                self._pdf.text(left, y + style.leading / 2 + 0.3 * style.size * _POINT, text)
            else:
                self._pdf.set_xy(left, y)
                self._pdf.cell(h=style.leading, text=_FROM_THE_RIGHT.sub(_as_seen, text))
            y += style.leading
        return y

    def _choose(self, text: str, style: Style) -> bool:
        """Shaping is slow, so only what needs it gets it. Returns whether the text is simple."""
        simple = bool(_SIMPLE.fullmatch(text))
        self._pdf.set_font("text", "B" if style.bold else "", style.size)
        self._pdf.set_text_shaping(not simple, direction=TextDirection.LTR)
        return simple
