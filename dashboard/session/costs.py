"""What each kind of work is likely to need, in bytes and in seconds of an office machine.

The figures were measured on a network of 500 stations and on Madrid, and rounded up. They need only
be roughly right: the budget reads what is really in use, and running work shows its own pace.
"""

from contextlib import AbstractContextManager

import pandas as pd

from core import Study
from core.assessment.compliance import cell_size_for
from core.data import Grid, Observations, Sites
from core.data.grid import default_size, round_size
from core.errors import InputError
from core.kriging.solver import MOST_EXACT
from core.methods import Method
from core.validation.held_out import fold_count
from dashboard.runtime.budget import admitted
from dashboard.runtime.resources import memory_budget, size_in_words

#: The most cells that a browser is asked to draw. The ``map`` command goes far beyond.
MAX_CELLS = 1_000_000
#: Of the budget, for one map's weights.
_SHARE_FOR_A_MAP = 0.25
#: A fit's bytes and seconds for each station and time step.
_FITS = {"space-time": (200, 8e-6), "kalman": (110, 6e-5), "functional": (130, 8e-6)}
_USUAL_FIT = (90, 3e-6)
#: For each cell and station, where a method holds more than one set of weights.
_WEIGHT_BYTES = {"space-time": 26, "functional": 8}
#: Methods that solve again for the frames that they are asked for.
_SOLVE_BY_FRAME = ("space-time", "indicator", "idw")
_SHORTER = "Choose a shorter period or a longer time step"


def weights(cells: int, stations: int, method: Method | None = None) -> int:
    """The bytes that a map holds while it is on show."""
    each = _WEIGHT_BYTES.get(method.name, 4) if method else 4
    return cells * (each * min(stations, MOST_EXACT) + 1000)


def solving(cells: int, stations: int) -> int:
    """The peak bytes of solving for a map's weights."""
    return cells * (16 * min(stations, MOST_EXACT) + 2000)


def frames(method: Method, count: int, cells: int, stations: int) -> int:
    """The peak bytes of some frames of a map."""
    by_frame = 30 * min(stations, MOST_EXACT) if method.name in _SOLVE_BY_FRAME else 0
    return int(cells * (20 * count + by_frame))


def covering(study: Study, size: float | None) -> AbstractContextManager[None]:
    """For laying cells of this size over a study's area, and finding what lies in each."""
    cells = study.outline.envelope.area / (size or _usual_size(study)) ** 2
    return admitted("This map", size=400 * cells, remedy="Choose larger cells")


def fitting(method: Method, readings: Observations) -> AbstractContextManager[None]:
    size, seconds = _fit(method, readings)
    return admitted("This fit", size=size, seconds=seconds, remedy=_SHORTER)


def filling_gaps(readings: Observations) -> AbstractContextManager[None]:
    return admitted("Filling the gaps", size=100 * readings.values.size, remedy=_SHORTER)


def validating(
    method: Method, readings: Observations, folds: int | None = None
) -> AbstractContextManager[None]:
    # A row for each reading, and a copy while they are joined.
    size = _fit(method, readings)[0] + 200 * readings.values.size
    seconds = validation_seconds(method, readings, folds)
    return admitted(f"Testing “{method.label}”", size=size, seconds=seconds, remedy=_SHORTER)


def validation_seconds(method: Method, readings: Observations, folds: int | None = None) -> float:
    return fold_count(len(readings.stations), folds) * _fit(method, readings)[1] / 2


def assessing(
    where: Grid | Sites, readings: Observations, *, coarsen: bool = False
) -> AbstractContextManager[None]:
    """For a year of the readings. The simulation takes the cells in pieces of 8,000."""
    year = readings.timeline.times > readings.timeline.times[-1] - pd.Timedelta(days=366)
    if isinstance(where, Sites):
        cells, noun, remedy = len(where), "sites", "Split the list"
    else:
        cells, noun, remedy = int(where.mask.sum()), "cells", "Choose larger cells"
        if coarsen:
            cells = round(cells * (where.cell_size / cell_size_for(where, readings)) ** 2)
    steps = int(year.sum())
    size = 20_000 * min(cells, 8000) + 20_000 * steps + solving(cells, len(readings.stations))
    what = f"Assessing {cells:,} {noun}"
    return admitted(what, size=size, seconds=3e-7 * cells * steps, remedy=remedy)


def cell_size(study: Study, asked: float | None) -> tuple[float | None, str]:
    """The cell size that the budget allows, and a note if that is not the one asked for.

    It depends on the budget and not on the load, so a link gives the same map at any hour.
    """
    west, south, east, north = study.outline.bounds
    size = asked or _usual_size(study)
    if (drawn := int((east - west) / size + 1) * int((north - south) / size + 1)) > MAX_CELLS:
        raise InputError(
            f"Cells of {size:g} m make {drawn:,} cells, "
            f"and the dashboard draws at most {MAX_CELLS:,}",
            "Choose larger cells, or use the command 'airkrige map'",
        )
    stations, area, budget = len(study.stations), study.outline.area, memory_budget()
    need = weights(round(area / size**2), stations)
    if need <= _SHARE_FOR_A_MAP * budget:
        return asked, ""
    allowed = round_size(size * (need / (_SHARE_FOR_A_MAP * budget)) ** 0.5)
    return allowed, (
        f"The cells are {allowed:,g} m wide, not {size:,g} m: with {stations:,} stations those "
        f"would take {size_in_words(need)} of memory, and this server gives one map "
        f"{size_in_words(_SHARE_FOR_A_MAP * budget)}. The command 'airkrige map' has no such limit."
    )


def _usual_size(study: Study) -> float:
    return default_size(study.outline)


def _fit(method: Method, readings: Observations) -> tuple[float, float]:
    size, seconds = _FITS.get(method.name, _USUAL_FIT)
    values, stations = readings.values.size, len(readings.stations)
    return size * values + 40 * min(stations, 3000) ** 2, seconds * values
