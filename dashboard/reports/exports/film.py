"""What a picture of maps shows, as plain values."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from core import Study
from core.data import Grid, Sites
from core.data.arrays import Flags, Floats
from core.writers.provenance import Provenance
from dashboard.reports.cartography.basemap import Basemap, widened
from dashboard.reports.cartography.style import Entry, key
from dashboard.reports.scales import Scale

_MARGIN = 0.03


@dataclass(frozen=True, kw_only=True, eq=False)
class Backdrop:
    """What stays the same through an animation.

    ``muted`` marks the cells that are extrapolated, and ``unknown`` those that show no value.
    ``over`` has the pieces of road that are likely over.
    """

    grid: Grid
    basemap: Basemap
    stations: Sites | None = None
    pins: Sites | None = None
    muted: Flags | None = None
    unknown: Flags | None = None
    over: Floats | None = None

    @classmethod
    def of(cls, study: Study, grid: Grid, **marks: Any) -> Self:
        return cls(grid=grid, basemap=Basemap.of(study), **marks)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The least west, east, south and north that the picture shows."""
        whole = self.grid.bounds[2] - self.grid.bounds[0], self.grid.bounds[3] - self.grid.bounds[1]
        margin = _MARGIN * max(whole) if max(whole) >= self.basemap.size else 0
        west, south, east, north = widened(self.grid.bounds, margin)
        return west, east, south, north

    @property
    def aspect(self) -> float:
        """Height over width."""
        west, east, south, north = self.extent
        return (north - south) / (east - west)

    @property
    def has_muted(self) -> bool:
        return self.muted is not None and bool((self.muted & self.grid.mask).any())

    def key(self, limit: str = "") -> list[Entry]:
        """What the marks mean; ``limit`` names the line that the map has, if it has one."""
        unknown = self.unknown is not None and bool((self.unknown & self.grid.mask).any())
        types = self.stations.types.tolist() if self.stations else []
        over = self.over is not None
        return key(types, limit=limit, muted=self.has_muted, unknown=unknown, over=over)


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
