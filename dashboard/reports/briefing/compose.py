"""From facts to a briefing: its first page, and the order of its sections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np

from core.assessment.facts import Facts
from core.version import __version__
from core.writers.compliance import provenance_of
from dashboard.reports.briefing import front
from dashboard.reports.briefing.change import change_sections
from dashboard.reports.briefing.charts import episode_chart
from dashboard.reports.briefing.document import Document, Figures, Paragraph, Part, Section
from dashboard.reports.briefing.front import MOST_FIGURES, Subject
from dashboard.reports.briefing.letterhead import LONGEST_TITLE
from dashboard.reports.briefing.maps import mean_map, verdict_maps
from dashboard.reports.briefing.method import method_section, narrow_ranges, single_values
from dashboard.reports.briefing.places import pins_of, sites_table, streets_section, zones_section
from dashboard.reports.briefing.rules import cut_section, over_section, rules_section
from dashboard.reports.statements import Statement, Statements
from dashboard.reports.words import Words, joined, name

MOST_POLLUTANTS = 6


def compose(subjects: Sequence[Subject], language: str = "en") -> Document:
    """The briefing on one pollutant of a study, or on several. The first gets page 1's map."""
    say, study = Words(language), subjects[0].facts.study
    told = [(Statements(subject.facts, say), subject.facts) for subject in subjects]
    cautions = joined(text for pair in told for text in _cautions(*pair))
    sections = []
    if len(subjects) == 1:
        findings = front.findings(told[0][0], subjects[0], front.in_figures(*told[0]))
        figures = list(islice(front.figures(*told[0]), MOST_FIGURES))
        count = front.room_for(told[0][0], findings)
        if more := findings[count:]:
            sections.append(Section(say("briefing.more"), tuple(map(_finding, more))))
        findings = findings[:count]
        sections += _sections(told[0][0], subjects[0])
    else:
        findings = front.summaries([said for said, _ in told])
        turns = zip_longest(*(front.figures(*pair) for pair in told))
        figures = [figure for turn in turns for figure in turn if figure][:MOST_FIGURES]
        for number, ((said, _), subject) in enumerate(zip(told, subjects, strict=True)):
            parts = [*map(_finding, front.findings(said, subject)), _map(said, subject, 110)]
            heading = _subject(say, [said])
            sections.append(Section(heading, tuple(parts if number else parts[:-1]), chapter=True))
            sections += _sections(said, subject)
    first: list[Part] = [Paragraph(cautions, kind="warning")] if cautions else []
    first += [*map(_finding, findings), *([Figures(tuple(figures))] if figures else [])]
    about, title = _subject(say, [said for said, _ in told]), name(study.title, LONGEST_TITLE)
    made = [provenance_of(study, subject.facts.assessment) for subject in subjects]
    return Document(
        words=say,
        title=say("briefing.title", subject=about),
        subject=about,
        subtitle=" · ".join([title, *filter(None, (said.spelled for said, _ in told[:2]))]),
        banner=say("caution.simulated") * study.simulated,
        footer=f"{title} · {about} · AirKrige {__version__}",
        front=(*first, _map(told[0][0], subjects[0], 150)),
        sections=(*sections, method_section(told)),
        provenance=made[0].adding(also=[other.record() for other in made[1:]] or None),
    )


def _cautions(said: Statements, facts: Facts) -> list[str]:
    texts = [*said.cautions(), narrow_ranges(said, facts)]
    if single := single_values(said, facts):  # it says all that the one on samplers does
        samplers = said.words("caution.samplers", pollutant=said.pollutant)
        return [single, *(text for text in texts if text != samplers)]
    return texts


def _subject(say: Words, told: Sequence[Statements]) -> str:
    """Such as "NO2 and PM10 in 2019"."""
    by_period: dict[str, list[str]] = {}
    for said in told:
        by_period.setdefault(said.when(), []).append(said.pollutant)
    return "; ".join(
        say("briefing.subject", pollutant=say.listed(names), when=when)
        for when, names in by_period.items()
    )


def _finding(found: Statement) -> Paragraph:
    return Paragraph(found.body, found.head, "finding")


def _map(said: Statements, subject: Subject, most: int) -> Part:
    pins = pins_of(subject.facts, subject.at_sites[0]) if subject.at_sites else None
    return mean_map(said, pins, most=most)


def _sections(said: Statements, subject: Subject) -> Iterator[Section]:
    for section in _results(said, subject):
        marked = said.words("figure.indicative", caption=section.heading)
        yield replace(section, heading=marked) if subject.facts.support.coarse else section
    yield from change_sections(said, subject.changes)
    yield from _day_by_day(said, subject.facts)


def _results(said: Statements, subject: Subject) -> Iterator[Section]:
    facts = subject.facts
    yield from rules_section(said, facts)
    yield from over_section(said)
    yield from cut_section(said)
    # A map that is blue all over would be read as an all-clear for the streets too.
    estimated = (claim for claim in facts.leading if not claim.withheld)
    if mapped := [c for c in estimated if np.nanpercentile(c.outcome.probability, 99) > 0.5]:
        counted = said.roadside_homes and any(claim.people for claim in mapped)
        cells = facts.assessment.kind_of_place == "streets"
        homes = [Paragraph(said.words("map.homes_in_cells" if cells else "map.homes"))] * counted
        yield Section(said.words("map.heading"), (*homes, verdict_maps(said, mapped)))
    yield from streets_section(said, facts)
    yield from zones_section(said, facts)
    if tables := tuple(sites_table(said, facts, sites) for sites in subject.at_sites):
        yield Section(said.words("sites.heading"), tables)


def _day_by_day(said: Statements, facts: Facts) -> Iterator[Section]:
    say, episode = said.words, facts.episode
    if episode is None or episode.readings.step != "day":
        return
    readings = episode.readings
    highest, day = np.unravel_index(np.nanargmax(readings.values), readings.values.shape)
    peak = say(
        "episode.peak",
        pollutant=said.pollutant,
        day=say("when.day", day=say.date(readings.times[episode.peak])),
        peak=say.level(episode.network[episode.peak], 0),
        usual=say.level(episode.usual, 0),
    )
    worst = say(
        "episode.station",
        value=say.level(readings.values[highest, day], 0),
        name=said.station(readings.stations.ids[highest]),
        day=say("when.day", day=say.date(readings.times[day])),
    )
    text = joined([peak, worst])
    caption = [say("episode.caption", pollutant=said.pollutant), say("episode.meaning")]
    claims = sorted(facts.claims, key=lambda claim: claim.measured.over.empty)
    daily = [claim.outcome for claim in claims if claim.outcome.rule.average == "day"][:1]
    caption += [say("episode.limit", rule=said.rule(o), asks=said.asks(o.rule)) for o in daily]
    chart = episode_chart(episode, daily[0].rule.limit if daily else None, say, joined(caption))
    yield Section(say("episode.heading"), (Paragraph(text), chart))
