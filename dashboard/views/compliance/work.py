"""The findings of a selection, worked out once for all browser tabs."""

from dataclasses import replace
from typing import Any

from core.assessment import Period
from core.assessment.compliance import require_concentrations
from core.assessment.findings import Findings, assess_study, findings_of
from core.methods import Model
from dashboard.session import costs
from dashboard.session.selection import Selection
from dashboard.views.compliance.question import Question


def assessed(selection: Selection, question: Question) -> tuple[Selection, Findings]:
    """The selection that was fitted, and what ``airkrige assess`` finds. Call it in a `Job`.

    Limits are assessed on the readings as measured, whatever step the Map tab shows.
    """
    require_concentrations(selection.method)
    study, asked = selection.study, question.fitting(selection)
    standards = asked.standards(selection)
    fitted = whole = replace(selection, step=study.steps(selection.pollutant)[0])

    def compute() -> tuple[Selection, Findings]:
        start, end = (day and day.isoformat() for day in (whole.start, whole.end))
        record = study.measured(whole.pollutant, step=whole.step, start=start, end=end)

        def fit(period: Period) -> Model:
            nonlocal fitted
            if not period.holds(record.timeline).all():
                fitted = replace(whole, start=period.first.date(), end=period.last.date())
            return fitted.model()

        how: dict[str, Any] = {"coarsen": whole.cell_size is None, "rounding": asked.rounding}
        with costs.assessing(grid := whole.grid(), record, coarsen=how["coarsen"]):
            result = assess_study(study, record, fit, grid, standards, year=asked.year, **how)
            return fitted, findings_of(study, result, standards)

    key = ("findings", whole.grid_key, standards, asked.year, asked.rounding)
    return whole.shared(key, compute)
