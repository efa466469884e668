"""How long each reading lasted: from its end, from a word for it, or from the dates' spacing."""

import re

import numpy as np
import pandas as pd

from core.data.arrays import Flags, Floats, Integers
from core.readers.quantities import statistic_in
from core.readers.tables.dates import DAY, HOUR, Stamps
from core.readers.tables.table import Table
from core.readers.words import words

#: The step of readings that each have their own start and end, such as diffusion tubes.
SAMPLE = "sample"
#: That of rows which are no means, or of no known length.
OTHER = "other"
_STEP_WORDS = {
    "year": r"year|annu|anual|jahr|jaar",
    "month": r"month|monat|mensu|mensil|maand",
    "week": r"week|woche|wochen|seman|hebdo|settiman",
    "day": r"day|daily|tag|24 ?[hg]|\bdia|jour|giorn|\bdag",
    "hour": r"hour|stunde|hora|heure|\buur",
}
_MEAN_OF = {
    "year": r"annual|yearly|jahres|anual|annuel|annua|jaargem",
    "month": r"monthly|monats|mensu|mensil|maandgem",
    "week": r"weekly|wochen|semanal|hebdo|settimanal",
}
_SHORTEST_EXPOSURE = 13  # days; filter samplers run for one day in six or in twelve
_ASK = "; set step for the file if that is wrong"


def step_named(text: str) -> str:
    """From a cell that says what a value is: a step, `OTHER`, or "" if it is not known."""
    said, statistic = " ".join(words(text)), statistic_in(text)
    step = next((step for step, pattern in _STEP_WORDS.items() if re.search(pattern, said)), "")
    if statistic:
        return "daily-max" if (statistic, step) == ("max", "day") else OTHER
    return step


def stated_lengths(table: Table, starts: Stamps, ends: Stamps) -> Floats:
    """Seconds from each start to its end. An end that is only a date may or may not count."""
    lengths = ends.wall - starts.wall - np.nan_to_num(ends.offsets - starts.offsets)
    lengths += lengths % 60 == 59
    lengths += 60 * (lengths % HOUR == HOUR - 60)
    if np.nan_to_num(ends.seconds).any():
        return lengths
    if np.nan_to_num(starts.seconds).any():  # The end's time of day is not given.
        return np.where(ends.days - starts.days > 1, (ends.days - starts.days) * DAY, np.nan)
    counts = _ends_count(table, starts.days, ends.days)
    for kind, chosen in (("the last day", counts), ("the day after the last", ~counts)):
        text = f"took the end date for {kind} of {{n}} reading(s)"
        table.source.note(text, np.count_nonzero(chosen & (lengths > DAY)))
    return lengths + DAY * counts


def steps_of(table: Table, lengths: Floats, named: np.ndarray) -> np.ndarray:
    """Each row's step. Its length decides, unless its name says that it is no mean."""
    if not (known := ~np.isnan(lengths)).any():
        return named
    usual = np.median(lengths[known])
    if (backwards := lengths < -HOUR).any():
        cause = "the reading ends before it starts"
        raise table.error(cause, "Correct the row", np.argmax(backwards))
    steps = np.full(len(lengths), SAMPLE, dtype=object)
    # Across a clock change, an hour by the wall clock has no length, or twice its own.
    steps[lengths <= (2.2 if usual < 1.1 * HOUR else 1.1) * HOUR] = "hour"
    steps[abs(lengths - DAY) <= 0.1 * DAY] = "day"
    steps[~known] = np.where((named[~known] == "") & (usual > 1.1 * DAY), OTHER, named[~known])
    return np.where((named == OTHER) | (named == "daily-max"), named, steps)


