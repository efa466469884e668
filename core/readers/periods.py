"""Periods as people name them: a year, a quarter, a month, a week, or from one date to another."""

import datetime as dt
import re
from functools import lru_cache

from core.errors import InputError
from core.readers.words import MONTHS, words
from core.wording import short

#: Its first day, and the day after its last, in days since 1970.
Period = tuple[int, int]
YEAR = re.compile(r"(?<![\d.])(?:19[5-9]|20\d)\d(?!\d)")
_EPOCH = dt.date(1970, 1, 1)
_Y = r"(?P<year>(?:19|20)\d\d)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}(?:\.0)?",
        rf"{_Y}(?:[-/._ m]|(?=\d\d))(?P<month>0[1-9]|1[0-2])",
        rf"(?P<month>0?[1-9]|1[0-2])[-/]{_Y}",
        rf"(?P<month>0[1-9]|1[0-2])\.{_Y}",
        rf"{_Y}[-/_ ]?(?:w|kw|week) ?(?P<week>\d\d?)",
        rf"(?:w|kw|week) ?(?P<week>\d\d?)[-/_, ]+{_Y}",
        rf"{_Y}[-/_ ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/_ ]{_Y}",
    )
]
_DAY = r"(\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{4})"
_RANGE = re.compile(rf"{_DAY} ?(?:/|-|–|to|bis) ?{_DAY}")


@lru_cache(maxsize=4096)
def period_in(text: str) -> Period | None:
    """The period that a whole text names. Both dates of a range count.

    >>> [end - start for start, end in map(period_in, ("2024", "Feb-24", "2024-W05"))]
    [366, 29, 7]
    """
    text = text[:60].strip().lower()
    try:
        if found := _RANGE.fullmatch(text):
            first, last = (_day(date) for date in found.groups())
            return (first, last + 1) if first <= last else None
        parts = next((m.groupdict() for form in _FORMS if (m := form.fullmatch(text))), None)
        numbers = {name: int(part) for name, part in parts.items()} if parts else _named_month(text)
        return _period(**numbers) if numbers else None
    except ValueError:
        return None


def period_named(text: str) -> Period:
    if found := period_in(text) or period_in(f"{text}/{text}"):
        return found
    raise InputError(
        f"'{short(text)}' is not a period",
        'Write it as "2023", "2023-05" or "2023-04-28/2023-05-26"',
    )


def as_text(period: Period) -> str:
    """
    >>> as_text((0, 31))
    '1970-01-01/1970-01-31'
    """
    return "/".join(str(_EPOCH + dt.timedelta(day)) for day in (period[0], period[1] - 1))


def year_in(*texts: str) -> str | None:
    """The year in the first of the texts that names just one."""
    return next((min(own) for text in texts if len(own := set(YEAR.findall(text))) == 1), None)


def _day(text: str) -> int:
    year, month, day = map(int, text.split("-") if "-" in text else text.split(".")[::-1])
    return (dt.date(year, month, day) - _EPOCH).days


def _named_month(text: str) -> dict[str, int]:
    said = sorted(word for word in words(text) if word != "de")
    if len(said) != 2 or said[1] not in MONTHS or not re.fullmatch(r"(19|20)?\d\d", said[0]):
        return {}
    year = int(said[0])
    return {"year": year + (year < 100) * (2000 if year < 70 else 1900), "month": MONTHS[said[1]]}


def _period(
    year: int, month: int | None = None, week: int | None = None, quarter: int | None = None
) -> Period:
    if week is not None:
        monday = (dt.date.fromisocalendar(year, week, 1) - _EPOCH).days
        return monday, monday + 7
    first, count = (month - 1, 1) if month else (3 * quarter - 3, 3) if quarter else (0, 12)
    start, end = (dt.date(year + at // 12, at % 12 + 1, 1) for at in (first, first + count))
    return (start - _EPOCH).days, (end - _EPOCH).days
