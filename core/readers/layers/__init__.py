"""One module for each kind of layer. The order here is that of a study file's keys."""

from core.readers.layers import covariates, fields, land_cover, population, roads, zones
from core.readers.layers.registry import LAYERS, register

register(land_cover.KIND, zones.KIND, population.KIND, roads.KIND, covariates.KIND, fields.KIND)

__all__ = ["LAYERS"]
