"""The sections on the rules: all at a glance, the stations over them, and the cut needed."""

from collections.abc import Iterator, Sequence

import pandas as pd

from core.assessment.claims import Claim, Estimated
from core.assessment.facts import Facts
from core.data import UNIT
from dashboard.reports.briefing.document import Column, Paragraph, Part, Section, Table
from dashboard.reports.statements import Statements
from dashboard.reports.words import capital, joined, name

#: The stations that get a row, and the others that are named below the table.
_MOST_ROWS, _MOST_NAMED = 30, 100
_MOST_COLUMNS = 5


def rules_section(said: Statements, facts: Facts) -> Iterator[Section]:
    """Every rule of every standard, over the whole area."""
    found, say = said.found, said.words
    if not found.claims:
        return
    kinds = [kind for kind in ("people", "area") if any(getattr(c, kind) for c in found.claims)]
    so_far = found.support.part_year
    measured, estimated = say("rules.measured"), say("rules.estimated")
    cells = found.assessment.kind_of_place == "streets"
    place = f"{estimated}, {say('rules.cells') if cells else said.place}"
    columns = (
        Column(heading=say("rules.rule"), share=2.9, numeric=False),
        Column(heading=f"{say('rules.highest')}\n{measured}", share=1.4),
        Column(heading=f"{say('rules.already' if so_far else 'rules.stations')}\n{measured}"),
        *(
            Column(
                heading=f"{over_heading(said, facts, k)}\n{place if k == 'area' else estimated}",
                share=1.9 if k == "people" else 1.35,
            )
            for k in kinds
        ),
    )
    rows = tuple(_rule_row(said, facts, claim, kinds) for claim in found.claims)
    strong = frozenset((n, 2) for n, claim in enumerate(found.claims) if len(claim.measured.over))
    people = people_counted(said, facts) if "people" in kinds else ()
    caption = joined([*people, _rules_caption(said, kinds)])
    table = Table(columns=columns, rows=rows, strong=strong, caption=caption)
    yield Section(say("rules.so_far" if so_far else "rules.heading", when=said.when()), (table,))


def people_counted(said: Statements, facts: Facts) -> Iterator[str]:
    """Under a table with people: whose count they are, and that it goes beyond the maps."""
    say = said.words
    if _by_grid(facts) and not as_shares(facts):
        yield say("rules.grid", total=say.amount(facts.exposure.means["total_people"][0]))
    if said.roadside_homes:
        yield say("map.counted")


def over_heading(said: Statements, facts: Facts, of: str) -> str:
    """For a column of `cell`s ``of`` people or area."""
    return said.words("rules.residents" if of == "people" and as_shares(facts) else f"rules.{of}")


def cell(said: Statements, facts: Facts, part: Estimated) -> str:
    shares = part.of == "people" and as_shares(facts) and part.total > 0
    return said.shares(part) if shares else said.amount(part)


def as_shares(facts: Facts) -> bool:
    """A count of many people from a grid alone could pass the number who live there."""
    return _by_grid(facts) and any(claim.people.many for claim in facts.claims if claim.people)


def _by_grid(facts: Facts) -> bool:
    return facts.peopled and list(facts.population_files) == ["raster"]


def _rule_row(said: Statements, facts: Facts, claim: Claim, kinds: list[str]) -> tuple[str, ...]:
    say, outcome, measured = said.words, claim.outcome, claim.measured
    highest, over = "–", say("rules.no_verdict")
    for _, worst in measured.judged.head(1).iterrows():
        highest = said.result(outcome, worst["value"])
        highest += f"\n{said.station(worst['station'])}" * bool(worst["value"])
    if measured.verdict in ("exceeded", "met", "open"):
        over = say("part_of", count=len(measured.over), total=len(measured.judged))
    return (
        f"{capital(said.rule(outcome))}\n{say('rules.allows', asks=said.asks(outcome.rule))}",
        highest,
        over,
        *(
            cell(said, facts, e) if (e := getattr(claim, k)) else say("rules.not_estimated")
            for k in kinds
        ),
    )


def _rules_caption(said: Statements, kinds: list[str]) -> str:
    found, say = said.found, said.words
    texts = [say("rules.ranges") * bool(kinds), say("rules.floor") * found.floor * bool(kinds)]
    if "area" in kinds:
        texts.append(
            say("rules.total_area", area=say.amount(found.exposure.means["total_area"][0]))
        )
    texts += [said.estimate(claim) for claim in found.claims if claim.withheld]
    thin = [
        claim.measured.thin["station"] for claim in found.claims if not claim.outcome.indicative
    ]
    if thin and len(codes := pd.concat(thin).drop_duplicates()):
        texts.append(say("rules.thin", names=said.station_names(codes, 8)))
    assessed = {(claim.outcome.standard, claim.outcome.rule) for claim in found.claims}
    left_out = [
        said.named(standard, rule)
        for standard in found.asked
        for rule in standard.rules_for(found.assessment.pollutant)
        if (standard, rule) not in assessed
    ]
    texts.append(say("rules.too_coarse", names=say.listed(left_out)) * bool(left_out))
    return joined(texts)


def over_section(said: Statements) -> Iterator[Section]:
    """Each station that broke a rule, by name. Those over the first rule lead."""
    claims = [claim for claim in said.found.claims if len(claim.measured.over)]
    parts: list[Part] = []
    for start in range(0, len(claims), _MOST_COLUMNS):
        parts += _over(said, claims[start : start + _MOST_COLUMNS])
    if parts:
        yield Section(said.words("over.heading"), tuple(parts))


