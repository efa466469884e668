"""What a study knows about places other than through measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.data.land_cover import LandCover
from core.data.raster import Raster


@dataclass(frozen=True, kw_only=True, eq=False)
class Surroundings:
    """The layers from which any site gets its features. Population is people per pixel."""

    land_cover: LandCover | None = None
    population: Raster | None = None
    covariates: Mapping[str, Raster] = field(default_factory=dict)
