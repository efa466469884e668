"""Dates and times of day as people write them."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.readers.tables.table import Table
from core.readers.timezones import country_of
from core.readers.words import MONTHS, words

HOUR, DAY = 3600, 86_400
MONTH = re.compile(r"((?:19|20)\d\d)[-/](0[1-9]|1[0-2])")
_CLOCK = (
    r"(?P<h>\d{1,2})(?:[:h.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?P<f>[.,]\d+)?)?"
    r"|(?= ?(?:[ap]\.? ?m|h|uhr)))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr)?"
)
_ZONE = r" ?(?P<zone>z|[a-z]{3,4})? ?(?:(?P<sign>[+-])(?P<oh>\d\d?)(?::?(?P<om>\d\d))?)?(?:\[.*\])?"
_TIME = re.compile(_CLOCK + _ZONE)
_RANGE = re.compile(r"((?:.*\s)?(\d\d?):(\d\d)) ?[-–] ?(\d\d?):(\d\d)")
_SPLIT = re.compile(
    r"(.*?\d)(?:t|,? +(?:- |um |at |a las |à |ore )?|_|:(?=\d\d:))"
    r"(\d\d?(?:[:h]|\.\d\d(?!\d)| ?[ap]\.?m| h| uhr|$).*)"
)
_COMPACT = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{4})?")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1}
_ZONES |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}

# How the three numbers of a date are to be taken.
_NONE, _KNOWN, _DOTTED, _OPEN = range(4)
_NO_DATE = (_NONE, 0, 0, 0)
_NO_TIME = (np.nan, np.nan)


@dataclass(frozen=True, kw_only=True, eq=False)
class Stamps:
    """Times as written: days since 1970, seconds into the day, and the offset from UTC.

    Each is NaN where it is not given or not readable. 24:00 is 86,400 seconds.
    """

    days: Floats
    seconds: Floats
    offsets: Floats

    def __getitem__(self, chosen: Integers | Flags | slice) -> Self:
        return replace(
            self, days=self.days[chosen], seconds=self.seconds[chosen], offsets=self.offsets[chosen]
        )

    @property
    def wall(self) -> Floats:
        """Seconds since 1970, on the clock that they are written in."""
        return self.days * DAY + np.nan_to_num(self.seconds)

    @classmethod
    def naive(cls, days: Floats, seconds: Floats | float = np.nan) -> Self:
        return cls(days=days, seconds=np.zeros(len(days)) + seconds, offsets=days * np.nan)


def civil_days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970, and NaN for a date that does not exist."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = np.array([months, months + 1]).astype("M8[M]").astype("M8[D]").astype(int)
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)


def is_date(text: str) -> bool:
    """Whether a text is a whole date that could be nothing else, such as a code."""
    return (
        len(text) < 60
        and not re.fullmatch(r"[\d]+([.,]\d+)?", text)
        and _parts(_starts([text])[0])[0] > 0
    )


def read_dates(table: Table, column: int, *, like: int | None = None) -> Stamps:
    """A column of dates, perhaps with times.

    Day or month first is settled for the whole column, and one that is written ``like`` it.
    """
    cells = table.cells[:, [column] if like in (None, column) else [column, like]]
    if cells.shape[1] > 1 and re.match(r"\d{4}", table.cell(0, column)):
        cells = cells[:, :1]
    positions, used = pd.factorize(cells.ravel(order="F"))
    texts = table.pool.take(used).to_pylist()
    parts = np.array([_parts(text) for text in _starts(texts)], dtype=float).reshape(-1, 6)
    kind, a, b, c, seconds, offsets = parts.T
    days = np.where(kind == _KNOWN, civil_days(a, b, c), np.nan)
    if (doubtful := kind > _KNOWN).any():
        rows = np.unique(positions, return_index=True)[1][doubtful] % len(table)
        dotted = bool((kind[doubtful] == _DOTTED).all())
        days[doubtful] = _ordered(table, column, rows, parts[doubtful, 1:4], dotted)
    return Stamps(days=days, seconds=seconds, offsets=offsets)[positions[: len(table)]]


def read_times(table: Table, column: int) -> tuple[Floats, Floats]:
    """Seconds and offsets from a column of times of day: 8, 08:00, 0800 or Excel's 0.3333."""
    positions, texts = table.distinct(column)
    plain = [_plain(text).strip("'") for text in _starts(texts)]
    numbers = [float(t.replace(",", ".")) for t in plain if re.fullmatch(r"\d{1,6}([.,]\d+)?", t)]
    fractions = any(0 < number < 1 for number in numbers) and max(numbers) <= 1
    hhmm = max(numbers, default=0) >= 100

    def one(text: str) -> tuple[float, ...]:
        if re.fullmatch(r"\d{1,6}([.,]\d+)?", text):
            number = float(text.replace(",", "."))
            if fractions:
                return round(number * DAY), np.nan
            if number.is_integer():
                text = f"{number // 100:.0f}:{number % 100:02.0f}" if hhmm else f"{number:.0f}:00"
        return _time(text) or (_parts(text)[4:] if is_date(text) else _NO_TIME)

    seconds, offsets = np.array([one(text) for text in plain], dtype=float).reshape(-1, 2).T
    return seconds[positions], offsets[positions]


