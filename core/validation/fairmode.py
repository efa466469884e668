"""FAIRMODE's modelling quality indicator: the error against twice the monitors' own uncertainty."""

import math
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from core.data.arrays import Floats

LEAST_COVERAGE = 0.75


@dataclass(frozen=True, kw_only=True, eq=False)
class Quality:
    """The indicator at each station, and its 90th percentile over the ``complete`` ones.

    Those have 75% of their data. The objective is a ``value`` of at most 1. Where it is NaN,
    ``description`` says why.
    """

    value: float
    by_station: pd.Series
    complete: pd.Series
    description: str


def modelling_quality(rows: pd.DataFrame, *, pollutant: str, step: str, steps: int) -> Quality:
    """The indicator for rows of ``station``, ``observed`` and ``mean`` over a period of ``steps``.

    It is defined for each pollutant at one step, and for annual means.
    """
    published = _published()
    given = published["pollutants"].get(pollutant.upper())
    if given is None or step not in (given["step"], "year"):
        reason = f"FAIRMODE's indicator is not defined for {pollutant}"
        if given:
            reason += f" at the step '{step}', only at '{given['step']}' and 'year'"
        none = pd.Series(dtype=float)
        return Quality(value=np.nan, by_station=none, complete=none, description=f"{reason}.")

    rows = rows.dropna(subset=["observed", "mean"])
    proportional, constant = (given["np"], given["nnp"]) if step == "year" else (1, 1)
    variance = (1 - given["alpha"] ** 2) * rows["observed"] ** 2 / proportional
    variance += (given["alpha"] * given["reference"]) ** 2 / constant
    squares = pd.DataFrame({"error": (rows["mean"] - rows["observed"]) ** 2, "allowed": variance})
    stations = squares.groupby(rows["station"], sort=False, observed=True)
    sums = stations.sum()
    by_station = np.sqrt(sums["error"] / sums["allowed"]) / (2 * given["relative"])
    complete = by_station[stations.size() >= LEAST_COVERAGE * steps]
    if "horizon" in rows:
        complete = complete.iloc[:0]  # forecasts repeat a sample of the times
    version = (
        f"{published['version']}; Ur = {given['relative']}, RV = {given['reference']}, "
        f"α = {given['alpha']}"
    )
    if step == "year":
        version += f", Np = {given['np']}, Nnp = {given['nnp']}"
    return Quality(
        value=percentile_90(complete.to_numpy()),
        by_station=by_station,
        complete=complete,
        description=f"{version}; over the {len(complete)} stations with 75% of their data."
        if len(complete)
        else f"{version}; by station only, as none is scored on 75% of the period.",
    )


def percentile_90(values: Floats) -> float:
    """The value at rank ⌊0.9 n⌋, moved towards the next by the remainder; not NumPy's default.

    >>> percentile_90(np.arange(1.0, 16))
    13.5
    """
    if not len(values):
        return math.nan
    return float(np.interp(0.9 * len(values), np.arange(1, len(values) + 1), np.sort(values)))


@cache
def _published() -> dict[str, Any]:
    return tomllib.loads((files("assets") / "fairmode.toml").read_text(encoding="utf-8"))
