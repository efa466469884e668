"""A quick ordinary kriging ahead of a fit, which chooses the power of the transform."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Observations
from core.data.arrays import Floats
from core.kriging import Kriging, Points
from core.model.rehearsal import Rehearsal, Sample, others_scales
from core.model.spread import LeftOut
from core.trends.transforms import BoxCox
from core.trends.two_way import two_way_means

POWERS = (0.0, 0.25, 1 / 3, 0.5, 1.0)
_USUAL, _WIDTH = 0.25, 0.35  # the prior of the power
_FEWEST_FRAMES = 10
_FRAMES, _STATIONS = 120, 300  # at most: that fit the covariance, and that are left out


@dataclass(frozen=True, kw_only=True)
class Pilot:
    """The ``power``, and the one ``covariance`` that ordinary kriging finds, up to its scale."""

    power: float
    covariance: Covariance

    @classmethod
    def of(cls, observations: Observations, powers: tuple[float, ...], family: str) -> Self:
        """The best of the ``powers`` at left-out stations, by `Rehearsal.loss`."""
        readings, xy = observations.values.T, observations.stations.xy
        frames = np.flatnonzero(observations.present.any(axis=0))
        frames = np.random.default_rng(0).permutation(frames)[:_FRAMES]
        middle = BoxCox(power=powers[0] if len(powers) == 1 else 0.5)
        covariance = fit_covariance(xy, middle.forward(readings[frames]), family=family).covariance
        if len(powers) == 1:
            return cls(power=powers[0], covariance=covariance)

        thinned = np.argsort(-observations.coverage, kind="stable")[:: -(-len(xy) // _STATIONS)]
        sample = Sample.of(readings[:, thinned])
        readings = readings[sample.frames][:, thinned]
        kriging = Kriging(covariance, Points(xy[thinned]))

        @cache
        def loss(index: int) -> float:
            transform, prior = BoxCox(power=powers[index]), ((powers[index] - _USUAL) / _WIDTH) ** 2
            left_out = LeftOut.of(kriging, _without_levels(transform.forward(readings)))
            errors, variance = left_out.errors, left_out.variance
            size = np.nansum(errors**2 / variance, axis=1) @ sample.weights
            if size < 1e-9:
                return prior
            variance = variance * size / ((variance > 0).sum(axis=1) @ sample.weights)
            variance *= others_scales(errors, variance)
            found = Rehearsal.of(transform, readings, sample.weights, errors, variance)
            return found.loss + prior / 2 / found.worth

        # The loss has one valley, so a walk downhill from the middle need not try every power.
        best = len(powers) // 2
        for step in (1, -1):
            while 0 <= best + step < len(powers) and loss(best + step) < loss(best):
                best += step
        return cls(power=powers[best], covariance=covariance)


def _without_levels(values: Floats) -> Floats:
    """The trend will explain much of the levels. In a short record they are all that there is."""
    return values - two_way_means(values)[1] if len(values) >= _FEWEST_FRAMES else values
