"""All the figures of a briefing. They come from `core`; nothing is estimated here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from core import Study
from core.assessment import Assessment, Exposure, Outcome, Standard, assess
from core.assessment.episodes import Episode, worst_episode
from core.data import Grid, Observations, Sites
from core.data.arrays import Floats
from core.errors import InputError
from core.methods import Model
from core.validation import HeldOut, leave_one_out
from core.validation.scores import Scores, score
from dashboard.reports.findings import rows_of

MOST_SITES = 8
_FEW_FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Validation:
    """At left-out stations: the scores of single readings, and of each station's mean."""

    readings: Scores
    means: Scores


@dataclass(frozen=True, kw_only=True, eq=False)
class Facts:
    """``peak`` is the map of the episode's worst day. ``validation`` may say why there is none."""

    study: Study
    assessment: Assessment
    exposure: Exposure
    episode: Episode | None
    peak: Floats | None
    validation: Validation | str

    @classmethod
    def gather(
        cls,
        study: Study,
        assessment: Assessment,
        exposure: Exposure,
        held_out: Callable[[], HeldOut] | None = None,
    ) -> Self:
        """Add the episode and the validation to an assessed grid.

        ``held_out`` stands in for a new leave-one-out run, where one may be cached.
        """
        model = assessment.model
        episode = worst_episode(_assessed(assessment))
        # Methods that model time take a hundred times longer to fit, so they get fewer fits.
        folds = _FEW_FOLDS if "forecasts" in model.method.offers else None
        if folds or held_out is None:
            held_out = partial(leave_one_out, model.method, model.observations, folds=folds)
        return cls(
            study=study,
            assessment=assessment,
            exposure=exposure,
            episode=episode,
            peak=_peak_map(model, assessment, episode) if episode else None,
            validation=_validation(held_out),
        )

    @property
    def grid(self) -> Grid:
        assert isinstance(self.assessment.where, Grid)
        return self.assessment.where

    @cached_property
    def readings(self) -> Observations:
        return _assessed(self.assessment)

    @property
    def standards(self) -> list[Standard]:
        """Those with a rule that was assessed, in the order given."""
        return list(dict.fromkeys(found.standard for found in self.assessment.outcomes))

    def outcomes(self, standard: Standard) -> list[Outcome]:
        """A standard's rules, the most widely broken first."""

        def reach(found: Outcome) -> tuple[float, int, float]:
            whole = self.whole(found)
            kind = "area" if pd.isna(whole["people"]) else "people"
            broken = rows_of(self.assessment.measured, found)["broken"].sum()
            return round(whole[kind] / whole[f"total_{kind}"], 2), broken, whole["area"]

        chosen = [found for found in self.assessment.outcomes if found.standard == standard]
        return sorted(chosen, key=reach, reverse=True)

    @cached_property
    def leading(self) -> list[Outcome]:
        """The most widely broken rule of the first two standards that differ in it."""
        firsts = [self.outcomes(standard)[0] for standard in self.standards]
        rules = [found.rule for found in firsts]
        return [found for n, found in enumerate(firsts) if found.rule not in rules[:n]][:2]

    def whole(self, outcome: Outcome) -> pd.Series:
        """The whole area's row of `Exposure.limits`."""
        return rows_of(self.exposure.limits, outcome).iloc[0]

    def at(self, sites: Sites) -> Assessment:
        """The same assessment at some sites."""
        check_sites(sites)
        found = self.assessment
        year = found.period.last.year if found.period.in_calendar else None
        return assess(
            found.model, sites, self.standards, year=year, seed=found.seed, rounding=found.rounding
        )


def check_sites(sites: Sites) -> None:
    if len(sites) > MOST_SITES:
        raise InputError(
            f"A briefing has room for {MOST_SITES} sites, and {len(sites)} are given",
            "Keep those that matter most; 'airkrige assess --sites' takes any number",
        )


def _assessed(assessment: Assessment) -> Observations:
    observations = assessment.model.observations
    return observations.during(assessment.period.holds(observations.timeline)).covered()


def _peak_map(model: Model, assessment: Assessment, episode: Episode) -> Floats:
    timeline = model.observations.timeline
    steps = timeline[np.asarray(timeline.local.normalize() == episode.readings.times[episode.peak])]
    return model.predict(assessment.where, steps).mean.values.mean(axis=0)


def _validation(held_out: Callable[[], HeldOut]) -> Validation | str:
    try:
        rows = held_out().rows
    except InputError as error:
        return error.cause
    means = rows.groupby("station")[["observed", "mean"]].mean()
    return Validation(readings=score(rows), means=score(means))
