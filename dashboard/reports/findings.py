"""An assessment in plain words and colours, the same in the command, the tab and the briefing."""

import math

import pandas as pd

from core.assessment import VERDICTS, Assessment, Outcome
from core.assessment.findings import Findings
from core.data import UNIT

#: For `VERDICTS`: blue against red with a pale middle, which any colour vision tells apart.
VERDICT_COLOURS = ("#4a8fc2", "#b9d7ea", "#f6eec2", "#f0a07a", "#b3261e")
VERDICT_LABELS = tuple(verdict.capitalize() for verdict in VERDICTS)
PLACES = {
    "background": "away from busy roads",
    "traffic": "beside busy roads",
    "industrial": "near industry",
    "home": "at the fronts of homes",
    "streets": "of every kind, by the traffic near them",
}


def amount(value: float) -> str:
    """People or km² to two figures, or three from a million on. More would be false precision.

    >>> amount(1_057_319), amount(68_176), amount(123.9), amount(4.26), amount(0.02)
    ('1.06 million', '68,000', '120', '4.3', '0')
    """
    if value < 0.05:
        return "0"
    if value >= 995_000:
        return f"{value / 1e6:.3g} million"
    rounded = round(value, min(1 - math.floor(math.log10(value)), 1))
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:g}"


def bounds(row: pd.Series, name: str) -> tuple[str, str]:
    """The interval of the ``area`` or ``people`` in a row of `Exposure.limits`."""
    return _figure(row, name, "_lower"), _figure(row, name, "_upper")


def ranged(row: pd.Series, name: str, unit: str = "", gap: str = " ") -> str:
    """The ``area`` or ``people`` in a row of `Exposure.limits`, with its interval."""
    estimate, (lower, upper) = _figure(row, name) + unit, bounds(row, name)
    return estimate if lower == upper else f"{estimate}{gap}({lower} to {upper})"


def _figure(row: pd.Series, name: str, end: str = "") -> str:
    return amount(round(row[name + end]) if name == "people" else row[name + end])


def chance(probability: float) -> str:
    """In per cent. A simulation never shows that something is certain.

    >>> chance(0), chance(0.254), chance(1)
    ('under 1%', '25%', 'over 99%')
    """
    percent = round(100 * probability)
    return "under 1%" if percent < 1 else "over 99%" if percent > 99 else f"{percent}%"


def standing(row: pd.Series) -> str:
    """A row of `Assessment.measured` in a word."""
    return ("Over" if row["broken"] else "Within") + (" (indicative)" if row["indicative"] else "")


def share(part: float, whole: float) -> str:
    """In per cent, and never rounded to all or nothing.

    >>> share(1, 4), share(1, 1000), share(999, 1000), share(0, 5)
    ('25%', 'under 1%', 'over 99%', '0%')
    """
    ratio = part / whole if whole else 0
    if 1e-6 < ratio < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < ratio < 1 - 1e-6 else f"{ratio:.0%}"


def exposed(found: Findings, outcome: Outcome) -> str:
    """How many people, and how much of the area, are over one limit."""
    whole = found.whole(outcome)
    if whole["area_upper"] == 0:
        return "No place on the map is expected to be over it."
    area = f"{ranged(whole, 'area')} km²"
    if pd.isna(whole["people"]):
        return f"About {area} are over it, {share(whole['area'], whole['total_area'])} of the area."
    broken = "this period is over it" if outcome.indicative else "it is broken"
    return (
        f"About {ranged(whole, 'people')} people live where {broken}, "
        f"{share(whole['people'], whole['total_people'])} of all, on {area}."
    )


def measured(found: Findings, outcome: Outcome) -> str:
    """How many stations measured a breach of one limit."""
    rows = found.stations(outcome)
    if rows.empty:
        return "No station has enough readings for it."
    text = f"{rows['broken'].sum() or 'None'} of {len(rows)} stations"
    if rows["indicative"].all():
        text += " were over it, on too little data for a verdict."
    elif thin := int((rows["broken"] & rows["indicative"]).sum()):
        text += f" measured a breach, {thin} of them on too little data for a verdict."
    else:
        text += " measured a breach."
    kerbside = (rows["broken"] & (rows["type"] == "traffic")).sum()
    if kerbside and found.assessment.kind_of_place == "background":
        which = f"{kerbside} of these"
        if kerbside == rows["broken"].sum():
            which = {1: "It", 2: "Both"}.get(kerbside, "All of these")
        verb = "stands" if kerbside == 1 else "stand"
        text += f" {which} {verb} beside a busy road, which this map does not show."
    return text


def typical(found: Findings) -> str:
    """The mean that the average resident, or the average place, has."""
    assessment, whole = found.assessment, found.exposure.means.iloc[0]
    over = "the residents" if found.exposure.by_people else "the area"
    return (
        f"The mean {assessment.pollutant} of {assessment.period.label}, averaged over {over}, is "
        f"{whole['mean']:.1f} {UNIT} ({whole['lower']:.1f} to {whole['upper']:.1f})."
    )


def place(assessment: Assessment) -> str:
    """A sentence on what kind of place the maps stand for, or nothing if that is unknown."""
    if kind := assessment.kind_of_place:
        return f"The maps are for places {PLACES[kind]}."
    if len(set(assessment.model.observations.stations.types) - {""}) > 1:
        return "The maps blend all kinds of station, and so spread roadside readings around them."
    return ""


def rural_caution(found: Findings) -> str:
    """A warning if no station could have seen a town, and else nothing."""
    text = "All stations are rural, so the maps miss towns, where the air can be worse."
    return text if found.rural else ""


def indicative(assessment: Assessment) -> list[str]:
    """Those of an assessment's notes that say why a verdict is only indicative."""
    return [f"Indicative: {reason}" for reason in assessment._why_indicative]


def file_name(found: Findings, ending: str) -> str:
    result = found.assessment
    return f"{found.study.title} {result.pollutant} {result.period.label} {ending}"


def heading(outcome: Outcome) -> str:
    """The standard and what the rule asks."""
    mark = " (indicative)" if outcome.indicative else ""
    return f"{outcome.standard.title}: {outcome.rule.text}{mark}"
