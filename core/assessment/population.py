"""The area and the people that each zone has in each cell of a grid."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from rasterio.features import geometry_mask
from rasterio.warp import reproject
from scipy import sparse

from core.data import Grid, Raster, Sites
from core.data.arrays import Floats, Integers
from core.data.projection import placed, project
from core.errors import InputError

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

WHOLE_AREA = "Whole area"
# Cells are split into about this many parts in all, so that a zone's edge can cut through a cell.
_PARTS = 2_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Zoning:
    """Square kilometres and people as (zones, mapped cells). The first zone is the whole area.

    ``positions`` are the zones' rows in the table that they came from, and −1 for the whole area.
    """

    names: tuple[str, ...]
    positions: tuple[int, ...]
    area: sparse.csr_array
    people: sparse.csr_array | None
    notes: tuple[str, ...]

    @property
    def weights(self) -> Floats:
        """What each cell counts for: its people, or else its area."""
        return (self.area if self.people is None else self.people)[[0]].toarray()[0]


def zoning_of(
    grid: Grid,
    zones: "GeoDataFrame | None" = None,
    *,
    streets: Floats | None = None,
    finest: int = _PARTS,
) -> Zoning:
    """Lay zones, and people from their ``population`` column or the study's raster, on a grid.

    With both, a zone's total comes from the column and its pattern from the raster. Within
    a pixel, or a zone with no raster, people follow the metres of ``streets`` in each mapped cell.
    """
    split = max(1, min(16, math.isqrt(finest // grid.mask.size)))
    transform = Affine(grid.cell_size / split, 0, grid.west, 0, -grid.cell_size / split, grid.north)
    numbers = np.where(grid.mask, np.cumsum(grid.mask).reshape(grid.shape) - 1, -1)
    fine = numbers.astype(np.int32).repeat(split, axis=0).repeat(split, axis=1)
    cells, part_area = fine.ravel(), (grid.cell_size / split / 1000) ** 2
    raster = grid.surroundings and grid.surroundings.population
    settled = np.ones(fine.shape) if streets is None else streets[fine] + grid.cell_size / 100
    pattern = _resampled(raster, grid, transform, settled).ravel() if raster else None

    zoned = zones is not None and len(zones) > 0
    whole_area = np.zeros(cells.size) if zoned else (cells >= 0) * part_area
    whole_people = np.zeros(cells.size) if zoned or pattern is None else pattern * (cells >= 0)
    names, areas, peoples, notes, unknown = [WHOLE_AREA], [], [], [], []
    positions = [-1]
    stated: Floats = np.empty(0)

    def by_cell(parts: Integers, values: Floats) -> sparse.csr_array:
        places = np.zeros(len(parts), dtype=np.int32), cells[parts]
        return sparse.csr_array((values, places), shape=(1, int(grid.mask.sum())))

    if zones is not None and zoned:
        zones = placed(zones, grid.crs)
        stated, mapped = _stated_population(zones), shapely.box(*grid.bounds)
        rows = zip(zones["name"], zones.geometry, stated, strict=True)
        for position, (name, shape, total) in enumerate(rows):
            touched = _parts_in(shape, transform, fine.shape)
            parts = touched[cells[touched] >= 0]
            if not len(parts):
                notes.append(f"The zone {name} lies outside the map and is left out.")
                continue
            area = np.full(len(parts), (on_grid := shape.intersection(mapped).area) / len(touched))
            people = np.zeros(len(parts)) if pattern is None else pattern[parts]
            if not np.isnan(total):
                people = people if people.any() else area * settled.flat[parts]
                people = people / people.sum() * total * area.sum() / shape.area
            elif pattern is None:
                unknown.append(str(name))
            elif len(touched) == 1:
                people = people * min(on_grid / 1e6 / part_area, 1)
            names.append(str(name))
            positions.append(position)
            areas.append(by_cell(parts, area / 1e6))
            peoples.append(by_cell(parts, people))
            # Where zones overlap, the whole area counts the place once.
            small = area[0] / 1e6 < part_area / 2
            whole_area[parts] = area / 1e6 + small * whole_area[parts]
            whole_people[parts] = people + small * whole_people[parts]
        if len(names) == 1:
            raise InputError("No zone lies on the map", "Check the CRS of the zones")

    everywhere = np.flatnonzero(cells >= 0)
    peopled = bool(whole_people.any())
    notes += _source_notes(peopled, pattern is not None, bool((~np.isnan(stated)).any()), unknown)
    areas.insert(0, by_cell(everywhere, whole_area[everywhere]))
    peoples.insert(0, by_cell(everywhere, whole_people[everywhere]))
    return Zoning(
        names=tuple(names),
        positions=tuple(positions),
        area=sparse.vstack(areas, format="csr"),
        people=sparse.vstack(peoples, format="csr") if peopled else None,
        notes=tuple(notes),
    )


def zone_names_at(places: Sites, zones: "GeoDataFrame | None") -> list[str]:
    """The zone that each place lies in, or else the nearest."""
    if zones is None or not len(zones):
        return [""] * len(places)
    nearest = placed(zones, places.crs).sindex.nearest(shapely.points(places.xy), return_all=False)[
        1
    ]
    return zones["name"].iloc[nearest].astype(str).tolist()


def _resampled(people: Raster, grid: Grid, transform: Affine, settled: Floats) -> Floats:
    """Share each pixel's people among the parts whose centres it holds, so that none is lost.

    GDAL's resampling by sums does not conserve the total.
    """
    counts = np.nan_to_num(people.values).clip(min=0).ravel()
    side, shape = transform.a, settled.shape
    pixel = np.full((shape[0] + 2, shape[1] + 2), -1, dtype=np.int32)
    reproject(
        np.arange(counts.size, dtype=np.int32).reshape(people.values.shape),
        pixel,
        src_transform=people.transform,
        src_crs=people.crs,
        dst_transform=Affine(side, 0, grid.west - side, 0, -side, grid.north + side),
        dst_crs=grid.crs,
        dst_nodata=-1,
    )
    # A pixel that reaches the rim around the grid has parts out there too.
    rim = np.unique(np.concatenate([pixel[0], pixel[-1], pixel[:, 0], pixel[:, -1]]))
    rim, columns = rim[rim >= 0], people.values.shape[1]
    pixel = pixel[1:-1, 1:-1]
    held = pixel >= 0
    parts = np.bincount(pixel[held], minlength=counts.size).astype(float)
    usual = np.bincount(pixel[held], settled[held], counts.size) / parts.clip(min=1)
    size = np.multiply(*people.pixel_size())[rim // columns] / side**2
    parts[rim] = np.maximum(parts[rim], size)
    laid = np.zeros(shape)
    laid[held] = settled[held] * (counts / (parts * usual).clip(min=1e-30))[pixel[held]]

    # A pixel that holds no centre goes whole to the part that it lies in.
    small = np.flatnonzero((parts == 0) & (counts > 0))
    at, (row, column) = people.transform, np.divmod(small, columns)
    x, y = project(at.c + at.a * (column + 0.5), at.f + at.e * (row + 0.5), people.crs, grid.crs)
    row, column = (grid.north - y) / side, (x - grid.west) / side
    inside = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
    np.add.at(laid, (row[inside].astype(int), column[inside].astype(int)), counts[small[inside]])
    return laid


def _stated_population(zones: "GeoDataFrame") -> Floats:
    if "population" not in zones:
        return np.full(len(zones), np.nan)
    stated = pd.to_numeric(zones["population"], errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := (stated < 0) | np.isinf(stated)).any():
        raise InputError(
            f"The zone {zones['name'].to_numpy()[bad][0]} has a population of {stated[bad][0]:g}",
            "Give a count of people, or leave it empty",
        )
    return stated


def _parts_in(shape: shapely.Geometry, transform: Affine, size: tuple[int, ...]) -> Integers:
    """The parts whose centres lie in a shape; for a shape that holds none, the one it lies in."""
    if shape is None or shape.is_empty or not shape.area:
        return np.empty(0, dtype=int)
    west, south, east, north = shape.bounds
    left, right = ((x - transform.c) / transform.a for x in (west, east))
    top, bottom = ((transform.f - y) / transform.a for y in (north, south))
    left, top = max(math.floor(left), 0), max(math.floor(top), 0)
    window = min(math.ceil(bottom), size[0]) - top, min(math.ceil(right), size[1]) - left
    if min(window) <= 0:
        return np.empty(0, dtype=int)
    side = transform.a
    corner = Affine(side, 0, transform.c + left * side, 0, -side, transform.f - top * side)
    rows, columns = np.nonzero(geometry_mask([shape], window, corner, invert=True))
    if not len(rows):
        rows, columns = np.nonzero(
            geometry_mask([shape.representative_point()], window, corner, invert=True)
        )
    return (rows + top) * size[1] + columns + left


def _source_notes(peopled: bool, raster: bool, column: bool, unknown: list[str]) -> list[str]:
    if not peopled:
        return ["No population is known on the map, so exposure is given by area alone."]
    if not column:
        return ["People are counted from the population raster."]
    spread = "as in the population raster" if raster else "evenly over it"
    notes = [f"Each zone's stated population is spread {spread}."]
    if unknown:
        notes.append(f"No population is stated for {', '.join(unknown)}: nobody there is counted.")
    return notes
