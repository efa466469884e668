"""What may be said of each rule: measured or estimated, of which places, and how surely.

Whatever words a result takes its figures from here. A figure that the evidence does not carry is
absent, and the reason stands in its place.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from core.assessment.exposed import Exposure
from core.assessment.results import VERDICT_BOUNDS, Assessment, Outcome
from core.assessment.support import AT_SOURCES, Support
from core.data.arrays import Floats

#: From the least that is known to a breach.
STANDINGS = ("inapplicable", "unjudged", "open", "met", "exceeded")
#: Why there is no estimate: part of a year; no station away from sources; a level for vegetation
#: on a map with towns; peak hours that the map cannot place; or a map of roadsides alone.
Withheld = Literal["part_year", "no_background", "vegetation", "peaks", "site_type"]
_NEGLIGIBLE = 0.001  # of the people or of the area
_SHORTEST = 0.05  # km of road
_ANNUAL = 1.25  # a mean is easier to grasp than a count, so it leads in a near tie
_WIDE = 5  # the upper end over the lower, from which a single figure misleads


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """One rule at the stations in the zones. The ``verdict`` is one of `STANDINGS`.

    The rule was ``exceeded`` at some station; ``met`` at all that can be judged; still ``open``,
    since no station has passed a year's allowance in a part of one; ``unjudged`` for want of data;
    or ``inapplicable``, as a level for vegetation is in a town.

    ``judged`` and ``thin`` are rows of `Assessment.measured`, the highest first: the stations that
    the verdict speaks of, and those with too little data. ``over`` are the firm breaches.
    """

    verdict: str
    judged: pd.DataFrame = field(repr=False)
    thin: pd.DataFrame = field(repr=False)
    over: pd.DataFrame = field(repr=False)

    @classmethod
    def of(cls, outcome: Outcome, rows: pd.DataFrame, support: Support) -> Self:
        rows = rows[~rows["station"].isin(support.outside)]
        if for_plants := outcome.rule.protects != "health":
            rows = rows[rows["station"].isin(support.rural)]
        rows = rows.sort_values("value", ascending=False, kind="stable")
        so_far = outcome.indicative and outcome.rule.counts
        counted = ~rows["indicative"] | so_far
        judged, over = rows[counted], rows[rows["broken"] & ~rows["indicative"]]
        if len(over):
            verdict = "exceeded"
        elif for_plants and rows.empty:
            verdict = "inapplicable"
        elif judged.empty or judged["broken"].any():
            verdict = "unjudged"
        else:
            verdict = "open" if so_far else "met"
        return cls(verdict=verdict, judged=judged, thin=rows[~counted], over=over)

    @property
    def provisional(self) -> bool:
        """Whether unverified readings enter the verdict."""
        return bool(self.judged["provisional"].any())

    @property
    def furthest(self) -> pd.Series:
        """Of the stations that are over, the row of the one that needs the largest cut."""
        return self.over.iloc[self.over["cut"].argmax()]

    @property
    def roadside(self) -> int:
        """How many of the breaches are beside busy roads."""
        return int((self.over["type"] == "traffic").sum())


@dataclass(frozen=True, kw_only=True)
class Estimated:
    """The people or km² over a rule, with the central 90% interval, and the ``total`` there is.

    A ``diffuse`` figure is mostly a sum of small chances. A ``floor`` misses what busy roads add.
    """

    of: str
    value: float
    lower: float
    upper: float
    total: float
    diffuse: bool = False
    floor: bool = False

    @classmethod
    def in_row(cls, row: pd.Series, of: str, *, diffuse: bool, floor: bool = False) -> Self:
        """The ``people`` or the ``area`` in a row of `Exposure.limits`."""
        value, lower, upper = (float(row[of + end]) for end in ("", "_lower", "_upper"))
        diffuse = bool(row["people_likely"] <= value / 2) if of == "people" else diffuse
        figures = {"value": value, "lower": lower, "upper": upper, "total": row[f"total_{of}"]}
        return cls(of=of, **figures, diffuse=diffuse, floor=floor)

    def in_zone(self, row: pd.Series) -> Self:
        """The same for one zone's row."""
        part = self.in_row(row, self.of, diffuse=self.diffuse, floor=self.floor)
        return replace(part, lower=min(part.lower, self.lower))

    @property
    def extent(self) -> Literal["some", "possible", "hardly"]:
        """What holds over the whole interval."""
        if self.lower >= _NEGLIGIBLE * self.total:
            return "some"
        return "possible" if self.upper >= _NEGLIGIBLE * self.total else "hardly"

    @property
    def many(self) -> bool:
        """Whether so many may be over that their number mostly tells the size of the ``total``."""
        return self.upper > self.total / 4

    @property
    def firm(self) -> bool:
        """Whether it is large and sure enough to stand alone as a headline figure."""
        return self.extent == "some" and not self.range_first

    @property
    def range_first(self) -> bool:
        """Whether the expected value, quoted alone, would claim more than is known."""
        return self.diffuse or self.upper > _WIDE * self.lower


