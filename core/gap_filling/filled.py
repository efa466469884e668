"""Readings with their gaps filled, and marked so."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data import Observations
from core.data.arrays import Flags, Floats
from core.errors import InputError
from core.gap_filling.imputations import IMPUTATIONS
from core.reprs import Brief


@dataclass(frozen=True, kw_only=True, eq=False)
class Filled(Brief):
    """``values`` in µg/m³ as (stations, times), beside the untouched ``observations``.

    ``imputation`` names the way that filled them, and ``notes`` count what was filled or left open.
    It is deliberately not an `Observations`: no method can be fitted to it or scored against it.

    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31")
    >>> fill_gaps(pm10).to_frame().columns.tolist()
    ['station', 'time', 'value', 'imputed']
    """

    observations: Observations
    imputation: str
    values: Floats
    notes: tuple[str, ...]

    @property
    def imputed(self) -> Flags:
        """Which values were not measured."""
        return np.isfinite(self.values) & ~self.observations.present

    def to_frame(self) -> pd.DataFrame:
        """One row per value: ``station, time, value, imputed``."""
        stations, times = np.nonzero(np.isfinite(self.values))
        return pd.DataFrame(
            {
                "station": np.array(self.observations.stations.ids)[stations],
                "time": np.array(self.observations.timeline.stamps())[times],
                "value": self.values[stations, times],
                "imputed": self.imputed[stations, times],
            }
        )


def fill_gaps(
    observations: Observations,
    imputation: str = "stations",
    *,
    longest: int | None = None,
    seed: int = 0,
) -> Filled:
    """Fill the gaps between each station's first and last reading.

    Parameters
    ----------
    observations
        The readings. They stay as they are.
    imputation
        "stations" regresses on the other stations, and "weather" on calendar and weather. "normal"
        draws from a multivariate normal model, and "random" from the station's own readings.
    longest
        A gap of more than this many steps stays open.
    seed
        Fixes the draws.

    References
    ----------
    Al-Awadhi and Alhajraf (2012), section 2.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations(end="2005-01-31")
    >>> filled = fill_gaps(pm10, longest=3)
    >>> bool(filled.imputed.any()), bool((filled.imputed & pm10.present).any())
    (True, False)
    """
    if imputation not in IMPUTATIONS:
        raise InputError(
            f"'{imputation}' is not a way to fill gaps", f"Use one of {', '.join(IMPUTATIONS)}"
        )
    if longest is not None and longest < 1:
        raise InputError(f"The longest gap to fill cannot be {longest} steps", "Use 1 or more")
    present = observations.present
    if not present.any():
        raise InputError(
            f"There are no {observations.pollutant} readings to fill gaps from",
            "Choose another period",
        )
    lengths = _gap_lengths(present)
    wanted = (lengths > 0) & (lengths <= (longest or present.shape[1]))
    values = observations.values.copy()
    if wanted.any():
        active = observations.coverage > 0
        table = IMPUTATIONS[imputation].fill(
            observations.subset(active), np.random.default_rng(seed)
        )
        values[wanted] = table[wanted[active]]
    counts = {
        "filled": wanted.sum(),
        "left open before a station's first reading or after its last": np.isinf(lengths).sum(),
        f"left open in gaps of more than {longest} steps": (
            np.isfinite(lengths) & (lengths > 0) & ~wanted
        ).sum(),
    }
    notes = [f"{count:,} value(s) {what}." for what, count in counts.items() if count]
    alone = (wanted & ~present.any(axis=0)).sum()
    if alone and imputation in ("stations", "normal"):
        notes.append(f"{alone:,} of the filled values had no other station to go by.")
    if imputation == "weather" and observations.weather is None:
        notes.append("The study has no weather, so only the calendar was used.")
    return Filled(
        observations=observations,
        imputation=imputation,
        values=values,
        notes=tuple(notes) or ("There are no gaps.",),
    )


def _gap_lengths(present: Flags) -> Floats:
    """The length of the gap that each value lies in: 0 for a reading, infinite at an open end."""
    steps = np.arange(present.shape[1])
    before = np.maximum.accumulate(np.where(present, steps, -np.inf), axis=1)
    after = np.minimum.accumulate(np.where(present, steps, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return (after - before - 1).clip(min=0)
