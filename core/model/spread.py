"""Stations disagree more at some times than at others, and the uncertainty should follow."""

import numpy as np

from core.data.arrays import Floats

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
