"""Where a new monitor would settle the most doubt, and which stations settle the least.

A place's doubt is p(1 − p), where p is its chance of breaking a rule, times its people. Monitors
that explain the share R² of the variance of its error are expected to leave 2 T(u, √((1 − R²)/(1 +
R²))), where u = Φ⁻¹(p) and T is Owen's function.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from core import progress
from core.assessment.joint import JointErrors, grid_of, spread_sample
from core.assessment.population import zone_names_at, zoning_of
from core.assessment.residents import residents_of
from core.assessment.results import Assessment, Outcome
from core.data.arrays import Floats, Integers
from core.errors import InputError
from core.reprs import Brief

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MOST_NEW = 50
_TARGETS = 1200
_CANDIDATES = 1000
_LEAST_DOUBT = 1e-3  # of the mean p(1 − p), below which compliance counts as settled


@dataclass(frozen=True, kw_only=True, eq=False)
class Siting(Brief):
    """``new`` places, best first, and the ``existing`` stations, least useful first.

    A place's ``gain`` is the share of today's doubt that it is expected to settle, after those
    before it. A station's ``loss`` is the doubt that closing it alone would add, on the same scale.
    ``over`` marks a station that measured a breach, which is a reason of its own to keep it.

    ``notes`` say what was weighed.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(step="month").subset(slice(8)))
    >>> found = core.assessment.assess(model, study.grid(cell_size=100_000), "eu-2030")
    >>> suggest_stations(found, count=1).table()["kind"].unique().tolist()
    ['new', 'existing']
    """

    new: pd.DataFrame
    existing: pd.DataFrame
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """Both lists as one, told apart by ``kind``."""
        both = pd.concat({"new": self.new, "existing": self.existing}, names=["kind"])
        return both.reset_index(level=0).reset_index(drop=True).astype({"rank": "Int64"})


def check_count(count: int) -> None:
    if not 1 <= count <= MOST_NEW:
        raise InputError(f"{count} new stations cannot be placed", f"Ask for 1 to {MOST_NEW}")


def suggest_stations(
    assessment: Assessment,
    zones: "GeoDataFrame | None" = None,
    *,
    count: int = 5,
    outcomes: Sequence[Outcome] | None = None,
) -> Siting:
    """Choose places one by one, for the doubt about these ``outcomes`` or else about all.

    Where compliance is settled everywhere, the doubt is the variance of the annual mean.

    The ``assessment`` is of a grid, and ``zones`` may bring its population. People count at their
    homes, as in `exposure`. ``count`` places are chosen, each given those before it.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(step="month").subset(slice(8)))
    >>> found = core.assessment.assess(model, study.grid(cell_size=100_000), "eu-2030")
    >>> suggest_stations(found, count=2).new["rank"].tolist()
    [1, 2]
    """
    check_count(count)
    grid = grid_of(assessment)
    zoning = zoning_of(grid, zones)
    outcomes = assessment.outcomes if outcomes is None else outcomes
    by_people = zoning.people is not None and any(o.rule.protects == "health" for o in outcomes)
    weights = zoning.area[[0]].toarray()[0]
    inside = weights > 0.5 * (grid.cell_size / 1000) ** 2
    if by_people:
        residents = residents_of(assessment, zones, zoning)
        assert residents.people is not None
        weights = residents.people[[0]].toarray()[0]
        if residents.assessed is not assessment:
            assessment, inside = residents.assessed, weights > 0
            outcomes = [assessment.outcome(o.standard.name, o.rule.name) for o in outcomes]
    joint = JointErrors.of(assessment)
    weights = weights / weights.sum()
    notes = [f"Doubt is weighted by {'population' if by_people else 'area'}."]
    if assessment.where is not grid:
        notes.append("The new places are the fronts of homes.")

    chances = np.array([assessment._at_sites(found.probability) for found in outcomes], dtype=float)
    chances = chances.reshape(len(outcomes), len(weights))
    doubts = chances * (1 - chances)
    if doubts.sum(axis=0) @ weights < _LEAST_DOUBT:
        notes.append("Compliance is hardly in doubt, so these places best sharpen the annual mean.")
        width = assessment._at_sites(assessment.mean.upper - assessment.mean.lower).astype(float)
        doubt, share, margins = width**2 + 1e-30, assessment.mean._lasting, None
    else:
        doubt = doubts.sum(axis=0)
        shares = np.array([found._lasting for found in outcomes]) * doubts
        share = np.divide(
            shares.sum(axis=0), doubt, out=assessment.mean._lasting.astype(float), where=doubt > 0
        ).clip(0, 1)
        margins = special.ndtri(chances[doubts.any(axis=1)])
    targets, stakes = spread_sample(joint.sites, weights * doubt, _TARGETS)
    problem = _Doubt(
        targets=targets,
        weights=stakes / stakes.sum() / (1 if margins is None else doubt[targets]),
        margins=None if margins is None else margins[:, targets],
    )
    promise = weights * doubt / (weights @ doubt) + 0.5 / len(weights)
    candidates = spread_sample(joint.sites, promise * (inside | ~inside.any()), _CANDIDATES)[0]
    cells, gains = _greedy(problem, joint, share, candidates, count, _clearance(assessment))

    places = joint.sites.subset(cells)
    new = pd.DataFrame({"rank": np.arange(len(cells)) + 1, "zone": zone_names_at(places, zones)})
    new[["lon", "lat"]], new[["x", "y"]], new["gain"] = places.lon_lat, places.xy, gains
    existing = _existing(assessment, outcomes, problem.losses(joint, share))
    return Siting(new=new, existing=existing, notes=tuple(notes))


@dataclass(frozen=True, kw_only=True, eq=False)
class _Doubt:
    """Doubt over sampled cells, weighted to sum to 1. Without ``margins`` it is their variance."""

    targets: Integers
    weights: Floats
    margins: Floats | None  # (rules, targets)

    def settled(self, explained: Floats, scale: Floats | float = 1.0) -> Floats:
        """The doubt settled by explaining these (choices, targets) shares of the variance.

        ``scale`` is the variance before, as a multiple of today's.
        """
        if self.margins is None:
            return (explained * scale) @ self.weights
        # The integral of exp(−u² / (1 + sin θ)) / 2π up to arcsin R², by Gauss-Legendre.
        angle = np.arcsin(explained.clip(0, 1).astype(np.float32))
        total = np.zeros_like(angle)
        for node, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
            spread = (scale * (1 + np.sin(angle * float(node + 1) / 2))).astype(np.float32)
            for margin in self.margins.astype(np.float32):
                total += float(weight) * np.exp(-(margin**2) / spread)
        return (total * angle) @ self.weights / (4 * np.pi)

    def losses(self, joint: JointErrors, share: Floats) -> Floats:
        """For each station, the doubt that it would settle if it were not there."""
        part = share[self.targets]
        growth = part * joint.lasting.growth(self.targets)
        growth += (1 - part) * joint.passing.growth(self.targets)
        return self.settled(1 - 1 / growth, growth)


def _greedy(
    doubt: _Doubt,
    joint: JointErrors,
    share: Floats,
    candidates: Integers,
    count: int,
    clearance: float,
) -> tuple[Integers, Floats]:
    """The best candidate, then the best given that one, and so on."""
    across = joint.correlation(share, candidates, doubt.targets)
    among = joint.correlation(share, candidates, candidates)
    np.fill_diagonal(among, 1)
    xy = joint.sites.xy[candidates]
    explained, free = np.zeros(len(doubt.targets)), np.ones(len(candidates), dtype=bool)
    chosen, settled = [], [0.0]
    for _ in progress.track(range(count), "Placing stations"):
        if not free.any():
            break
        left = np.diag(among).clip(1e-9)
        values = np.where(free, doubt.settled(explained + across**2 / left[:, None]), -1)
        best = int(values.argmax())
        explained = explained + across[best] ** 2 / left[best]
        regression = among[:, best] / left[best]
        across -= np.outer(regression, across[best])
        among -= np.outer(regression, among[best])
        free &= np.hypot(*(xy - xy[best]).T) > clearance
        chosen.append(candidates[best])
        settled.append(values[best])
    return np.array(chosen), np.diff(settled)


def _clearance(assessment: Assessment) -> float:
    """The least distance between new places: a third of that between neighbouring stations."""
    xy = assessment.model.observations.stations.xy
    return float(np.median(KDTree(xy).query(xy, [2])[0])) / 3


def _existing(assessment: Assessment, outcomes: Sequence[Outcome], losses: Floats) -> pd.DataFrame:
    stations, measured = assessment.model.observations.stations, assessment.measured
    asked = {(found.standard.name, found.rule.name) for found in outcomes}
    breaches = measured.loc[measured["broken"].astype(bool), ["station", "standard", "rule"]]
    over = {station for station, *names in breaches.to_numpy() if tuple(names) in asked}
    table = pd.DataFrame(
        {
            "station": stations.ids,
            "name": stations.names,
            "type": stations.types,
            "lon": stations.lon_lat[:, 0],
            "lat": stations.lon_lat[:, 1],
            "x": stations.x,
            "y": stations.y,
            "loss": losses,
            "over": [station in over for station in stations.ids],
        }
    )
    return table.sort_values("loss", kind="stable", ignore_index=True)
