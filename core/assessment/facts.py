"""What a briefing adds to the findings: the worst episode, and how well the map validates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from core.assessment.episodes import Episode, worst_episode
from core.assessment.findings import Findings
from core.assessment.results import Outcome
from core.data import Observations
from core.data.arrays import Floats
from core.errors import InputError
from core.validation import HeldOut, leave_one_out
from core.validation.scores import Scores, score

_FEW_FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Validation:
    """At left-out stations: the scores of single readings, and of each station's mean."""

    readings: Scores
    means: Scores


@dataclass(frozen=True, kw_only=True, eq=False)
class Facts(Findings):
    """``peak`` is the map of the episode's worst day. ``validation`` may say why there is none."""

    readings: Observations
    episode: Episode | None
    peak: Floats | None
    validation: Validation | str

    @classmethod
    def gather(cls, found: Findings, held_out: Callable[[], HeldOut] | None = None) -> Self:
        """``held_out`` stands in for a new leave-one-out run, where one may be cached."""
        model, peak = found.assessment.model, None
        timeline = model.observations.timeline
        readings = model.observations.during(found.assessment.period.holds(timeline)).covered()
        if episode := worst_episode(readings):
            day = np.asarray(timeline.local.normalize() == episode.readings.times[episode.peak])
            peak = model.predict(found.grid, timeline[day]).mean.values.mean(axis=0)
        # Methods that model time are slower to fit and to predict, so they get fewer fits.
        folds = _FEW_FOLDS if "forecasts" in model.method.offers else None
        if folds or held_out is None:
            held_out = partial(leave_one_out, model.method, model.observations, folds=folds)
        checked = _validation(held_out)
        return cls(**vars(found), readings=readings, episode=episode, peak=peak, validation=checked)

    @property
    def leading(self) -> list[Outcome]:
        """The most widely broken rule of the first two standards that differ in it."""
        firsts = [self.outcomes(standard)[0] for standard in self.standards]
        rules = [found.rule for found in firsts]
        return [found for n, found in enumerate(firsts) if found.rule not in rules[:n]][:2]


def _validation(held_out: Callable[[], HeldOut]) -> Validation | str:
    try:
        rows = held_out().rows
    except InputError as error:
        return error.cause
    means = rows.groupby("station")[["observed", "mean"]].mean()
    return Validation(readings=score(rows), means=score(means))
