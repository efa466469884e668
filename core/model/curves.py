"""A prediction at sites as the rows of a table."""

import numpy as np
import pandas as pd

from core.data.arrays import Floats
from core.model.distributions import LOWER, UPPER, Distribution
from core.model.prediction import Prediction

COLUMNS = ("mean", "median", "sd", "lower", "upper", "exceedance")


def statistic(block: Distribution, name: str, threshold: float | None = None) -> Floats:
    """One of `COLUMNS`, over (times, sites)."""
    if name == "exceedance":
        assert threshold is not None
        return block.exceedance(threshold)
    if name in ("lower", "upper"):
        return block.quantile(LOWER if name == "lower" else UPPER)
    return getattr(block, name)


def curves(
    prediction: Prediction, *, threshold: float | None = None, observed: Floats | None = None
) -> pd.DataFrame:
    """``station``, ``time`` and `COLUMNS`, site by site. ``lower`` to ``upper`` is the central 90%.

    With ``observed``, as (times, sites), the rows also have ``observed`` and ``crps``. What the
    method does not offer is NaN, and so is ``exceedance`` without a threshold.
    """
    shape = len(prediction.timeline), len(prediction.sites)
    columns = {name: np.full(shape, np.nan) for name in COLUMNS}
    if observed is not None:
        columns |= {"observed": observed, "crps": np.full(shape, np.nan)}
    for frames, block in prediction.blocks():
        if "concentrations" in prediction.model.method.offers:
            for name in COLUMNS[:-1]:
                columns[name][frames] = statistic(block, name)
            if observed is not None:
                columns["crps"][frames] = block.crps(observed[frames])
        if threshold is not None:
            columns["exceedance"][frames] = block.exceedance(threshold)
    labels = {
        "station": np.repeat(prediction.sites.ids, shape[0]),
        "time": np.tile(prediction.timeline.times, shape[1]),
    }
    return pd.DataFrame(labels | {name: values.T.ravel() for name, values in columns.items()})
