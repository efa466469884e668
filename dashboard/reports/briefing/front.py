"""Page 1, which must stand alone: which findings and figures it gets."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from core.assessment import Assessment
from core.assessment.claims import Claim
from core.assessment.facts import Facts
from core.change.findings import Changes
from dashboard.reports.briefing.change import change_findings
from dashboard.reports.briefing.document import Figure
from dashboard.reports.statements import Statement, Statements
from dashboard.reports.words import joined

MOST_FIGURES = 3
#: Page 1 has three findings, and a fourth if it stays within so many letters.
_FINDINGS, _LETTERS = 3, 800


@dataclass(frozen=True, eq=False)
class Subject:
    """All that a briefing has on one pollutant. Each list ``at_sites`` comes from `Facts.at`."""

    facts: Facts
    changes: Changes = Changes(trend=None, effect=None)  # noqa: RUF009
    at_sites: tuple[Assessment, ...] = ()


def findings(said: Statements, subject: Subject, told: Collection[str] = ()) -> list[Statement]:
    """All on one pollutant, the weightiest first. What cannot be said leads."""
    changes = list(change_findings(said, subject.changes))
    asked = changes[:1] if subject.changes.effect else []
    every = [*said.gaps(), *said.standards(told), *asked, said.health(), *changes, said.mean()]
    return [found for found in dict.fromkeys(every) if found and found.head]


def room_for(said: Statements, every: Sequence[Statement]) -> int:
    """How many of the findings stand on page 1. No gap and no standard is ever left off it."""
    fourth = sum(len(str(found)) for found in every[: _FINDINGS + 1]) <= _LETTERS
    return max(_FINDINGS + fourth, len({*said.gaps(), *said.standards()}))


def summaries(told: Sequence[Statements]) -> list[Statement]:
    """For several pollutants: their standards' findings if there is room, and else one each."""
    each = [[*said.standards(), *said.gaps()] for said in told]
    every = [found for own in each for found in own]
    if len(every) <= _FINDINGS + 1 and sum(len(str(found)) for found in every) <= 2 * _LETTERS:
        return every
    return [Statement(own[0].head, joined(found.head for found in own[1:])) for own in each]


def figures(said: Statements, facts: Facts) -> Iterator[Figure]:
    """The most telling first."""
    claims = facts.leading
    exceeded = [claim for claim in claims if claim.measured.verdict == "exceeded"]
    for claim in (exceeded or claims)[:1]:
        yield from _stations(said, claim)
    yield from (_people(said, claim) for claim in _telling(facts))
    yield from _cut(said, facts.claims)
    yield from _means(said)


def in_figures(said: Statements, facts: Facts) -> list[str]:
    """The sentences that would only repeat one of the `figures`."""
    return [said.estimate(claim) for claim in _telling(facts)]


def _telling(facts: Facts) -> list[Claim]:
    return [claim for claim in facts.leading if claim.people and claim.people.firm][:1]


def _stations(said: Statements, claim: Claim) -> Iterator[Figure]:
    say, measured, outcome = said.words, claim.measured, claim.outcome
    if measured.verdict in ("exceeded", "met") and not outcome.indicative:
        value = say("part_of", count=len(measured.over), total=len(measured.judged))
        parts = {"rule": said.rule(outcome), "when": said.when(outcome.period)}
        caption = say("figure.stations", stations=said.stations(claim), **parts)
        yield Figure(value, _qualified(said, caption, provisional=measured.provisional))
    elif outcome.rule.counts and len(measured.judged):
        worst, limit = measured.judged.iloc[0], say.level(outcome.rule.limit)
        caption = say(
            "figure.count", limit=limit, when=said.when(), name=said.station(worst["station"])
        )
        yield Figure(said.result(outcome, worst["value"]), _qualified(said, caption))


def _people(said: Statements, claim: Claim) -> Figure:
    assert claim.people
    say, people = said.words, claim.people
    many = people.many
    low, high = people.lower / people.total, people.upper / people.total
    shares = [f"≥ {say.percent(min(low, 0.99))}"] if high > 0.99 else map(say.percent, (low, high))
    value = "–".join(dict.fromkeys(shares if many else said.ends(people)[1:]))
    parts = {"rule": said.rule(claim.outcome), "when": said.when()}
    # The map below may draw a future limit of the same name.
    if not claim.outcome.rule.counts and claim.outcome.standard.applies_from is None:
        parts["rule"] += f" ({say.level(claim.outcome.rule.limit)})"
    caption = say("figure.residents" if many else "figure.people", **parts)
    if said.found.exposure.homes == "mixture":
        caption = say("figure.mixture", caption=caption)
    return Figure(value, _qualified(said, caption, floor=claim.people.floor))


def _cut(said: Statements, claims: Sequence[Claim]) -> Iterator[Figure]:
    """For the latest standard in law, its hardest rule.

    Particles get none: the law lets natural sources be subtracted, which may undo the whole cut.
    """
    needed = [c for c in claims if c.cut and c.outcome.rule.protects == "health"]
    if needed and not said.particles:
        claim = max(needed, key=lambda c: (c.outcome.standard.applies_from or 0, c.cut))
        if claim.measured.furthest["station"] in said.found.support.suspects:
            return
        parts = {"pollutant": said.pollutant, "rule": said.rule(claim.outcome)}
        caption = said.words("figure.cut", when=said.when(), **parts)
        if said.found.support.network == "rural":
            caption = said.words("figure.rural", caption=caption)
        yield Figure(said.cut(claim), _qualified(said, caption))


def _means(said: Statements) -> Iterator[Figure]:
    found, say = said.found, said.words
    parts = {"pollutant": said.pollutant, "when": said.when()}
    means = []
    if found.support.scope != "stations":
        caption = say("figure.mean", place=said.mean_place, **parts)
        if found.peopled and found.exposure.homes == "mixture":
            caption = say("figure.mixture", caption=caption)
        means.append((found.exposure.means["mean"].iloc[0], caption))
    # A few winter weeks at one station are no year's highest mean.
    annual = [c for c in found.claims if not (c.outcome.rule.counts or c.outcome.indicative)]
    thin = [code for claim in annual for code in claim.measured.thin["station"]]
    for code, worst in found.station_means().drop(thin, errors="ignore").head(1).iterrows():
        caption = say("figure.highest", name=said.station(code), **parts)
        rural = found.support.network == "rural"
        means.append((worst["mean"], say("figure.rural", caption=caption) if rural else caption))
    for mean, caption in means:
        text = caption if found.support.long_term else say("figure.not_annual", caption=caption)
        yield Figure(say.level(mean, 1), _qualified(said, text))


def _qualified(
    said: Statements, caption: str, *, floor: bool = False, provisional: bool | None = None
) -> str:
    if floor:
        caption = said.words("figure.floor", caption=caption)
    if said.found.support.coarse:
        caption = said.words("figure.indicative", caption=caption)
    if bool(said.found.support.unverified) if provisional is None else provisional:
        caption = said.words("figure.provisional", caption=caption)
    return caption
