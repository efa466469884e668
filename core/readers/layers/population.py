"""Population: a raster of people for each pixel, or a table that is joined to the zones."""

import re

import numpy as np
import pandas as pd

from core.data import Raster
from core.data.features import Feature
from core.readers.files.source import RASTERS, TABLES, Source
from core.readers.geo.rasters import describe_raster, read_raster
from core.readers.geo.region import Region
from core.readers.layers.population_table import could_count_people, headed, read_population_table
from core.readers.layers.registry import Evidence, LayerKind, Sampler, by_name
from core.readers.words import roles_of

_FEW_PEOPLE = 100  # per km²; added before the logarithm, so that empty land is no outlier
_NAMES = r"\bpop|einwohner|bevolkerung|poblacion|habitant|people|worldpop|padron|residenti|inwoners"


def _evidence(source: Source) -> Evidence:
    named = by_name(source, _NAMES)
    if source.kind in RASTERS:
        return named
    with source.path.open("rb") as file:
        header = file.readline(2000).decode("latin-1") if source.kind == "text" else ""
    counted = any("population" in roles_of(name) for name in re.split(r'[,;\t|"]', header))
    if (named or counted) and could_count_people(headed(source)):
        return named or Evidence.CONTENT
    return Evidence.NONE


def _describe(source: Source) -> str:
    if source.kind in RASTERS:
        return describe_raster(source)
    return f"A table of {len(headed(source)):,} row(s), to be joined to the zones"


def _read(source: Source, region: Region, _: str) -> Raster | pd.Series:
    if source.kind in TABLES:
        return read_population_table(source, region)
    return read_raster(source, region, "population raster", counts=True)


KIND = LayerKind(
    key="population",
    role="population",
    label="Population",
    files=(*RASTERS, *TABLES),
    options=("crs", "columns", "where", "sheet", "decimal", "encoding"),
    columns=("name", "population"),
    evidence=_evidence,
    describe=_describe,
    read=_read,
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
