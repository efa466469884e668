"""One rule under each standard, as maps side by side with what the stations measured on top."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.assessment import Outcome
from core.assessment.findings import Findings
from core.data import UNIT, Sites
from dashboard.reports import findings, scales
from dashboard.reports.towns import unknown_cells
from dashboard.ui.still_map import still_map
from dashboard.ui.widgets import Text, card

_HEIGHT = 400


def rule_cards(assessed: Findings, outcomes: Sequence[Outcome], layer: str) -> list[Any]:
    """A card for each standard with the rule. With no rule at all, the map of the period's mean."""
    if not outcomes:
        return [_mean_card(assessed)]
    if layer in ("verdict", "probability") and any(found.indicative for found in outcomes):
        layer = "estimate"  # a part of a year has a count so far, and no verdict
    scale = _scale(assessed, outcomes, layer)
    made = [_card(assessed, found, layer, scale) for found in outcomes]
    having, pollutant = {found.standard for found in outcomes}, assessed.assessment.pollutant
    for standard in assessed.asked:
        if standard not in having:
            absent = f"“{standard.title}” has no {outcomes[0].rule.name} rule on {pollutant}."
            made[0].insert(2, Text(absent, "small"))
    return made


def outcome_map(
    assessed: Findings,
    outcome: Outcome,
    layer: str = "verdict",
    scale: scales.Scale | None = None,
    marks: Sites | None = None,
) -> Any:
    stations = assessed.assessment.model.observations.stations
    rows = assessed.stations(outcome)
    rows = rows.set_index("station").reindex(stations.ids)
    over = rows["broken"].astype(float)
    dots = {"verdict": over * 4, "probability": over * 100}.get(layer, rows["value"])
    if judging := layer in ("verdict", "probability") and not outcome.indicative:
        dots = dots.where(rows.index.isin(assessed.claim(outcome).measured.judged["station"]))
    hover = {
        "Chance that it is broken (%)": (outcome.probability.values * 100).round(),
        f"Expected ({outcome.rule.unit})": outcome.estimate.values.round(1),
    }
    return still_map(
        assessed.study,
        assessed.grid,
        getattr(outcome, layer).values * (100 if layer == "probability" else 1),
        scale or _scale(assessed, [outcome], layer),
        stations=stations,
        measured=dots.to_numpy(dtype=float),
        details=[_detail(row, outcome) for _, row in rows.iterrows()],
        marks=marks,
        muted=assessed.assessment.extrapolation.values,
        unknown=unknown_cells(assessed),
        hover=hover,
        over=findings.roads_over(assessed, assessed.claim(outcome)) if judging else None,
        group="compliance",
        height=_HEIGHT,
    )


def _card(assessed: Findings, outcome: Outcome, layer: str, scale: scales.Scale) -> Any:
    rule = outcome.rule
    end = {"estimate": "expected", "lower": "low end of the", "upper": "high end of the"}.get(layer)
    quantity = rule.quantity[0].lower() + rule.quantity[1:]
    if outcome.indicative:
        quantity = f"{quantity if rule.counts else 'mean'} so far"
    shown = f" The map shows the {end} {quantity}." if end else ""
    if not end and assessed.exposure.homes in ("streets", "mixture"):
        shown = " A cell is judged as a whole: a street in a blue one can still be over."
        shown *= assessed.assessment.kind_of_place in ("background", "streets")
    return card(
        outcome.standard.title + (" (indicative)" if outcome.indicative else ""),
        Text(f"{rule.label[0].upper()}{rule.label[1:]}: {rule.text}.{shown}", "small"),
        outcome_map(assessed, outcome, layer, scale),
        Text(findings.measured(assessed, outcome)),
        Text(findings.exposed(assessed, outcome)),
    )


def _mean_card(assessed: Findings) -> Any:
    result = assessed.assessment
    values, readings = result.mean.estimate.values, result.model.observations
    means = readings.to_frame().mean().to_numpy()
    figure = still_map(
        assessed.study,
        assessed.grid,
        values,
        scales.average("Mean", means),
        stations=readings.stations,
        measured=means,
        muted=result.extrapolation.values,
        unknown=unknown_cells(assessed),
        height=_HEIGHT,
    )
    hint = "Set a threshold of your own on the Map tab, then choose it as a standard."
    return card(f"No rule to assess for {result.pollutant}", Text(hint, "small"), figure)


def _scale(assessed: Findings, outcomes: Sequence[Outcome], layer: str) -> scales.Scale:
    """One scale for all the maps in a row, an estimate's two ends, and every kind of place."""
    if layer == "verdict":
        return scales.classes("Verdict", findings.VERDICT_LABELS, findings.VERDICT_COLOURS)
    if layer == "probability":
        return scales.probability("Chance that it is broken")
    rules = [found.rule for found in outcomes]
    rule = rules[0]
    measured = np.concatenate([assessed.stations(found)["value"] for found in outcomes])
    if not rule.counts:
        return scales.average("Mean", measured)
    top = scales.round_up(max(1.2 * scales.top_of(measured), *(2 * r.allowed for r in rules), 5))
    return scales.Scale(
        label="Above the limit", unit=rule.unit, colours=scales.CONCENTRATION, high=top
    )


def _detail(row: pd.Series, outcome: Outcome) -> str:
    if pd.isna(row["value"]):
        return "Too few readings"
    unit = outcome.rule.unit
    value = f"{row['value']:.1f}" if unit == UNIT else f"{row['value']:.4g}"
    return f"Measured {value} {unit}: {findings.standing(row, outcome).lower()}"
