"""What the author adds to a briefing: a title, notes, and the agency's name, logo and date."""

import datetime as dt
import io
from dataclasses import dataclass, replace
from pathlib import Path

from PIL import Image, ImageOps

from core.errors import InputError
from core.readers import limits
from core.wording import short
from dashboard.reports.words import one_line

LONGEST_TITLE, LONGEST_NOTES, MOST_NOTE_LINES = 120, 1500, 15
#: The most room that a logo takes, in millimetres, and the pixels that are kept of it.
_LOGO_ROOM, _LOGO_PIXELS = (48, 13), (1200, 400)


@dataclass(frozen=True)
class Logo:
    """A PNG made anew, so that nothing but the picture is passed on. Its size is in millimetres."""

    png: bytes
    width: float
    height: float

    @classmethod
    def open(cls, path: Path) -> "Logo":
        try:
            with path.open("rb") as file:
                return cls.read(file.read(limits.MAX_LOGO_BYTES + 1), str(path))
        except OSError as error:
            cause = f"it cannot be read ({error.strerror})"
            raise InputError(cause, "Check the path", file=path) from None

    @classmethod
    def read(cls, content: bytes, file: str) -> "Logo":
        smaller = "Give a smaller logo"
        if len(content) > limits.MAX_LOGO_BYTES:
            cause = f"the logo is past the limit of {limits.MAX_LOGO_BYTES:,} bytes"
            raise InputError(cause, smaller, file=file)
        try:
            with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as given:
                pixels = given.width * given.height
                limits.enforce(pixels, limits.MAX_LOGO_PIXELS, "pixels", smaller, file)
                image = ImageOps.exif_transpose(given).convert("RGBA")
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise InputError("the logo has far too many pixels", smaller, file=file) from None
        except (OSError, SyntaxError, ValueError):
            cause = "the logo is not a whole PNG or JPEG picture"
            raise InputError(cause, "Save it as PNG", file=file) from None
        image.thumbnail(_LOGO_PIXELS)
        image.info.clear()
        image.save(png := io.BytesIO(), "PNG")
        scale = min(room / side for room, side in zip(_LOGO_ROOM, image.size, strict=True))
        return cls(png.getvalue(), image.width * scale, image.height * scale)


@dataclass(frozen=True, kw_only=True)
class Letterhead:
    agency: str = ""
    date: dt.date | None = None
    logo: Logo | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "agency", one_line(self.agency))
        _require_room("characters in the agency's name", len(self.agency), LONGEST_TITLE)

    def dated(self, day: str | None) -> "Letterhead":
        """With a date as it was typed, or with none."""
        try:
            return replace(self, date=dt.date.fromisoformat(str(day)) if day else None)
        except ValueError:
            raise InputError(
                f"'{short(str(day))}' is not a date", "Write it as 2026-03-31"
            ) from None


def checked_words(title: str, notes: str) -> tuple[str, str]:
    """The author's words, tidied. Too many are refused."""
    lines = [line for line in map(one_line, notes.splitlines()) if line]
    title, notes = one_line(title), "\n".join(lines)
    _require_room("characters in its title", len(title), LONGEST_TITLE)
    _require_room("characters of notes", len(notes), LONGEST_NOTES)
    _require_room("lines of notes", len(lines), MOST_NOTE_LINES)
    return title, notes


def _require_room(what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"A briefing has room for {most:,} {what}, not {count:,}", "Shorten it")
