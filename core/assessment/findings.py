"""The whole workflow, from a study to its findings. The commands and the tabs only word them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from core.assessment.compliance import assess, assess_again, cell_size_for, period_to_fit
from core.assessment.exposed import Exposure, exposure
from core.assessment.periods import Period
from core.assessment.results import Assessment, Outcome
from core.assessment.rules import Standard
from core.data import Grid, Observations, Sites
from core.methods import Model
from core.study import Study


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """An assessed map with its totals. ``asked`` are the standards that it was held against."""

    study: Study
    asked: tuple[Standard, ...]
    assessment: Assessment
    exposure: Exposure

    @property
    def grid(self) -> Grid:
        assert isinstance(self.assessment.where, Grid)
        return self.assessment.where

    @property
    def key(self) -> Hashable:
        """Equal for equal findings of one model, and light enough to keep in a cache."""
        grid, found = self.grid, self.assessment
        return grid.cell_size, grid.site_type, self.asked, found.period, found.seed, found._rounding

    @property
    def standards(self) -> list[Standard]:
        """Those with a rule that was assessed, in the order given."""
        return list(dict.fromkeys(found.standard for found in self.assessment.outcomes))

    @property
    def rural(self) -> bool:
        """Whether every station is known to be rural, so that none could have seen a town."""
        areas = self.assessment.model.observations.stations.table.get("area")
        return areas is not None and areas.astype(str).str.lower().str.startswith("rural").all()

    def stations(self, outcome: Outcome) -> pd.DataFrame:
        """The rows of `Assessment.measured` on one rule."""
        return _rows_on(outcome, self.assessment.measured)

    def whole(self, outcome: Outcome) -> pd.Series:
        """The whole area's row of `Exposure.limits` on one rule."""
        return _rows_on(outcome, self.exposure.limits).iloc[0]

    def zones(self, outcome: Outcome) -> pd.DataFrame:
        """The zones' rows of `Exposure.limits` on one rule."""
        return _rows_on(outcome, self.exposure.limits).iloc[1:].reset_index(drop=True)

    def outcomes(self, standard: Standard) -> list[Outcome]:
        """A standard's rules, the most widely broken first."""

        def reach(found: Outcome) -> tuple[float, int, float]:
            whole, broken = self.whole(found), self.stations(found)["broken"].sum()
            kind = "area" if pd.isna(whole["people"]) else "people"
            return round(whole[kind] / whole[f"total_{kind}"], 2), broken, whole["area"]

        chosen = [found for found in self.assessment.outcomes if found.standard == standard]
        return sorted(chosen, key=reach, reverse=True)

    def at(self, sites: Sites) -> Assessment:
        """The same assessment at some sites."""
        return assess_again(self.assessment, sites, self.asked)


def assess_study(
    study: Study,
    record: Observations,
    fit: Callable[[Period], Model],
    where: Grid | Sites,
    standards: Sequence[Standard],
    *,
    coarsen: bool = False,
    year: int | None = None,
    seed: int = 0,
    rounding: bool | None = None,
) -> Assessment:
    """Choose the period from a ``record`` of readings, have it fitted, and `assess` it.

    With ``coarsen``, a grid gives way to one whose simulation takes only some seconds.
    """
    model = fit(period_to_fit(record, standards, year))
    if coarsen and isinstance(where, Grid):
        where = study.grid(cell_size_for(where, model.observations), site_type=where.site_type)
    return assess(model, where, standards, year=year, seed=seed, rounding=rounding)


def findings_of(study: Study, assessment: Assessment, asked: Sequence[Standard] = ()) -> Findings:
    """Total an assessed grid over the study's zones."""
    asked = tuple(dict.fromkeys([*asked, *(found.standard for found in assessment.outcomes)]))
    totals = exposure(assessment, study.zones)
    return Findings(study=study, asked=asked, assessment=assessment, exposure=totals)


def _rows_on(outcome: Outcome, table: pd.DataFrame) -> pd.DataFrame:
    chosen = (table["standard"] == outcome.standard.name) & (table["rule"] == outcome.rule.name)
    return table[chosen]
