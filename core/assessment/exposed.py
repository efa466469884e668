"""The area and the people above each limit, by zone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from scipy import sparse, special

from core.assessment.joint import JointErrors, grid_of
from core.assessment.population import zoning_of
from core.assessment.residents import Basis, Residents, residents_of
from core.assessment.results import Assessment
from core.assessment.streets import Stretches
from core.data import Sites
from core.data.arrays import Floats
from core.data.sites import ROADSIDE, SHARE
from core.errors import InputError
from core.model.error_structure import normal_at, sample_frames
from core.reprs import Brief
from core.threads import one_blas_thread, together
from core.wording import Note

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DRAWS = 500
_SHARE_ERROR = 0.35  # the sd of the logarithm of a region's mean roadside share
_TOTALS = [f"{kind}{end}" for kind in ("area", "people") for end in ("", "_lower", "_upper")]
#: From means as (places, draws) to layers of some further result, as (layers, places, draws).
_Further = Callable[[Floats], Floats]
_BASES = {
    "streets": "People are counted at the fronts of their homes, by the traffic on their streets.",
    "mixture": "People are counted at home. Each gets a random share "
    "of what a busy road adds, {share:.0%} on average.",
    "blend": "People are counted at home, by a map that takes homes to be like the stations.",
    "roadside": "Every station stands beside a busy road and most homes do not, so the count of "
    "people is a ceiling.",
    "background": "People are counted at home, by what a monitor away from busy roads would read.",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Exposure(Brief):
    """Expected totals with their central 90% intervals. The first zone is the whole area.

    ``limits`` has a row for each rule and zone, with the km² and the people where the rule is
    broken. ``means`` has each zone's mean, weighted by its people if ``by_people`` and else by
    area. People are NaN where no population is known, and under a rule that does not protect
    health. ``people_likely`` are those whose own home is more likely over than not.

    People count at their ``homes``, which are told apart by their "streets", or are a "mixture" of
    background and roadside, a "blend" of the stations, or all "roadside" or all "background". The
    count is a ``floor`` if no station has seen a busy road. ``notes`` say so in words.

    With road lines, ``roads`` has the ``km`` along which each rule is likely broken, and
    ``streets`` the worst by name, each at its worst 200 m.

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
    homes: Basis
    floor: bool
    roads: pd.DataFrame
    streets: pd.DataFrame
    # The mean over each zone's people of a further result, as (layers, zones, draws).
    _also: Floats | None = field(default=None, repr=False)
    _stretches: Stretches = field(default_factory=dict, repr=False)

    def table(self) -> pd.DataFrame:
        """`limits` with each zone's mean beside it."""
        means = self.means.rename(columns={"lower": "mean_lower", "upper": "mean_upper"})
        beside = means.iloc[self.limits.index % len(means)].reset_index(drop=True)
        table = self.limits.drop(columns="people_likely")
        return table.join(beside[["mean", "mean_lower", "mean_upper"]]).assign(floor=self.floor)


