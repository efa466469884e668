"""The sections on places: the streets, the zones, and the author's own sites."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment import Assessment, Outcome, ranked_sites
from core.assessment.facts import Facts
from core.assessment.health import health_functions
from core.data import Sites
from dashboard.reports.briefing.document import Column, Paragraph, Part, Section, Table
from dashboard.reports.briefing.rules import (
    as_shares,
    cell,
    over_heading,
    people_counted,
    quantity_heading,
    rule_heading,
)
from dashboard.reports.cartography.gazetteer import place_name
from dashboard.reports.phrases import ALONG
from dashboard.reports.statements import Statements
from dashboard.reports.towns import unknown_sites
from dashboard.reports.words import joined, name

MOST_ZONES, MOST_PINS, MOST_STREETS = 100, 12, 10


def streets_section(said: Statements, facts: Facts) -> Iterator[Section]:
    """The length over each leading rule, and the worst streets on the first that has any."""
    say, claims = said.words, [claim for claim in facts.leading if said.roads(claim)]
    parts: list[Part] = [Paragraph(joined(map(said.roads, claims)))] if claims else []
    for claim in [claim for claim in claims if claim.roads and len(claim.roads.worst)][:1]:
        assert claim.roads
        zoned, digits = len(facts.exposure.means) > 2, int(not claim.outcome.rule.counts)
        most = claim.measured.judged["value"].max()
        worst = claim.roads.worst.head(MOST_STREETS)
        measured = said.measured_on(claim, worst)
        rows = tuple(
            (
                name(row.street) + f", {name(row.zone)}" * bool(zoned and row.zone),
                said.interval(row.estimate, row.lower, row.upper, " ", digits)
                if row.estimate <= most
                else say.range(*(say.number(end, digits) for end in (row.lower, row.upper))) + "*",
                say.chance(row.probability),
                *[own or "–"] * any(measured),
            )
            for row, own in zip(worst.itertuples(), measured, strict=True)
        )
        columns = (
            Column(heading=say("streets.street"), share=2.2, numeric=False),
            Column(heading=say("streets.modelled", heading=quantity_heading(said, claim)), share=2),
            Column(heading=say("streets.chance")),
            *[Column(heading=say("streets.measured"))] * any(measured),
        )
        caption = joined(
            [
                say("streets.caption"),
                say("streets.along", reach=say.number(ALONG // 1000)) * any(measured),
                say("streets.beyond") * bool(worst["estimate"].max() > most),
            ]
        )
        parts.append(Table(columns=columns, rows=rows, caption=caption))
    if parts:
        yield Section(say("streets.heading"), tuple(parts))


def zones_section(said: Statements, facts: Facts) -> Iterator[Section]:
    say, means = said.words, facts.exposure.means.iloc[1:].reset_index(drop=True)
    if len(means) < 2 or facts.support.scope == "stations":
        return
    order = means["mean"].sort_values(ascending=False, kind="stable").index[:MOST_ZONES]
    columns = {Column(heading=say("zones.zone"), share=1.3, numeric=False): means["zone"].map(name)}
    if facts.peopled and not as_shares(facts):
        residents = means["total_people"].round().map(say.amount)
        columns[Column(heading=f"{say('zones.residents')}\n{say('zones.data')}")] = residents
    columns[Column(heading=say("zones.mean"))] = [
        "–" if pd.isna(row.mean) else said.interval(row.mean, row.lower, row.upper)
        for row in means.itertuples()
    ]
    for claim in facts.leading:
        if (whole := claim.estimated) and whole.extent != "hardly":
            rule = rule_heading(said, claim).replace("\n", " · ")
            heading = f"{over_heading(said, facts, whole.of)}\n{rule}"
            columns[Column(heading=heading, share=1.5)] = [
                cell(said, facts, part) for part in facts.in_zones(claim.outcome)
            ]
    caption = [say("zones.caption", place=said.mean_place), say("rules.floor") * facts.floor]
    caption += people_counted(said, facts)
    if facts.health is not None:
        function = facts.health["function"][0]
        columns |= _health(said, facts.health[facts.health["function"] == function].iloc[1:])
        caption.append(say("zones.caption_health", function=say(f"function.{function}")))
    if len(order) < len(means):
        caption.append(say("zones.first", count=len(order), total=len(means)))
    rows = tuple(tuple(cells[at] for cells in columns.values()) for at in order)
    table = Table(columns=tuple(columns), rows=rows, caption=joined(caption))
    yield Section(say("zones.heading"), (table,))


def _health(said: Statements, zones: pd.DataFrame) -> dict[Column, list[str]]:
    say, shares, deaths = said.words, [], []
    for _, row in zones.iterrows():
        shares.append("–" if pd.isna(row["share"]) else said.death_share_text(row, "\n"))
        deaths.append("–" if pd.isna(row["deaths"]) else "{}\n({})".format(*said.deaths(row)))
    level = say.level(health_functions(said.found.assessment.pollutant)[0].above)
    of = say("zones.attributable", pollutant=said.pollutant, level=level)
    columns = {Column(heading=f"{say('zones.share')}\n{of}", share=1.15): shares}
    if zones["deaths"].notna().any():
        columns[Column(heading=f"{say('zones.deaths')}\n{of}")] = deaths
    return columns


def sites_table(said: Statements, facts: Facts, at_sites: Assessment) -> Table:
    """All of them, the highest first. Those of which nothing is known come last."""
    say, (ranked, unknown) = said.words, _ranked(facts, at_sites)
    claims = [c for c in facts.leading if c.outcome.rule.protects == "health"]
    claims = [c for c in claims if c.outcome.rule.counts or not c.outcome.indicative]
    outcomes = [at_sites.outcome(c.outcome.standard.name, c.outcome.rule.name) for c in claims]
    results = [_results(said, found) for found in outcomes]
    rows = [
        (
            say.number(site.rank),
            _site(said, site, " *" * bool(site.extrapolation)),
            said.interval(site.mean, site.lower, site.upper),
            *(cells[site.Index] for cells in results),
        )
        for site in ranked.itertuples()
    ]
    nothing = [say("sites.unknown")] * (1 + len(claims))
    rows += [("–", _site(said, site), *nothing) for site in unknown.itertuples()]
    caption = [say("sites.caption"), say("sites.beyond") * bool(ranked["extrapolation"].any())]
    caption.append(say("sites.unsupported") * bool(len(unknown)))
    columns = (
        Column(heading=say("sites.rank"), share=0.55),
        Column(heading=say("sites.site"), share=2.2, numeric=False),
        Column(heading=say("zones.mean"), share=1.1),
        *(Column(heading=rule_heading(said, claim), share=2.1) for claim in claims),
    )
    return Table(columns=columns, rows=tuple(rows), caption=joined(caption))


def pins_of(facts: Facts, at_sites: Assessment) -> Sites | None:
    """The sites to mark on the map: pins by their letters, and else the first by their rank."""
    sites, ranked = at_sites.where, _ranked(facts, at_sites)[0].head(MOST_PINS)
    assert isinstance(sites, Sites)
    if not all(map(_pinned, sites.ids)):
        if ranked.empty:
            return None
        sites = sites.subset(ranked.index.to_numpy()[::-1])
        sites = replace(sites, table=sites.table.set_axis(ranked["rank"].astype(str)[::-1]))
    return sites.like(facts.readings.stations)


def _ranked(facts: Facts, at_sites: Assessment) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sites that can be ranked, and those that cannot."""
    assert isinstance(at_sites.where, Sites)
    table = ranked_sites(at_sites)
    unknown = unknown_sites(facts, at_sites.where)[table.index]
    return table[~unknown].assign(rank=np.arange(1, (~unknown).sum() + 1)), table[unknown]


