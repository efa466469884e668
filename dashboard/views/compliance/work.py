"""The slow work behind the Compliance tab, done once for all browser tabs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from core import assessment
from core.assessment import Assessment, Exposure, Outcome, Siting, Standard
from core.assessment.compliance import cell_size_for, require_concentrations
from core.assessment.standards import DEFAULT_STANDARDS
from core.data import Grid, Sites
from core.writers.compliance import described
from core.writers.provenance import Provenance
from dashboard.session.selection import Selection


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessed:
    """A year on the map. ``selection`` is narrowed to the readings and the cells that were used."""

    selection: Selection
    standards: tuple[Standard, ...]
    result: Assessment
    exposure: Exposure
    key: Hashable

    @property
    def grid(self) -> Grid:
        assert isinstance(self.result.where, Grid)
        return self.result.where

    @property
    def provenance(self) -> Provenance:
        model = self.result.model
        made = Provenance.of(self.selection.study, model.method, model.observations)
        return described(self.result, made)

    def file_name(self, ending: str) -> str:
        result = self.result
        return f"{self.selection.study.title} {result.pollutant} {result.period.label} {ending}"

    def siting(self, outcomes: Sequence[Outcome], count: int) -> Siting:
        names = tuple((found.standard.name, found.rule.name) for found in outcomes)
        return self.selection.shared(
            ("siting", self.key, names, count),
            lambda: assessment.suggest_stations(
                self.result, self.selection.study.zones, count=count, outcomes=outcomes
            ),
        )

    def at(self, sites: Sites) -> Assessment:
        return assessment.assess(
            self.result.model, sites, self.standards, rounding=self.result.rounding
        )


def as_measured(selection: Selection) -> Selection:
    """Limits are assessed on the readings as measured, whatever step the Map tab shows."""
    return replace(selection, step=selection.study.steps(selection.pollutant)[0])


def assessed(
    selection: Selection,
    standards: Sequence[str | Standard] = DEFAULT_STANDARDS,
    *,
    year: int | None = None,
    rounding: bool = False,
) -> Assessed:
    """What ``airkrige assess`` finds for this selection. Call it in a `Job`."""
    require_concentrations(selection.method)
    study, selection = selection.study, as_measured(selection)
    chosen = tuple(assessment.standard_named(name, study.path) for name in standards)
    start, end = (day and day.isoformat() for day in (selection.start, selection.end))
    record = study.measured(selection.pollutant, step=selection.step, start=start, end=end)
    period = assessment.period_to_fit(record, chosen, year)
    if not period.holds(record.timeline).all():
        selection = replace(selection, start=period.first.date(), end=period.last.date())
    if selection.cell_size is None:
        size = cell_size_for(selection.grid(), selection.observations())
        selection = replace(selection, cell_size=size)
    key = ("assessed", selection.grid_key, chosen, rounding)

    def compute() -> Assessed:
        result = assessment.assess(selection.model(), selection.grid(), chosen, rounding=rounding)
        totals = assessment.exposure(result, study.zones)
        return Assessed(
            selection=selection, standards=chosen, result=result, exposure=totals, key=key
        )

    return selection.shared(key, compute)
