"""Land cover, as a raster or as polygons: CORINE, ESA WorldCover or Urban Atlas."""

import math

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from rasterio.features import rasterize, shapes
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from core.data import LandCover, Sites
from core.data.arrays import Floats
from core.data.features import Feature
from core.data.projection import project
from core.readers.crs import true_to_scale
from core.readers.files.source import RASTERS, VECTORS, Source
from core.readers.geo.rasters import Opened, describe_raster, opened
from core.readers.geo.region import Region
from core.readers.geo.vectors import POLYGONS, describe_polygons, layers_of, read_features
from core.readers.layers.legends import FOREIGN, TITLES, grid_codes, legend_named, legend_of
from core.readers.layers.registry import Evidence, LayerKind, Sampler, by_name, name_words
from core.readers.words import fold, roles_of
from core.wording import listed

_SEA = 44
_FINEST_METRES = 25
_MOST_PIXELS = 150_000_000
_NAMES = r"land ?(cover|use)|landnutzung|cobertura"
_WHAT = "land cover"
RADII = (500.0, 2000.0, 5000.0)
#: Sums of the land-cover groups, by position, and the usual sign of their effect.
_FEATURES = {
    "Built-up land": ((0, 1, 2, 3, 4, 5, 6), 1),
    "Dense urban fabric": ((0,), 1),
    "Industry and transport": ((2, 3, 4, 5), 1),
    "Forest and natural land": ((9,), -1),
}


def class_field(fields: list[str]) -> str | None:
    """The field of a layer that holds the classes. A plain 'code' could be a district's."""
    ranked = [(roles_of(name)["class"], name) for name in fields if "class" in roles_of(name)]
    return min((pair for pair in ranked if fold(pair[1]) != "code"), default=(0, None))[1]


def read_land_cover(source: Source, region: Region) -> LandCover:
    cover = (
        _from_polygons(source, region) if source.kind in VECTORS else _from_raster(source, region)
    )
    foreign = cover.values == FOREIGN
    if foreign.sum() > 0.02 * np.count_nonzero(cover.values):
        raise source.error(
            "its values are not CORINE codes, which are 1 to 44 or 111 to 523, nor those of ESA "
            "WorldCover or Urban Atlas",
            "Give the file of classes, not a picture of it, and resample it by nearest neighbour",
        )
    source.note("took {n} pixel(s) that hold no known class as no data", foreign.sum())
    cover.values[foreign] = 0
    stations = region.stations
    region.report(source, _WHAT, cover.nearest(stations.x, stations.y, stations.crs, outside=0) > 0)
    return cover


def land_of(cover: LandCover, region: Region) -> shapely.Geometry:
    """The part of a region's area that has land cover other than sea."""
    k = max(math.ceil(max(cover.values.shape) / 800), 1)
    coarse = cover.values[k // 2 :: k, k // 2 :: k]
    land = ((coarse > 0) & (coarse != _SEA)).astype(np.uint8)
    found = shapes(land, mask=land > 0, transform=cover.transform @ Affine.scale(k))
    whole = shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in found])
    if cover.crs != region.stations.crs:
        whole = shapely.transform(
            whole.segmentize(5000),
            lambda xy: np.column_stack(project(xy[:, 0], xy[:, 1], cover.crs, region.stations.crs)),
        )
    part = shapely.make_valid(whole, method="structure").intersection(region.area)
    return part if part.area else region.area


def _from_raster(source: Source, region: Region) -> LandCover:
    with opened(source) as raster:
        if raster.file.count >= 3:
            raise source.error("it is a colour picture", "Give the raster of CORINE class codes")
        legend = _legend(source, _samples(raster, region))
        west, south, east, north = region.window(region.stations.crs)
        # Pixels of 10 m add nothing to the shares within 500 m but time.
        enough = (east - west) * (north - south) / _FINEST_METRES**2
        most = _MOST_PIXELS if legend == "corine" else min(_MOST_PIXELS, int(enough))
        values, at = raster.window(
            region, _WHAT, most, lambda v, k: grid_codes(v[::k, ::k], legend)
        )
    cover = LandCover(values=values, transform=at, crs=raster.crs)
    if true_to_scale(cover.crs, *np.median(region.stations.lon_lat, axis=0)):
        return cover
    size = float(min(np.median(sizes) for sizes in cover.pixel_size()))
    shape, transform = _frame(region, size)
    warped = np.zeros(shape, dtype=np.uint8)
    reproject(
        values,
        warped,
        src_transform=at,
        src_crs=cover.crs,
        dst_transform=transform,
        dst_crs=region.stations.crs,
        resampling=Resampling.nearest,
    )
    source.note(f"reprojected the land cover to pixels of {transform.a:.0f} m")
    return LandCover(values=warped, transform=transform, crs=region.stations.crs)