@one_blas_thread()
def exposure(
    assessment: Assessment,
    zones: "GeoDataFrame | None" = None,
    *,
    roadside: float | None = None,
    _also: _Further | None = None,
) -> Exposure:
    """Total an assessed grid over zones, which have a ``name`` and may have a ``population``.

    Areas are those of the ``assessment``'s map. People are counted at their homes, whatever kind
    of place the map shows and whatever the size of its cells. The study's road lines tell each
    home's traffic. Without them, homes get a random share of what a busy road adds, 0.3 on average.
    ``roadside`` sets that mean share, and is then used in place of the road lines; 0 counts
    everyone at background sites. The intervals come from maps drawn with the errors' correlation
    in space.

    >>> import core
    >>> study = core.Study.open("example:germany")
    >>> model = core.methods.Ordinary().fit(study.observations(step="month"))
    >>> assessment = core.assessment.assess(model, study.grid(cell_size=100_000), "eu-2030")
    >>> whole = exposure(assessment).limits.iloc[0]  # in km²
    >>> bool(whole.area_lower <= whole.area <= whole.area_upper)
    True
    """
    if roadside is not None and not 0 <= roadside <= 1:
        raise InputError(f"A roadside share of {roadside:g} is not possible", "Give 0 to 1")
    zoning = zoning_of(grid_of(assessment), zones)
    residents = residents_of(assessment, zones, zoning, roadside)
    people, at_homes = residents.people, residents.assessed
    if people is None:
        area = counted = _totals(assessment, [zoning.area])[0]
    elif at_homes is assessment:
        area, counted = _totals(assessment, [zoning.area, people], _also)
    else:
        (area,), (counted,) = together(
            lambda: _totals(assessment, [zoning.area]),
            lambda: _totals(at_homes, [people], _also, _roadside_part(residents)),
            label="Counting people and area",
        )

    known = np.nan if people is None else 1
    sizes = {"total_area": area.whole, "total_people": counted.whole * known}
    limits = []
    for at, found in enumerate(assessment.outcomes):
        shown = known if found.rule.protects == "health" else np.nan
        names = {"zone": zoning.names, "standard": found.standard.name, "rule": found.rule.name}
        figures = dict(zip(_TOTALS, [*area.over[at], *counted.over[at] * shown], strict=True))
        more = {"indicative": found.indicative, "people_likely": counted.likely[at] * shown}
        limits.append(pd.DataFrame(names | figures | sizes | more))
    columns = ["zone", "standard", "rule", *_TOTALS, *sizes, "indicative", "people_likely"]
    means = dict(zip(("mean", "lower", "upper"), counted.mean, strict=True))
    return Exposure(
        limits=pd.concat(limits or [pd.DataFrame(columns=columns)], ignore_index=True),
        means=pd.DataFrame({"zone": zoning.names} | means | sizes),
        by_people=people is not None,
        notes=(*zoning.notes, *_notes(residents, counted.beyond, roadside)),
        homes=residents.basis,
        floor=residents.floor and people is not None,
        roads=residents.roads,
        streets=residents.streets,
        _also=counted.also,
        _stretches=residents.stretches,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class _Totals:
    """Of area or of people. The last axis is the zones, and before it may stand an `_interval`."""

    whole: Floats
    mean: Floats
    over: list[Floats]
    likely: list[Floats]
    beyond: float
    also: Floats | None


def _totals(
    assessment: Assessment,
    amounts: list[sparse.csr_array],
    also: _Further | None = None,
    roadside: Floats | None = None,
) -> list[_Totals]:
    """For each of the ``amounts``, which are (zones, places), from the same simulated maps.

    ``roadside`` is the part of each place's level that hangs on the mean roadside share.
    """
    stacked, seed = sparse.vstack(amounts, "csc"), assessment.seed
    chances = [assessment._at_sites(found.probability) for found in assessment.outcomes]
    drawn = np.zeros((1 + len(chances), stacked.shape[0], _DRAWS))
    further: Floats | None = None
    errors = np.random.default_rng([seed, 2]).normal(-(_SHARE_ERROR**2) / 2, _SHARE_ERROR, _DRAWS)
    weights = amounts[-1][[0]].toarray()[0]
    for places, lasting, passing in JointErrors.of(assessment).draws(weights, _DRAWS, seed):
        if roadside is not None:
            lasting = lasting + (roadside[places, None] * np.expm1(errors)).astype(np.float32)
        here = stacked[:, places]
        scores = _mixed(assessment.mean._lasting[places, None], lasting, passing)
        means = polyval(scores, assessment._mean_curve[:, places, None], tensor=False).clip(min=0)
        drawn[0] += here @ means
        if also:
            summed = np.array([here @ layer for layer in also(means)])
            further = summed if further is None else further + summed
        for total, found, chance in zip(drawn[1:], assessment.outcomes, chances, strict=True):
            if chance[places].any():
                share, bound = found._lasting[places, None], -special.ndtri(chance[places, None])
                total += here @ (_mixed(share, lasting, passing) > bound).astype(float)

    def of(amount: sparse.csr_array, rows: slice) -> _Totals:
        whole = amount.sum(axis=1)
        size = np.where(whole > 0, whole, np.nan)
        mean = amount @ assessment._at_sites(assessment.mean.estimate)
        return _Totals(
            whole=whole,
            mean=_interval(mean, drawn[0, rows]) / size,
            over=[_interval(amount @ p, d[rows]) for p, d in zip(chances, drawn[1:], strict=True)],
            likely=[amount @ (chance > 0.5) for chance in chances],
            beyond=float((amount @ assessment._at_sites(assessment.extrapolation) / size)[0]),
            also=None if further is None else further[:, rows] / size[:, None],
        )

    zones = amounts[0].shape[0]
    return [of(amount, slice(at * zones, (at + 1) * zones)) for at, amount in enumerate(amounts)]


def _notes(residents: Residents, beyond: float, roadside: float | None) -> list[str]:
    notes: list[str] = []
    if by_people := residents.people is not None:
        share = ROADSIDE if roadside is None else roadside
        notes.append(Note(_BASES[residents.basis].format(share=share), kind="homes"))
        if residents.floor:
            text = "No station is known to stand beside a busy road, so the count is a floor."
            notes.append(Note(text, kind="floor", remedy="Add a traffic station's readings."))
    if beyond >= 0.05:
        notes.append(
            f"Places far from the stations or unlike them hold {beyond:.0%} of the "
            f"{'people' if by_people else 'area'}. Validation cannot vouch for the map there.",
        )
    return notes


def _interval(expected: Floats, draws: Floats) -> Floats:
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=1)
    return np.stack([expected, np.minimum(lower, expected), np.maximum(upper, expected)])


def _mixed(share: Floats, lasting: Floats, passing: Floats) -> Floats:
    return np.sqrt(share) * lasting + np.sqrt(1 - share) * passing


def _roadside_part(residents: Residents) -> Floats | None:
    """How far each home of a mixture reads above background, in sds of the lasting error."""
    if residents.basis != "mixture":
        return None
    model, homes = residents.assessed.model, residents.assessed.where
    assert isinstance(homes, Sites)
    quiet, frames = homes.assigned(**{SHARE: homes.shares * 0}), sample_frames(model)
    low, high = (normal_at(model, sites, frames) for sites in (quiet, homes))
    spread = np.sqrt(high.variance * residents.assessed._errors.share).mean(axis=0)
    return (high.location - low.location).mean(axis=0) / spread.clip(min=1e-12)
