"""What an assessment finds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.assessment.periods import Period
from core.assessment.rules import Rule, Standard
from core.assessment.series import Noise
from core.data import Grid, Sites
from core.data.arrays import Floats
from core.errors import InputError
from core.methods import Model
from core.model.error_structure import Errors
from core.reprs import Brief

if TYPE_CHECKING:
    import xarray as xr

VERDICTS = ("very likely within", "likely within", "uncertain", "likely over", "very likely over")
#: The probabilities of breaking a rule at which one verdict gives way to the next.
VERDICT_BOUNDS = (0.1, 1 / 3, 2 / 3, 0.9)


def verdict_of(probability: Floats) -> Floats:
    """Positions in `VERDICTS`. A probability on a bound gets the verdict farther from doubt.

    >>> verdict_of(np.array([0.1, 0.2, 0.5, 0.9, np.nan])).tolist()
    [0.0, 1.0, 2.0, 4.0, nan]
    """
    bounds = np.add(VERDICT_BOUNDS, [1e-6, 1e-6, -1e-6, -1e-6])
    return np.where(np.isnan(probability), np.nan, np.digitize(probability, bounds))


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate(Brief):
    """The expected ``estimate`` and its central 90% interval, over (y, x) or (station)."""

    estimate: "xr.DataArray"
    lower: "xr.DataArray"
    upper: "xr.DataArray"
    # At each mapped site, the share of the variance that the lasting error explains.
    _lasting: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Estimate):
    """One ``rule`` of a ``standard`` over a ``period``, and the chance that it is broken.

    Attributes
    ----------
    estimate, lower, upper
        The annual mean in µg/m³, or the count of days or hours above the limit, with its central
        90% interval. Each is over (y, x) or (station).
    probability
        The chance that this is above ``threshold``.
    coverage, indicative
        The share of the year that has data, and whether that is less than the standard asks for.
        A count is then the count so far, and a mean is no annual mean.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations().subset(slice(6))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> found = core.assessment.assess(core.methods.Ordinary().fit(pm10), kassel, "eu-2008")
    >>> VERDICTS[int(found.outcome("eu-2008", "annual").verdict.item())]
    'very likely within'
    """

    standard: Standard
    rule: Rule
    period: Period
    threshold: float
    coverage: float
    indicative: bool
    probability: "xr.DataArray"

    @property
    def verdict(self) -> "xr.DataArray":
        """Positions in `VERDICTS`; NaN off the map."""
        return self.probability.copy(data=verdict_of(self.probability.values)).rename("verdict")


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment(Brief):
    """A ``period`` of one pollutant, held against the rules of some standards. `assess` makes it.

    Attributes
    ----------
    outcomes
        One `Outcome` for each rule.
    mean
        The period's mean in µg/m³ (``estimate``, ``lower``, ``upper``), even if no rule is on it.
    measured
        The stations' own results, as a table.
    extrapolation
        True for places far from any station, or unlike all of them.
    model, where, seed, rounding
        What it was made from.
    notes
        What the reader must know.

    Examples
    --------
    >>> import core
    >>> pm10 = core.Study.open("example:germany").observations().subset(slice(6))
    >>> kassel = core.Sites.at([9.49], [51.31], crs="EPSG:4326")
    >>> found = core.assessment.assess(core.methods.Ordinary().fit(pm10), kassel, "eu-2008")
    >>> found.period.label, found.table()["rule"].tolist()
    ('2005', ['annual', 'daily'])
    """

    model: Model
    where: Grid | Sites
    period: Period
    seed: int
    rounding: bool
    mean: Estimate
    outcomes: tuple[Outcome, ...]
    measured: pd.DataFrame
    extrapolation: "xr.DataArray"
    notes: tuple[str, ...]
    _rounding: bool | None = field(repr=False)  # as it was asked for
    _why_indicative: tuple[str, ...] = field(repr=False)
    # The mean at each mapped site as a polynomial in its normal score, (powers, sites).
    _mean_curve: Floats = field(repr=False)
    _errors: Errors = field(repr=False)
    _noise: Noise = field(repr=False)

    @property
    def pollutant(self) -> str:
        """The pollutant that was assessed."""
        return self.model.observations.pollutant

    @property
    def kind_of_place(self) -> str | None:
        """The site type that an assessed grid stands for, if it stands for one."""
        if not isinstance(self.where, Grid):
            return None
        stations = self.model.observations.stations
        return self.model.method.kind_of_place(stations, self.where.site_type)

    def outcome(self, standard: str, rule: str) -> Outcome:
        """One outcome by the names of its ``standard`` and ``rule``: ``("eu-2008", "daily")``."""
        named = {(found.standard.name, found.rule.name): found for found in self.outcomes}
        if (standard, rule) not in named:
            raise InputError(
                f"No {rule} rule of {standard} was assessed for {self.pollutant}",
                f"Use one of {', '.join(' '.join(key) for key in named)}" if named else "",
            )
        return named[standard, rule]

    def table(self) -> pd.DataFrame:
        """One row for each site and rule. A grid's sites are its mapped cells, row by row."""
        sites = self.where.sites if isinstance(self.where, Grid) else self.where
        columns = ["station", "rule", "estimate", "lower", "upper", "probability"]
        tables = [
            pd.DataFrame(
                {"station": sites.ids, "rule": found.rule.name}
                | {
                    name: self._at_sites(getattr(found, name)).astype(float).round(4)
                    for name in columns[2:]
                }
                | {
                    "verdict": np.take(VERDICTS, self._at_sites(found.verdict).astype(int)),
                    "standard": found.standard.name,
                    "period": found.period.label,
                    "threshold": found.threshold,
                    "indicative": found.indicative,
                    "extrapolation": self._at_sites(self.extrapolation),
                }
            )
            for found in self.outcomes
        ]
        if not tables:
            return pd.DataFrame(columns=columns)
        return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)

    def _at_sites(self, layer: "xr.DataArray") -> Floats:
        return layer.values[self.where.mask] if isinstance(self.where, Grid) else layer.values
