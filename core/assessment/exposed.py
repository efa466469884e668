"""The area and the people above each limit, by zone."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse, special

from core.assessment.joint import JointErrors
from core.assessment.population import zoning_of
from core.assessment.results import Assessment
from core.data.arrays import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DRAWS = 500
_TOTALS = [f"{kind}{end}" for kind in ("area", "people") for end in ("", "_lower", "_upper")]


@dataclass(frozen=True, kw_only=True, eq=False)
class Exposure:
    """Expected totals with their central 90% intervals. The first zone is the whole area.

    ``limits`` has a row for each rule and zone, with the km² and the people where the rule is
    broken. ``means`` has each zone's mean, weighted by its people if ``by_people`` and else by
    area. People are NaN where no population is known, and under a rule that does not protect
    health.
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


def exposure(assessment: Assessment, zones: "GeoDataFrame | None" = None) -> Exposure:
    """Total an assessed grid over zones, which have a ``name`` and may have a ``population``.

    The intervals come from maps drawn with the errors' correlation in space.
    """
    joint = JointErrors.of(assessment)
    zoning = zoning_of(joint.grid, zones)
    count, by_people = len(zoning.names), zoning.people is not None
    # Rows are the zones' areas and then their people; without people, the areas again.
    amounts = sparse.vstack([zoning.area, zoning.people if by_people else zoning.area], "csc")
    chances = [assessment._at_sites(found.probability) for found in assessment.outcomes]
    totals = np.zeros((1 + len(chances), 2 * count, _DRAWS))

    for cells, *errors in joint.draws(zoning.weights, _DRAWS, assessment.seed):
        part = amounts[:, cells]
        scores = _mixed(assessment.mean._lasting[cells, None], *errors)
        curve = assessment._mean_curve[:, cells, None]
        means = np.polynomial.polynomial.polyval(scores, curve, tensor=False)
        totals[0] += part @ means.clip(min=0)
        for total, found, chance in zip(totals[1:], assessment.outcomes, chances, strict=True):
            if chance[cells].any():
                scores = _mixed(found._lasting[cells, None], *errors)
                total += part @ (scores > -special.ndtri(chance[cells, None])).astype(float)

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
