"""The verdicts' colours, and what the commands and tabs say beside the `Statements`."""

import numpy as np
import pandas as pd

from core.assessment import VERDICTS, Assessment, Outcome
from core.assessment.claims import Claim
from core.assessment.findings import Findings
from core.assessment.results import VERDICT_BOUNDS
from core.data.arrays import Floats
from dashboard.reports.statements import Statements
from dashboard.reports.words import Words, joined

#: For `VERDICTS`: blue against red with a pale middle, which any colour vision tells apart.
VERDICT_COLOURS = ("#4a8fc2", "#b9d7ea", "#f6eec2", "#f0a07a", "#b3261e")
VERDICT_LABELS = tuple(verdict.capitalize() for verdict in VERDICTS)
amount, chance = Words().amount, Words().chance


def standing(row: pd.Series, outcome: Outcome) -> str:
    """A row of `Assessment.measured` in a word or two."""
    if row["indicative"]:
        so_far = outcome.rule.counts and not row["broken"]
        return "Within so far" if so_far else "No verdict"
    return ("Over" if row["broken"] else "Within") + " (provisional)" * bool(row["provisional"])


def measured(found: Findings, outcome: Outcome) -> str:
    """What the stations measured of one rule."""
    said, claim = Statements(found), found.claim(outcome)
    return joined([said.verdict(claim), *said.readings(claim)])


def roads_over(found: Findings, claim: Claim) -> Floats | None:
    """The pieces of road that are likely over in a cell that is not, for a map to mark."""
    roads = claim.roads
    if roads is None or roads.extent == "hardly":
        return None
    cells = found.grid.cells_at(roads.stretches.mean(axis=1))
    chances = claim.outcome.probability.values[found.grid.mask][cells]
    hidden = roads.stretches[chances < VERDICT_BOUNDS[2]]
    # A counting point has no length, and a line needs some to be drawn.
    return hidden + np.array([[0, 0], [0.5, 0]]) if len(hidden) else None


def exposed(found: Findings, outcome: Outcome) -> str:
    """The people or the area over one rule, or else why they are not counted; and the streets."""
    said, claim = Statements(found), found.claim(outcome)
    return joined([said.estimate(claim), said.roads(claim), said.streets(claim)])


def typical(found: Findings) -> str:
    """The period's mean, and the kind of place that the maps stand for."""
    said = Statements(found)
    kind = found.assessment.kind_of_place if found.support.scope == "area" else None
    shown = "as the mean of each cell, streets included" if kind == "streets" else said.place
    return joined([str(said.mean()), f"The maps show the air {shown}." * bool(kind)])


def health(found: Findings) -> str:
    """The deaths attributed, or nothing where the evidence carries none."""
    said = Statements(found)
    return joined([str(said.health() or ""), said.no_baseline()])


def limits_of(found: Findings) -> list[str]:
    """What the evidence cannot speak of, and what qualifies all that it says."""
    said = Statements(found)
    return [*map(str, said.gaps()), *said.cautions(screening=False)]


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