@dataclass(frozen=True, kw_only=True, eq=False)
class Roadsides:
    """The km of road along which a breach is ``likely``, and at least ``possible``, of a ``total``.

    ``worst`` are the rows of `Exposure.streets` on which it is at least possible. ``stretches``
    has the ends of each piece of road that counts as likely, as (pieces, 2, 2).
    """

    likely: float
    possible: float
    total: float
    worst: pd.DataFrame = field(repr=False)
    stretches: Floats = field(default_factory=lambda: np.empty((0, 2, 2)), repr=False)

    @classmethod
    def of(cls, outcome: Outcome, totals: Exposure) -> Self | None:
        streets = rows_on(outcome, totals.streets)
        worst = streets[streets["probability"] > VERDICT_BOUNDS[1]]
        for row in rows_on(outcome, totals.roads).itertuples():
            lengths = {"likely": row.km, "possible": row.km_possible, "total": row.total_km}
            return cls(worst=worst, stretches=totals._stretches[row.standard, row.rule], **lengths)
        return None

    @property
    def extent(self) -> Literal["possible", "hardly"]:
        return "possible" if self.possible >= _SHORTEST else "hardly"


@dataclass(frozen=True, kw_only=True, eq=False)
class Claim:
    """All that may be said of one rule. ``withheld`` says why it has no people or area, if so."""

    outcome: Outcome = field(repr=False)
    measured: Measured
    people: Estimated | None = None
    area: Estimated | None = None
    roads: Roadsides | None = None
    withheld: Withheld | None = None

    @classmethod
    def of(cls, outcome: Outcome, found: Assessment, totals: Exposure, support: Support) -> Self:
        """For one ``outcome`` of the map that was ``found``."""
        measured = Measured.of(outcome, rows_on(outcome, found.measured), support)
        rule, whole = outcome.rule, rows_on(outcome, totals.limits).iloc[0]
        chances = outcome.probability.values
        diffuse = bool(np.nansum(chances[chances > 0.5]) <= np.nansum(chances) / 2)
        people = area = roads = None
        if support.scope == "area" and pd.notna(whole["people"]):
            people = Estimated.in_row(whole, "people", diffuse=diffuse, floor=totals.floor)
        if found.kind_of_place not in (*AT_SOURCES, "home"):
            area = Estimated.in_row(whole, "area", diffuse=diffuse)
        # Small chances that no station bears out do not show that any such place was over.
        if people and people.diffuse and measured.over.empty:
            people = replace(people, lower=0)
        off_the_map = measured.roadside if found.kind_of_place == "background" else 0
        if area and area.diffuse and len(measured.over) == off_the_map:
            area = replace(area, lower=0)
        if support.scope == "area" and not outcome.indicative and rule.average != "hour":
            roads = Roadsides.of(outcome, totals)
        withheld: Withheld
        if outcome.indicative:
            withheld = "part_year"
        elif support.scope == "stations":
            withheld = "no_background"
        elif rule.protects != "health" and support.scope != "countryside":
            withheld = "vegetation"
        elif (leading := people or area) is None:
            withheld = "site_type"
        # At left-out stations the expected count of peak hours is too high, by up to twice.
        elif rule.average == "hour" and (leading.diffuse or rule.kind != "threshold"):
            withheld = "peaks"
        else:
            return cls(outcome=outcome, measured=measured, people=people, area=area, roads=roads)
        return cls(outcome=outcome, measured=measured, roads=roads, withheld=withheld)

    @property
    def estimated(self) -> Estimated | None:
        """The people, or else the area."""
        return self.people or self.area

    @property
    def elsewhere(self) -> Literal["some", "possible", "hardly"]:
        """Whether places without a station were over the rule, as far as the estimate tells."""
        if self.estimated and self.estimated.extent == "some":
            return "some"
        extents = {found.extent for found in (self.people, self.area, self.roads) if found}
        return "possible" if extents - {"hardly"} else "hardly"

    @property
    def cut(self) -> float | None:
        """The share by which the worst station's readings must fall, if a whole year shows it."""
        over = self.measured.over
        return None if over.empty or self.outcome.indicative else float(over["cut"].max())

    @property
    def weight(self) -> tuple[int, float, float, float]:
        """Orders claims: by the verdict, the stations over, the estimate, and the nearest miss."""
        measured, estimated, judged = self.measured, self.estimated, self.measured.judged
        nearness = judged["value"] / judged["threshold"].clip(lower=1)
        return (
            STANDINGS.index(measured.verdict),
            len(measured.over) / max(len(judged), 1) * (1 if self.outcome.rule.counts else _ANNUAL),
            round(estimated.value / estimated.total, 2) if estimated else 0,
            float(nearness.max()) if len(judged) else 0,
        )


def rows_on(outcome: Outcome, table: pd.DataFrame) -> pd.DataFrame:
    """Those on one rule, of a table with the columns ``standard`` and ``rule``."""
    chosen = (table["standard"] == outcome.standard.name) & (table["rule"] == outcome.rule.name)
    return table[chosen]
