"""The share of deaths that is attributable to the long-term mean, by zone.

At a mean of C, the relative risk is RR = RR₁₀^(max(C − C₀, 0) / 10), and the share 1 − 1/RR of the
deaths there is attributable. A zone's share is the mean over its residents. Each simulated map is
paired with one draw of RR₁₀, so the interval carries the doubt about both. The effects of
pollutants overlap, so their shares are never added.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from core.assessment.exposed import Exposure
from core.assessment.rules import pollutant_key
from core.data.arrays import Floats
from core.study import Study

_Z_95 = 1.959964
_PER = 100_000


@dataclass(frozen=True, kw_only=True)
class HealthFunction:
    """The relative ``risk`` of death for each 10 µg/m³ ``above`` a level, with its 95% interval.

    >>> function = HealthFunction(risk=1.369, lower=1.124, upper=1.664, above=5)
    >>> round(30_747 * float(function.attributable(8.85)))
    3502
    """

    risk: float
    lower: float
    upper: float
    above: float
    name: str = ""
    title: str = ""
    source: str = ""

    def attributable(self, mean: ArrayLike, risk: Floats | None = None) -> Floats:
        """The attributable share of deaths at a long-term ``mean`` in µg/m³."""
        excess = np.maximum(np.subtract(mean, self.above), 0)
        slope = np.log(self.risk if risk is None else risk).astype(np.result_type(excess, 0.0))
        return -np.expm1(-slope / 10 * excess)

    def risks(self, count: int, seed: int) -> Floats:
        """Evenly spaced quantiles in random order: log-normal, with its own spread each side."""
        scores = special.ndtri((np.random.default_rng([seed, 3]).permutation(count) + 0.5) / count)
        end = np.where(scores < 0, self.lower, self.upper)
        return self.risk * (end / self.risk) ** (np.abs(scores) / _Z_95)


@cache
def health_functions(pollutant: str) -> tuple[HealthFunction, ...]:
    """Those that ship for a pollutant, the leading one first. NOx and ozone have none."""
    tables = tomllib.loads((files("assets") / "health.toml").read_text("utf-8"))
    del tables["format"]
    return tuple(
        HealthFunction(name=name, title=table["title"], source=table["source"], **table[key])
        for name, table in tables.items()
        for key in table
        if pollutant_key(key) == pollutant_key(pollutant)
    )


def attributable_draws(functions: Sequence[HealthFunction], seed: int, means: Floats) -> Floats:
    """At ``means`` of (places, draws): each function's shares at its own risk and at drawn ones."""
    return np.stack(
        [
            function.attributable(means, risks)
            for function in functions
            for risks in (None, function.risks(means.shape[1], seed))
        ]
    )


def burden(functions: Sequence[HealthFunction], exposure: Exposure, study: Study) -> pd.DataFrame:
    """A row for each function and zone, the whole area first, with central 90% intervals.

    The ``exposure`` has averaged the `attributable_draws` over each zone's residents. ``baseline``
    is the zone's natural deaths a year. Without it, ``deaths`` is NaN.
    """
    assert exposure._also is not None
    zones, people = exposure.means["zone"], exposure.means["total_people"].to_numpy(dtype=float)
    stated, lived_in, tables = _stated_deaths(zones, people, study), people[1:] > 0, []
    by_zone = study.zones is not None and "deaths" in study.zones
    layers = exposure._also
    for function, own, drawn in zip(functions, layers[::2], layers[1::2], strict=True):
        shares = np.column_stack([own.mean(axis=1), drawn])
        shares[people <= 0] = np.nan
        baseline, deaths = stated.copy(), shares * stated[:, None]
        if by_zone:
            # Zones differ in their rates. Where they overlap, a resident counts once.
            once = people[0] / people[1:].sum()
            baseline[0] = once * stated[1:][lived_in].sum()
            deaths[0] = once * deaths[1:][lived_in].sum(axis=0)
            shares[0] = deaths[0] / baseline[0] if baseline[0] > 0 else shares[0]
        columns = {"zone": zones.to_numpy(), "function": function.name}
        columns |= _interval("share", shares) | {"baseline": baseline}
        tables.append(pd.DataFrame(columns | _interval("deaths", deaths)))
    return pd.concat(tables, ignore_index=True)


def _stated_deaths(zones: pd.Series, people: Floats, study: Study) -> Floats:
    """Each zone's own deaths, or else those of the study's rate, or else NaN."""
    by_rate = people * (np.nan if study.death_rate is None else study.death_rate / _PER)
    if study.zones is None or "deaths" not in study.zones:
        return by_rate
    own = study.zones.set_index("name")["deaths"].reindex(zones).to_numpy(dtype=float)
    return np.where(np.isnan(own), by_rate, own)


def _interval(name: str, values: Floats) -> dict[str, Floats]:
    """From the central value in the first column and the draws in the others."""
    central, (lower, upper) = values[:, 0], np.quantile(values[:, 1:], [0.05, 0.95], axis=1)
    ends = np.minimum(lower, central), np.maximum(upper, central)
    return {name: central, f"{name}_lower": ends[0], f"{name}_upper": ends[1]}
