"""The readings and grids that several benchmarks map."""

from functools import cache

import numpy as np

from core import Grid, Observations, Study


@cache
def _study() -> Study:
    return Study.open("example:germany")


def germany() -> Observations:
    """A year of daily PM10 at 69 stations, with gaps."""
    return _study().observations()


def outline(cell_size: float) -> Grid:
    """The cells within Germany's borders, as a user would map them."""
    return _study().grid(cell_size)


def square(side: int) -> Grid:
    """``side`` × ``side`` cells over Germany, all of them mapped."""
    west, south, _, north = _study().outline.bounds
    return Grid(
        west=west - 100_000,
        north=north,
        cell_size=(north - south) / side,
        mask=np.ones((side, side), dtype=bool),
        crs=_study().crs,
        surroundings=_study().surroundings,
    )
