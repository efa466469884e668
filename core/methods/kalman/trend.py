"""The stations' regressions, and their coefficients kriged to other places."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.covariance.families import Covariance
from core.covariance.likelihood import fit_covariance
from core.data import Sites
from core.data.arrays import Floats
from core.data.places import positions_among
from core.kriging import Kriging, Points
from core.trends.weather import regress

PERIODS = 5


@dataclass(frozen=True, kw_only=True)
class KrigedRegression:
    """``coefficients`` are (stations, terms), and ``centre`` is the terms' mean over the record.

    A regression's long-term ``level`` and its ``pattern`` around that level differ between places
    in different ways, so each has its own covariance. ``optimism`` is how much its mean square
    error grows in a period that it was not fitted to.
    """

    ids: tuple[str, ...]
    xy: Floats
    coefficients: Floats
    centre: Floats
    level: Covariance
    pattern: Covariance
    optimism: float

    @classmethod
    def fit(cls, stations: Sites, values: Floats, design: Floats) -> Self:
        coefficients, centre = regress(values, design), design.mean(axis=0)
        # A few frames with the same second moments as the patterns' many.
        root = np.linalg.qr(design - centre, mode="r")
        patterns = np.sqrt(len(root) / len(design)) * root @ coefficients.T
        return cls(
            ids=tuple(stations.ids),
            xy=stations.xy,
            coefficients=coefficients,
            centre=centre,
            level=fit_covariance(stations.xy, coefficients @ centre).covariance,
            pattern=fit_covariance(stations.xy, patterns).covariance,
            optimism=_optimism(values, design, coefficients),
        )

    def at(self, sites: Sites) -> tuple[Floats, Floats, Floats]:
        """Coefficients as (terms, sites), and the variances of the level and the pattern.

        A station of the fit keeps its own regression.
        """
        everyone = np.ones((1, len(self.xy)), dtype=bool)
        level, pattern = (
            Kriging(covariance, Points(self.xy)).at(Points(sites.xy))
            for covariance in (self.level, self.pattern)
        )
        coefficients = pattern.mean(self.coefficients.T)
        levels = level.mean((self.coefficients @ self.centre)[None])[0]
        coefficients[0] += levels - self.centre @ coefficients
        own = positions_among(sites, self.ids, self.xy)
        coefficients[:, own >= 0] = self.coefficients[own[own >= 0]].T
        level_variance, pattern_variance = (
            weights.variance(everyone)[0] * (own < 0) for weights in (level, pattern)
        )
        return coefficients, level_variance, pattern_variance


def _optimism(values: Floats, design: Floats, coefficients: Floats) -> float:
    """By leaving out each fifth of the record in turn."""
    present = np.isfinite(values)
    fitted = coefficients @ design.T
    unseen = fitted.copy()
    for period in np.array_split(np.flatnonzero(present.any(axis=0)), PERIODS):
        rest = values.copy()
        rest[:, period] = np.nan
        kept = np.flatnonzero(np.isfinite(rest).sum(axis=1) > 0)
        unseen[np.ix_(kept, period)] = regress(rest[kept], design) @ design[period].T
    return max(float(np.nanmean((values - unseen) ** 2 - (values - fitted) ** 2)), 0.0)
