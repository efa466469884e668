"""Which sites are one station, and which stand at one place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.data.arrays import Floats, Integers
from core.data.sites import Sites

SAME_STATION = 10.0  # metres; wide enough for coordinates that were rounded in a file


def positions_among(sites: Sites, ids: Sequence[str], xy: Floats) -> Integers:
    """For each site, the position of the station with its code and place, or -1."""
    found = pd.Index(ids).get_indexer(sites.table.index.astype(str))
    return np.where(np.linalg.norm(sites.xy - xy[found], axis=1) <= SAME_STATION, found, -1)
