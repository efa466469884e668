"""The length of road along which a rule is broken, and the worst streets.

A road is judged at its house fronts, `FRONT` metres from its centre line.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from core.assessment.population import zone_names_at
from core.assessment.results import VERDICT_BOUNDS, Assessment
from core.data import Grid, Sites
from core.data.arrays import Flags, Floats, Integers
from core.data.projection import placed
from core.data.roads import FRONT, Roads
from core.data.traffic import STREET, load_at

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

ROAD_COLUMNS = ["standard", "rule", "km", "km_possible", "total_km"]
STREET_COLUMNS = [
    "standard",
    "rule",
    "street",
    "zone",
    "km",
    "estimate",
    "lower",
    "upper",
    "probability",
    "lon",
    "lat",
]
#: By standard and rule, the pieces of road that are likely over, as (pieces, 2 ends, x and y).
Stretches = dict[tuple[str, str], Floats]
WORST = 20  # streets for each rule
_POINTS = 12_000
_MOST_DRAWN = 100_000  # pieces; of a larger network, only those beside the points
_STRETCH = 0.2  # km; a street is as bad as its worst stretch of this length
_APART = 1000  # metres, from which two roads of one name are two streets
_POSSIBLE, _LIKELY = VERDICT_BOUNDS[1:3]


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontage:
    """Points beside the roads, the ``km`` that each stands for, and its road's ``name``.

    ``street`` numbers the runs of one name. A point is its street's ``own`` unless a busier road
    passes it, as at a junction. ``ends`` are those of the pieces of road to draw, each
    ``judged_at`` the nearest point of its own road.
    """

    xy: Floats
    km: Floats
    name: np.ndarray
    street: Integers
    own: Flags
    ends: Floats
    judged_at: Integers

    @classmethod
    def of(cls, roads: Roads, grid: Grid, zones: "GeoDataFrame | None") -> Self | None:
        """Those on the map and in the zones. Of a large network a sample, denser on busy roads."""
        pieces = roads.pieces.within(*grid.bounds)
        inside = grid.cells_at(pieces.middle) >= 0
        if zones is not None and len(zones):
            area = placed(zones, grid.crs).make_valid().union_all()
            shapely.prepare(area)
            inside &= shapely.intersects_xy(area, *pieces.middle.T)
        if not len(pieces := pieces[inside]):
            return None
        pieces = pieces[np.argsort(pieces.road, kind="stable")]
        urge = np.sqrt(roads.traffic[pieces.road])
        running = np.cumsum(urge * pieces.length)
        steps = (np.arange(_POINTS) + 0.5) / _POINTS * running[-1]
        chosen, times = np.unique(np.searchsorted(running, steps), return_counts=True)
        km = times / urge[chosen]
        km *= pieces.length.sum(dtype=float) / 1000 / km.sum()
        drawn, pieces = pieces if len(pieces) <= _MOST_DRAWN else pieces[chosen], pieces[chosen]
        xy, name = pieces.beside(0, FRONT * (-1.0) ** np.arange(len(km))), roads.name[pieces.road]
        own = load_at(roads, xy, STREET) < 2 * roads.traffic[pieces.road]
        apart = float(np.hypot(*np.ptp(drawn.middle, axis=0))) + 1
        tree = KDTree(np.c_[pieces.middle, 2 * apart * pieces.road])
        at = tree.query(np.c_[drawn.middle, 2 * apart * drawn.road], distance_upper_bound=apart)[1]
        drawn, at = drawn[at < len(pieces)], at[at < len(pieces)]
        ends = drawn.middle[:, None] + drawn.half[:, None] * [[-1], [1]]
        street = _streets(xy, name, km)
        return cls(xy=xy, km=km, name=name, street=street, own=own, ends=ends, judged_at=at)

    def worst(self, level: Floats) -> Integers:
        """For the named streets with the highest ``level``, the point that each is judged at."""
        points = pd.DataFrame({"street": self.street, "km": self.km, "level": level})
        points = points[self.own & (self.name != "")].sort_values(
            "level", ascending=False, kind="stable"
        )
        length = points.groupby("street")["km"]
        before, total = length.cumsum() - points["km"], length.transform("sum")
        reached = (before >= (total / 2).clip(upper=_STRETCH)) | (
            length.cumcount(ascending=False) == 0
        )
        return points[reached].drop_duplicates("street").index[: 2 * WORST].to_numpy()

    def tables(
        self, found: Assessment, member: Integers, worst: Integers, zones: "GeoDataFrame | None"
    ) -> tuple[pd.DataFrame, pd.DataFrame, Stretches]:
        """``member`` is each point's site among those ``found``, whose last are the ``worst``."""
        assert isinstance(found.where, Sites)
        own = slice(len(found.where) - len(worst), None)
        sites, roads, streets, over = found.where.subset(own), [], [], {}
        named = {"street": self.name[worst], "zone": zone_names_at(sites, zones)}
        named |= dict(zip(("lon", "lat"), sites.lon_lat.T, strict=True))
        for outcome in (o for o in found.outcomes if o.rule.protects == "health"):
            chance = outcome.probability.values[member]
            chance[worst] = outcome.probability.values[own]
            likely, rule = self.km * (chance >= _LIKELY), (outcome.standard.name, outcome.rule.name)
            roads.append((*rule, likely.sum(), self.km @ (chance > _POSSIBLE), self.km.sum()))
            over[rule] = self.ends[chance[self.judged_at] >= _LIKELY]
            figures = {name: getattr(outcome, name).values[own] for name in STREET_COLUMNS[5:9]}
            # Junctions, and spots shorter than a stretch, do not make a street likely over.
            km = np.bincount(self.street, likely * self.own)[self.street[worst]]
            figures["km"] = km * (figures["probability"] >= _LIKELY)
            table = pd.DataFrame(named | figures).assign(standard=rule[0], rule=rule[1])
            streets += table.nlargest(WORST, "estimate").to_dict("records")
        lengths = pd.DataFrame(roads, columns=ROAD_COLUMNS)
        return lengths, pd.DataFrame(streets, columns=STREET_COLUMNS), over


def _streets(xy: Floats, name: np.ndarray, km: Floats) -> Integers:
    """A number for each run of points that share a name."""
    reach = max(_APART, 3000 * float(np.median(km)))
    named = np.where(name == "", -1 - np.arange(len(name)), pd.factorize(name)[0])
    first, second = KDTree(np.c_[xy, 2 * reach * named]).query_pairs(reach, output_type="ndarray").T
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(xy),) * 2)
    return sparse.csgraph.connected_components(links, directed=False)[1]
