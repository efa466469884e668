"""Trends, effects and differences, as the tables and layers of files."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.change import Effect, Trend
from core.data import UNIT
from core.errors import InputError
from core.study import Study
from core.writers.maps import Maps, Quantity
from core.writers.provenance import Provenance

_BOUNDS = {"slope": "", "lower": ", 5th percentile", "upper": ", 95th percentile"}


def trend_provenance(study: Study, found: Trend) -> Provenance:
    return Provenance.of(
        study,
        observations=found.observations,
        analysis="trend",
        limit=found.limit,
        site_type=found.grid and found.grid.site_type,
        notes=" ".join(found.notes) or None,
    )


def effect_provenance(study: Study, found: Effect) -> Provenance:
    return Provenance.of(
        study,
        observations=found.observations,
        analysis="change",
        place=found.place,
        date=f"{found.date:%Y-%m-%d}",
        effect=found.effect,
        lower=found.lower,
        upper=found.upper,
        notes=" ".join(found.notes) or None,
    )


def effect_table(found: Effect) -> pd.DataFrame:
    """``time``, ``period`` (before or after), and ``measured`` and ``expected`` in µg/m³."""
    times = found.series.index
    when = {"time": times.strftime("%Y-%m-%d")}
    when["period"] = np.where(times < found.date, "before", "after")
    return pd.DataFrame(when).join(found.series.round(2).reset_index(drop=True))


def trend_maps(found: Trend, provenance: Provenance) -> Maps:
    """``slope``, ``lower`` and ``upper``, those without the weather, and ``extrapolation``."""
    if found.maps is None or found.grid is None:
        raise InputError("This trend has no map", "Write its table, by a name that ends in .csv")
    layers: dict[str, tuple[ArrayLike, Quantity]] = {}
    name = f"Change per year of the annual mean of {found.observations.pollutant}"
    versions = [("", "", found), ("_without_weather", ", in usual weather", found.without_weather)]
    for suffix, words, version in versions:
        if version is not None and version.maps is not None:
            for part, bound in _BOUNDS.items():
                quantity = Quantity(name + words + bound, f"{UNIT} a year")
                layers[part + suffix] = version.maps[part].values, quantity
    beyond = np.where(found.grid.mask, found.maps["extrapolation"].values, np.nan)
    layers["extrapolation"] = beyond, Quantity("1 where far from the stations or unlike them", "")
    return Maps.still(found.grid, layers, provenance)
