"""From facts to the sections of a briefing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.assessment import Assessment, Outcome, Period
from core.assessment.facts import Facts
from core.data import UNIT, Sites
from core.writers.compliance import provenance_of
from dashboard.reports import scales
from dashboard.reports.briefing import sentences, tables
from dashboard.reports.briefing.document import (
    LONGEST_TITLE,
    Document,
    Paragraph,
    Picture,
    Section,
    cut,
)
from dashboard.reports.briefing.figures import Filled, episode_figure, maps_figure
from dashboard.reports.exports.film import Backdrop, Panel
from dashboard.reports.findings import VERDICT_COLOURS, VERDICT_LABELS, indicative, share

_MOST_CAUTIONS, _LONGEST_CAUTION = 12, 280
_VERDICTS = scales.classes("Verdict", VERDICT_LABELS, VERDICT_COLOURS)


def compose(facts: Facts, at_sites: Assessment | None = None) -> Document:
    """The briefing. ``at_sites`` comes from `Facts.at`."""
    assessment, study = facts.assessment, facts.study
    sites = at_sites and at_sites.where
    letters = tables.site_letters(sites.ids) if isinstance(sites, Sites) else []
    backdrop = Backdrop.of(
        study,
        facts.grid,
        stations=facts.readings.stations,
        muted=assessment.extrapolation.values,
        pins=_lettered(sites, letters, facts) if isinstance(sites, Sites) else None,
    )
    sections = [Section("Findings", (*_indicative(facts), *sentences.findings(facts)))]
    if assessment.outcomes:
        sections.append(Section("Every rule at a glance", (tables.limits_table(facts),)))
    sections.append(_maps(facts, backdrop))
    if len(facts.exposure.means) > 2:
        heading, table = tables.zones_table(facts)
        sections.append(Section(heading, (table,)))
    elif facts.leading:
        sections.append(Section("The highest stations", (tables.stations_table(facts),)))
    if facts.episode:
        sections.append(_episode(facts, backdrop))
    if at_sites:
        sections.append(Section("Chosen sites", (tables.sites_table(facts, at_sites, letters),)))
    sections.append(Section("Data and method", tuple(_small_print(facts)), boxed=True))
    subject = f"{assessment.pollutant} {_when(assessment.period)}"
    return Document(
        title=f"Air quality briefing: {subject}",
        subject=subject,
        subtitle=cut(study.title, LONGEST_TITLE),
        banner="Simulated data: no real place and no real measurements" if study.simulated else "",
        sections=tuple(sections),
        provenance=provenance_of(study, assessment),
    )


def _when(period: Period) -> str:
    first, last = period.first, period.last
    if first.is_month_start and last.is_month_end and first.to_period("M") == last.to_period("M"):
        return f"in {first:%B %Y}"
    if first != last and not (first.is_year_start and last.is_year_end and first.year == last.year):
        return f"from {period.label}"
    return f"{'on' if first == last else 'in'} {period.label}"


def _indicative(facts: Facts) -> Iterator[Paragraph]:
    for reason in facts.assessment._why_indicative[:1]:
        text = f"{reason} They are no legal verdict."
        yield Paragraph(text, "These findings are indicative:", "warning")


def _maps(facts: Facts, backdrop: Backdrop) -> Section:
    assessment, readings = facts.assessment, facts.readings
    mean, measured = assessment.mean.estimate.values, np.nanmean(readings.values, axis=1)
    annual = [found.rule.limit for found in assessment.outcomes if not found.rule.counts]
    highest = max(scales.top_of(mean, 99.9), scales.top_of(measured, 90))
    # With the limit on the scale, clean air is not painted in the darkest colours.
    limit = next((limit for limit in annual if limit <= 2.5 * highest), None)
    top = scales.round_up(max(highest, 1.1 * (limit or 0)))
    scale = scales.concentration(assessment.pollutant, [top], limit, top=top)
    heading = f"Mean concentration\n{assessment.period.label}"
    maps = [(Panel(backdrop=backdrop, scale=scale, heading=heading), mean, measured)]
    maps += [_compliance(facts, backdrop, found) for found in facts.leading]
    place = sentences.place_text(facts)
    caption = [f"Colours are estimates{f' for places {place}' if place else ''}."]
    caption.append("Dots are stations, coloured by what they measured.")
    if facts.leading:
        caption.append("“Very likely” is a chance of at least 9 in 10, “likely” of 2 in 3.")
    if backdrop.has_muted:
        caption.append("Hatched areas are far from any station or unlike all of them.")
    if backdrop.pins:
        caption.append("Letters are the chosen sites.")
    description = "Maps. " + ". ".join(panel.heading.replace("\n", ", ") for panel, _, _ in maps)
    picture = Picture(png=maps_figure(maps), description=description, caption=" ".join(caption))
    return Section("Concentration and compliance" if facts.leading else "Concentration", (picture,))


def _compliance(facts: Facts, backdrop: Backdrop, outcome: Outcome) -> Filled:
    broken = facts.stations(outcome).set_index("station")["broken"]
    at_stations = (broken * (len(VERDICT_LABELS) - 1.0)).reindex(facts.readings.stations.ids)
    rule = outcome.rule
    heading = f"{outcome.standard.title}\n{rule.label.capitalize()}, {rule.limit:g} {UNIT}"
    panel = Panel(backdrop=backdrop, scale=_VERDICTS, heading=heading)
    return panel, outcome.verdict.values, at_stations.to_numpy(dtype=float)


def _episode(facts: Facts, backdrop: Backdrop) -> Section:
    episode, peak = facts.episode, facts.peak
    assert episode is not None and peak is not None
    step = episode.readings.step
    rules = [found for found in facts.assessment.outcomes if found.rule.average == step == "day"]
    limit = rules[0].rule.limit if rules else None
    highest = [scales.top_of(peak), scales.top_of(episode.at_peak, 90)]
    scale = scales.concentration(facts.assessment.pollutant, [max(highest)], limit)
    day = sentences.date_text(episode.readings.times[episode.peak], step)
    panel = Panel(backdrop=backdrop, scale=scale, heading=day)
    caption = (
        f"The episode is the {step} with the highest mean of the stations, "
        f"and the {step}s around it that were among the worst tenth."
    )
    if rules:
        named = f"{rules[0].rule.label} ({sentences.short(rules[0].standard.title)})"
        caption += f" The dashed line is the level of the {named}."
    picture = Picture(
        png=episode_figure(episode, limit, (panel, peak, episode.at_peak)),
        description=f"The stations' readings through the period, and the map of {day}",
        caption=caption,
    )
    return Section("The worst episode", (Paragraph(sentences.episode_text(facts, limit)), picture))


def _small_print(facts: Facts) -> Iterator[Paragraph]:
    readings, model, checked = facts.readings, facts.assessment.model, facts.validation
    period, size = facts.assessment.period, facts.grid.cell_size
    yield Paragraph(
        f"{readings.pollutant} by the {readings.step} at {len(readings.stations)} stations, "
        f"{sentences.date_text(period.first)} to {sentences.date_text(period.last)}; "
        f"{share(readings.present.sum(), readings.present.size)} of the readings are there.",
        "Data.",
    )
    yield Paragraph(
        f"{model.method.label}, on cells of {size:,g} m. "
        "Chances and ranges come from simulating the whole period many times at each place. They "
        "cover the map's error, but not errors in the population data or a bias of all monitors.",
        "Method.",
    )
    if isinstance(checked, str):
        yield Paragraph(f"{checked}.", "No validation.")
    else:
        yield Paragraph(
            "Stations were predicted by fits that had not seen them. The typical error (RMSE) was "
            f"{checked.readings.rmse:.1f} {UNIT} for one {readings.step} and "
            f"{checked.means.rmse:.1f} {UNIT} for the mean of the period. The 90% ranges held "
            f"{checked.readings.coverage:.0%} of the readings.",
            "Validation.",
        )
    if facts.standards:
        sources = (f"{s.title}: {s.source}." for s in facts.standards if s.source)
        yield Paragraph(cut(" ".join(sources) or "The user's own.", 400), "Standards.")
    every = dict.fromkeys([*model.notes, *facts.exposure.notes, *facts.assessment.notes])
    if notes := [note for note in every if note not in indicative(facts.assessment)]:
        # What a note tells the analyst to do means nothing to a briefing's readers.
        shown = [cut(getattr(n, "fact", n), _LONGEST_CAUTION) for n in notes[:_MOST_CAUTIONS]]
        if len(notes) > len(shown):
            shown.append(f"The command 'airkrige assess' lists {len(notes) - len(shown)} more.")
        yield Paragraph(" ".join(shown), "Cautions.")
    if facts.study.credits:
        yield Paragraph(cut(facts.study.credits, 800), "Credits.")


def _lettered(sites: Sites, letters: list[str], facts: Facts) -> Sites:
    return replace(sites, table=sites.table.set_axis(letters)).like(facts.readings.stations)
