"""A description of readings before any model: how complete they are, and how they are spread."""

import numpy as np
import pandas as pd

from core.data.arrays import Floats, Integers
from core.data.observations import Observations

_QUANTILES = {"minimum": 0, "p5": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}


def describe(observations: Observations) -> pd.DataFrame:
    """One row a station: ``count``, ``coverage``, ``mean``, ``sd``, quantiles and ``maximum``."""
    readings = observations.to_frame()
    moments = {
        "count": readings.count(),
        "coverage": observations.coverage,
        "mean": readings.mean(),
        "sd": readings.std(),
    }
    spread = readings.quantile(list(_QUANTILES.values())).set_axis(list(_QUANTILES)).T
    return pd.DataFrame(moments).join(spread).assign(maximum=readings.max())


def coverage_over_time(observations: Observations, stretches: int) -> tuple[Integers, Floats]:
    """Cut the period into at most so many equal stretches; the last may be shorter.

    Returns the position at which each starts, and each station's share of steps with a reading.
    """
    steps = len(observations.timeline)
    starts = np.arange(0, steps, -(-steps // stretches))
    counts = np.add.reduceat(observations.present, starts, axis=1, dtype=np.int32)
    return starts, counts / np.diff(starts, append=steps)
