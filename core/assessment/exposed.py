"""The area and the people above each limit, by zone."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from scipy import sparse, special

from core.assessment.joint import JointErrors
from core.assessment.population import zoning_of
from core.assessment.results import Assessment
from core.data import Grid
from core.data.arrays import Floats
from core.errors import InputError
from core.model.error_structure import normal_at, sample_frames
from core.reprs import Brief

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

ROADSIDE = 0.3
_DRAWS = 500
_CELLS_AT_ONCE = 20_000
_TOTALS = [f"{kind}{end}" for kind in ("area", "people") for end in ("", "_lower", "_upper")]


@dataclass(frozen=True, kw_only=True, eq=False)
class Exposure(Brief):
    """Expected totals with their central 90% intervals. The first zone is the whole area.

    ``limits`` has a row for each rule and zone, with the km² and the people where the rule is
    broken. ``means`` has each zone's mean, weighted by its people if ``by_people`` and else by
    area. People are NaN where no population is known, and under a rule that does not protect
    health.

    ``notes`` say what the totals rest on.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(step="month"))
    >>> found = core.assessment.assess(model, study.grid(cell_size=100_000), "eu-2030")
    >>> exposure(found).table()["rule"].tolist()
    ['annual']
    """

    limits: pd.DataFrame
    means: pd.DataFrame
    by_people: bool
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """`limits` with each zone's mean beside it."""
        means = self.means.rename(columns={"lower": "mean_lower", "upper": "mean_upper"})
        beside = means.iloc[self.limits.index % len(means)].reset_index(drop=True)
        return self.limits.join(beside[["mean", "mean_lower", "mean_upper"]])


def exposure(
    assessment: Assessment, zones: "GeoDataFrame | None" = None, *, roadside: float = ROADSIDE
) -> Exposure:
    """Total an assessed grid over zones, which have a ``name`` and may have a ``population``.

    The intervals come from maps drawn with the errors' correlation in space. Background stations
    keep away from roads and homes do not. So in each draw, homes get between none and the share
    ``roadside`` of what a busy road adds. That stretches the intervals for people upwards, and
    leaves the expected values as the map has them.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(step="month"))
    >>> assessment = core.assessment.assess(model, study.grid(cell_size=100_000), "eu-2030")
    >>> whole = exposure(assessment).limits.iloc[0]  # in km²
    >>> bool(whole.area_lower <= whole.area <= whole.area_upper)
    True
    """
    if not 0 <= roadside <= 1:
        raise InputError(f"A roadside share of {roadside:g} is not possible", "Give 0 to 1")
    joint = JointErrors.of(assessment)
    zoning = zoning_of(joint.grid, zones)
    count, by_people = len(zoning.names), zoning.people is not None
    # Rows are the zones' areas and then their people; without people, the areas again.
    amounts = sparse.vstack([zoning.area, zoning.people if by_people else zoning.area], "csc")
    chances = [assessment._at_sites(found.probability) for found in assessment.outcomes]
    totals = np.zeros((1 + len(chances), 2 * count, _DRAWS))

    kerb = _kerbside_step(assessment) if by_people and roadside else np.zeros(amounts.shape[1])
    nearness = np.random.default_rng([assessment.seed, 2]).uniform(0, roadside, _DRAWS)
    for cells, lasting, passing in joint.draws(zoning.weights, _DRAWS, assessment.seed):
        at_homes = lasting + (kerb[cells, None] * nearness).astype(np.float32)
        land, homes = amounts[:count, cells], amounts[count:, cells]
        scores = _mixed(assessment.mean._lasting[cells, None], at_homes, passing)
        means = polyval(scores, assessment._mean_curve[:, cells, None], tensor=False)
        totals[0, count:] += homes @ means.clip(min=0)
        for total, found, chance in zip(totals[1:], assessment.outcomes, chances, strict=True):
            if chance[cells].any():
                share, bound = found._lasting[cells, None], -special.ndtri(chance[cells, None])
                total[:count] += land @ (_mixed(share, lasting, passing) > bound).astype(float)
                total[count:] += homes @ (_mixed(share, at_homes, passing) > bound).astype(float)

    whole = amounts.sum(axis=1)
    sizes = {"total_area": whole[:count], "total_people": whole[count:] if by_people else np.nan}
    limits = []
    for total, found, chance in zip(totals[1:], assessment.outcomes, chances, strict=True):
        area, people = np.split(_interval(amounts @ chance, total), 2, axis=1)
        if not by_people or found.rule.protects != "health":
            people = people * np.nan
        names = {"zone": zoning.names, "standard": found.standard.name, "rule": found.rule.name}
        figures = dict(zip(_TOTALS, [*area, *people], strict=True))
        limits.append(pd.DataFrame(names | figures | sizes | {"indicative": found.indicative}))
    if not limits:
        limits = [
            pd.DataFrame(columns=["zone", "standard", "rule", *_TOTALS, *sizes, "indicative"])
        ]

    summed = _interval(amounts @ assessment._at_sites(assessment.mean.estimate), totals[0])
    mean, lower, upper = (summed / np.where(whole > 0, whole, np.nan))[:, count:]
    notes = zoning.notes
    if by_people:
        notes += (
            f"People are counted at home, by what a monitor at a {joint.grid.site_type} site "
            "would read there.",
        )
    beyond = zoning.weights @ assessment._at_sites(assessment.extrapolation) / zoning.weights.sum()
    if beyond >= 0.05:
        notes += (
            f"Places far from the stations or unlike them hold {beyond:.0%} of the "
            f"{'people' if by_people else 'area'}. Validation cannot vouch for the map there.",
        )
    if kerb.any():
        notes += (
            "Many live near roads, so the ranges for people allow for homes that get up to "
            f"{roadside:.0%} of what a busy road adds.",
        )
    return Exposure(
        limits=pd.concat(limits, ignore_index=True),
        means=pd.DataFrame(
            {"zone": zoning.names, "mean": mean, "lower": lower, "upper": upper} | sizes
        ),
        by_people=by_people,
        notes=notes,
    )


def _interval(expected: Floats, draws: Floats) -> Floats:
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=1)
    return np.stack([expected, np.minimum(lower, expected), np.maximum(upper, expected)])


def _mixed(share: Floats, lasting: Floats, passing: Floats) -> Floats:
    return np.sqrt(share) * lasting + np.sqrt(1 - share) * passing


def _kerbside_step(assessment: Assessment) -> Floats:
    """How far a traffic site reads above each background cell, in sds of the lasting error."""
    grid, model = assessment.where, assessment.model
    assert isinstance(grid, Grid)
    step = np.zeros(len(grid.sites))
    if grid.site_type != "background" or "traffic" not in model.observations.stations.types:
        return step
    frames = sample_frames(model)
    for start in range(0, len(step), _CELLS_AT_ONCE):
        cells = slice(start, start + _CELLS_AT_ONCE)
        quiet = grid.sites.subset(cells)
        busy = replace(quiet, table=quiet.table.assign(type="traffic"))
        low, high = (normal_at(model, sites, frames) for sites in (quiet, busy))
        spread = np.sqrt(low.variance * assessment._errors.share[cells]).mean(axis=0)
        step[cells] = (high.location - low.location).mean(axis=0) / spread.clip(min=1e-12)
    return np.where(step > 1e-6, step, 0)
