"""What the Compliance tab is asked, and the controls that ask it."""

from dataclasses import dataclass, replace
from typing import Any, Self

from core.assessment import Standard, standard_named
from core.assessment.periods import year_shares
from core.assessment.standards import DEFAULT_STANDARDS, own_standard, standard_files
from core.data import UNIT
from core.errors import InputError
from dashboard.session.inputs import one_of
from dashboard.session.selection import Selection
from dashboard.ui.forms import Field, select

RULES = {
    "annual": "Annual mean",
    "daily": "Days above the limit",
    "hourly": "Hours above the limit",
}
LAYERS = {
    "verdict": "Verdict",
    "probability": "Chance that it is broken",
    "estimate": "Expected mean or count",
    "lower": "Low end of the 90% range",
    "upper": "High end of the 90% range",
}
_ROUNDING = {"": "As the standard says", "yes": "Always", "no": "Never"}
_OWN = "own"


@dataclass(frozen=True, kw_only=True)
class Question:
    """A ``year`` or ``rule`` of None leaves the choice to the data."""

    left: str = DEFAULT_STANDARDS[0]
    right: str = DEFAULT_STANDARDS[1]
    year: int | None = None
    rounding: bool | None = None
    rule: str | None = None
    layer: str = "verdict"

    def fitting(self, selection: Selection) -> Self:
        """This question, less the choices that the selection does not offer."""
        offered = _standards(selection)
        return replace(
            self,
            left=self.left if self.left in offered else DEFAULT_STANDARDS[0],
            right=self.right if self.right in offered else DEFAULT_STANDARDS[1],
            year=self.year if self.year in _years(selection) else None,
        )

    def standards(self, selection: Selection) -> tuple[Standard, ...]:
        return tuple(_standard(name, selection) for name in dict.fromkeys((self.left, self.right)))

    def edited(self, selection: Selection, name: str, value: Any) -> Self:
        """This question after one edit from the browser."""
        if name == "rounding":
            value = {"": None, "yes": True, "no": False}[one_of(value, _ROUNDING, "rounding")]
        elif name == "year":
            value = int(one_of(value, list(map(str, _years(selection))), "year")) if value else None
        elif name in ("left", "right"):
            _standard(one_of(value, _standards(selection), "standard"), selection)
        else:
            value = one_of(value, RULES if name == "rule" else LAYERS, name)
        return replace(self, **{name: value})

    def fields(self, selection: Selection, rules: list[str], *, judged: bool = True) -> list[Field]:
        """``rules`` are those of the result. The first is on screen, and may be ``judged``."""
        years, standards = _years(selection), _standards(selection)
        named = {"": "Automatic"} | {str(year): str(year) for year in years}
        automatic = "Automatic takes the latest year that is mostly there."
        absent = {name: "no such rule applies" for name in RULES if rules and name not in rules}
        rounding = "The EU's standards round: a mean of 40.4 then keeps a limit of 40."
        rounded = {None: "", True: "yes", False: "no"}[self.rounding]
        early = {} if judged else dict.fromkeys(("verdict", "probability"), "too few readings")
        layer = "estimate" if self.layer in early else self.layer
        fields = [
            select("year", "Year", str(self.year or ""), named, help=automatic),
            select("rule", "Rule", rules[0] if rules else "annual", RULES, unavailable=absent),
            select("layer", "Maps show", layer, LAYERS, unavailable=early),
            select("left", "Standard", self.left, standards),
            select("right", "Compared with", self.right, standards),
            select("rounding", "Round before comparing", rounded, _ROUNDING, help=rounding),
        ]
        return fields if len(years) > 1 else fields[1:]


def _years(selection: Selection) -> list[int]:
    """The years with more than a day of readings in the chosen period."""
    first, last = selection.span
    within = range((selection.start or first).year, (selection.end or last).year + 1)
    shares = year_shares(selection.record)
    return [year for year in within if shares.get(year, 0) > 1 / 365]


def _standards(selection: Selection) -> dict[str, str]:
    titles = {}
    for name, path in standard_files(selection.study.path).items():
        try:
            titles[name] = standard_named(path).title
        except InputError:  # choosing it shows the fault
            titles[name] = name
    if selection.threshold is not None and selection.threshold != selection.limit:
        titles.setdefault(_OWN, f"Your threshold of {selection.threshold:g} {UNIT}")
    return titles


def _standard(name: str, selection: Selection) -> Standard:
    if name in standard_files(selection.study.path):
        return standard_named(name, selection.study.path)
    assert selection.threshold is not None
    return own_standard(selection.pollutant, selection.step, selection.threshold)
