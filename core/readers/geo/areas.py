"""One area from a file of polygons, such as the outline of a low-emission zone."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import shapely

from core.data import Sites
from core.readers.entry import Entry
from core.readers.files.folder import Folder
from core.readers.files.source import VECTORS
from core.readers.geo.region import Region, inside
from core.readers.geo.vectors import POLYGONS, read_features


def read_area(path: str | PathLike[str], stations: Sites) -> shapely.Geometry:
    """All polygons of a GeoJSON file, GeoPackage or shapefile as one, in the stations' CRS."""
    with Folder(Path.cwd()) as folder:
        source = min(folder.sources(Entry(path=str(path))), key=lambda s: s.kind not in VECTORS)
        features = read_features(replace(source, crs=stations.crs.srs), POLYGONS)
    shapes = features.geometry.force_2d().to_crs(stations.crs)
    region = Region.around(stations, "Put longitude before latitude in the area's file", reach=5)
    if (abs(shapes.total_bounds) < 1e8).all():
        area = shapes.make_valid(method="structure", keep_collapsed=False).union_all()
        if area.intersects(region.area):
            return area
    raise region.miss(source, "area", inside(tuple(features.total_bounds), features.crs))
