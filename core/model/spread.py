"""Stations disagree more at some times than at others, and the uncertainty should follow."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.data.arrays import Floats, Integers
from core.kriging import Kriging
from core.threads import remembered

_PRIOR = 4  # stations' worth of belief that a frame is a typical one


def frame_scales(squares: Floats, counts: Floats) -> Floats:
    """Each frame's variance as a multiple of the typical one, from its standardised squares.

    >>> frame_scales(np.array([0.0, 36.0]), np.array([0, 6]))
    array([1., 4.])
    """
    return (squares + _PRIOR) / (counts + _PRIOR)


def scales_from_errors(errors: Floats, variance: Floats) -> Floats:
    """`frame_scales` from leave-one-out errors and their variances, both (frames, stations)."""
    squares = errors**2 / variance
    return frame_scales(np.nansum(squares, axis=1), (~np.isnan(squares)).sum(axis=1))


@dataclass(frozen=True, kw_only=True, eq=False)
class LeftOut:
    """``values`` as (times, stations), and the ``errors`` and ``variance`` of each when it is
    kriged from the others of its frame."""

    values: Floats
    kriging: Kriging
    errors: Floats
    variance: Floats

    @classmethod
    def of(cls, kriging: Kriging, values: Floats) -> Self:
        mean, variance = kriging.leave_one_out(values)
        return cls(values=values, kriging=kriging, errors=values - mean, variance=variance)

    def rows(self, frames: Integers) -> Self:
        chosen = {name: getattr(self, name)[frames] for name in ("values", "errors", "variance")}
        return replace(self, **chosen)

    @remembered
    def scales(self) -> Floats:
        return scales_from_errors(self.errors, self.variance)
