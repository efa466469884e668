"""The whole workflow, from a study to its findings. The commands and the tabs only word them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.claims import Claim, Estimated, rows_on
from core.assessment.compliance import assess, assess_again, cell_size_for, period_to_fit
from core.assessment.exposed import Exposure, exposure
from core.assessment.health import attributable_draws, burden, health_functions
from core.assessment.periods import Period, weighed
from core.assessment.results import Assessment, Outcome
from core.assessment.rules import Standard
from core.assessment.samplers import with_samplers
from core.assessment.support import Support
from core.data import Grid, Observations, Sites
from core.errors import InputError
from core.methods import Model
from core.study import Study


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """An assessed map with its totals, and what may be claimed from them.

    ``asked`` are the standards that it was held against. There is one of the ``claims`` for each
    outcome. ``health`` is the table of `burden`, or None where the evidence carries none.
    """

    study: Study
    asked: tuple[Standard, ...]
    assessment: Assessment
    exposure: Exposure
    support: Support
    claims: tuple[Claim, ...]
    health: pd.DataFrame | None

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
    def peopled(self) -> bool:
        """Whether anything may be said of residents."""
        return self.exposure.by_people and self.support.scope == "area"

    @property
    def floor(self) -> bool:
        """Whether the figures for residents miss what busy roads add."""
        return self.exposure.floor and self.peopled

    def station_means(self, *, everywhere: bool = False) -> pd.DataFrame:
        """The stations' ``name`` and ``mean`` by code, falling: in the zones, or ``everywhere``."""
        readings, period = self.assessment.model.observations, self.assessment.period
        values, days = weighed(readings)
        covered = (days := days * period.holds(readings.timeline)).sum(axis=1)
        means = (np.nan_to_num(values) * days).sum(axis=1) / np.where(covered > 0, covered, np.nan)
        table = pd.DataFrame(
            {"name": readings.stations.names, "mean": means}, readings.stations.ids
        )
        table = table if everywhere else table.drop(list(self.support.outside))
        return table.dropna().sort_values("mean", ascending=False)

    def claim(self, outcome: Outcome) -> Claim:
        return self.claims[self.assessment.outcomes.index(outcome)]

    def claims_on(self, standard: Standard) -> list[Claim]:
        """Those on a standard's rules, the most widely broken first."""
        chosen = [claim for claim in self.claims if claim.outcome.standard == standard]
        return sorted(chosen, key=lambda claim: claim.weight, reverse=True)

    def burden(self) -> pd.DataFrame:
        """`health`, or an error that says what is missing for it."""
        if self.health is not None:
            return self.health
        pollutant = self.assessment.pollutant
        needs = {
            f"a risk function, and {pollutant} has none": bool(health_functions(pollutant)),
            "the readings of a whole calendar year": self.support.long_term,
            "background stations in towns": self.support.scope == "area",
            "a population": self.exposure.by_people,
        }
        missing = "; ".join(need for need, there in needs.items() if not there)
        raise InputError(f"No deaths can be attributed. That needs {missing}")

    def streets(self) -> pd.DataFrame:
        """`Exposure.streets` on the rules that have a claim on roads, with their whole length."""
        keys = [(c.outcome.standard.name, c.outcome.rule.name) for c in self.claims if c.roads]
        if not keys:
            raise InputError(
                "No streets can be judged. That needs road lines, a rule on health, the readings "
                "of a whole year, and a background station in a town"
            )
        lengths = self.exposure.roads.set_index(["standard", "rule"]).loc[keys]
        lengths.columns = ["all_km", "all_km_possible", "total_km"]
        return self.exposure.streets.join(lengths, on=["standard", "rule"], how="inner")

    def totals(self) -> pd.DataFrame:
        """`Exposure.table`, with the reason why a row's figures are ``withheld`` from claims."""
        table = self.exposure.table()
        reasons = [claim.withheld or "" for claim in self.claims for _ in self.exposure.means.index]
        return table.assign(withheld=reasons)

    def stations(self, outcome: Outcome) -> pd.DataFrame:
        """The rows of `Assessment.measured` on one rule."""
        return rows_on(outcome, self.assessment.measured)

    def in_zones(self, outcome: Outcome) -> list[Estimated]:
        """The estimate of a rule's claim in each zone; none if the claim has none."""
        if (whole := self.claim(outcome).estimated) is None:
            return []
        rows = rows_on(outcome, self.exposure.limits).iloc[1:]
        return [whole.in_zone(row) for _, row in rows.iterrows()]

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
    found = assess(model, where, standards, year=year, seed=seed, rounding=rounding)
    return with_samplers(study, found)


def findings_of(study: Study, assessment: Assessment, asked: Sequence[Standard] = ()) -> Findings:
    """Total an assessed grid over the study's zones, and decide what may be claimed."""
    asked = tuple(dict.fromkeys([*asked, *(found.standard for found in assessment.outcomes)]))
    support = Support.of(study, assessment)
    known = support.scope == "area" and support.long_term
    functions = health_functions(assessment.pollutant) if known else ()
    shares = partial(attributable_draws, functions, assessment.seed) if functions else None
    totals = exposure(assessment, study.zones, _also=shares)
    claims = tuple(Claim.of(found, assessment, totals, support) for found in assessment.outcomes)
    return Findings(
        study=study,
        asked=asked,
        assessment=assessment,
        exposure=totals,
        support=support,
        claims=claims,
        health=burden(functions, totals, study) if functions and totals.by_people else None,
    )
