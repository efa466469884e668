"""What a briefing adds to the findings: the worst episode, and how well the map validates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Self

import numpy as np

from core.assessment.claims import Claim
from core.assessment.episodes import Episode, worst_episode
from core.assessment.findings import Findings
from core.data import Observations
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
    """``readings`` are those of the period. ``validation`` may say why there is none."""

    readings: Observations
    episode: Episode | None
    validation: Validation | str

    @classmethod
    def gather(cls, found: Findings, held_out: Callable[[], HeldOut] | None = None) -> Self:
        """``held_out`` stands in for a new leave-one-out run, where one may be cached."""
        model = found.assessment.model
        timeline = model.observations.timeline
        readings = model.observations.during(found.assessment.period.holds(timeline)).covered()
        inside = ~np.isin(readings.stations.ids, found.support.outside)
        episode = worst_episode(readings.subset(inside)) if inside.any() else None
        # Methods that model time are slower to fit and to predict, so they get fewer fits.
        folds = _FEW_FOLDS if "forecasts" in model.method.offers else None
        if folds or held_out is None:
            held_out = partial(leave_one_out, model.method, model.observations, folds=folds)
        checked = _validation(held_out)
        return cls(**vars(found), readings=readings, episode=episode, validation=checked)

    @property
    def population_files(self) -> dict[str, str]:
        """The files that gave the people: a ``raster``, the ``zones``' totals, or both."""
        study, names = self.study, {}
        own, zones = (study._file.layer(role) for role in ("population", "zones"))
        if own and study.surroundings.population is not None:
            names["raster"], own = PurePath(own.path).name, None
        if study.zones is not None and "population" in study.zones and (entry := own or zones):
            names["zones"] = PurePath(entry.path).name
        return names

    @property
    def leading(self) -> list[Claim]:
        """On the most widely broken rule of the first two standards that differ in it."""
        firsts = [self.claims_on(standard)[0] for standard in self.standards]
        rules = [claim.outcome.rule for claim in firsts]
        return [claim for n, claim in enumerate(firsts) if rules[n] not in rules[:n]][:2]


def _validation(held_out: Callable[[], HeldOut]) -> Validation | str:
    try:
        rows = held_out().rows
    except InputError as error:
        return error.cause
    means = rows.groupby("station")[["observed", "mean"]].mean()
    return Validation(readings=score(rows), means=score(means))
