"""The Matérn correlation of the stations' risks, by restricted likelihood over a grid.

Kriging weights do not depend on the variance, which is profiled out. That leaves the smoothness ν,
the range ρ and a nugget, which the paper lacks and co-located stations need.
"""

from itertools import product

import numpy as np

from core.covariance import gaps
from core.covariance.families import Covariance
from core.covariance.precision import UnknownMean, unknown_mean
from core.data.arrays import Flags, Floats
from core.threads import remembered

_SMOOTHNESS = (0.5, 1.5, 2.5)
_RANGES = np.geomspace(0.01, 2.56, 9).tolist()  # of the network's extent
_NUGGETS = (0.01, 0.2, 0.5)
_FEWEST = 8  # stations from which one step can be fitted


def paper_range(covariance: Covariance) -> float:
    """ρ of Draghicescu and Ignaccolo's form, in which the distance enters as 2√ν h / ρ."""
    return 2 * covariance.smoothness**0.5 * covariance.range


class Candidates:
    """The grid of correlations, for one network."""

    def __init__(self, xy: Floats, extent: float) -> None:
        grid = list(product(_SMOOTHNESS, _RANGES, _NUGGETS))
        self.xy = xy
        self.covariances = [
            Covariance(
                family="matern",
                smoothness=smoothness,
                range=share * extent / (2 * smoothness**0.5),
                sill=1 - nugget,
                nugget=nugget,
            )
            for smoothness, share, nugget in grid
        ]
        self._on_bound = np.array([share in (_RANGES[0], _RANGES[-1]) for _, share, _ in grid])

    @remembered
    def _precisions(self) -> list[UnknownMean]:
        return [unknown_mean(covariance.among(self.xy)) for covariance in self.covariances]

    def deviances(self, fields: Floats) -> tuple[Floats, Flags]:
        """Each candidate's deviance as (steps, candidates), and which steps have anything to fit.

        ``fields`` are risks as (steps, stations, thresholds). A step's deviance is the mean over
        the thresholds at which its stations differ.
        """
        missing = np.isnan(fields[:, :, 0])
        highest = np.where(missing[..., None], -np.inf, fields).max(axis=1)
        varies = highest - np.where(missing[..., None], np.inf, fields).min(axis=1) > 1e-6
        useful = varies.any(axis=1)
        missing, varies = missing[useful], varies[useful]
        values = np.nan_to_num(fields[useful]).transpose(0, 2, 1).copy()
        freedom = (~missing).sum(axis=1) - 1
        batches = list(gaps.by_size(missing))
        deviances = np.zeros((len(fields), len(self.covariances)))
        for index, (precision, *_, log_determinant) in enumerate(self._precisions):
            weighted = (values.reshape(-1, len(precision)) @ precision).reshape(values.shape)
            squares = np.einsum("tki,tki->tk", weighted, values)
            sizes = np.full(len(values), log_determinant)
            for rows, absent in batches:
                corner, side = gaps.corners(precision, absent), weighted[rows[:, None], :, absent]
                squares[rows] -= (side * np.linalg.solve(corner, side)).sum(axis=1)
                sizes[rows] += np.linalg.slogdet(corner)[1]
            logs = np.log(np.where(varies, squares.clip(1e-300), 1))
            deviances[useful, index] = sizes + freedom * logs.sum(axis=1) / varies.sum(axis=1)
        return deviances, useful

    def per_step(self, fields: Floats) -> list[Covariance | None]:
        """Each step's best candidate; None with few stations, no contrast, or ρ on a bound."""
        deviances, useful = self.deviances(fields)
        best = deviances.argmin(axis=1)
        sound = useful & ~self._on_bound[best] & ((~np.isnan(fields[..., 0])).sum(1) >= _FEWEST)
        return [self.covariances[b] if ok else None for b, ok in zip(best, sound, strict=True)]

    def pooled(self, fields: Floats) -> tuple[Covariance, tuple[str, ...]]:
        """The best candidate for all steps together, with what the user should know."""
        deviances, useful = self.deviances(fields)
        if not useful.any():
            note = "The stations always agree, so each map of risk is one constant."
            return self.covariances[len(self.covariances) // 2], (note,)
        best = int(deviances.sum(axis=0).argmin())
        note = (
            "The range of the pooled Matérn fit ended on its bound, so how far risk carries from a "
            "station is poorly known. Compare with another method."
        )
        return self.covariances[best], (note,) if self._on_bound[best] else ()
