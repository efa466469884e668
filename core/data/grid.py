"""The regular cells of a map."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.features import geometry_mask

from core.data.arrays import Flags, Floats, Integers
from core.data.sites import PLACE_TYPES, Sites
from core.data.surroundings import Surroundings
from core.errors import InputError
from core.reprs import Brief
from core.threads import remembered

MAX_CELLS = 50_000_000
_DEFAULT_CELLS = 60_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid(Brief):
    """Square cells, north up. `Study.grid` makes one over a study's area.

    Attributes
    ----------
    west, north, cell_size
        The upper left corner and the side of a cell, in metres in ``crs``.
    mask
        (rows, columns), true for the cells that are mapped.
    site_type
        The kind of place that every cell stands for: one of `PLACE_TYPES`.
    surroundings
        The layers from which the cells get their features.

    Examples
    --------
    >>> Grid.covering(shapely.box(0, 0, 3000, 2000), crs=CRS(3035), cell_size=1000).shape
    (2, 3)
    """

    west: float
    north: float
    cell_size: float
    mask: Flags
    crs: CRS
    site_type: str = "background"
    surroundings: Surroundings | None = None

    def __post_init__(self) -> None:
        if self.site_type not in PLACE_TYPES:
            raise InputError(
                f"'{self.site_type}' is not a site type", f"Use one of {', '.join(PLACE_TYPES)}"
            )

    @classmethod
    def covering(
        cls,
        outline: shapely.Geometry,
        *,
        crs: CRS,
        cell_size: float | None = None,
        site_type: str = "background",
        surroundings: Surroundings | None = None,
    ) -> Self:
        """The cells that touch an ``outline``, which is in ``crs``.

        ``cell_size`` is in metres; the default is round and gives a quick map. The cells take on
        ``site_type`` and ``surroundings``.
        """
        west, south, east, north = outline.bounds
        usual = default_size(outline)
        size = usual if cell_size is None else cell_size
        if not (math.isfinite(size) and size > 0):
            raise InputError(f"A cell size of {size:g} m is not possible", "Give a positive size")
        if (cells := ((east - west) / size + 1) * ((north - south) / size + 1)) > MAX_CELLS:
            raise InputError(
                f"Cells of {size:g} m make a grid of {cells:,.0f} cells, "
                f"past the limit of {MAX_CELLS:,}",
                "Choose a larger cell size; it is in metres",
            )
        west, north = math.floor(west / size) * size, math.ceil(north / size) * size
        shape = max(math.ceil((north - south) / size), 1), max(math.ceil((east - west) / size), 1)
        transform = Affine(size, 0, west, 0, -size, north)
        mask = geometry_mask([outline], shape, transform, all_touched=True, invert=True)
        return cls(
            west=west,
            north=north,
            cell_size=size,
            mask=mask,
            crs=crs,
            site_type=site_type,
            surroundings=surroundings,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.mask.shape[0], self.mask.shape[1]

    @property
    def x(self) -> Floats:
        """Cell centres, west to east."""
        return self.west + (np.arange(self.shape[1]) + 0.5) * self.cell_size

    @property
    def y(self) -> Floats:
        """Cell centres, north to south."""
        return self.north - (np.arange(self.shape[0]) + 0.5) * self.cell_size

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        height, width = (count * self.cell_size for count in self.shape)
        return self.west, self.north - height, self.west + width, self.north

    @property
    def transform(self) -> Affine:
        """From (column, row) to (x, y), as GDAL and rasterio take it."""
        return Affine(self.cell_size, 0, self.west, 0, -self.cell_size, self.north)

    @property
    def cell_type(self) -> str:
        """With roads, the usual map's cells have no type: the roads say what they are."""
        return type_on_map(self.site_type, self.surroundings)

    @remembered
    def sites(self) -> Sites:
        """The centres of the mapped cells, row by row."""
        rows, columns = np.nonzero(self.mask)
        kind = pd.Categorical.from_codes(np.zeros(len(rows), dtype=np.int8), [self.cell_type])
        table = pd.DataFrame({"x": self.x[columns], "y": self.y[rows], "type": kind})
        return Sites(
            table=table, crs=self.crs, surroundings=self.surroundings, cell_size=self.cell_size
        )

    def cells_at(self, xy: Floats) -> Integers:
        """The position among `sites` of the cell under each point of ``xy``, or −1 off the map."""
        column, row = np.floor((xy - [self.west, self.north]) * [1, -1] / self.cell_size).T
        numbers = np.where(self.mask, self.mask.cumsum().reshape(self.shape) - 1, -1)
        at = (
            a.clip(-1, size).astype(int) + 1
            for a, size in zip((row, column), self.shape, strict=True)
        )
        return np.pad(numbers, 1, constant_values=-1)[tuple(at)]

    def window(self, rows: slice, columns: slice) -> Self:
        """The rectangle of these ``rows`` and ``columns``, as a grid."""
        return replace(
            self,
            west=self.west + (columns.start or 0) * self.cell_size,
            north=self.north - (rows.start or 0) * self.cell_size,
            mask=self.mask[rows, columns],
        )

    def tiles(self, size: int) -> list[tuple[slice, slice]]:
        """The rows and columns of each square of ``size`` cells a side that has a mapped cell."""
        rows, columns = (
            [slice(start, min(start + size, count)) for start in range(0, count, size)]
            for count in self.shape
        )
        return [(r, c) for r in rows for c in columns if self.mask[r, c].any()]

    def spread(
        self, values: NDArray[Any], fill: float = np.nan, out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """Lay ``values`` of (..., mapped cells) out as (..., rows, columns), the rest ``fill``.

        They are written into ``out``, if it is given.
        """
        shape = (*values.shape[:-1], *self.shape)
        if values.shape[-1] == self.mask.size:
            if out is None:
                return values.reshape(shape)
            out[...] = values.reshape(shape)
            return out
        laid = np.empty(shape, dtype=values.dtype) if out is None else out
        # A frame at a time stays in the processor's cache, and a mask copies whole runs of cells.
        for frame in np.ndindex(values.shape[:-1]):
            laid[frame] = fill
            laid[frame][self.mask] = values[frame]
        return laid


def default_size(outline: shapely.Geometry) -> float:
    """A round cell size for a quick map. Only a region of a few streets has cells under 50 m."""
    side = math.sqrt(outline.envelope.area)
    return round_size(side / math.sqrt(_DEFAULT_CELLS), min(max(side / 50, 1), 50))


def round_size(least: float, floor: float = 50) -> float:
    """The next round cell size, from ``floor`` metres on."""
    least = max(least, floor)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 10) if step * decade >= least)


def type_on_map(site_type: str, surroundings: Surroundings | None) -> str:
    """The type of a cell or a pin on a map that was asked for as ``site_type``."""
    return "" if site_type == "background" and surroundings and surroundings.roads else site_type
