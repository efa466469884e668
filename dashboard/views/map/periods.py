"""Comparing two periods: which two to start with, and what to say of their difference."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import pandas as pd

from core.change.periods import Periods, caution
from core.data import UNIT
from core.data.arrays import Floats
from core.errors import InputError
from dashboard.reports.change import interval, signed
from dashboard.views.map.surface import Surface

Period = tuple[dt.date, dt.date]
_DAY = dt.timedelta(days=1)


def two_periods(
    record: Period, start: dt.date | None, end: dt.date | None
) -> tuple[Period, Period]:
    """The same dates of two years where the record has them, and else two neighbouring periods."""
    first, last = record
    start, end = start or first, end or last
    if (start, end) == record and _years_on(last + _DAY, -2) >= first:
        turn = dt.date((last + _DAY).year, 1, 1)
        turn = turn if _years_on(turn, -2) >= first else last + _DAY
        start, end = _years_on(turn, -2), _years_on(turn, -1) - _DAY
    years = (end - start).days // 366 + 1
    for shift in (years, -years):
        other = _years_on(start, shift), _years_on(end + _DAY, shift) - _DAY
        if first <= other[0] <= other[1] <= last:
            return (start, end), other
    if end < last:
        return (start, end), (end + _DAY, min(end + _DAY + (end - start), last))
    if start > first:
        return (start, end), (max(start - _DAY - (end - start), first), start - _DAY)
    if first == last:
        raise InputError("The record is a single day, so there is no other period")
    middle = first + (last - first - _DAY) // 2
    return (first, middle), (middle + _DAY, last)


def _years_on(day: dt.date, years: int) -> dt.date:
    return (pd.Timestamp(day) + pd.DateOffset(years=years)).date()


@dataclass(frozen=True, kw_only=True, eq=False)
class Contrast:
    """``periods`` is None where the difference on screen has no interval. ``text`` says why."""

    periods: Periods | None
    text: str
    warns: bool

    @classmethod
    def of(cls, panels: tuple[Surface, ...], layer: str) -> Self:
        try:
            periods = Periods.of(*((panel.observations, panel.steps) for panel in panels))
        except InputError as error:
            return cls(periods=None, text=f"This difference has no interval. {error}", warns=True)
        found, note = periods.overall, caution(periods.same_seasons)
        text = (
            f"Mean of the stations, second period minus first: {signed(found['estimate'])} {UNIT} "
            f"(90% interval: {interval(found['lower'], found['upper'], '.1f')})"
            + (", which cannot be told from none" if found["lower"] <= 0 <= found["upper"] else "")
            + f". {note}"
        )
        if not (mapped := layer == "mean" and panels[0].still):
            text += " Only the map of an average concentration has an interval."
        return cls(periods=periods if mapped else None, text=text, warns=not periods.same_seasons)

    def bounds(self, panels: tuple[Surface, ...]) -> dict[str, Floats] | None:
        """The difference's ``lower`` and ``upper`` end, each as (1, mapped cells)."""
        if self.periods is None:
            return None
        maps = [{name: cells[0] for name, cells in p.detail(0, "mean").items()} for p in panels]
        margin = self.periods.margin(panels[0].prediction.sites, maps)
        change = (maps[1]["mean"] - maps[0]["mean"])[None]
        return {"lower": change - margin, "upper": change + margin}
