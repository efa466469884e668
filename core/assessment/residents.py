"""An assessment made again where people live, whatever kind of place its map shows."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from core import progress
from core.assessment.classes import classes_of, typical_level
from core.assessment.compliance import assess_again
from core.assessment.homes import sample_homes
from core.assessment.population import Zoning
from core.assessment.results import Assessment
from core.assessment.streets import ROAD_COLUMNS, STREET_COLUMNS, Frontage, Stretches
from core.data import Grid, Sites
from core.data.arrays import Floats
from core.data.roads import Roads
from core.data.sites import ROADSIDE, SHARE
from core.data.traffic import STREET, load_at
from core.methods import Model
from core.model.homes import mixes
from core.trends.site_trend import EMITTED

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Basis = Literal["streets", "mixture", "blend", "roadside", "background"]
_GOLDEN = (5**0.5 - 1) / 2
#: The share of homes with more traffic than any station has, from which a count is a floor.
_UNSEEN = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Residents:
    """``people`` is (zones, the places that were ``assessed``), or None with no population."""

    assessed: Assessment
    people: sparse.csr_array | None
    basis: Basis
    floor: bool
    roads: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=ROAD_COLUMNS))
    streets: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=STREET_COLUMNS))
    stretches: Stretches = field(default_factory=dict)


#: The last residents of each assessment, since exposure and siting both ask for them.
_last: WeakKeyDictionary[Assessment, tuple[int, Residents]] = WeakKeyDictionary()


def residents_of(
    assessment: Assessment,
    zones: "GeoDataFrame | None",
    zoning: Zoning,
    roadside: float | None = None,
) -> Residents:
    """Where nothing tells a home from the rest of its cell, the map's own cells serve."""
    model, grid = assessment.model, assessment.where
    assert isinstance(grid, Grid)
    around = grid.surroundings or model.observations.stations.surroundings
    roads = around.roads if around and model._sees_streets else None
    basis = _basis(model, roads, roadside)
    emitted = assessment.pollutant.upper() in EMITTED
    on_map = Residents(
        assessed=assessment,
        people=zoning.people,
        basis=basis,
        floor=emitted and (basis == "background" or not _kerbside(model)),
    )
    same = grid.cell_type == "background" and basis in ("background", "roadside")
    if not roads and (zoning.people is None or same or not model.method.uses_types):
        return on_map
    shapes = () if zones is None else (*zones.geometry.to_wkb(), *zones["name"])
    key = hash((roadside, shapes, zoning.weights.tobytes()))
    if (kept := _last.get(assessment)) and kept[0] == key:
        return kept[1]
    found = _sampled(on_map, zones, zoning, roads, roadside)
    if found is not on_map:
        _last[assessment] = key, found
    return found


def _kerbside(model: Model) -> bool:
    return bool(np.isin(model.observations.stations.types, ("traffic", "home")).any())


def _basis(model: Model, roads: Roads | None, roadside: float | None) -> Basis:
    types = set(model.observations.stations.types)
    if roads and roadside is None:
        return "streets"
    if types == {"traffic"}:
        return "roadside"
    if not _kerbside(model):
        return "background"
    if not model.method.uses_types or not (roads or mixes(model)):
        return "blend"
    return "background" if roadside == 0 else "mixture"


def _sampled(
    on_map: Residents,
    zones: "GeoDataFrame | None",
    zoning: Zoning,
    roads: Roads | None,
    roadside: float | None,
) -> Residents:
    """Homes and points beside the roads are sorted into classes together, and assessed once."""
    assessment, basis = on_map.assessed, on_map.basis
    model, grid = assessment.model, assessment.where
    assert isinstance(grid, Grid)
    progress.report("Finding the homes", 0)
    homes: Floats = np.empty((0, 2))
    people, weights = None, np.empty(0)
    if zoning.people is not None:
        lined = roads if basis == "streets" else None
        homes, people = sample_homes(grid, zones, zoning, lined, assessment.seed)
        weights = people.sum(axis=0) / people.sum()
    frontage = roads and Frontage.of(roads, grid, zones)
    if people is None and not frontage:
        return on_map
    xy, count = np.r_[homes, frontage.xy] if frontage else homes, len(homes)
    shares = np.full(len(xy), np.nan)
    if basis in ("mixture", "background"):
        mean = ROADSIDE if roadside is None else roadside
        shares[:count] = (
            -mean * np.log((np.arange(count) * _GOLDEN + 0.5) % 1) * (basis == "mixture")
        )
    columns = {"type": "home", SHARE: shares}
    sites = Sites.at(xy[:, 0], xy[:, 1], crs=grid.crs, surroundings=grid.surroundings)
    sites = sites.assigned(**columns).like(model.observations.stations)

    level = typical_level(model, sites)
    if frontage:
        weights = np.r_[weights, 0.3 * frontage.km / frontage.km.sum()]
    chosen, member = classes_of(sites, level, weights, len(model.observations.timeline))
    worst = frontage.worst(level[count:]) if frontage else np.empty(0, dtype=int)
    found = assess_again(assessment, sites.subset(np.r_[chosen, count + worst]))

    if people is not None:
        places = (np.arange(count), member[:count])
        people = people @ sparse.csr_array(
            (np.ones(count), places), (count, len(chosen) + len(worst))
        )
    floor = on_map.floor
    if floor and roads and basis == "streets":
        floor = _busier(roads, model, sites.subset(slice(count)), weights[:count]) > _UNSEEN
    tables = frontage.tables(found, member[count:], worst, zones) if frontage else ()
    along: dict[str, Any] = dict(zip(("roads", "streets", "stretches"), tables, strict=False))
    return Residents(assessed=found, people=people, basis=basis, floor=floor, **along)


def _busier(roads: Roads, model: Model, homes: Sites, weights: Floats) -> float:
    """The share of the people who have more traffic at the door than any station has."""
    most = load_at(roads, model.observations.stations.xy_in(roads.crs), STREET).max()
    over = load_at(roads, homes.xy_in(roads.crs), STREET) > most
    return float(weights @ over / max(weights.sum(), 1e-30))
