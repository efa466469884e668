"""A raster of people for each pixel."""

import numpy as np

from core.data.features import Feature
from core.readers.files.source import RASTERS
from core.readers.geo.rasters import describe_raster, read_raster
from core.readers.layers.registry import LayerKind, Sampler, by_name

_FEW_PEOPLE = 100  # per km²; added before the logarithm, so that empty land is no outlier
_NAMES = r"\bpop|einwohner|bevolkerung|poblacion|habitant|people|worldpop"

KIND = LayerKind(
    key="population",
    role="population",
    label="Population",
    files=RASTERS,
    evidence=lambda source: by_name(source, _NAMES),
    describe=describe_raster,
    read=lambda source, region, _: read_raster(source, region, "population raster", counts=True),
    sampler=Sampler(
        kind="people",
        offers=lambda _: [
            Feature(kind="people", name="Population", radius=radius, chance=0.4, sign=1)
            for radius in (1500.0, 5000.0)
        ],
        at=lambda feature, sites: np.log(sites.population_density(feature.radius) + _FEW_PEOPLE),
        least_scale=0.3,
        rank=2,
    ),
)
