"""The average of a year, which is held against the annual limit and not that of one step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from core.assessment import default_limit
from core.model.averages import is_annual
from dashboard.session.display import Display
from dashboard.session.selection import Selection


@dataclass(frozen=True, kw_only=True)
class Year:
    """``level`` is what the mean is held against, and ``legal`` the annual limit, if there is one.

    With ``counts_steps``, the user has a threshold for single steps, and the risk stays about that.
    """

    level: float | None
    legal: float | None
    origin: str
    counts_steps: bool

    @classmethod
    def of(cls, chosen: Sequence[Selection], display: Display) -> Self | None:
        """None unless each of the ``chosen`` maps is the mean of one or more whole years."""
        if display.average != "period" or not all(map(_annual, chosen)):
            return None
        first, legal = chosen[0], None
        origin = f"No health limit fits the annual mean of {first.pollutant}. You can set your own."
        if found := default_limit(first.pollutant, "year"):
            (standard, rule), legal = found, float(found[1].limit)
            origin = f"The {rule.label} ({standard.title})."
            if display.annual_limit not in (None, legal):
                origin = f"Your own. The {rule.label} is {legal:g} ({standard.title})."
        return cls(
            level=legal if display.annual_limit is None else display.annual_limit,
            legal=legal,
            origin=origin,
            counts_steps=first.threshold not in (None, first.limit),
        )


def _annual(selection: Selection) -> bool:
    first, last = selection.span
    days = max(selection.start or first, first), min(selection.end or last, last)
    return "concentrations" in selection.method.offers and is_annual(*days, selection.step)
