"""The findings in plain sentences. Each says what was measured before what is estimated."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.assessment import Outcome, Rule, Standard
from core.assessment.episodes import Episode
from core.assessment.facts import Facts
from core.data import UNIT
from core.data.screening import suspects
from dashboard.reports.briefing.document import Paragraph
from dashboard.reports.findings import (
    PLACES,
    amount,
    place,
    ranged,
    rural_caution,
    share,
)

#: Below this share of the area or the people, a breach is one of isolated places.
_ISOLATED = 0.01
_POOR_COVERAGE = 0.8
_NAME_LENGTH = 48


def findings(facts: Facts) -> Iterator[Paragraph]:
    said: dict[tuple[Rule, ...], Standard] = {}
    for standard in facts.standards:
        earlier = said.setdefault(tuple(found.rule for found in facts.outcomes(standard)), standard)
        if earlier is standard:
            yield _standard(facts, standard)
        else:
            lead = f"{short(standard.title)}: no difference."
            yield Paragraph(f"The rules are those of the {short(earlier.title)}.", lead, "finding")
    if not facts.standards:
        pollutant = facts.assessment.pollutant
        lead = f"No limit was assessed for {pollutant}."
        yield Paragraph(
            "The standards chosen have no rule that these readings can answer.", lead, "finding"
        )
    yield _average(facts)
    if facts.episode:
        yield Paragraph(_peak(facts.episode), _episode_dates(facts.episode), "finding")
    yield _trust(facts)


def episode_text(facts: Facts, limit: float | None) -> str:
    episode = facts.episode
    assert episode is not None
    values, highest = episode.at_peak, int(np.nanargmax(episode.at_peak))
    text = (
        f"The highest {_adjective(episode)} mean {_when(episode)} was "
        f"{values[highest]:.0f} {UNIT}, at {short(episode.readings.stations.names[highest])}."
    )
    if limit is None:
        return text
    above, reporting = int((values > limit + 1e-9).sum()), int((~np.isnan(values)).sum())
    return f"{text} That day {_some(above, reporting)} that reported were above {limit:g} {UNIT}."


def short(name: str) -> str:
    """A name on one line, cut where it would crowd out the figures."""
    name = " ".join(str(name).split())
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 1]}…"


def date_text(day: pd.Timestamp, step: str = "day") -> str:
    return {"month": f"{day:%B %Y}", "year": f"{day:%Y}"}.get(step, f"{day.day} {day:%B %Y}")


def place_text(facts: Facts) -> str:
    """Which kind of place the maps stand for; nothing if they stand for no one kind."""
    return PLACES.get(facts.assessment.kind_of_place or "", "")


def _standard(facts: Facts, standard: Standard) -> Paragraph:
    first, *others = facts.outcomes(standard)
    text = [_allowance(first.rule), _stations(facts, first), _estimate(facts, first)]
    for other in others:
        rows = facts.stations(other)
        if broken := int(rows["broken"].sum()):
            text.append(f"The {other.rule.label} was exceeded at {_some(broken, len(rows))}.")
        elif len(rows):
            text.append(f"The {other.rule.label} was met at every station.")
    mark = " (indicative)" if first.indicative else ""
    # The mean of some months cannot break a rule on a whole year.
    level = "level of the " if first.indicative and not first.rule.counts else ""
    verdict = f"{level}{first.rule.label} {_extent(facts, first)}."
    lead = f"{short(standard.title)}{mark}: the {verdict}"
    if all(found.rule.protects != "health" for found in (first, *others)):
        lead = f"{short(standard.title)}{mark}: {facts.assessment.pollutant} has no health limit."
        text.insert(
            0,
            f"The {verdict} It applies only away from towns, so in a town this is no breach.",
        )
    return Paragraph(" ".join(filter(None, text)), lead, "finding")


def _allowance(rule: Rule) -> str:
    if rule.counts and not (rule.allowed or rule.percentile):
        mean = "highest 8-hour" if rule.average == "8-hour" else rule.name
        return f"It allows no {mean} mean above {rule.limit:g} {UNIT}."
    return f"It allows {'an' if rule.average in ('year', 'hour') else 'a'} {rule.text}."


def _extent(facts: Facts, outcome: Outcome) -> str:
    """A headline that holds over the whole 90% range, and that no station contradicts."""
    whole, rows = facts.whole(outcome), facts.stations(outcome)
    kind = "people" if pd.notna(whole["people"]) else "area"
    lower, upper = (whole[f"{kind}_{end}"] / whole[f"total_{kind}"] for end in ("lower", "upper"))
    widely = "where most people live" if kind == "people" else "in most of the area"
    if broken := int(rows["broken"].sum()):
        at = f"was exceeded at {_some(broken, len(rows))}"
        return f"{at}, and very likely {widely}" if lower > 0.5 else at
    met = "was met at every station" if len(rows) else "could be checked at no station"
    if lower >= _ISOLATED:
        return f"{met}, but was very likely exceeded {widely if lower > 0.5 else 'elsewhere'}"
    if max(upper, whole["area_upper"] / whole["total_area"]) >= _ISOLATED:
        return f"{met}, but may have been exceeded elsewhere"
    return f"{met}, and very likely almost everywhere on the map"


def _stations(facts: Facts, outcome: Outcome) -> str:
    rows = facts.stations(outcome)
    if rows.empty or not rows["value"].max():
        return ""
    worst, broken = rows.loc[rows["value"].idxmax()], rows[rows["broken"]]
    figure = f"{worst['value']:.{0 if outcome.rule.counts else 1}f}"
    unit = outcome.rule.unit.removesuffix("s") if figure == "1" else outcome.rule.unit
    what = "count" if outcome.rule.counts else "mean"
    text = f"The highest {what} measured was {figure} {unit}, at {short(worst['name'])}."
    allowed = outcome.rule.allowed
    if outcome.rule.counts and (scaled := broken[broken["value"] <= allowed]).size:
        text += (
            f" With gaps in a record, the {allowed} allowed shrink in proportion, which decides "
            f"the breach at {len(scaled)} station{'s' * (len(scaled) > 1)}."
        )
    roadside = int((broken["type"] == "traffic").sum())
    if roadside and roadside == len(broken):
        text += " Only stations beside busy roads were over it."
    elif roadside:
        verb = "is" if roadside == 1 else "are"
        text += f" Of the stations over it, {roadside} {verb} beside busy roads."
    if not outcome.indicative and (thin := int(broken["indicative"].sum())):
        text += f" Gaps in the data make the breach only indicative at {thin} of them."
    if not outcome.indicative and broken.empty and (thin := int(rows["indicative"].sum())):
        text += f" The record is too short for a firm verdict at {_some(thin, len(rows))}."
    return text


def _estimate(facts: Facts, outcome: Outcome) -> str:
    whole, place = facts.whole(outcome), place_text(facts)
    opening = f"{place.capitalize()}, " if place else ""
    if amount(whole["area_upper"]) == "0":
        return f"{opening}{'no' if place else 'No'} place is expected to be over it."
    opening += "an estimated" if place else "An estimated"
    if pd.isna(whole["people"]):
        part = share(whole["area"], whole["total_area"])
        text = f"{opening} {ranged(whole, 'area', ' km²')} were over it, {part} of the area."
    else:
        people = ranged(whole, "people", " people")
        part = share(whole["people"], whole["total_people"])
        text = f"{opening} {people} live where it was exceeded, {part} of residents."
    if np.nanmax(outcome.probability.values) < 0.5:
        text += " This adds up small chances: at no one place is a breach more likely than not."
    return text


def _average(facts: Facts) -> Paragraph:
    means, assessment = facts.exposure.means, facts.assessment
    whole, zones = means.iloc[0], means.iloc[1:].dropna(subset="mean")
    where = "where people live" if facts.exposure.by_people else "over the area"
    lead = f"{assessment.pollutant} averaged {whole['mean']:.1f} {UNIT} {where}."
    text = f"The range is {whole['lower']:.1f} to {whole['upper']:.1f}."
    if len(zones) > 1:
        high, low = (zones.loc[at] for at in (zones["mean"].idxmax(), zones["mean"].idxmin()))
        text += (
            f" The zones run from {low['mean']:.1f} in {short(low['zone'])} "
            f"to {high['mean']:.1f} in {short(high['zone'])}."
        )
    if not facts.exposure.by_people:
        text += " The study has no population data, so no people are counted."
    return Paragraph(text, lead, "finding")


def _episode_dates(episode: Episode) -> str:
    times, step = episode.readings.times, episode.readings.step
    first, last = (date_text(times[at], step).split() for at in (episode.first, episode.last))
    if first == last:
        return f"The worst {step} was {' '.join(last)}."
    shared = next(count for count in range(len(last)) if first[-1 - count] != last[-1 - count])
    start = " ".join(first[: len(first) - shared])
    return f"The worst episode ran from {start} to {' '.join(last)}."


def _peak(episode: Episode) -> str:
    when = "" if episode.first == episode.last else f" {_when(episode)}"
    return (
        f"The stations averaged {episode.network[episode.peak]:.0f} {UNIT}{when}, "
        f"against {episode.usual:.0f} over the whole period."
    )


def _trust(facts: Facts) -> Paragraph:
    text = "Each range holds the true figure with a chance of 90%."
    if isinstance(facts.validation, str):
        text += " The maps could not be checked against the stations."
    else:
        text += (
            " When stations were hidden from it, the map typically missed their mean by "
            f"{facts.validation.means.rmse:.1f} {UNIT}."
        )
        if (held := facts.validation.readings.coverage) < _POOR_COVERAGE:
            text += f" Its ranges held only {held:.0%} of their readings, so they are too narrow."
    if doubts := suspects(facts.readings):
        text += f" Some readings look faulty, and all figures here rest on them. {' '.join(doubts)}"
    if caution := rural_caution(facts):
        text += f" {caution}"
    elif place_text(facts) == PLACES["background"]:
        text += " The maps do not show single streets, where the air can be worse."
    elif not place_text(facts):
        text = f"{text} {place(facts.assessment)}".rstrip()
    hatched = facts.assessment.extrapolation.values[facts.grid.mask]
    if hatched.mean() >= 0.05:
        text += (
            f" Of the area, {share(hatched.sum(), hatched.size)} is far from any station or unlike "
            "all of them; figures there are less sure than their ranges say."
        )
    return Paragraph(text, "How sure this is.", "finding")


def _when(episode: Episode) -> str:
    step = episode.readings.step
    return (
        f"{'on' if step == 'day' else 'in'} {date_text(episode.readings.times[episode.peak], step)}"
    )


def _adjective(episode: Episode) -> str:
    return {"day": "daily", "month": "monthly", "year": "annual"}[episode.readings.step]


def _some(count: int, total: int) -> str:
    return (
        f"all {total} stations" if count == total else f"{count or 'none'} of the {total} stations"
    )
