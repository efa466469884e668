"""The land-use index of Janssen et al. (2008), and the search for its class weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from core.data.arrays import Floats

#: Where the search starts, in the order of `GROUPS`: the medians of the five Belgian rows in
#: Table A.1 of Behm et al. (2018).
START = np.array([0.98, 1.0, 1.49, 3.65, 1.91, 1.12, 1.73, 0.36, 0.0, 0.0, 0.0])
#: Suburbs are the unit, and forest and water emit nothing; the other weights are free.
FREE = np.array([0, 2, 3, 4, 5, 6, 7, 8])
LARGEST = 100.0

# The search runs in log(weight + _SHIFT), where zero can be reached.
_SHIFT = 0.25
_PRIOR_SD = 1.0

#: (index, further parameters) -> mean squared error, its slopes in both.
Misfit = Callable[[Floats, Floats], tuple[float, Floats, Floats]]


@dataclass(frozen=True, kw_only=True)
class FoundWeights:
    weights: Floats
    further: Floats
    converged: bool


def land_use_index(shares: Floats, weights: Floats) -> Floats:
    """β = log(1 + Σ weight × share), for shares of the shape (sites, groups).

    >>> land_use_index(np.eye(11)[[1, 9]], START).round(3).tolist()
    [0.693, 0.0]
    """
    return np.log1p(shares @ weights)


def search_weights(
    shares: Floats,
    misfit: Misfit,
    *,
    further: Sequence[float] | Floats = (),
    bounds: Sequence[tuple[float, float]] = (),
) -> FoundWeights:
    """The non-negative weights, and any further parameters of the trend, with the least misfit.

    Minimises n/2 log(misfit) plus a weak log-normal prior about `START`. The prior decides only
    what the stations cannot, such as the weight of a class that lies near one of them or none.
    """
    start, count = np.log(START[FREE] + _SHIFT), len(FREE)

    def weights_at(point: Floats) -> Floats:
        weights = START.copy()
        weights[FREE] = (np.exp(point[:count]) - _SHIFT).round(12).clip(0)
        return weights

    def objective(point: Floats) -> tuple[float, Floats]:
        index = land_use_index(shares, weights_at(point))
        error, by_index, by_further = misfit(index, point[count:])
        error += 1e-12
        by_logs = (by_index * np.exp(-index)) @ shares[:, FREE] * np.exp(point[:count])
        slopes = np.concatenate([by_logs, by_further]) * len(shares) / (2 * error)
        departure = (point[:count] - start) / _PRIOR_SD
        slopes[:count] += departure / _PRIOR_SD
        return len(shares) / 2 * np.log(error) + departure @ departure / 2, slopes

    found = minimize(
        objective,
        np.concatenate([start, further]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(np.log(_SHIFT), np.log(LARGEST + _SHIFT))] * count + list(bounds),
        options={"ftol": 1e-8, "gtol": 1e-3, "maxiter": 300},
    )
    return FoundWeights(
        weights=weights_at(found.x), further=found.x[count:], converged=found.status != 1
    )
