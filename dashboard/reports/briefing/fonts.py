"""The fonts of the PDF: DejaVu Sans, and installed ones for the letters that it lacks."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
from fontTools.ttLib import TTFont
from matplotlib.font_manager import findSystemFonts

from core.wording import listed

# Matplotlib's, which the pictures use too. It has Latin, Greek, Cyrillic, Arabic and Hebrew.
_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
REGULAR, BOLD = _FOLDER / "DejaVuSans.ttf", _FOLDER / "DejaVuSans-Bold.ttf"
#: Hebrew, Arabic and their kin, for a class in a regular expression.
RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufefc"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "BOPOMOFO")
_STYLED = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono")


@dataclass(frozen=True)
class Fonts:
    """The installed fonts that some texts need, and the letters that no font has."""

    fallbacks: tuple[Path, ...]
    missing: frozenset[str]

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Fonts":
        letters = {c for c in set("".join(texts)) if unicodedata.category(c) not in ("Cc", "Cf")}
        wanted, fallbacks = {c for c in letters if ord(c) not in _letters(REGULAR)}, []
        installed = _installed() if wanted else []
        while wanted and installed:
            # One font for a whole name looks better than two that share it.
            best = max(installed, key=lambda path: sum(ord(c) in _letters(path) for c in wanted))
            if not (found := {c for c in wanted if ord(c) in _letters(best)}):
                break
            wanted -= found
            fallbacks.append(best)
        return cls(tuple(fallbacks), frozenset(wanted))

    def in_bold(self, text: str) -> bool:
        """Whether the bold font has all that the regular one has of a text."""
        return all(ord(c) in _letters(BOLD) or ord(c) not in _letters(REGULAR) for c in set(text))

    def warning(self) -> str:
        """Names the fonts to install, if any letter is missing."""
        if not self.missing:
            return ""
        names = sorted({_font_for(letter) for letter in self.missing})
        return (
            f"No installed font has the letters {listed(sorted(self.missing), 6)}, so the PDF "
            f"shows � in their place. Install {listed(names)} where AirKrige runs, or use the "
            "Word or HTML form."
        )


def _installed() -> list[Path]:
    """Plain faces first."""
    paths = map(Path, findSystemFonts())
    return sorted(paths, key=lambda p: (sum(word in p.name.lower() for word in _STYLED), p))


@cache
def _letters(path: Path) -> frozenset[int]:
    """None of a font that is damaged, or has no outlines that may be embedded."""
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            usable = ("glyf" in font or "CFF " in font) and font["OS/2"].fsType & 0xF != 2
            return frozenset(font.getBestCmap() or () if usable else ())
    except Exception:  # fontTools raises whatever a damaged table leads to
        return frozenset()


def _font_for(letter: str) -> str:
    script = unicodedata.name(letter, "?").split()[0]
    if script in _EAST_ASIAN:
        return "Noto Sans CJK"
    if unicodedata.category(letter)[0] in "LMN":
        return f"Noto Sans {script.capitalize()}"
    return "Noto Sans Symbols"
