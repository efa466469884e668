"""Finer cells for the part of the map that is in view."""

import math

import numpy as np
import shapely

from core import Study
from core.data import Grid
from dashboard.reports.cartography.atlas import Bounds
from dashboard.reports.cartography.basemap import widened

#: About as many as the whole map has, so that a window comes as quickly and plays as well.
_CELLS = 70_000
#: In metres. Without roads, nothing that a model knows changes within a shorter distance.
_FINEST_WITH_ROADS, _FINEST = 10, 50
#: A window reaches this share of the view beyond it, so that a short pan needs no new one.
_BEYOND = 0.06
#: Cells must shrink to this share of the whole map's for a window to be worth predicting.
_WORTH = 0.7


def window_over(study: Study, whole: Grid, view: Bounds, last: Grid | None = None) -> Grid | None:
    """The cells for a view, or None where those of the ``whole`` map will do.

    It is ``last`` for as long as that covers the view with cells of the right size.
    """
    if (wanted := _common(view, study.outline.bounds)) is None:
        return None
    beyond = _BEYOND * max(view[2] - view[0], view[3] - view[1])
    area = shapely.box(*_common(widened(wanted, beyond), study.outline.bounds) or wanted)
    finest = _FINEST if study.surroundings.roads is None else _FINEST_WITH_ROADS
    size = _round(max(math.sqrt(area.area / _CELLS), finest))
    if size > _WORTH * whole.cell_size:
        return None
    if last is not None and last.cell_size == size and _common(wanted, last.bounds) == wanted:
        return last
    if (mapped := study.outline.intersection(area)).area == 0:
        return None
    return Grid.covering(
        mapped,
        crs=whole.crs,
        cell_size=size,
        site_type=whole.site_type,
        surroundings=whole.surroundings,
    )


def _common(first: Bounds, second: Bounds) -> Bounds | None:
    (west, south), (east, north) = np.fmax(first, second)[:2], np.fmin(first, second)[2:]
    return (west, south, east, north) if west < east and south < north else None


def _round(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(
        step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10) if step * decade >= least
    )
