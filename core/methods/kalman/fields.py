"""Principal fields: the smoothest patterns that a network can tell apart.

The bending-energy matrix B = Σ⁻¹ − Σ⁻¹1(1ᵀΣ⁻¹1)⁻¹1ᵀΣ⁻¹ is the pseudo-inverse of Σ with its rows and
columns centred. So its smallest eigenvalues are the reciprocals of that matrix's largest, with the
same eigenvectors, and nothing is inverted: stations may share a position.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import null_space

from core.covariance.families import Covariance
from core.covariance.variogram import pair_differences
from core.data.arrays import Floats

MOST_FIELDS = 5
CLEAR = 2.0
"""A field is kept if the residuals vary this many times more along it than along later ones."""


@dataclass(frozen=True, kw_only=True)
class PrincipalFields:
    """``variances`` are the reciprocal eigenvalues of B, largest first; ``vectors`` those kept.

    ``observed`` is the residuals' variance along each eigenvector.
    """

    covariance: Covariance
    xy: Floats
    variances: Floats
    observed: Floats
    vectors: Floats

    @classmethod
    def of(
        cls, covariance: Covariance, xy: Floats, residuals: Floats, count: int | None = None
    ) -> Self:
        """The first ``count`` fields; by default, those that stand clear of the noise.

        ``residuals`` are (times, stations), with NaN for a gap.
        """
        matrix = covariance.between(xy, xy)
        matrix -= matrix.mean(axis=0)
        matrix -= matrix.mean(axis=1, keepdims=True)
        contrasts = null_space(np.ones((1, len(xy))))
        variances, vectors = np.linalg.eigh(contrasts.T @ matrix @ contrasts)
        variances, vectors = variances[::-1].clip(min=0), contrasts @ vectors[:, ::-1]
        shared, squares = pair_differences(residuals)
        typical = squares.sum() / max(shared.sum() - np.trace(shared), 1)
        semivariance = np.where(shared > 0, squares / shared.clip(min=1), typical) / 2
        observed = -(vectors * (semivariance @ vectors)).sum(axis=0).clip(max=0)
        if count is None:
            count, most = 0, min(MOST_FIELDS, len(xy) - 2)
            while count < most and observed[count] > CLEAR * observed[count + 1 :].mean():
                count += 1
        # One contrast at least is left over, or the noise could not be told from the fields.
        count = min(count, int((variances > 1e-8 * covariance.total).sum()), len(xy) - 2)
        vectors = vectors[:, :count]
        vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(count)])
        return cls(
            covariance=covariance, xy=xy, variances=variances, observed=observed, vectors=vectors
        )

    @property
    def count(self) -> int:
        return self.vectors.shape[1]

    def at(self, xy: Floats) -> Floats:
        """The constant and the fields, as (sites, 1 + count).

        A field is the kriging function of its eigenvector, scaled to a mean square of 1 at the
        stations.
        """
        fields = self._parts(xy)[0] * np.sqrt(len(self.xy) / self.variances[: self.count])
        return np.column_stack([np.ones(len(xy)), fields])

    def dropped(self, xy: Floats, stations: Floats) -> tuple[Floats, Floats]:
        """The dropped fields' variance at sites, and their (stations, sites) covariance."""
        (kept, shift), (station_kept, station_shift) = self._parts(xy), self._parts(stations)
        variance = self.covariance.sill - 2 * shift - (kept**2).sum(axis=1)
        between = self.covariance.between(stations, xy) - station_kept @ kept.T
        return variance.clip(min=0), between - shift - station_shift[:, None]

    def _parts(self, xy: Floats) -> tuple[Floats, Floats]:
        """The kept fields times their standard deviations, and what centring takes from Σ."""
        among = self.covariance.between(self.xy, self.xy).mean(axis=0)
        between = self.covariance.between(xy, self.xy)
        kept = (between - among) @ self.vectors / np.sqrt(self.variances[: self.count])
        return kept, between.mean(axis=1) - among.mean() / 2
