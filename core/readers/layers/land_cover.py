"""CORINE land cover, as a raster or as polygons, in grid codes (1-44) or class codes (111-523)."""

import math

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio.features import rasterize, shapes
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from core.data import LandCover, Sites
from core.data.arrays import Floats
from core.data.features import Feature
from core.data.projection import project
from core.readers.crs import true_to_scale
from core.readers.files.source import RASTERS, VECTORS, Source
from core.readers.geo.rasters import describe_raster, opened
from core.readers.geo.region import Region
from core.readers.geo.vectors import POLYGONS, describe_polygons, layers_of, read_features
from core.readers.layers.registry import Evidence, LayerKind, Sampler, by_name
from core.readers.words import fold, roles_of
from core.wording import listed

#: In the order of the grid codes.
CLASSES = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142),
    *(211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335),
    *(411, 412, 421, 422, 423, 511, 512, 521, 522, 523),
)
_SEA, _FOREIGN = 44, 255
_GRID_CODES = np.full(1001, _FOREIGN, dtype=np.uint8)
_GRID_CODES[[0, 48, 49, 50, 128, 255, 990, 995, 999]] = 0
_GRID_CODES[1:45] = _GRID_CODES[list(CLASSES)] = np.arange(1, 45)
_MOST_PIXELS = 150_000_000
_WHAT = "land cover"
RADII = (500.0, 2000.0, 5000.0)
#: Sums of the land-cover groups, by position, and the usual sign of their effect.
_FEATURES = {
    "Built-up land": ((0, 1, 2, 3, 4, 5, 6), 1),
    "Dense urban fabric": ((0,), 1),
    "Industry and transport": ((2, 3, 4, 5), 1),
    "Forest and natural land": ((9,), -1),
}


def grid_codes(values: Floats) -> NDArray[np.uint8]:
    """1-44 from either coding, 0 for no data, and 255 for a value that is not CORINE's.

    >>> grid_codes(np.array([2, 112, 999, np.nan, 60, 2.5])).tolist()
    [2, 2, 0, 0, 255, 255]
    """
    plain = np.where((values > 0) & (values != 32767) & (values != 65535), values, 0).clip(max=1000)
    whole = plain.astype(np.int16)
    return np.where(whole == plain, _GRID_CODES[whole], np.uint8(_FOREIGN))


def is_corine(values: Floats) -> bool:
    """Whether a sample of a raster holds several of CORINE's codes, and nothing else."""
    codes = np.unique(grid_codes(values))
    return bool(codes[-1] != _FOREIGN and np.count_nonzero(codes) > 1)


def class_field(fields: list[str]) -> str | None:
    """The field of a layer that holds CORINE's codes. A plain 'code' could be a district's."""
    ranked = [(roles_of(name)["class"], name) for name in fields if "class" in roles_of(name)]
    return min((pair for pair in ranked if fold(pair[1]) != "code"), default=(0, None))[1]


def read_land_cover(source: Source, region: Region) -> LandCover:
    cover = (
        _from_polygons(source, region) if source.kind in VECTORS else _from_raster(source, region)
    )
    foreign = cover.values == _FOREIGN
    if foreign.sum() > 0.02 * np.count_nonzero(cover.values):
        raise source.error(
            "its values are not CORINE codes, which are 1 to 44 or 111 to 523",
            "Give the file of classes, not a picture of it, and resample it by nearest neighbour",
        )
    source.note("took {n} pixel(s) that hold no CORINE code as no data", foreign.sum())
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
        values, at = raster.window(
            region, _WHAT, _MOST_PIXELS, lambda v, k: grid_codes(v[::k, ::k])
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
        cause = f"none of its fields ({listed(fields)}) is known to hold CORINE codes"
        raise source.error(cause, remedy)
    codes = grid_codes(pd.to_numeric(features[field], errors="coerce").to_numpy(dtype=float))
    polygons = features.geometry.to_crs(crs)
    west, south, east, north = region.window(crs)
    shape, transform = _frame(region, 25 if (east - west) * (north - south) < 1e10 else 100)
    pairs = [pair for pair in zip(polygons, codes.tolist(), strict=True) if not pair[0].is_empty]
    values = rasterize(pairs, shape, transform=transform, dtype="uint8")
    source.note(f"drew the polygons of {field} onto pixels of {transform.a:.0f} m")
    return LandCover(values=values, transform=transform, crs=crs)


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
    elif named := by_name(source, r"corine|clc|land ?(cover|use)|landnutzung|cobertura"):
        return named
    else:
        with opened(source) as raster:
            rows, columns = raster.file.shape
            whole, shares = Window(0, 0, columns, rows), (0, 0.4, 0.7)
            parts = (
                Window(int(columns * x), int(rows * y), 300, 300) for x in shares for y in shares
            )
            found = is_corine(
                np.hstack([raster.read(p.intersection(whole)).ravel() for p in parts])
            )
    return Evidence.CONTENT if found else Evidence.NONE


def _share(feature: Feature, sites: Sites) -> Floats:
    shares = sites.land_cover_shares(RADII)[:, RADII.index(feature.radius)]
    return shares[:, _FEATURES[feature.name][0]].sum(axis=1)


KIND = LayerKind(
    key="land_cover",
    role="land_cover",
    label="Land cover",
    files=(*RASTERS, *VECTORS),
    options=("columns", "crs", "layer"),
    evidence=_evidence,
    describe=lambda source: (
        describe_polygons(source, "land_cover", "CORINE polygons")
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
