"""What a picture of maps shows, as plain values."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import shapely

from core import Study
from core.data import Grid, Sites
from core.data.arrays import Flags, Floats
from core.writers.provenance import Provenance
from dashboard.reports.scales import Scale

_MARGIN = 0.03
_FOOT = 0.07


def rings(shapes: Any, tolerance: float) -> list[Floats]:
    """The simplified edges of polygons, each as (points, 2)."""
    polygons = shapely.get_parts(shapely.get_parts(shapely.simplify(shapes, tolerance)))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Backdrop:
    """What stays the same through an animation. ``muted`` marks the cells that are extrapolated."""

    grid: Grid
    borders: Sequence[shapely.Geometry] = ()
    stations: Sites | None = None
    pins: Sites | None = None
    muted: Flags | None = None

    @classmethod
    def of(cls, study: Study, grid: Grid, **marks: Any) -> Self:
        """With the study's zones, or else its outline."""
        borders = [study.outline] if study.zones is None else list(study.zones.geometry)
        return cls(grid=grid, borders=borders, **marks)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north of the picture, with a strip below for the scale bar."""
        west, south, east, north = self.grid.bounds
        side = max(east - west, north - south)
        margin = _MARGIN * side
        return west - margin, east + margin, south - _FOOT * side, north + margin

    @property
    def aspect(self) -> float:
        """Height over width."""
        west, east, south, north = self.extent
        return (north - south) / (east - west)

    @property
    def has_muted(self) -> bool:
        return self.muted is not None and bool((self.muted & self.grid.mask).any())


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    backdrop: Backdrop
    scale: Scale
    heading: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """One moment: for each panel the cells' values, and what its stations measured or None."""

    label: str
    values: Sequence[Floats]
    measured: Sequence[Floats | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Film:
    """What the picture writers take. ``frames()`` yields ``count`` frames, one at a time."""

    title: str
    panels: Sequence[Panel]
    frames: Callable[[], Iterable[Frame]]
    count: int
    provenance: Provenance
