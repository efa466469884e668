"""Plain typed values: what readers make and methods take.

`SITE_TYPES` are the kinds of place that a site can be. `UNIT` is that of every concentration.
"""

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