def _over(said: Statements, claims: Sequence[Claim]) -> Iterator[Part]:
    say = said.words
    # The highest on each rule get the rows.
    over = pd.concat(claim.measured.over.reset_index(drop=True) for claim in claims)
    chosen = over["station"].sort_index(kind="stable").drop_duplicates().head(_MOST_ROWS)
    over = over[over["station"].isin(chosen)].drop_duplicates("station")
    results = [pd.concat([c.measured.judged, c.measured.thin]).set_index("station") for c in claims]
    rows, strong, thin, typed = [], set(), False, any(map(said.kind, over["type"]))
    for number, (_, station) in enumerate(over.iterrows()):
        rural = station["type"] == "background" and station["station"] in said.found.support.rural
        kind = said.kind("rural" if rural else station["type"])
        cells = [said.station(station["station"]), *[kind] * typed]
        for claim, table in zip(claims, results, strict=True):
            if station["station"] not in table.index:
                cells.append("–")
                continue
            row, outcome = table.loc[station["station"]], claim.outcome
            mark = "*" * bool(row["indicative"] and not outcome.indicative)
            if row["broken"] and not row["indicative"]:
                strong.add((number, len(cells)))
            cells.append(said.figure(outcome, row["value"]) + mark)
            thin |= bool(mark)
        rows.append(tuple(cells))
    caption = [
        say("over.caption"),
        say("over.rounded") * said.found.assessment.rounding,
        say("over.thin") * thin,
    ]
    columns = [Column(heading=say("over.kind"), share=0.9, numeric=False)] * typed
    columns += [Column(heading=quantity_heading(said, claim)) for claim in claims]
    yield Table(
        columns=(Column(heading=say("over.station"), share=1.9, numeric=False), *columns),
        rows=tuple(rows),
        strong=frozenset(strong),
        caption=joined(caption),
    )
    for claim in claims:
        rest = claim.measured.over
        if len(rest := rest[~rest["station"].isin(chosen)]) > _MOST_NAMED:
            text = say("over.many", count=len(rest), rule=said.rule(claim.outcome))
            yield Paragraph(text, kind="caption")
        elif len(rest):
            named = zip(rest["name"], rest["value"], strict=True)
            names = [f"{name(own)} ({said.figure(claim.outcome, value)})" for own, value in named]
            unit = say(f"unit.{claim.outcome.rule.unit}") if claim.outcome.rule.counts else UNIT
            parts = {"rule": said.rule(claim.outcome), "names": say.listed(names, _MOST_NAMED)}
            yield Paragraph(say("over.others", unit=unit, **parts), kind="caption")


def quantity_heading(said: Statements, claim: Claim) -> str:
    """For a column of results: what is counted or averaged, over what is allowed."""
    say, outcome, limit = said.words, claim.outcome, said.words.level(claim.outcome.rule.limit)
    if not outcome.rule.counts:
        return f"{say('zones.mean')}\n{said.title(outcome.standard)}: {limit}"
    allowed = say(f"count.{outcome.rule.unit}", count=round(outcome.threshold, 1))
    allowed = f": {allowed}" * (
        outcome.rule.percentile is None and not outcome.standard.scale_allowed
    )
    counted = say.sentence(f"over.{outcome.rule.unit}", limit=limit)
    return f"{counted}\n{said.title(outcome.standard)}{allowed}"


def rule_heading(said: Statements, claim: Claim) -> str:
    """For a column: the rule and its level, over its standard."""
    outcome = claim.outcome
    label = f"{capital(said.label(outcome.rule))}, {said.words.level(outcome.rule.limit)}"
    return f"{label}\n{said.title(outcome.standard)}"


def cut_section(said: Statements) -> Iterator[Section]:
    """For each rule that was broken; and for a standard still to come, also if none was."""
    say = said.words
    claims = [c for c in said.found.claims if c.outcome.rule.protects == "health"]
    parts: list[Part] = []
    if needed := [claim for claim in claims if claim.cut]:
        columns = (
            Column(heading=say("rules.rule"), share=3, numeric=False),
            Column(heading=say("cut.station"), share=2.6, numeric=False),
            *(Column(heading=f"{say(f'cut.{key}')}\n{UNIT}") for key in ("level", "limit")),
            Column(heading=say("cut.share")),
        )
        worst = tuple(dict.fromkeys(claim.measured.furthest["station"] for claim in needed))
        doubted = tuple(code for code in worst if code in said.found.support.suspects)
        caption = [
            say("cut.caption", when=said.when()),
            say("cut.counts") * any(claim.outcome.rule.counts for claim in needed),
            say("method.rules.unofficial") * said.particles,
        ]
        if doubted:
            names = said.station_names(doubted)
            caption.append(say("caution.suspect", pollutant=said.pollutant, names=names))
        if any(claim.measured.provisional for claim in needed):
            caption.append(say("caution.unverified", pollutant=said.pollutant))
        rows = tuple(_cut_row(said, claim) for claim in needed)
        strong = frozenset((number, len(columns) - 1) for number in range(len(rows)))
        parts.append(Table(columns=columns, rows=rows, strong=strong, caption=joined(caption)))
    parts += [
        Paragraph(said.flagged(say("cut.none", rule=said.rule(claim.outcome)), claim))
        for claim in claims
        if claim.measured.verdict == "met"
        and claim.outcome.standard.applies_from
        and all(other.outcome.standard != claim.outcome.standard for other in needed)
    ]
    if parts:
        yield Section(say("cut.heading"), tuple(parts))


def _cut_row(said: Statements, claim: Claim) -> tuple[str, ...]:
    return (
        capital(said.rule(claim.outcome)),
        said.station(claim.measured.furthest["station"]),
        said.words.number(said.cut_from(claim), 1),
        said.words.number(claim.outcome.rule.limit),
        said.cut(claim),
    )
