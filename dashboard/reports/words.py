"""Sentences, numbers and dates in the reader's language.

The catalogues are the files in ``assets/messages``. A message is a table with a text for each
language, or with the texts ``one`` and ``other`` where it depends on ``count``. A sentence is a
whole message: code may fill in names, numbers and the phrases of ``terms.toml``, and joins nothing
smaller than a sentence.
"""

import datetime as dt
import math
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from babel import Locale, dates, lists, numbers

from core.assessment import Period
from core.data import UNIT
from core.errors import InputError

LANGUAGES = {"en": "English", "es": "Español", "de": "Deutsch", "fr": "Français", "it": "Italiano"}
_LOCALES = {"en": "en_GB"}
_NAME_LENGTH = 60


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Every message by its dotted key, with its text in each language."""
    found: dict[str, dict[str, Any]] = {}
    for path in (files("assets") / "messages").iterdir():
        if path.name.endswith(".toml"):
            found.update(_messages(tomllib.loads(path.read_text("utf-8"))))
    return found


@dataclass(frozen=True)
class Words:
    """Call it with a message's key and its values.

    >>> Words("de")("above.day", count=1, limit=Words("de").level(50.5))
    '1 Tag über 50,5 µg/m³'
    """

    language: str = "en"

    def __post_init__(self) -> None:
        if self.language not in LANGUAGES:
            raise InputError(
                f"There is no language '{self.language}'", f"Use one of {', '.join(LANGUAGES)}"
            )

    @property
    def locale(self) -> Locale:
        return _locale(self.language)

    def __call__(self, key: str, /, **values: Any) -> str:
        """The message. Numbers among the values are written in the language's way."""
        text = catalogue()[key][self.language]
        if isinstance(text, dict):
            text = text.get(self.locale.plural_form(values["count"]), text["other"])
        written = {k: v if isinstance(v, str) else self.number(v) for k, v in values.items()}
        return str(text).format_map(written)

    def sentence(self, key: str, /, **values: Any) -> str:
        """A message that may begin with a phrase, and so needs its capital."""
        return capital(self(key, **values))

    def number(self, value: float, decimals: int | None = None) -> str:
        """With that many decimals, or by default with those it has, up to two."""
        pattern = "#,##0.##" if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")
        # Halves go upwards, as in the law. Babel alone would take them to the even digit.
        return numbers.format_decimal(float(value) * (1 + 1e-12), pattern, locale=self.locale)

    def level(self, value: float, decimals: int | None = None) -> str:
        """A concentration with its unit."""
        return f"{self.number(value, decimals)} {UNIT}"

    def amount(self, value: float, figures: int = 2) -> str:
        """People or km² to two figures, or three from a million on. More would be false precision.

        >>> [Words().amount(x) for x in (1_057_319, 68_176, 123.9, 4.26, 0.02)]
        ['1,060,000', '68,000', '120', '4.3', '0']
        """
        if value < 0.05:
            return "0"
        figures = max(figures, 3) if value >= 1e6 else figures
        return self.number(round(value, min(figures - 1 - math.floor(math.log10(value)), 1)))

    def percent(self, ratio: float, decimals: int = 0) -> str:
        pattern = self.locale.percent_formats[None].pattern.replace("0", f"0.{'0' * decimals}")
        pattern = pattern if decimals else None
        return numbers.format_percent(float(ratio) * (1 + 1e-12), pattern, locale=self.locale)

    def share(self, ratio: float) -> str:
        """In per cent, and never rounded to all or nothing.

        >>> [Words().share(x) for x in (0.25, 0.001, 0.999, 0)]
        ['25%', 'under 1%', 'over 99%', '0%']
        """
        if 1e-6 < ratio < 0.01:
            return self("under", share=self.percent(0.01))
        return self("over", share=self.percent(0.99)) if 0.99 < ratio < 1 else self.percent(ratio)

    def chance(self, probability: float) -> str:
        """In per cent. A simulation never shows that something is certain."""
        return self.share(min(max(probability, 0.001), 0.999))

    def range(self, lower: str, upper: str) -> str:
        return lower if lower == upper else self("range", lower=lower, upper=upper)

    def date(self, day: dt.date, skeleton: str = "") -> str:
        """In full, or by a CLDR skeleton such as ``yMMMM``."""
        if skeleton:
            moment = dt.datetime(day.year, day.month, day.day)
            return dates.format_skeleton(skeleton, moment, locale=self.locale)
        return dates.format_date(day, "long", locale=self.locale)

    def when(self, period: Period) -> str:
        """Such as "in 2019", "in January 2020" or "from 1 October 2005 to 31 March 2006"."""
        first, last = period.first, period.last
        if first.is_year_start and last.is_year_end:
            if first.year == last.year:
                return self("when.year", year=str(last.year))
            return self("when.years", first=str(first.year), last=str(last.year))
        if first.is_month_start and last.is_month_end and (last - first).days < 31:
            return self("when.month", month=self.date(first, "yMMMM"))
        if first == last:
            return self("when.day", day=self.date(first))
        return self("when.days", first=self.date(first), last=self.date(last))

    def listed(self, items: Sequence[str], most: int = 8) -> str:
        """Such as "a, b and 3 more"."""
        most += len(items) == most + 1
        rest = [self("more", count=len(items) - most)] if len(items) > most else []
        return lists.format_list([*items[:most], *rest], locale=self.locale)


def name(text: object, length: int = _NAME_LENGTH) -> str:
    """A user's text on one line and of bounded length, safe to put beside numbers."""
    line = one_line(str(text))
    line = line if len(line) <= length else f"{line[: length - 1]}…"
    # Without the mark, a name written from the right would pull the next number to its left.
    from_right = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in line)
    return f"{line}\N{LEFT-TO-RIGHT MARK}" if from_right else line


def one_line(text: str) -> str:
    """Without line breaks, control characters, or what XML cannot hold."""
    kept = (
        " " if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c for c in text
    )
    return " ".join("".join(kept).split())


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(sentences: Iterable[str]) -> str:
    """Sentences as a paragraph, each of them once."""
    return " ".join(dict.fromkeys(filter(None, sentences)))


@cache
def _locale(language: str) -> Locale:
    return Locale.parse(_LOCALES.get(language, language))


def _messages(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in table.items():
        if "en" in value:
            yield prefix + key, value
        else:
            yield from _messages(value, f"{prefix}{key}.")
