"""Which sites are one station, and which stand at one place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from core.data.arrays import Flags, Floats, Integers
from core.data.sites import Sites

SAME_STATION = 10.0  # metres; wide enough for coordinates that were rounded in a file
SAME_PLACE = 50.0  # metres; monitors so close breathe the same air


def positions_among(sites: Sites, ids: Sequence[str], xy: Floats) -> Integers:
    """For each site, the position of the station with its code and place, or -1."""
    found = pd.Index(ids).get_indexer(sites.table.index.astype(str))
    return np.where(np.linalg.norm(sites.xy - xy[found], axis=1) <= SAME_STATION, found, -1)


def places(xy: Floats) -> Integers:
    """Each point's place, counted from 0. A place is a point and the later ones beside it.

    So samplers along a street make many places, and not one long chain.

    >>> places(np.array([[0, 0], [900, 0], [30, 0], [60, 0]])).tolist()
    [0, 1, 0, 2]
    """
    tree, first = KDTree(xy), np.arange(len(xy))
    taken = tree.query(xy, [2], distance_upper_bound=SAME_PLACE)[0][:, 0] > SAME_PLACE
    for point in np.flatnonzero(~taken):
        if not taken[point]:
            near = np.array(tree.query_ball_point(xy[point], SAME_PLACE))
            first[near[~taken[near]]] = point
            taken[near] = True
    return np.unique(first, return_inverse=True)[1]


def beside(xy: Floats, others: Floats) -> Flags:
    """Which points stand at one place with any of the ``others``."""
    return KDTree(others).query(xy, distance_upper_bound=SAME_PLACE)[0] <= SAME_PLACE


def by_place(place: Integers, values: Floats) -> tuple[Integers, Floats]:
    """Each place's first monitor, and the mean of its known ``values``, which are (rows, monitors).

    >>> by_place(np.array([0, 1, 0]), np.array([[2.0, 7.0, 4.0]]))[1].tolist()
    [[3.0, 7.0]]
    """
    order = np.argsort(place, kind="stable")
    starts = np.flatnonzero(np.diff(place[order], prepend=-1))
    total, count = (
        np.add.reduceat(part[:, order], starts, axis=1)
        for part in (np.nan_to_num(values), 1.0 * ~np.isnan(values))
    )
    return order[starts], total / np.where(count > 0, count, np.nan)


def shared_places(xy: Floats) -> Integers | None:
    """`places`, if any has several monitors and there are enough of them to krige."""
    place = places(xy)
    return place if 2 <= place.max(initial=0) < len(xy) - 1 else None