def _pinned(code: str) -> bool:
    return len(code) == 1 and "A" <= code <= "Z"


def _site(said: Statements, site: pd.Series, mark: str = "") -> str:
    say, study, title = said.words, said.found.study, name(site.name)
    if _pinned(site.station):
        # A pin is named after its place, and perhaps "near" it, which is no name.
        place = Sites.at([site.lon], [site.lat], crs="EPSG:4326").like(study.stations).xy[0]
        if site.name == place_name(study, *place):
            title = said.place_name(*place)
        unnamed = site.name in (site.station, f"Site {site.station}")
        title = f"{say('sites.site')} {site.station}" if unnamed else f"{site.station}: {title}"
    return f"{title}{mark}\n{said.kind(site.type)}".strip()


def _results(said: Statements, found: Outcome) -> list[str]:
    """Each site's verdict and chance; in a part of a year, its count so far."""
    say = said.words
    if found.indicative:
        ends = zip(found.lower.values, found.upper.values, strict=True)
        counts = (say.range(say.number(round(a)), said.result(found, round(b))) for a, b in ends)
        return [f"{count}\n{say('sites.so_far')}" for count in counts]
    return [
        f"{say(f'verdict.{verdict:.0f}')}\n{say('sites.chance', chance=say.chance(chance))}"
        for verdict, chance in zip(found.verdict.values, found.probability.values, strict=True)
    ]
