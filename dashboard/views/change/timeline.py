"""The record at a glance, on which a click gives the measure's date."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from core.change import Measure
from core.change.records import overview
from core.data import UNIT, Observations
from dashboard.ui.theme import STATIC


class Timeline(JSComponent):
    """``choose`` gets a date as text. The periods before and after it are shaded."""

    days = param.List(doc="The first day of each value, and then the day after the record.")
    values = param.List()
    caption = param.String("")
    top = param.String("", doc="The highest value, in words.")
    date = param.String("")
    before = param.Integer(0)
    after = param.Integer(0)
    _esm = "export const render = async (view) => (await window.airkrige).timeline(view)"
    _stylesheets: ClassVar[list[str]] = [f"{STATIC}/change/timeline.css"]

    def __init__(self, choose: Callable[[str], object]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._choose = choose

    def draw(self, record: Observations) -> None:
        means = overview(record)
        days = means.index.append(record.timeline.following(1).times)
        span = (days[1] - days[0]).days
        self.param.update(
            top=f"{means.max():.0f} {UNIT}",
            days=days.strftime("%Y-%m-%d").tolist(),
            values=means.round(2).astype(object).where(means.notna(), None).tolist(),
            caption=f"{record.pollutant} at the stations, "
            + (f"in means of {span} days" if span > 1 else "in daily means"),
        )

    def mark(self, measure: Measure) -> None:
        self.param.update(date=str(measure.date or ""), before=measure.before, after=measure.after)

    def _handle_msg(self, day: Any) -> None:
        self._choose(day)
