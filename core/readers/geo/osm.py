"""The roads of an OpenStreetMap extract (``.osm.pbf``), which can refer to no other file."""

import tempfile
from pathlib import Path

import geopandas as gpd
import pyogrio

from core.readers import limits
from core.readers.files.source import Source
from core.readers.geo.vectors import Bounds, checked_path

_TAGS = ("name", "highway", "ref", "tunnel", "oneway")
#: Tells GDAL to keep nothing but those tags of the lines.
_CONFIGURATION = f"""closed_ways_are_polygons=area
[lines]
osm_id=no
other_tags=no
attributes={",".join(_TAGS)}
"""


def read_highways(source: Source, bounds: Bounds) -> gpd.GeoDataFrame:
    """The ways with a ``highway`` tag within bounds of longitude and latitude."""
    with checked_path(source) as path, tempfile.TemporaryDirectory() as scratch:
        configuration = Path(scratch, "osmconf.ini")
        configuration.write_text(_CONFIGURATION, "ascii")
        ways = pyogrio.read_dataframe(
            path,
            layer="lines",
            bbox=bounds,
            where="highway IS NOT NULL",
            config_file=str(configuration),
            use_custom_indexing="NO",  # It needs sorted nodes, which not every extract has.
            max_tmpfile_size=500,
        )
    source.enforce(len(ways), limits.MAX_ROADS, "roads", "Clip the file")
    return ways
