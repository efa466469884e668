"""Whether two methods differ by more than another choice of stations would change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class Gap:
    """One method's score less another's, give or take ``margin`` at 95%."""

    value: float
    margin: float

    @property
    def within_noise(self) -> bool:
        return not abs(self.value) > max(self.margin, _ROUNDING)


def gap(first: pd.DataFrame, second: pd.DataFrame, score: str) -> Gap:
    """Compare two tables of scores by station on the stations that they share.

    A station's errors move together, so the station is the unit of evidence and not the reading.
    The margin is the jackknife's: the spread of the pooled difference as each station is dropped.
    """
    shared = first[score].dropna().index.intersection(second[score].dropna().index)
    count, power = len(shared), 2 if score == "rmse" else 1
    if count < 2:
        return Gap(value=np.nan, margin=np.inf)
    pooled = []
    for table in (first.loc[shared], second.loc[shared]):
        # The first of each is over all stations, and the rest are without one.
        readings = np.append(0, table["count"])
        losses = readings * np.append(0, table[score]) ** power
        pooled.append(((losses.sum() - losses) / (readings.sum() - readings)) ** (1 / power))
    differences = pooled[0] - pooled[1]
    error = np.sqrt((count - 1) * differences[1:].var())
    return Gap(value=float(differences[0]), margin=float(stdtrit(count - 1, 0.975) * error))
