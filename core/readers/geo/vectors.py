"""GeoJSON, GeoPackage and shapefiles, read so that none can refer to another file or a URL."""

import json
import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import ProjError

from core.data.projection import LON_LAT
from core.errors import InputError
from core.readers import limits
from core.readers.crs import crs_named
from core.readers.files.source import VECTORS, Source
from core.readers.files.text import read_text
from core.readers.geo.systems import crs_remedy
from core.readers.notes import Unrecognised
from core.wording import listed, short

POINTS, LINES, POLYGONS = "Point", "Line", "Polygon"
Bounds = tuple[float, float, float, float]
_DAMAGED = (DataSourceError, DataLayerError, sqlite3.Error, shapely.errors.ShapelyError, ProjError)


def layers_of(source: Source, shape: str) -> dict[str, list[str]]:
    """The layers that hold points, lines or polygons, each with the names of its fields."""
    if source.kind == "geojson":
        features = _geojson(source)
        held = features.geom_type.str.contains(shape).any()
        return {"": [name for name in features if name != "geometry"]} if held else {}
    with checked_path(source) as path:
        found = {}
        for name, kind in pyogrio.list_layers(path):
            if kind in ("Unknown", "GeometryCollection"):
                kind = " ".join(
                    pyogrio.read_dataframe(path, layer=name, max_features=20).geom_type.dropna()
                )
            if shape in (kind or ""):
                found[str(name)] = list(pyogrio.read_info(path, layer=name)["fields"])
        return found


def describe_polygons(source: Source, role: str, summary: str) -> str:
    if not layers_of(source, POLYGONS):
        raise source.error(f"it cannot be read as {role}", "Choose another role or file")
    return summary


def read_features(
    source: Source,
    shape: str,
    *,
    prefer: Callable[[list[str]], bool] = lambda fields: True,
    window: Callable[[CRS], Bounds] | None = None,
    most: int | None = None,
) -> gpd.GeoDataFrame:
    """The one layer of a shape; of several, the one whose fields are preferred.

    ``window`` gives the bounds to read, in the layer's CRS, and ``most`` its limit on features.
    """
    if source.kind not in VECTORS:
        remedy = "Give a GeoJSON file, a GeoPackage or a shapefile"
        raise source.error(f"it is not a file of {shape.lower()}s", remedy, kind=Unrecognised)
    if source.kind == "geojson":
        features = _geojson(source)
    else:
        layer = _layer(source, layers_of(source, shape), shape, prefer)
        with checked_path(source) as path:
            about = pyogrio.read_info(path, layer=layer)
            crs = _crs(source, about["crs"] and CRS(about["crs"]), about["total_bounds"])
            bounds = window(crs) if window else None
            if about["features"] > (most := most or limits.MAX_FEATURES):
                count = len(pyogrio.read_bounds(path, layer, bbox=bounds, max_features=most + 1)[0])
                limits.enforce(count, most, "features", "Clip the file", source.label)
            features = pyogrio.read_dataframe(path, layer=layer, bbox=bounds, on_invalid="fix")
            features = features.set_crs(crs, allow_override=True)
    fits = features.geom_type.str.contains(shape, na=False)
    if not fits.any() and not (window and features.empty):
        raise source.error(f"it holds no {shape.lower()}s", "Check the file", kind=Unrecognised)
    source.note(f"left out {{n}} feature(s) that are not {shape.lower()}s", (~fits).sum())
    return features[fits].reset_index(drop=True)


def _layer(
    source: Source, layers: dict[str, list[str]], shape: str, prefer: Callable[[list[str]], bool]
) -> str:
    if not layers:
        raise source.error(f"it holds no {shape.lower()}s", "Check the file", kind=Unrecognised)
    if chosen := source.entry.layer:
        if chosen not in layers:
            cause = f"it has no layer '{short(chosen)}' of {shape.lower()}s"
            raise source.error(cause, f"Use one of {listed(layers)}")
        return chosen
    names = [name for name, fields in layers.items() if prefer(fields)] or list(layers)
    if len(names) > 1:
        remedy = source.remedy("Choose one:", layer=names[0])
        raise source.error(f"it has several layers: {listed(names)}", remedy)
    source.note(f"read the layer '{short(names[0])}'", len(layers) > 1)
    return names[0]


