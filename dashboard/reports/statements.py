"""The findings as sentences, the same in the commands, the tabs and the briefing.

What may be said is decided in `core.assessment.claims`. Each sentence here is true when it is
quoted alone, so it names its rule, and whatever qualifies it stands inside it.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import pandas as pd

from core.assessment import Rule, Standard
from core.assessment.claims import Claim
from core.assessment.health import health_functions
from core.assessment.support import LONG_TERM
from dashboard.reports.phrases import Phrases
from dashboard.reports.words import joined, name

#: Below this, a share of deaths would be written as nothing.
_LEAST_SHARE = 0.0005


class Statement(NamedTuple):
    """A headline, and the sentences that go with it."""

    head: str
    body: str = ""

    def __str__(self) -> str:
        return joined(self)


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
        elif key == "open" and not measured.judged["value"].any():
            key = "none_yet"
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
            above=self.above(outcome.rule, 1),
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
        if outcome.indicative and (values := measured.judged["value"]).any():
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
        if claim.people and self.found.exposure.homes == "mixture" and key != "none":
            key = "rough_many" if estimated.many else "rough"
        diffuse = estimated.diffuse and key in ("range", "up_to")
        sentence = say.sentence(
            f"{estimated.of}.{key}",
            value=value,
            lower=lower,
            upper=upper,
            range=say.range(lower, upper),
            share=say.share(estimated.value / estimated.total),
            shares=self.shares(estimated),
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
        texts += self.readings(first)
        # People say the most. Roads or area only explain a breach that no station shows.
        unseen = first.measured.over.empty and first.elsewhere != "hardly"
        if first.people and (unseen or first.measured.verdict != "met"):
            texts.append(self.estimate(first))
        elif unseen:
            texts.append(self.roads(first) or self.estimate(first))
        elif first.withheld == "vegetation":
            texts.append(self.estimate(first))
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
                if over == 1:  # or it is taken for the station that was named before
                    parts["at"] += f" ({self.station_names(claim.measured.over['station'])})"
                also = self.words("measured.also" if over else "measured.also_met", **parts)
                texts.append(self.flagged(also, claim))
        early = (standard.applies_from or 0) > first.outcome.period.last.year
        if early and first.measured.verdict == "exceeded":
            texts.append(self.words("measured.not_law", year=str(standard.applies_from)))
        return Statement(self.verdict(first), joined(text for text in texts if text not in told))

    def standards(self, told: Collection[str] = ()) -> Iterator[Statement]:
        """One for each standard whose rules are not those of an earlier one.

        In a part of a year, one with no verdict has nothing to add to the `gaps`.
        """
        found = self.found
        distinct: dict[tuple[Rule, ...], Standard] = {}
        for standard in found.standards:
            distinct.setdefault(standard.rules_for(found.assessment.pollutant), standard)
        for standard in distinct.values():
            first = found.claims_on(standard)[0]
            if not (found.support.part_year and first.measured.verdict == "unjudged"):
                yield self.standard(standard, told)
            told = told if first.outcome.indicative else [*told, *self.readings(first)[:1]]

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
        if found.peopled and found.exposure.homes == "mixture":
            texts.append(say("mean.rough"))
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
            parts = {"function": say(f"function.{row['function']}"), "share": share}
            parts["range"] = say.range(*ends)
            if counted := pd.notna(row["deaths"]):
                parts["deaths"], parts["between"] = self.deaths(row)
            texts.append(say("health.deaths" if counted else "health.other", **parts))
        return Statement(self.flagged(head), joined([*texts, floor]))

    def no_baseline(self) -> str:
        """Why `health` has no number of deaths, if it has none."""
        table = self.found.health
        missing = table is not None and table.drop_duplicates("function")["deaths"].isna().all()
        return self.words("health.no_baseline") * bool(missing)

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
