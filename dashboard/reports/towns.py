"""The places of which a network cannot speak."""

import numpy as np
from scipy.spatial import KDTree

from core import Study
from core.assessment import Assessment
from core.assessment.findings import Findings
from core.assessment.support import AT_SOURCES, Support
from core.data import Sites
from core.data.arrays import Flags
from dashboard.reports.cartography.atlas import town_radius
from dashboard.reports.cartography.basemap import Basemap

#: A town's air reaches beyond its houses.
_REACH = 1.5
#: Of a cell's width: a town with a smaller radius does not blank the cell that it lies in.
_VISIBLE = 0.3
#: The land cover groups of buildings, and the share of them or the people a km² that make a town.
_BUILT, _BUILT_UP, _DENSE = slice(6), 0.3, 1000


def unknown_cells(found: Findings) -> Flags | None:
    """The cells to show as unknown, as (rows, columns): all, those of towns, or none."""
    grid, scope = found.grid, found.support.scope
    if scope != "countryside":
        return grid.mask if scope == "stations" else None
    cells = np.zeros(grid.shape, dtype=bool)
    cells[grid.mask] = _in_towns(found.study, grid.sites, grid.cell_size)
    return cells


def unknown_sites(found: Findings, sites: Sites) -> Flags:
    """Those in a kind of place in which no station stands."""
    return unknown_by(found.study, found.assessment, found.support, sites)


def unknown_by(study: Study, assessment: Assessment, support: Support, sites: Sites) -> Flags:
    """`unknown_sites`, where no map has been assessed."""
    stations = assessment.model.observations.stations
    sites, at_sources = sites.like(stations), np.isin(sites.types, AT_SOURCES)
    unmeasured = ~np.isin(sites.types, list(set(stations.types)))
    if support.scope == "stations":
        return unmeasured
    if support.scope == "countryside":
        return _in_towns(study, sites) | (at_sources & unmeasured)
    return np.zeros(len(sites), dtype=bool)


def _in_towns(study: Study, sites: Sites, cell_size: float = 0) -> Flags:
    """By the atlas, and by the study's own land cover and population."""
    around = max(cell_size / 2, 500)
    inside = sites.land_cover_shares([around])[:, 0, _BUILT].sum(axis=1) > _BUILT_UP
    inside |= sites.population_density(around) > _DENSE
    towns = Basemap.of(study).towns
    radii = town_radius(towns["population"].to_numpy(dtype=float))
    shown = radii >= _VISIBLE * cell_size
    reach = np.maximum(_REACH * radii[shown], cell_size / 2**0.5)
    for near in KDTree(sites.xy).query_ball_point(towns[["x", "y"]].to_numpy()[shown], reach):
        inside[near] = True
    return inside
