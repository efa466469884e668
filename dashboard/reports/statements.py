"""The findings as sentences, the same in the commands, the tabs and the briefing.

What may be said is decided in `core.assessment.claims`. Each sentence here is true when it is
quoted alone, so it names its rule, and whatever qualifies it stands inside it.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.assessment import Outcome, Rule, Standard, standard_named
from core.assessment.claims import Claim, Estimated
from core.assessment.findings import Findings
from core.assessment.health import health_functions
from core.assessment.periods import Period
from core.assessment.rules import pollutant_key
from core.assessment.support import LONG_TERM
from dashboard.reports.cartography.gazetteer import place_name
from dashboard.reports.words import Words, catalogue, joined, name

#: Below this, a share of deaths would be written as nothing.
_LEAST_SHARE = 0.0005
#: An unsure count of fewer people is given as none to this many.
_FEW = 100


class Statement(NamedTuple):
    """A headline, and the sentences that go with it."""

    head: str
    body: str = ""

    def __str__(self) -> str:
        return joined(self)


@lru_cache(maxsize=64)
def shipped(standard: Standard) -> bool:
    """A user's file of the same name is not the law, and must not be called so."""
    return f"named.{standard.name}" in catalogue() and standard == standard_named(standard.name)


@dataclass(frozen=True)
class Phrases:
    """The names and figures of which sentences and tables are made."""

    found: Findings
    words: Words = field(default_factory=Words)

    @property
    def pollutant(self) -> str:
        return name(self.found.assessment.pollutant)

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
        return ", ".join(filter(None, (name(code), self.place_name(*one.xy[0]))))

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
        between = self.words.range(lower, upper)
        return between if estimated.range_first or lower == upper else f"{value}{gap}({between})"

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

    def cut(self, share: float) -> str:
        """Rounded up, so that the cut is enough."""
        return self.words.percent(math.ceil(share * 100 - 1e-9) / 100)


