"""A sample of the homes in some zones. It does not depend on the size of the map's cells."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from core.assessment.population import Zoning, zoning_of
from core.data import Grid
from core.data.arrays import Floats, Integers
from core.data.grid import round_size
from core.data.projection import placed
from core.data.roads import FRONT, Roads

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

HOMES = 15_000
_FEWEST = 20  # in a zone, unless there are thousands of zones
_CELLS = 520_000
_SPACING = 100  # metres; streets that lie closer, as at junctions, make room for no more homes
_SIDE_STREET = 2500  # vehicles a day, at the most


def sample_homes(
    grid: Grid, zones: "GeoDataFrame | None", zoning: Zoning, roads: Roads | None, seed: int
) -> tuple[Floats, sparse.csr_array]:
    """Positions, and the people that each stands for as (zones, homes), summing to the zoning's.

    With ``roads`` the homes stand at house fronts. If those include the side streets, people are
    spread along the streets. Otherwise they stay where the population has them.
    """
    assert zoning.people is not None
    random, fine = np.random.default_rng([seed, 3]), _fine(grid, zones)
    streets = _Streets(roads, fine) if roads and _has_side_streets(roads) else None
    settled = np.minimum(streets.length, fine.cell_size**2 / _SPACING) if streets else None
    laid = zoning_of(fine, zones, streets=settled, finest=1)
    totals = zoning.people.sum(axis=1)
    rows = [laid.positions.index(position) for position in zoning.positions]
    people = (laid.area if laid.people is None else laid.people)[rows]

    zoned = range(len(rows) > 1, len(rows))
    fewest = min(_FEWEST, -(-3 * HOMES // len(zoned)))
    cells, owners = [], []
    for zone in (zone for zone in zoned if totals[zone] > 0):
        row = people[[zone]] if people[[zone]].sum() > 0 else laid.area[[rows[zone]]]
        count = max(round(HOMES * totals[zone] / totals[zoned].sum()), fewest)
        running = np.cumsum(row.data)
        steps = (np.arange(count) + random.random(count)) / count * running[-1]
        cells.append(row.indices[np.searchsorted(running, steps)])
        owners.append(np.full(count, zone))
    cell, zone_of = np.concatenate(cells), np.concatenate(owners)
    weights = totals[zone_of] / np.bincount(zone_of)[zone_of]
    sample = sparse.csr_array((weights, (zone_of, np.arange(len(cell)))), (len(rows), len(cell)))
    if len(rows) > 1:
        # Where zones overlap, the whole area counts a home once.
        whole, summed = people[[0]].toarray()[0][cell], people[1:].sum(axis=0)[cell]
        overlap = (summed > 0) & (totals[1:].sum() > 1.0001 * totals[0])
        once = weights * np.divide(whole, summed, out=np.ones(len(cell)), where=overlap)
        sample = sparse.vstack([sparse.csr_array([once * totals[0] / once.sum()]), sample[1:]])

    xy = fine.sites.xy[cell] + fine.cell_size * random.uniform(-0.5, 0.5, (len(cell), 2))
    if streets and fine.cell_size > _SPACING:
        xy = streets.fronts(cell, xy, random)
    return roads.house_fronts(xy) if roads else xy, sparse.csr_array(sample)


def _fine(grid: Grid, zones: "GeoDataFrame | None") -> Grid:
    """Cells over all that the map covers, of a size that only the area's extent decides."""
    west, south, east, north = grid.bounds
    if zones is not None and len(zones):
        outer = placed(zones, grid.crs).total_bounds
        west, south = np.fmax(outer, grid.bounds)[:2]
        east, north = np.fmin(outer, grid.bounds)[2:]
    size = round_size(max(math.sqrt(abs(east - west) * abs(north - south) / _CELLS), 50))
    west, north = math.floor(west / size) * size, math.ceil(north / size) * size
    counts = (math.ceil((north - south) / size), math.ceil((east - west) / size))
    # A summed table tells whether any mapped cell lies under each of the new ones.
    table = np.pad(grid.mask.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), ((1, 0), (1, 0)))
    for axis, start in enumerate((grid.north - north, west - grid.west)):
        edges = (start + size * np.arange(max(counts[axis], 1) + 1)) / grid.cell_size
        first, end = (
            e.clip(0, grid.shape[axis]).astype(int) for e in (edges[:-1], np.ceil(edges[1:]))
        )
        table = table.take(end, axis) - table.take(first, axis)
    return replace(grid, west=west, north=north, cell_size=size, mask=table > 0)


def _has_side_streets(roads: Roads) -> bool:
    pieces = roads.pieces
    return bool(np.average(roads.traffic[pieces.road] <= _SIDE_STREET, weights=pieces.length) > 0.5)


class _Streets:
    """The streets that homes can front, by the mapped cell that they lie in."""

    def __init__(self, roads: Roads, grid: Grid) -> None:
        pieces = roads.pieces.within(*grid.bounds)
        cell = grid.cells_at(pieces.middle)
        chosen = np.flatnonzero((cell >= 0) & roads.fronted[pieces.road])
        chosen = chosen[np.argsort(cell[chosen], kind="stable")]
        self._pieces = pieces[chosen]
        self.length = np.bincount(cell[chosen], self._pieces.length, int(grid.mask.sum()))

    def fronts(self, cell: Integers, otherwise: Floats, random: np.random.Generator) -> Floats:
        """A house front anywhere along each cell's streets, if it has any."""
        homes = np.flatnonzero(self.length[cell])
        along = np.cumsum(self.length)[cell[homes]] - self.length[cell[homes]] * random.random(
            len(homes)
        )
        found = np.searchsorted(np.cumsum(self._pieces.length, dtype=float), along)
        pieces, xy = self._pieces[found.clip(max=len(self._pieces) - 1)], otherwise.copy()
        side = random.choice([-FRONT, FRONT], len(homes))
        xy[homes] = pieces.beside(random.uniform(-1, 1, len(homes)), side)
        return xy
