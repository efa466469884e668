"""Plain typed values: what readers make and methods take."""

from core.data.grid import Grid
from core.data.land_cover import LandCover
from core.data.observations import UNIT, Observations
from core.data.raster import Raster
from core.data.sites import SITE_TYPES, Sites
from core.data.surroundings import Surroundings
from core.data.timeline import Timeline

__all__ = [
    "SITE_TYPES",
    "UNIT",
    "Grid",
    "LandCover",
    "Observations",
    "Raster",
    "Sites",
    "Surroundings",
    "Timeline",
]