def dated_spans(
    table: Table, days: Integers, series: Integers
) -> tuple[str, Integers, Integers | None]:
    """For values that have only a date: the step, their first days, and a `SAMPLE`'s lengths."""
    source, stamps = table.source, table.source.entry.stamps
    gaps = _gaps(days, series)
    step = source.entry.step or _step_by_dates(table, days, gaps)
    ask = "" if source.entry.step else _ASK
    if step in ("day", "daily-max"):
        source.note("each value stands for the whole day of its date")
        return step, days, None
    if step in ("month", "year"):
        source.note(f"read each value as the mean of the {step} of its date{ask}")
        dates = (days - (stamps == "end")).astype("M8[D]").astype(f"M8[{step[0].upper()}]")
        return step, dates.astype("M8[D]").astype(np.int64), None
    weekday = (days + 3) % 7
    ends = stamps == "end" or (stamps is None and step == "week" and (weekday == 6).all())
    if step == "week":
        source.note(f"read each value as the mean of the week that {_VERBS[ends]} its date{ask}")
        return SAMPLE, days - ends * (6 + (weekday == 0)), np.full(len(days), 7)
    usual = np.nanmedian(gaps)
    gaps = _gaps(-days, series) if ends else gaps
    lengths = np.where(gaps <= 1.5 * usual, gaps, usual).astype(np.int64)
    reach = "since the date before" if ends else "up to the next date"
    source.note(
        f"the dates are about {usual:.0f} days apart, so each value was read as the mean {reach}; "
        'set step = "day" or stamps for the file if that is wrong'
    )
    return SAMPLE, days - ends * lengths, lengths


_VERBS = {False: "starts on", True: "ends on"}


def _step_by_dates(table: Table, days: Integers, gaps: Floats) -> str:
    dates = np.unique(days).astype("M8[D]")
    if len(dates) == 1:
        texts = [*table.names[:50], *(text for row in table.above for text in row[:5])]
        said = " ".join(words(" ".join([*texts, table.source.path.stem])))
        return next((step for step, own in _MEAN_OF.items() if re.search(own, said)), "day")
    for step, unit, least in (("year", "M8[Y]", 2), ("month", "M8[M]", 3)):
        own = dates.astype(unit)
        into, left = (dates - own).astype(int), (own + 1 - dates).astype(int)
        if len(np.unique(own)) == len(dates) >= least and min(np.ptp(into), np.ptp(left)) <= 2:
            return step
    gaps = gaps[~np.isnan(gaps)]
    # A monitor that moves from site to site comes back seldom, but has a reading on most days.
    if len(dates) < 3 or not len(gaps) or len(dates) > 0.35 * (np.ptp(days) + 1):
        return "day"
    usual = np.median(gaps)
    if usual == 7 and (gaps % 7 == 0).mean() >= 0.75:
        return "week"
    regular = (abs(np.log(gaps / usual)) < 0.35).mean() >= 0.75
    return SAMPLE if _SHORTEST_EXPOSURE <= usual <= 100 and regular else "day"


def _gaps(days: Integers, series: Integers) -> Floats:
    """The days to the next date of the same series; NaN for its last."""
    keys, positions = np.unique((series.astype(np.int64) << 20) + days - days.min(), False, True)
    gaps = np.diff(keys, append=keys[-1] + (1 << 20)).astype(float)
    return np.where(gaps < 1 << 19, gaps, np.nan)[positions]


def _is_first(days: Floats) -> Flags:
    dates = np.nan_to_num(days, nan=1).astype(np.int64).astype("M8[D]")
    return dates == dates.astype("M8[M]")


def _ends_count(table: Table, starts: Floats, ends: Floats) -> Flags:
    """Which ends are their reading's last day. The next start tells, or else the calendar."""
    column = table.column("station")
    station = 0.0 if column is None else table.cells[:, column] * 1e6
    begun = pd.Index(starts + station).unique()
    same, after = (begun.get_indexer(ends + station + days) >= 0 for days in (0, 1))
    if same.sum() != after.sum() and (ends > starts).any():
        usually = after.sum() > same.sum()
    else:
        usually = np.mean((ends == starts) | ((ends - starts) % 7 == 6)) > 0.5
    return usually | (ends == starts) | (_is_first(starts) & _is_first(ends + 1) & ~same)
