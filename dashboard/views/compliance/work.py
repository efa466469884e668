"""The findings of a selection, worked out once for all browser tabs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.assessment import Assessment, Period, Standard
from core.assessment.compliance import require_concentrations
from core.assessment.findings import Findings, assess_study, findings_of
from core.data import Grid, Observations, Sites
from core.methods import Model
from dashboard.session import costs
from dashboard.session.selection import Selection
from dashboard.views.compliance.question import Question


def assessed(selection: Selection, question: Question) -> tuple[Selection, Findings]:
    """The selection that was fitted, and what ``airkrige assess`` finds. Call it in a `Job`.

    Limits are assessed on the readings as measured, whatever step the Map tab shows.
    """
    study, asked, whole = selection.study, question.fitting(selection), as_measured(selection)
    standards = asked.standards(selection)

    def compute() -> tuple[Selection, Findings]:
        grid, coarsen = whole.grid(), whole.cell_size is None
        with costs.assessing(grid, record := _record(whole), coarsen=coarsen):
            how = {"coarsen": coarsen, "year": asked.year, "rounding": asked.rounding}
            fitted, result = _assess(whole, record, grid, standards, **how)
            return fitted, findings_of(study, result, standards)

    key = ("findings", whole.grid_key, standards, asked.year, asked.rounding)
    return whole.shared(key, compute)


def assessed_sites(selection: Selection, sites: Sites) -> Assessment:
    """What the tab's first question finds at some sites. Call it in a `Job`."""
    whole = as_measured(selection)
    with costs.assessing(sites, record := _record(whole)):
        return _assess(whole, record, sites, Question().standards(whole))[1]


def as_measured(selection: Selection) -> Selection:
    return replace(selection, step=selection.study.steps(selection.pollutant)[0])


def _record(whole: Selection) -> Observations:
    start, end = (day and day.isoformat() for day in (whole.start, whole.end))
    return whole.study.measured(whole.pollutant, step=whole.step, start=start, end=end)


def _assess(
    whole: Selection,
    record: Observations,
    where: Grid | Sites,
    standards: Sequence[Standard],
    **how: Any,
) -> tuple[Selection, Assessment]:
    require_concentrations(whole.method)
    fitted = whole

    def fit(period: Period) -> Model:
        nonlocal fitted
        if not period.holds(record.timeline).all():
            fitted = replace(whole, start=period.first.date(), end=period.last.date())
        return fitted.model()

    result = assess_study(whole.study, record, fit, where, standards, **how)
    return fitted, result