def _from_polygons(source: Source, region: Region) -> LandCover:
    crs = region.stations.crs
    features = read_features(
        source, POLYGONS, prefer=lambda f: bool(class_field(f)), window=region.window
    )
    if features.empty:
        raise region.miss(source, _WHAT)
    fields = [name for name in features if name != "geometry"]
    field = (source.entry.columns or {}).get("class") or class_field(fields)
    field = field or next((name for name in fields if fold(name) == "code"), None)
    if field not in fields:
        remedy = source.remedy("Name the field:", columns={"class": "..."})
        cause = f"none of its fields ({listed(fields)}) is known to hold the classes"
        raise source.error(cause, remedy)
    classes = pd.to_numeric(features[field], errors="coerce").to_numpy(dtype=float)
    codes = grid_codes(classes, _legend(source, classes))
    polygons = features.geometry.to_crs(crs)
    west, south, east, north = region.window(crs)
    shape, transform = _frame(region, 25 if (east - west) * (north - south) < 1e10 else 100)
    pairs = [pair for pair in zip(polygons, codes.tolist(), strict=True) if not pair[0].is_empty]
    values = rasterize(pairs, shape, transform=transform, dtype="uint8")
    source.note(f"drew the polygons of {field} onto pixels of {transform.a:.0f} m")
    return LandCover(values=values, transform=transform, crs=crs)


def _legend(source: Source, values: Floats) -> str:
    """As set, else by the codes, else by the name. Other products number classes from 1 too."""
    named, seen = legend_named(name_words(source)), np.unique(values[values > 0])
    legend = source.entry.legend or legend_of(seen) or named
    legend = legend or ("urban-atlas" if len(seen) and seen.min() > 10_000 else "corine")
    corine = source.entry.legend or (named and "plus" not in name_words(source))
    if legend == "corine" and not corine and len(seen) >= 5 and seen.max() <= 11:
        raise source.error(
            "its codes end at 11, so as CORINE it would have no farmland, forest or water. It "
            "seems to be another product",
            source.remedy(
                "Give CORINE, WorldCover or Urban Atlas. If it is CORINE:", legend="corine"
            ),
        )
    text = f"read as {TITLES[legend]}, with each class as the nearest of CORINE's"
    source.note(text, legend != "corine")
    return legend


def _samples(raster: Opened, region: Region | None = None) -> Floats:
    """The pixels of some windows: at stations, and spread over the file."""
    rows, columns = raster.file.shape
    corners = [(columns * x, rows * y) for x in (0, 0.4, 0.7) for y in (0, 0.4, 0.7)]
    if region:
        some = region.stations.subset(slice(None, None, len(region.stations) // 8 + 1))
        places = zip(*project(some.x, some.y, some.crs, raster.crs), strict=True)
        corners += [~raster.transform @ place for place in places]
    inside = ((int(x), int(y)) for x, y in corners if 0 <= x < columns and 0 <= y < rows)
    parts = (Window(x, y, min(300, columns - x), min(300, rows - y)) for x, y in inside)
    return np.hstack([raster.read(part).ravel() for part in parts])


def _frame(region: Region, size: float) -> tuple[tuple[int, int], Affine]:
    """The shape and transform of square pixels over a region's window."""
    west, south, east, north = region.window(region.stations.crs)
    size = math.ceil(max(size, math.sqrt((east - west) * (north - south) / _MOST_PIXELS)))
    west, north = math.floor(west / size) * size, math.ceil(north / size) * size
    shape = math.ceil((north - south) / size), math.ceil((east - west) / size)
    return shape, Affine(size, 0, west, 0, -size, north)


def _evidence(source: Source) -> Evidence:
    if source.kind in VECTORS:
        layers = layers_of(source, POLYGONS).items()
        found = any(class_field(own) for name, own in layers if source.entry.layer in (None, name))
    elif legend_named(name_words(source)) or by_name(source, _NAMES):
        return Evidence.NAME
    else:
        with opened(source) as raster:
            found = legend_of(_samples(raster)) is not None
    return Evidence.CONTENT if found else Evidence.NONE


def _share(feature: Feature, sites: Sites) -> Floats:
    shares = sites.land_cover_shares(RADII)[:, RADII.index(feature.radius)]
    return shares[:, _FEATURES[feature.name][0]].sum(axis=1)


KIND = LayerKind(
    key="land_cover",
    role="land_cover",
    label="Land cover",
    files=(*RASTERS, *VECTORS),
    options=("legend", "columns", "crs", "layer"),
    evidence=_evidence,
    describe=lambda source: (
        describe_polygons(source, "land_cover", "Polygons of land cover")
        if source.kind in VECTORS
        else describe_raster(source)
    ),
    read=lambda source, region, _: read_land_cover(source, region),
    sampler=Sampler(
        kind="cover",
        offers=lambda _: [
            Feature(kind="cover", name=name, radius=radius, chance=0.08, sign=sign)
            for name, (_, sign) in _FEATURES.items()
            for radius in RADII
        ],
        at=_share,
        least_scale=0.1,
        rank=3,
    ),
)