class Statements(Phrases):
    """Whole sentences."""

    def flagged(
        self,
        sentence: str,
        claim: Claim | None = None,
        *,
        floor: bool = False,
        hedged: bool = False,
    ) -> str:
        """With what its reader must not be without. A ``hedged`` one is already indicative."""
        say, support = self.words, self.found.support
        if floor:
            sentence = say("flag.floor", sentence=sentence)
        over = claim.measured.over["station"] if claim else pd.Series(dtype=str)
        if len(doubted := over[over.isin(support.suspects)]):
            sentence = say("flag.suspect", sentence=sentence, names=self.station_names(doubted, 2))
        if support.coarse and not hedged and (claim is None or len(claim.measured.judged)):
            sentence = say("flag.coarse", sentence=sentence.removesuffix("."))
        if claim.measured.provisional if claim else support.unverified:
            sentence = say("flag.provisional", sentence=sentence)
        return sentence

    def verdict(self, claim: Claim) -> str:
        """What the stations measured, and no more than the estimate lets stand."""
        outcome, measured, key = claim.outcome, claim.measured, claim.measured.verdict
        total = len(measured.judged)
        if key == "exceeded" and outcome.indicative:
            key = "already"
        elif key == "exceeded" and self.found.support.coarse:
            key = "indicated"
        elif key == "met" and outcome.rule.protects == "health":
            if self.found.support.scope == "countryside":
                key = "met_countryside"
            elif claim.elsewhere != "hardly":
                key = f"met_{claim.elsewhere}"
        sentence = self.words.sentence(
            f"measured.{key}",
            when=self.when(outcome.period),
            rule=self.rule(outcome),
            at=self.at(len(measured.over) or total, total, claim),
            total=total,
            stations=self.stations(claim),
        )
        return self.flagged(sentence, claim, hedged=key == "indicated")

    def readings(self, claim: Claim) -> list[str]:
        """What stands behind the verdict."""
        say, outcome, measured = self.words, claim.outcome, claim.measured
        texts, when = [], self.when(outcome.period)
        if len(measured.judged):
            worst = measured.judged.iloc[0]
            rounded = not outcome.rule.counts and worst["value"] > outcome.rule.limit
            key = "highest_rounded" if rounded and not worst["broken"] else "highest"
            key = "highest_so_far" if outcome.indicative else key
            value = self.result(outcome, worst["value"])
            if worst["value"] or not outcome.rule.counts:
                where = self.station(worst["station"])
                texts.append(say(f"measured.{key}", value=value, name=where, when=when))
        if outcome.rule.counts and not outcome.period.in_calendar:
            texts.append(say("measured.two_years"))
        most = 2 * (count := measured.roadside) > len(measured.over)
        if most and self.found.support.network != "traffic":
            key = "all_roadside" if count == len(measured.over) else "some_roadside"
            texts.append(say(f"measured.{key}", count=count))
        if outcome.indicative and len(values := measured.judged["value"]):
            some, once = int((values > 0).sum()), self.above(outcome.rule, 1)
            texts.append(
                say.sentence("measured.any", count=some, total=len(values), above=once, when=when)
            )
        above = measured.thin[measured.thin["broken"]]
        # They matter here where they would change the picture. The table of rules names them all.
        if 4 * len(above) > len(measured.over) and not outcome.indicative:
            names = self.station_names(above["station"], 2)
            texts.append(say("measured.thin_over", count=len(above), names=names))
        return texts

    def estimate(self, claim: Claim) -> str:
        """How many people or km² were over the rule, or else why that is not said."""
        say, estimated = self.words, claim.estimated
        if estimated is None:
            return say(f"withheld.{claim.withheld}")
        value, lower, upper = self.ends(estimated)
        key = "range" if estimated.range_first and lower != upper else "figure"
        key = "many" if key == "figure" and claim.people and estimated.many else key
        key = "none" if upper == "0" else "up_to" if lower == "0" else key
        diffuse = estimated.diffuse and key in ("range", "up_to")
        if claim.people and self.found.exposure.homes == "mixture" and key != "none":
            key = "rough_many" if estimated.many else "rough"
        shares = (say.share(end / estimated.total) for end in (estimated.lower, estimated.upper))
        sentence = say.sentence(
            f"{estimated.of}.{key}",
            value=value,
            lower=lower,
            upper=upper,
            range=say.range(lower, upper),
            share=say.share(estimated.value / estimated.total),
            shares=say.range(*shares),
            total=say.amount(estimated.total),
            rule=self.rule(claim.outcome),
            place=self.place,
        )
        return joined([self.flagged(sentence, floor=estimated.floor), say("diffuse") * diffuse])

    def roads(self, claim: Claim) -> str:
        """The length of road along which the rule was broken, if the study has roads."""
        say, roads = self.words, claim.roads
        if roads is None or roads.extent == "hardly":
            return ""
        km, possible, total = map(say.amount, (roads.likely, roads.possible, roads.total))
        if possible == total:  # two figures would make most of the roads all of them
            lengths = roads.likely, roads.possible, roads.total
            km, possible, total = (say.amount(length, figures=3) for length in lengths)
        key = "possible" if km == "0" else "same" if km == possible else "likely"
        parts = {"km": km, "possible": possible, "total": total}
        return self.flagged(say(f"roads.{key}", rule=self.rule(claim.outcome), **parts), claim)

    def streets(self, claim: Claim) -> str:
        """The worst few by name."""
        if claim.roads is None or claim.roads.worst.empty:
            return ""
        names = [name(street) for street in claim.roads.worst["street"].unique()[:5]]
        return self.words("roads.worst", names=self.words.listed(names))

    def standard(self, standard: Standard, told: Collection[str] = ()) -> Statement:
        """On its most widely broken rule and any other that was broken, less what was ``told``."""
        first, *others = self.found.claims_on(standard)
        texts = [self.words("measured.allows", asks=self.asks(first.outcome.rule))]
        texts += [text for text in self.readings(first) if text not in told]
        for claim in others:
            over, total = len(claim.measured.over), len(claim.measured.judged)
            met = claim.measured.verdict == first.measured.verdict == "met"
            if met and (self.found.support.scope != "area" or claim.elsewhere != "hardly"):
                texts.append(self.verdict(claim))
            elif over or met:
                parts = {
                    "rule": self.rule(claim.outcome),
                    "at": self.at(over or total, total, claim),
                }
                also = self.words("measured.also" if over else "measured.also_met", **parts)
                texts.append(self.flagged(also, claim))
        nothing = first.measured.verdict == "met" and first.elsewhere == "hardly"
        # Of people, roads and area, the first that there is says the most.
        if (roads := self.roads(first)) and not first.people:
            texts.append(roads)
        elif first.withheld == "vegetation" or not (first.withheld or nothing):
            texts.append(self.estimate(first))
        early = (standard.applies_from or 0) > first.outcome.period.last.year
        if early and first.measured.verdict == "exceeded":
            texts.append(self.words("measured.not_law", year=str(standard.applies_from)))
        return Statement(self.verdict(first), joined(texts))

    def standards(self) -> Iterator[Statement]:
        """One for each standard whose rules are not those of an earlier one.

        In a part of a year, one with no verdict has nothing to add to the `gaps`.
        """
        found = self.found
        distinct: dict[tuple[Rule, ...], Standard] = {}
        for standard in found.standards:
            distinct.setdefault(standard.rules_for(found.assessment.pollutant), standard)
        told: list[str] = []
        for standard in distinct.values():
            first = found.claims_on(standard)[0]
            if not (found.support.part_year and first.measured.verdict == "unjudged"):
                yield self.standard(standard, told)
            told += [] if first.outcome.indicative else self.readings(first)[:1]

    def gaps(self) -> Iterator[Statement]:
        """What the evidence cannot speak of, and what is missing for it."""
        found, say = self.found, self.words
        gaps = {
            "no_rule": not found.claims,
            "part_year": found.support.part_year,
            "stations": found.support.scope == "stations",
            "countryside": found.support.scope == "countryside",
        }
        share = say.percent(min((s.coverage for s in found.standards), default=LONG_TERM))
        parts = {"pollutant": self.pollutant, "when": self.when(), "share": share}
        for gap in filter(gaps.get, gaps):
            yield Statement(*(say(f"gap.{gap}.{part}", **parts) for part in Statement._fields))

    def mean(self) -> Statement:
        """The period's mean: estimated, or else as measured."""
        found, say = self.found, self.words
        parts = {"when": self.when(), "pollutant": self.pollutant}
        texts = [say("mean.not_annual") * (not found.support.long_term)]
        if found.support.scope == "stations":
            means = found.station_means()
            if means.empty:
                return Statement("")
            at, mean = self.at(len(means), len(means)), say.level(means["mean"].mean(), 1)
            head = say.sentence("mean.measured", **parts, mean=mean, at=at)
            return Statement(self.flagged(head), joined(texts))
        whole, zones = found.exposure.means.iloc[0], found.exposure.means.iloc[1:]
        mean = say.level(whole["mean"], 1)
        head = say.sentence("mean.estimated", **parts, mean=mean, place=self.mean_place)
        ends = say.number(whole["lower"], 1), say.level(whole["upper"], 1)
        texts.insert(0, say("mean.range", range=say.range(*ends)))
        if len(zones := zones.dropna(subset="mean").sort_values("mean")) > 1:
            low, high = zones.iloc[0], zones.iloc[-1]
            levels = {"low": say.number(low["mean"], 1), "high": say.level(high["mean"], 1)}
            names = {"lowest": name(low["zone"]), "highest": name(high["zone"])}
            texts.append(say("mean.zones", **levels, **names))
        if not found.exposure.by_people:
            texts.append(say("mean.no_people"))
        return Statement(self.flagged(head), joined([*texts, say("rules.floor") * found.floor]))

    def health(self) -> Statement | None:
        """The share of deaths in the whole area, where the evidence carries one."""
        say, table = self.words, self.found.health
        if table is None:
            return None
        whole = table.drop_duplicates("function")
        level = say.level(health_functions(self.found.assessment.pollutant)[0].above)
        parts = {"pollutant": self.pollutant, "when": self.when(), "level": level}
        floor = say("rules.floor") * self.found.floor
        if whole["share"].max() < _LEAST_SHARE:
            return Statement(self.flagged(say.sentence("health.none", **parts)), floor)
        # The functions differ by more than their intervals, so the headline gives both.
        lower, upper = (say.percent(x, 1) for x in (min(whole["share"]), max(whole["share"])))
        head = say("health.share", **parts, lower=lower, upper=upper)
        texts = []
        for _, row in whole.iterrows():
            share, *ends = self.death_share(row)
            function = say(f"function.{row['function']}")
            texts.append(
                say("health.other", function=function, share=share, range=say.range(*ends))
            )
            if pd.notna(row["deaths"]):
                deaths, between = self.deaths(row)
                texts.append(say("health.deaths", deaths=deaths, range=between))
        texts.append(say("health.no_baseline") * bool(whole["deaths"].isna().all()))
        return Statement(self.flagged(head), joined([*texts, floor]))

    def cautions(self, *, screening: bool = True) -> list[str]:
        """What qualifies all the findings; without ``screening``, but for what its notes say."""
        support, origin = self.found.support, self.found.assessment.model.observations.origin
        excluded = tuple(dict.fromkeys(entry.station for entry in origin.excluded))
        named = {"suspect": support.suspects, "excluded": excluded} if screening else {}
        named["outside"] = support.outside
        flags = {
            "unverified": bool(support.unverified),
            "undated": origin.undated and screening,
            "samplers": support.coarse,
            "blends": support.blends and support.scope != "stations",
        }
        texts = [self.words(f"caution.{k}", pollutant=self.pollutant) for k in flags if flags[k]]
        for key, codes in named.items():
            if codes:
                parts = {"pollutant": self.pollutant, "names": self.station_names(codes)}
                texts.append(self.words(f"caution.{key}", count=len(codes), **parts))
        return texts