def _crs(source: Source, own: CRS | None, bounds: Any) -> CRS:
    degrees = bounds is None or not any(abs(edge) > 360 for edge in bounds)
    if source.entry.crs:
        return crs_named(source.entry.crs)
    if (
        own
        and "undefined" not in own.name.lower()
        and (own.is_projected or (own.is_geographic and degrees))
    ):
        return _named(source, own.srs)
    if degrees:
        source.note(
            "it states no CRS, and was read as longitude and latitude", source.kind != "geojson"
        )
        return LON_LAT
    if source.crs:
        source.note(f"it states no CRS, and was read in the study's, {short(source.crs)}")
        return crs_named(source.crs)
    remedy = crs_remedy(source, np.array(bounds[::2]), np.array(bounds[1::2]))
    raise source.error("its coordinates are projected, and their CRS is not stated", remedy)


def _named(source: Source, name: str) -> CRS:
    try:
        return crs_named(name)
    except InputError as error:
        raise source.error(error.cause, f"{error.remedy}, with the setting crs") from None


def _geojson(source: Source) -> gpd.GeoDataFrame:
    """Parsed here, since GDAL would fetch a CRS that the file links to."""
    size, remedy = source.path.stat().st_size, "Save it as a GeoPackage"
    source.enforce(size, limits.MAX_GEOJSON_BYTES, "bytes of GeoJSON", remedy)
    try:
        document = json.loads(read_text(source.path))
        kind = document["type"]
        single = document if kind == "Feature" else {"geometry": document}
        features = document["features"] if kind == "FeatureCollection" else [single]
        rows = [
            ({"id": f["id"]} if "id" in f else {}) | (f.get("properties") or {}) for f in features
        ]
        shapes = [f.get("geometry") and shapely.geometry.shape(f["geometry"]) for f in features]
        declared = document.get("crs") or {"properties": {"name": ""}}
        name = declared["properties"].get("name")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, *_DAMAGED) as error:
        cause = f"it is not valid GeoJSON ({short(str(error))})"
        raise source.error(cause, "Export it again", kind=Unrecognised) from None
    if not isinstance(name, str) and not source.entry.crs:
        remedy = source.remedy("State it:", crs="EPSG:4326")
        raise source.error("its CRS is a link, which is not followed", remedy)
    frame = gpd.GeoDataFrame(rows, geometry=gpd.GeoSeries([shape or None for shape in shapes]))
    own = _named(source, name) if name and not source.entry.crs else None
    return frame.set_crs(_crs(source, own, frame.total_bounds))


@contextmanager
def checked_path(source: Source) -> Iterator[str]:
    """A path that GDAL can only take for what the file's first bytes say."""
    path, parts = source.path.absolute(), {}
    try:
        if source.kind == "geopackage":
            _check_geopackage(source)
        elif source.kind == "shapefile":
            parts = {s: source.beside(s) for s in (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn")}
            if lacking := [suffix for suffix in (".shx", ".dbf") if not parts[suffix]]:
                cause = f"the shapefile lacks its {' and '.join(lacking)} file"
                raise source.error(cause, "Give all its files together, for example as a zip file")
        suffix = {"geopackage": ".gpkg", "shapefile": ".shp", "osm": ".pbf"}[source.kind]
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # To pyogrio, these characters and other suffixes mean a path inside an archive.
            if re.search(r"[!;?#]", str(path)) or path.suffix.lower() != suffix:
                for ending, part in (parts | {suffix: path}).items():
                    if part:
                        shutil.copyfile(part, Path(scratch, f"layer{ending}"))
                path = Path(scratch, f"layer{suffix}")
            yield str(path)
    except (*_DAMAGED, UnicodeError) as error:
        raise source.damaged(str(error).replace(str(path), source.label)) from None


def _check_geopackage(source: Source) -> None:
    """Virtual tables and views can read other files. Only the spatial index is one by right."""
    address = f"{source.path.absolute().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        schema = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
        if "gpkg_contents" not in {name for name, _ in schema}:
            raise source.error("it is not a GeoPackage", "Export it as one", kind=Unrecognised)
    index = r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w\s,]*\)'
    for name, sql in schema:
        text = re.sub(r"/\*.*?\*/|--[^\n]*", " ", str(sql), flags=re.S)
        indirect = re.match(r"\s*CREATE\s+(TEMP\w*\s+)?(VIRTUAL|VIEW)", text, re.I)
        if indirect and not re.fullmatch(index, sql, re.I):
            raise source.error(
                f"'{short(str(name))}' is a view or virtual table, which could read other files",
                "Export the layer to a new GeoPackage",
            )
