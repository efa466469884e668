"""One limit on one pollutant, and a standard as a set of them."""

import math
from dataclasses import dataclass
from typing import Any

from core.data import UNIT
from core.errors import InputError
from core.reprs import Brief

NAMES = {"year": "annual", "day": "daily", "hour": "hourly", "8-hour": "daily"}
_KINDS = ("limit", "target", "guideline", "critical level", "threshold")
_PROTECTS = ("health", "vegetation")
_DECIMALS_BELOW = (10, 1, 0.1)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A ``limit`` in µg/m³ on an ``average`` of a ``pollutant``: "year", "day", "hour" or "8-hour".

    A day or an hour may be above it ``allowed`` times a year, averaged over ``years``; or else the
    year's ``percentile`` must not be above it. A value at the limit is not above it. "8-hour" is a
    day's highest 8-hour mean. ``kind`` is the law's word for it, such as "limit" or "target", and
    it ``protects`` "health" or "vegetation".

    Of several ``years``, ``fewest_years`` valid ones give a verdict; by default all are needed.
    With ``summer_coverage`` (April to September) and ``winter_coverage``, these shares make a year
    valid, and not the standard's ``coverage``.

    >>> Rule(pollutant="PM10", average="day", limit=50, allowed=35).text
    'daily mean above 50 µg/m³ on at most 35 days a year'
    """

    pollutant: str
    average: str
    limit: float
    allowed: int = 0
    percentile: float | None = None
    years: int = 1
    kind: str = "limit"
    protects: str = "health"
    fewest_years: int | None = None
    summer_coverage: float = 0
    winter_coverage: float = 0

    def __post_init__(self) -> None:
        _require_text("pollutant", self.pollutant)
        for key, choices in (("average", tuple(NAMES)), ("kind", _KINDS), ("protects", _PROTECTS)):
            if (value := getattr(self, key)) not in choices:
                raise InputError(f"{key} is {value!r}", f"Use one of {', '.join(choices)}")
        _require_number("limit", self.limit, 0, 1e6)
        _require_number("allowed", self.allowed, 0, 8784 if self.unit == "hours" else 366, int)
        _require_number("years", self.years, 1, 10, int)
        if self.fewest_years is not None:
            _require_number("fewest_years", self.fewest_years, 1, self.years, int)
        for key in ("summer_coverage", "winter_coverage"):
            _require_number(key, getattr(self, key), 0, 1)
        if self.percentile is not None:
            _require_number("percentile", self.percentile, 50, 100)
            if self.allowed:
                raise InputError("allowed and percentile are both given", "Keep one of them")
        if not self.counts and (self.allowed or self.percentile):
            raise InputError("an annual mean has no exceedances", "Remove allowed and percentile")

    @property
    def name(self) -> str:
        """``annual``, ``daily`` or ``hourly``."""
        return NAMES[self.average]

    @property
    def counts(self) -> bool:
        """Whether the rule is on a count of exceedances, and not on a mean."""
        return self.average != "year"

    @property
    def unit(self) -> str:
        """The unit of what is assessed: µg/m³, days or hours."""
        return {"annual": UNIT, "daily": "days", "hourly": "hours"}[self.name]

    @property
    def quantity(self) -> str:
        """What is assessed, as a heading."""
        if not self.counts:
            return "Annual mean"
        return f"{self.unit.capitalize()} above {self.limit:g} {UNIT}"

    @property
    def label(self) -> str:
        """A short name in running text, such as "daily limit"."""
        purpose = "" if self.protects == "health" else f" for {self.protects}"
        return f"{'8-hour' if self.average == '8-hour' else self.name} {self.kind}{purpose}"

    @property
    def text(self) -> str:
        """What the rule asks, in plain words."""
        limit = f"{self.limit:g} {UNIT}"
        mean = "highest 8-hour mean" if self.average == "8-hour" else f"{self.name} mean"
        span = f", averaged over {self.years} years" if self.years > 1 else ""
        on = "in" if self.average == "hour" else "on"
        if not self.counts:
            return f"{mean} of at most {limit}{span}"
        if self.percentile is not None:
            return f"{mean} above {limit} {on} at most {100 - self.percentile:g}% of {self.unit}"
        if not self.allowed:
            return f"{mean} never above {limit}"
        return f"{mean} above {limit} {on} at most {self.allowed} {self.unit} a year{span}"

    def tolerated(self, valid: int, per_year: float) -> int:
        """The most exceedances among ``valid`` days or hours, of ``per_year``, that keep the rule.

        The rule is read as a percentile, at the nearest rank: see ``scale_allowed`` of `Standard`.

        >>> rule = Rule(pollutant="PM10", average="day", limit=50, allowed=35)
        >>> rule.tolerated(366, 366), rule.tolerated(330, 365)
        (35, 32)
        """
        share = self.allowed / per_year if self.percentile is None else 1 - self.percentile / 100
        return valid - math.floor((1 - share) * valid + 0.5 + 1e-9)

    def edge(
        self,
        *,
        rounding: bool = False,
        margin: float = 1e-9,
        decimals_below: tuple[float, ...] = _DECIMALS_BELOW,
    ) -> float:
        """The highest value that is not above the limit.

        With ``rounding``, a value is first rounded, halves upwards: to a whole number, with one
        more decimal below each of ``decimals_below``, and never to fewer than the limit has. The
        ``margin`` keeps the round-off of a mean from pushing a value at the limit over it.

        >>> [Rule(pollutant="NO2", average="year", limit=x).edge(rounding=True, margin=0)
        ...  for x in (40, 10, 5)]
        [40.5, 10.5, 5.05]
        """
        if not rounding:
            return self.limit + margin
        own = len(f"{self.limit:f}".rstrip("0").split(".")[1])
        half = 0.5 * 10.0 ** -max(own, sum(self.limit < bound for bound in decimals_below))
        return self.limit + half - min(margin, half / 10)


@dataclass(frozen=True, kw_only=True)
class Standard(Brief):
    """A set of ``rules``, with a short ``name``, a ``title`` and the ``source`` that sets them.

    ``caution`` is shown with results. The other fields are the arithmetic of the rules.
    A year counts when it has ``coverage`` of its data, and a day when it has ``hours_a_day``. With
    ``rounding``, values are rounded before they are compared, to one more decimal below each of
    ``decimals_below``. With ``scale_allowed`` the allowance shrinks with the gaps, as for random
    sampling; the shipped standards count exceedances as they are. With ``verified_only``,
    unverified readings make a verdict provisional. A standard with ``applies_from`` is no law
    before that year.

    >>> from core.assessment import standard_named
    >>> law = standard_named("eu-2030")
    >>> law.rounding, law.coverage, law.applies_from
    (True, 0.85, 2030)
    """

    name: str
    title: str
    rules: tuple[Rule, ...]
    source: str = ""
    caution: str = ""
    coverage: float = 0.9
    hours_a_day: int = 18
    rounding: bool = False
    decimals_below: tuple[float, ...] = _DECIMALS_BELOW
    scale_allowed: bool = True
    verified_only: bool = True
    applies_from: int | None = None

    def __post_init__(self) -> None:
        _require_text("title", self.title)
        for key in ("source", "caution"):
            if getattr(self, key) != "":
                _require_text(key, getattr(self, key))
        _require_number("coverage", self.coverage, 0, 1)
        _require_number("hours_a_day", self.hours_a_day, 1, 23, int)
        if self.applies_from is not None:
            _require_number("applies_from", self.applies_from, 1, 9999, int)
        for key in ("rounding", "scale_allowed", "verified_only"):
            if not isinstance(value := getattr(self, key), bool):
                raise InputError(f"{key} is {value!r}", "Give true or false")
        if not isinstance(bounds := self.decimals_below, list | tuple) or len(bounds) > 6:
            raise InputError(f"decimals_below is {bounds!r}", "Give a list such as [10, 1]")
        for bound in bounds:
            _require_number("decimals_below", bound, 0, 1e6)
        object.__setattr__(self, "decimals_below", tuple(bounds))
        keys = [(pollutant_key(rule.pollutant), rule.name) for rule in self.rules]
        for rule, pair in zip(self.rules, keys, strict=True):
            if keys.count(pair) > 1:
                raise InputError(
                    f"{rule.pollutant} has more than one {rule.name} rule",
                    "Keep one, and put the other in a standard of its own",
                )

    def edge(self, rule: Rule, rounding: bool | None = None, margin: float = 1e-9) -> float:
        """The `Rule.edge` of a ``rule``, with its ``margin``. ``rounding`` overrides ours."""
        rounding = self.rounding if rounding is None else rounding
        return rule.edge(rounding=rounding, margin=margin, decimals_below=self.decimals_below)

    def rules_for(self, pollutant: str) -> tuple[Rule, ...]:
        """The rules on one pollutant, the annual one first."""
        found = (r for r in self.rules if pollutant_key(r.pollutant) == pollutant_key(pollutant))
        return tuple(sorted(found, key=lambda rule: rule.name))


def pollutant_key(pollutant: str) -> str:
    """A spelling under which PM2.5, pm25 and PM2_5 are one pollutant."""
    return "".join(filter(str.isalnum, pollutant.upper()))


def _require_text(key: str, value: Any) -> None:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} is {value!r}", "Give a text in quotes")


def _require_number(key: str, value: Any, low: float, high: float, kind: Any = int | float) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:
        number = "a whole number" if kind is int else "a number"
        raise InputError(f"{key} is {value!r}", f"Give {number} from {low:,.0f} to {high:,.0f}")