def month_number(text: str) -> float:
    return MONTHS.get("".join(words(text)), np.nan)


def full_years(years: Floats) -> Floats:
    return np.where(years >= 100, years, years + np.where(years < 70, 2000, 1900))


def _ordered(table: Table, column: int, rows: Integers, numbers: Floats, dotted: bool) -> Floats:
    a, b, c = numbers.T
    day_first, month_first = civil_days(full_years(c), b, a), civil_days(full_years(c), a, b)
    source = table.source
    if source.entry.day_first is not None:
        return day_first if source.entry.day_first else month_first
    only_day = ~np.isnan(day_first) & np.isnan(month_first)
    only_month = np.isnan(day_first) & ~np.isnan(month_first)
    if (c < 100).all() and not np.isnan(year_first := civil_days(full_years(a), b, c)).any():
        others = [np.ptp(days) for days in (day_first, month_first) if not np.isnan(days).any()]
        if 40 * np.ptp(year_first) < min(others, default=np.inf):
            source.note("read the dates as year, month, day; set day_first if they are not")
            return year_first
    if only_day.any() and only_month.any():
        one, other = rows[np.argmax(only_day)], rows[np.argmax(only_month)]
        raise table.error(
            f"'{table.cell(other, column)}' has the month first, but '{table.cell(one, column)}' "
            f"in {table.place(one)} has the day first",
            "Write all dates in one way, best as 2020-01-31",
            other,
            column,
        )
    differ = abs(day_first - month_first) > 0
    if differ.any() and not (only_day.any() or only_month.any() or dotted):
        row = rows[np.argmax(differ)]
        likely = _day_seems_first(day_first, month_first, source.timezone)
        offered, opposite = map(_range, (day_first, month_first)[:: 1 if likely else -1])
        raise table.error(
            f"'{table.cell(row, column)}' is ambiguous: the day or the month may come first",
            source.remedy(
                f"If the dates are {offered}, set",
                f"; the opposite gives {opposite}",
                day_first=likely,
            ),
            row,
            column,
        )
    source.note(f"read the dates with the {'month' if only_month.any() else 'day'} first")
    return month_first if only_month.any() else day_first


def _day_seems_first(day_first: Floats, month_first: Floats, zone: str) -> bool:
    """Which to offer: the order that gives days in a row, or else the place's custom.

    The first days of January are also the firsts of the months, unless they recur each year.
    """
    own, other = (np.unique(d[~np.isnan(d)]).astype("M8[D]") for d in (day_first, month_first))
    monthly = [(days == days.astype("M8[M]")).all() for days in (own, other)]
    if any(monthly) and len(np.unique(own.astype("M8[Y]"))) > 1:
        return bool(monthly[0])
    if any(monthly) or np.ptp(own) == np.ptp(other):
        return country_of(zone) != "US"
    return bool(np.ptp(own) < np.ptp(other))


def _range(days: Floats) -> str:
    ends = (np.datetime64(int(end), "D") for end in (np.nanmin(days), np.nanmax(days)))
    return " to ".join(dict.fromkeys(map(str, ends)))


