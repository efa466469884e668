"""Validation in a station's gaps: stretches of its record are hidden and predicted."""

from dataclasses import replace

import numpy as np

from core import progress
from core.data import Observations
from core.data.arrays import Flags
from core.errors import InputError
from core.methods import Method
from core.validation.held_out import HeldOut, validate_at

MOST_PER_STATION = 12
LARGEST_SHARE = 0.1


def hidden_stretches(
    method: Method,
    observations: Observations,
    *,
    length: int | None = None,
    threshold: float | None = None,
    seed: int = 0,
) -> HeldOut:
    """Hide stretches of the ``observations``, fit the ``method`` without them, and predict them.

    A stretch has ``length`` steps: by default 24 hours, or else 3 steps. Only one station is hidden
    at a time, and the readings next to a stretch stay. The same ``seed`` hides the same readings
    for every method. With a ``threshold`` in µg/m³, the rows have the chance of passing it.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31")
    >>> rows = hidden_stretches(core.methods.InverseDistance(), pm10).rows
    >>> int(rows.groupby("time").size().max())
    1
    """
    if length is None:
        length = 24 if observations.timeline.hourly else 3
    if length < 1:
        raise InputError(f"A stretch cannot be {length} steps long", "Use 1 or more")
    observations = observations.covered()
    hidden = _choose(observations.present, length, np.random.default_rng(seed))
    if not hidden.any():
        raise InputError(
            f"No station has enough readings to hide {length} step(s) of them",
            "Choose a longer period or a shorter stretch",
        )
    label = f"Filling gaps with {method.name}"
    with progress.part(label, 0, 2):
        model = method.fit(replace(observations, values=_blank(observations, hidden)))
    targets = replace(observations, values=_blank(observations, ~hidden))
    targets = targets.covered().during(hidden.sum(axis=0) > 0)
    with progress.part(label, 1, 2):
        rows = validate_at(model, targets, threshold=threshold).rows
    return HeldOut(method=method, observations=observations, threshold=threshold, rows=rows)


def _choose(present: Flags, length: int, generator: np.random.Generator) -> Flags:
    """Cut the record into slots, and give each to the station with readings that has had fewest."""
    hidden, taken = np.zeros_like(present), np.zeros(len(present), dtype=int)
    allowed = (LARGEST_SHARE * present.sum(axis=1) // length).clip(max=MOST_PER_STATION)
    for start in generator.permutation(np.arange(length, present.shape[1] - length, length)):
        slot = slice(start, start + length)
        free = (taken < allowed) & (present[:, slot].mean(axis=1) >= 0.75)
        free &= ~hidden[:, start - 1] & ~hidden[:, start + length]
        if free.any():
            station = generator.choice(np.flatnonzero(free & (taken == taken[free].min())))
            hidden[station, slot] = present[station, slot]
            taken[station] += 1
    return hidden


def _blank(observations: Observations, chosen: Flags) -> np.ndarray:
    return np.where(chosen, np.nan, observations.values)
