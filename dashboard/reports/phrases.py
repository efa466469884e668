"""The names and figures of which the findings' sentences and tables are made."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from core.assessment import Outcome, Rule, Standard, standard_named
from core.assessment.claims import Claim, Estimated
from core.assessment.findings import Findings
from core.assessment.periods import Period
from core.assessment.rules import pollutant_key
from core.data import Sites
from dashboard.reports.cartography.gazetteer import place_name, street_at
from dashboard.reports.words import Words, catalogue, name

#: Metres from a street's worst stretch within which a station on it is shown beside it.
ALONG = 2000
#: An unsure count of fewer people is given as none to this many.
_FEW = 100


@lru_cache(maxsize=64)
def shipped(standard: Standard) -> bool:
    """A user's file of the same name is not the law, and must not be called so."""
    return f"named.{standard.name}" in catalogue() and standard == standard_named(standard.name)


@dataclass(frozen=True)
class Phrases:
    """Parts of sentences, and cells of tables, in the reader's language."""

    found: Findings
    words: Words = field(default_factory=Words)

    @property
    def pollutant(self) -> str:
        return name(self.found.assessment.pollutant)

    @property
    def particles(self) -> bool:
        return pollutant_key(self.pollutant).startswith("PM")

    @property
    def spelled(self) -> str:
        """Such as "nitrogen dioxide (NO2)", or nothing for a pollutant that is not known."""
        key = f"pollutant.{pollutant_key(self.pollutant)}"
        return self.words(key) if key in catalogue() else ""

    def when(self, period: Period | None = None) -> str:
        if self.found.assessment.model.observations.origin.undated:
            return self.words("when.undated")
        return self.words.when(period or self.found.assessment.period)

    @property
    def place(self) -> str:
        """The kind of place that the maps stand for."""
        rural = self.found.support.scope == "countryside"
        kind = "countryside" if rural else self.found.assessment.kind_of_place or "any"
        return self.words(f"place.{kind}")

    @property
    def mean_place(self) -> str:
        """The kind of place that the zones' means stand for."""
        return self.words("place.residents") if self.found.peopled else self.place

    @property
    def roadside_homes(self) -> bool:
        """Whether people over a rule include homes by busy roads, which the maps do not show."""
        found = self.found
        return (
            found.exposure.homes in ("streets", "mixture")
            and found.assessment.kind_of_place in ("background", "streets")
            and any(claim.people for claim in found.claims)
        )

    def title(self, standard: Standard) -> str:
        if shipped(standard) or standard.name == "own":
            return self.words(f"title.{standard.name}")
        if standard.applies_from is None:
            return name(standard.title)
        year = str(standard.applies_from)
        return self.words("named.future", title=name(standard.title), year=year)

    def label(self, rule: Rule) -> str:
        """Such as "annual limit"."""
        label = self.words(f"rule.{rule.average}", kind=self.words(f"kind.{rule.kind}"))
        return label if rule.protects == "health" else self.words("rule.vegetation", rule=label)

    def named(self, standard: Standard, rule: Rule) -> str:
        """Such as "EU annual limit for NO2"."""
        key = f"named.{standard.name}" if shipped(standard) else "named.other"
        parts = {"pollutant": self.pollutant, "title": self.title(standard)}
        return self.words(key, rule=self.label(rule), **parts)

    def rule(self, outcome: Outcome) -> str:
        return self.named(outcome.standard, outcome.rule)

    def asks(self, rule: Rule) -> str:
        """Such as "35 days above 50 µg/m³ a year"."""
        say, limit = self.words, self.words.level(rule.limit)
        if not rule.counts:
            return say("asks.year", limit=limit)
        if rule.percentile is not None:
            share = 1 - rule.percentile / 100
            written = say.percent(share, 0 if round(share * 100, 6).is_integer() else 1)
            return say(f"asks.percentile.{rule.unit}", share=written, limit=limit)
        above = self.above(rule, rule.allowed)
        return say("asks.years" if rule.years > 1 else "asks.count", above=above, years=rule.years)

    def above(self, rule: Rule, count: float) -> str:
        key = "above.hour" if rule.average == "hour" else "above.day"
        return self.words(key, count=round(count, 1), limit=self.words.level(rule.limit))

    def figure(self, outcome: Outcome, value: float) -> str:
        """A station's result, with the decimals that show on which side of the rule it lies."""
        if outcome.rule.counts:
            return self.words.number(round(value, 1))
        edge = outcome.standard.edge(outcome.rule, self.found.assessment._rounding)
        sided = (n for n in (1, 2) if (round(value + 1e-9, n) > edge) == (value > edge))
        return self.words.number(value, next(sided, 3))

    def result(self, outcome: Outcome, value: float) -> str:
        """`figure` with its unit."""
        if outcome.rule.counts:
            return self.words(f"count.{outcome.rule.unit}", count=round(value, 1))
        return f"{self.figure(outcome, value)} {outcome.rule.unit}"

    def stations(self, claim: Claim | None = None) -> str:
        """The stations that are counted, such as "rural stations with enough data"."""
        say, support = self.words, self.found.support
        for_plants = claim and claim.outcome.rule.protects != "health"
        text = say(f"stations.{'rural' if for_plants else support.network}")
        text = say("stations.judged", stations=text) if claim and len(claim.measured.thin) else text
        return say("stations.inside", stations=text) if support.outside else text

    def at(self, count: int, total: int, claim: Claim | None = None) -> str:
        key = "at.some" if count < total else "at.all" if total > 1 else "at.only"
        return self.words(key, count=count, total=total, stations=self.stations(claim))

    def kind(self, site_type: str) -> str:
        return self.words(key) if (key := f"type.{site_type}") in catalogue() else ""

    def station(self, code: str, *, placed: bool = True) -> str:
        """Its name; or its code, and where it stands."""
        stations = self.found.study.stations
        if code not in stations.table.index:
            return name(code)
        one = stations.subset(np.array([stations.table.index.get_loc(code)]))
        if one.names[0] != code or not placed:
            return name(one.names[0])
        place, near = self.place_name(*one.xy[0]), self.words("near", name="")
        # A rural station within a town's bounds does not stand for that town.
        if place and code in self.found.support.rural and not place.startswith(near):
            place = self.words("near", name=place)
        return ", ".join(filter(None, (name(code), place)))

    def place_name(self, x: float, y: float) -> str:
        near = self.words("near", name="{}")
        return name(place_name(self.found.study, x, y, near, abroad=False))

    def station_names(self, codes: tuple[str, ...] | pd.Series, most: int = 4) -> str:
        return self.words.listed([self.station(code, placed=False) for code in codes], most)

    def ends(self, estimated: Estimated) -> tuple[str, str, str]:
        """Its value and the ends of its range."""
        # Beside 25,000, a lower end of 23 would be false precision.
        least = estimated.lower if estimated.lower >= estimated.upper / 100 else 0
        figures, whole = (estimated.value, least, estimated.upper), estimated.of == "people"
        if whole and estimated.range_first and 0.5 <= estimated.upper < _FEW < estimated.total:
            figures = estimated.value, 0, _FEW
        value, lower, upper = (self.words.amount(round(x) if whole else x) for x in figures)
        return value, lower, upper

    def amount(self, estimated: Estimated, gap: str = "\n") -> str:
        """For a table: the figure and its range, or the range alone."""
        value, lower, upper = self.ends(estimated)
        if estimated.of == "people" and upper == "0" and estimated.total > _FEW:
            upper = self.words.amount(_FEW)  # no map shows that nobody is over
        between = self.words.range(lower, upper)
        alone = estimated.range_first or lower == upper or value == "0"
        return between if alone else f"{value}{gap}({between})"

    def shares(self, estimated: Estimated) -> str:
        """Its range as shares of the total, which never claim all or nobody."""
        say = self.words
        low, high = estimated.lower / estimated.total, estimated.upper / estimated.total
        if high < 0.01 or low > 0.99:
            return say.chance(high)
        if low >= 0.01 and high > 0.99:
            return say("or_more", share=say.percent(low))
        return say.range(say.percent(low), say.percent(high))

    def measured_on(self, claim: Claim, streets: pd.DataFrame) -> list[str]:
        """For each street, the highest result of the stations on it; empty if it has none."""
        study, results = self.found.study, claim.measured.judged.set_index("station")["value"]
        stations = study.stations.subset(np.isin(study.stations.ids, results.index))
        stretches = Sites.at(streets["lon"], streets["lat"], crs="EPSG:4326").like(stations)
        on = np.array([street_at(study, *place) for place in stations.xy], dtype=object)
        texts = []
        for street, place in zip(streets["street"], stretches.xy, strict=True):
            own = (on == street) & (np.hypot(*(stations.xy - place).T) <= ALONG)
            values = results[np.asarray(stations.ids)[own]]
            texts.append(self.figure(claim.outcome, values.max()) if own.any() else "")
        return texts

    def interval(
        self, value: float, lower: float, upper: float, gap: str = "\n", digits: int = 1
    ) -> str:
        """A mean or a count with its range."""
        ends = (self.words.number(end, digits) for end in (lower, upper))
        return f"{self.words.number(value, digits)}{gap}({self.words.range(*ends)})"

    def death_share(self, row: pd.Series) -> tuple[str, str, str]:
        share, lower, upper = (
            self.words.percent(row[f"share{end}"], 1) for end in ("", "_lower", "_upper")
        )
        return share, lower, upper

    def death_share_text(self, row: pd.Series, gap: str = " ") -> str:
        share, lower, upper = self.death_share(row)
        return f"{share}{gap}({self.words.range(lower, upper)})"

    def deaths(self, row: pd.Series) -> tuple[str, str]:
        """The figure and its range."""
        ends = (self.words.amount(round(row[f"deaths{end}"])) for end in ("_lower", "_upper"))
        return self.words.amount(round(row["deaths"])), self.words.range(*ends)

    def cut_from(self, claim: Claim) -> float:
        """The worst station's level that must fall to the limit, to one decimal."""
        assert claim.cut
        return round(claim.outcome.rule.limit / (1 - claim.cut) + 1e-9, 1)

    def cut(self, claim: Claim) -> str:
        """From the level as it is printed, so that a reader can check it, and rounded up."""
        share = 1 - claim.outcome.rule.limit / self.cut_from(claim)
        return self.words.percent(max(math.ceil(share * 100 - 1e-9), 1) / 100)
