"""The change per year of a series, with an interval that respects seasons and persistence.

The slope is Theil and Sen's (Sen 1968), on annual means. Its usual interval takes the years as
independent, and has little to go by in a short record. Here the months are a line, a season, white
noise and an AR(1). How large and how lasting the AR(1) is cannot be known well from a few years, so
the interval averages over both, each pair weighted by its restricted likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from core.change.records import LEVEL, Z
from core.data.arrays import Flags, Floats

FEWEST_YEARS = 3
#: The AR(1)'s correlation from month to month, and its share of the variance.
_MEMORIES = [(0.0, 0.0), (0.96, 0.3)] + [
    (memory, share) for memory in (0.2, 0.45, 0.65, 0.8, 0.9) for share in (0.15, 0.4, 0.7, 0.95)
]


@dataclass(frozen=True, kw_only=True)
class Line:
    """``level`` at the year ``middle``, and ``slope`` ± ``margin`` a year.

    The level's margin is that of the slope times ``spread``, the sd of the years.
    """

    slope: float
    margin: float
    level: float
    middle: float
    spread: float

    @property
    def variance(self) -> float:
        """Of a normal distribution with the slope's interval."""
        return float((self.margin / Z) ** 2)


def theil_sen(years: Floats, values: Floats) -> float:
    """The median of the slopes between all pairs.

    >>> theil_sen(np.arange(5.0), np.array([10.0, 9, 30, 7, 6]))
    -1.0
    """
    first, second = np.triu_indices(len(years), 1)
    return float(np.median((values[second] - values[first]) / (years[second] - years[first])))


def fit_line(years: Floats, annual: Floats, months: Floats) -> Line | None:
    """From annual means and the (years, 12 or 1) values within them. None for too few years."""
    known = ~np.isnan(annual)
    if known.sum() < FEWEST_YEARS:
        return None
    slope = theil_sen(years[known], annual[known])
    present = known[:, None] & ~np.isnan(months)
    return Line(
        slope=slope,
        margin=_margin(years, months, present, slope),
        level=float(annual[known].mean()),
        middle=float(years[known].mean()),
        spread=float(years[known].std()),
    )


def _margin(years: Floats, values: Floats, present: Flags, slope: float) -> float:
    """How far either side of ``slope`` the true one lies, nine times in ten."""
    year, part = np.nonzero(present)
    time = years[year] - years[0] + part / values.shape[1]
    lag = np.rint(12 * np.abs(time[:, None] - time)).astype(int)
    columns = np.column_stack([part[:, None] == np.unique(part), time, values[present]])
    degrees = len(time) - columns.shape[1] + 1
    fits = []
    for memory, share in _MEMORIES:
        correlation = (share * memory ** np.arange(lag.max() + 1.0))[lag]
        np.fill_diagonal(correlation, 1)
        root = linalg.cholesky(correlation, lower=True, check_finite=False)
        white = linalg.solve_triangular(root, columns, lower=True, check_finite=False)
        r = np.asarray(np.linalg.qr(white, mode="r"))
        misfit = max(abs(float(r[-1, -1])), 1e-12)
        sizes = np.r_[np.diag(root), np.abs(np.diag(r))[:-1]]
        evidence = -np.log(sizes).sum() - degrees * np.log(misfit)
        fits.append((evidence, r[-2, -1] / r[-2, -2], misfit / sizes[-1] / degrees**0.5))
    evidence, centres, errors = np.array(fits).T
    weights, offsets = special.softmax(evidence), centres - slope
    low, high = 0.0, float((np.abs(offsets) + 7 * errors).max())
    for _ in range(24):
        half = (low + high) / 2
        above, below = (special.stdtr(degrees, (end - offsets) / errors) for end in (half, -half))
        low, high = (half, high) if weights @ (above - below) < LEVEL else (low, half)
    return high
