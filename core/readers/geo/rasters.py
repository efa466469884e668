"""GeoTIFF and ASCII grids, read by window, and never through another file that they name."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from core.data import Raster
from core.data.arrays import Floats
from core.errors import InputError
from core.readers import limits
from core.readers.crs import crs_named
from core.readers.files.source import Source
from core.readers.files.text import read_text
from core.readers.geo.region import Region, inside
from core.readers.notes import Unrecognised

_DRIVERS = {"tiff": "GTiff", "ascii-grid": "AAIGrid"}
# GDAL is shown no neighbouring files: an overview or a mask may be of any format, even remote.
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_MOST_PIXELS = 30_000_000
_PIXELS_AT_ONCE = 4_000_000


@dataclass(frozen=True, kw_only=True)
class Opened:
    """An open raster, with the georeference that it or its companion files give."""

    source: Source
    file: Any
    transform: Affine
    crs: CRS

    @property
    def bounds(self) -> tuple[float, ...]:
        (x0, y0), (x1, y1) = self.transform @ (0, 0), self.transform @ self.file.shape[::-1]
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    def read(self, window: Window) -> Floats:
        """Values with NaN for no data."""
        values = self.file.read(1, window=window, masked=True)
        with np.errstate(over="ignore"):
            plain = values.astype(np.float32).filled(np.nan)
        plain[~(abs(plain) < 1e30)] = np.nan
        return plain * np.float32(self.file.scales[0]) + np.float32(self.file.offsets[0])

    def window(
        self, region: Region, what: str, most: int, reduce: Callable[[Floats, int], NDArray[Any]]
    ) -> tuple[NDArray[Any], Affine]:
        """The part around a region, north up. ``reduce(values, k)`` makes k × k pixels into one."""
        covers = inside(self.bounds, self.crs)
        if not covers(*region.stations.lon_lat.T).any():
            raise region.miss(self.source, what, covers)
        west, south, east, north = region.window(self.crs)
        corners = np.array([~self.transform @ (west, south), ~self.transform @ (east, north)])
        left, top = (max(math.floor(edge) - 1, 0) for edge in corners.min(axis=0))
        right, bottom = map(
            int, np.minimum(np.ceil(corners.max(axis=0)) + 1, self.file.shape[::-1])
        )
        pixels, remedy = (right - left) * (bottom - top), "Use a coarser raster"
        self.source.enforce(pixels, limits.MAX_WINDOW_PIXELS, "pixels", remedy)
        k = math.ceil(math.sqrt(pixels / most))
        if k > 1:
            self.source.note(f"the {what} is large, so its pixels were made {k} times as wide")
        height = max(_PIXELS_AT_ONCE // (right - left) // k, 1) * k
        strips = (
            Window(left, row, right - left, min(height, bottom - row))
            for row in range(top, bottom, height)
        )
        values = np.concatenate([reduce(self.read(strip), k) for strip in strips])
        at = self.transform @ Affine.translation(left, top) @ Affine.scale(k)
        if at.e > 0:
            values, at = values[::-1], at @ Affine(1, 0, 0, 0, -1, len(values))
        if at.a < 0:
            values, at = values[:, ::-1], at @ Affine(-1, 0, values.shape[1], 0, 1, 0)
        return np.ascontiguousarray(values), at


@contextmanager
def opened(source: Source) -> Iterator[Opened]:
    if source.kind not in _DRIVERS:
        raise source.error(
            "it is not a GeoTIFF or an ASCII grid",
            "Convert it to GeoTIFF; formats that can refer to other files, like VRT, are refused",
            kind=Unrecognised,
        )
    path = source.path.absolute()
    try:
        with rasterio.Env(GDAL_CACHEMAX=128_000_000, **_ALONE), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with (
                path.open("rb"),
                rasterio.DatasetReader(path, driver=_DRIVERS[source.kind]) as file,
            ):
                block = (
                    math.prod(file.block_shapes[0]) * file.count * np.dtype(file.dtypes[0]).itemsize
                )
                remedy = "Save it as a tiled GeoTIFF"
                source.enforce(block, limits.MAX_BLOCK_BYTES, "bytes in a block", remedy)
                yield Opened(
                    source=source,
                    file=file,
                    transform=_transform(source, file),
                    crs=_crs(source, file),
                )
    except (RasterioError, ProjError, OSError, UnicodeError) as error:
        reason = str(error.__cause__ or error).replace(str(path), source.label)
        raise source.damaged(reason) from None


def describe_raster(source: Source) -> str:
    with opened(source) as raster:
        return f"{raster.file.width:,} × {raster.file.height:,} pixels, {raster.crs.name}"


def read_raster(source: Source, region: Region, what: str, *, counts: bool = False) -> Raster:
    """A covariate, or with ``counts`` a number of people for each pixel."""

    def reduce(values: Floats, k: int) -> Floats:
        values[(values < 0) if counts else np.isin(values, (-9999, -32768))] = np.nan
        if k == 1:
            return values
        padded = np.pad(values, [(0, -size % k) for size in values.shape], constant_values=np.nan)
        blocks = padded.reshape(len(padded) // k, k, -1, k)
        known, total = np.isfinite(blocks).sum(axis=(1, 3)), np.nansum(blocks, axis=(1, 3))
        return np.where(known, total / (1 if counts else known.clip(1)), np.nan).astype(np.float32)

    with opened(source) as raster:
        source.note("it has several bands, and the first was read", raster.file.count > 1)
        values, transform = raster.window(region, what, _MOST_PIXELS, reduce)
    layer, stations = Raster(values=values, transform=transform, crs=raster.crs), region.stations
    region.report(source, what, np.isfinite(layer.sample(stations.x, stations.y, stations.crs)))
    return layer


def _transform(source: Source, file: Any) -> Affine:
    transform = file.transform
    if transform.is_identity and (world := source.beside(".tfw")):
        try:
            a, d, b, e, c, f = map(float, read_text(world).split())
            transform = Affine(a, b, c, d, e, f) @ Affine.translation(-0.5, -0.5)
        except ValueError:
            raise source.error("its world file is not six numbers", "Export it again") from None
    if transform.is_identity or not transform.determinant or not np.isfinite(transform[:6]).all():
        raise source.error("it is not georeferenced", "Export it as a GeoTIFF with its position")
    if transform.b or transform.d:
        raise source.error("its pixels are rotated", "Warp it to north up, with gdalwarp or a GIS")
    return transform


def _crs(source: Source, file: Any) -> CRS:
    own = file.crs.to_wkt() if file.crs else None
    if not own and (companion := source.beside(".prj")) and companion.stat().st_size < 100_000:
        own = read_text(companion)
    if own and own.startswith("LOCAL_CS") and ("LAEA" in own or "3035" in own):
        own = "EPSG:3035"  # As some programs spoil the CRS of CORINE.
    remedy = source.remedy("Set its coordinate system, which for CORINE is EPSG:3035:", crs="...")
    if not (name := source.entry.crs or own):
        raise source.error("its CRS is not stated", remedy)
    try:
        crs = crs_named(name)
    except InputError as error:
        raise source.error(error.cause, remedy) from None
    return CRS.from_epsg(code) if (code := crs.to_epsg(90)) else crs