def _starts(texts: list[str]) -> list[str]:
    """Times such as 08:00-09:00 without their ends, if none of them is an offset from UTC."""
    found = [_RANGE.fullmatch(text[:80]) for text in texts]
    for match in filter(None, found):
        hour, minute, end_hour, end_minute = map(int, match.groups()[1:])
        if not 0 < ((end_hour - hour) * 60 + end_minute - minute) % 1440 <= 60:
            return texts
    return [match[1] if match else text for match, text in zip(found, texts, strict=True)]


def _plain(text: str) -> str:
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).lower()[:80]


@lru_cache(maxsize=2**14)  # A study's files often have the same times.
def _parts(text: str) -> tuple[float, ...]:
    """The kind of date, its three numbers, the seconds and the offset."""
    if (
        len(text) > 15
        and text[4] == "-"
        and text[10] in "T "
        and (time := _time(text[11:].lower()))
    ):
        return *_date(text[:10]), *time
    text = _plain(text).strip("'")
    if (date := _date(text))[0]:
        return *date, *_NO_TIME
    if found := _COMPACT.fullmatch(text):
        time = _time(f"{found[2]}:{found[3] or '00'}:{found[4] or '00'}{found[5] or ''}")
        if time and 1900 < int(text[:4]) < 2100:
            return *_date(found[1]), *time
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,10}(\.0+)?|\d{12,13}", text):
        return _counted(float(text.replace(",", ".")))
    for found in filter(None, (_SPLIT.fullmatch(text), re.fullmatch(r"(.*\S) +(\d\d?:.*)", text))):
        time = _time(f"{found[2]}:00" if found[2].isdigit() else found[2])
        if time and (date := _date(found[1]))[0]:
            return *date, *time
    return *_NO_DATE, *_NO_TIME


def _counted(number: float) -> tuple[float, ...]:
    """Excel's count of days, or Unix time in seconds or milliseconds."""
    excel = number < 1e5
    moment = round((number - 25_569) * DAY if excel else number / (1000 if number > 1e11 else 1))
    year, month, day = str(np.datetime64(moment // DAY, "D")).split("-")
    return _KNOWN, int(year), int(month), int(day), moment % DAY, np.nan if excel else 0


@lru_cache(maxsize=4096)
def _date(text: str) -> tuple[int, int, int, int]:
    if found := _NUMERIC.fullmatch(text):
        numbers = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return (_KNOWN, *numbers) if len(found[4]) <= 2 else _NO_DATE
        if len(found[1]) <= 2 and len(found[4]) in (2, 4):
            return (_DOTTED if found[2] == "." else _OPEN, *numbers)
    if found := MONTH.fullmatch(text):
        return _KNOWN, int(found[1]), int(found[2]), 1
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
        return _KNOWN, int(found[1]), int(found[2]), int(found[3])
    if found := re.fullmatch(r"[^\W\d]{2,10}\.?,? +(\d\S*[-/.]\S+)", text):  # After a weekday.
        return _date(found[1])
    tokens = re.findall(r"\d+|[a-z]+", " ".join(words(text)))
    months = [MONTHS[token] for token in tokens if token in MONTHS]
    digits = [token for token in tokens if token.isdigit()]
    if months and len(digits) == 2 and len(tokens) <= 6:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        if len(day) <= 2 and len(year) in (2, 4):
            return _KNOWN, int(full_years(np.array(int(year)))), months[-1], int(day)
    return _NO_DATE


@lru_cache(maxsize=4096)
def _time(text: str) -> tuple[float, float] | None:
    if not (found := _TIME.fullmatch(text)) or (found["zone"] or "z") not in _ZONES:
        return None
    hour, minute, second = (int(found[part] or 0) for part in "hms")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * 3600 + minute * 60 + second + ((found["f"] or "")[1:2] >= "5")
    offset = _ZONES[found["zone"]] * 3600 if found["zone"] else np.nan
    if found["sign"]:
        offset = int(found["oh"]) * 3600 + int(found["om"] or 0) * 60
        offset *= -1 if found["sign"] == "-" else 1
    valid = minute < 60 and second < 60 and seconds <= DAY and not abs(offset) > 14 * 3600
    return (seconds, offset) if valid else None
