"""Maps as GeoTIFF."""

import math
import os
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from core.atomic import replacing
from core.errors import InputError
from core.version import __version__
from core.writers.maps import TILE, Maps

MAX_BANDS = 65_535
_CACHE_BYTES = 32 << 20


def write_geotiff(maps: Maps, path: str | os.PathLike[str]) -> None:
    """Write a band for each time step of the first layer, then for each of the next, and so on."""
    if (count := len(maps) * len(maps.quantities)) > MAX_BANDS:
        raise InputError(
            f"a GeoTIFF holds {MAX_BANDS:,} bands, and these maps need {count:,}",
            "Choose a shorter period or a longer step, or write NetCDF",
            file=path,
        )
    with replacing(path) as draft, rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        draft.touch()
        try:
            # GDAL only logs a failure to flush, so what reached the disk is counted again.
            whole = _write(maps, draft) == _count_values(draft)
        except RasterioError:
            whole = False
        if not whole:
            raise OSError("the disk may be full")


def _write(maps: Maps, path: Path) -> int:
    """Write the file, and return how many of its cells have a value."""
    rows, columns = maps.grid.shape
    written = 0
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=rows,
        width=columns,
        count=len(maps) * len(maps.quantities),
        dtype="float32",
        nodata=np.nan,
        crs=maps.grid.crs,
        transform=maps.grid.transform,
        interleave="band",
        photometric="minisblack",
        tiled=True,
        blockysize=min(16 * math.ceil(rows / 16), TILE),
        blockxsize=min(16 * math.ceil(columns / 16), TILE),
        compress="deflate",
        zlevel=1,
        predictor=3,
        bigtiff="if_safer",
    ) as file:
        file.update_tags(TIFFTAG_SOFTWARE=f"AirKrige {__version__}", **maps.provenance.tags())
        _describe(file, maps)
        for block in maps.blocks():
            window = Window.from_slices(block.rows, block.columns)
            for layer, name in enumerate(maps.quantities):
                values = np.asarray(block.values[name], dtype=np.float32)
                first = 1 + layer * len(maps) + block.steps.start
                file.write(values, list(range(first, first + len(values))), window)
                written += int(np.isfinite(values).sum())
    return written


def _describe(file: rasterio.io.DatasetWriter, maps: Maps) -> None:
    stamps = [""] if maps.timeline is None else maps.timeline.stamps()
    bands = [(name, stamp) for name in maps.quantities for stamp in stamps]
    file.descriptions = tuple(f"{name} {stamp}".strip() for name, stamp in bands)
    file.units = tuple(maps.quantities[name].units or "1" for name, _ in bands)
    for band, (name, stamp) in enumerate(bands, start=1):
        if stamp == stamps[0]:
            file.update_tags(band, long_name=maps.quantities[name].long_name)


def _count_values(path: Path) -> int:
    with rasterio.open(path) as file:
        runs = [file.indexes[first : first + 32] for first in range(0, file.count, 32)]
        parts = (file.read(run, window=at) for _, at in file.block_windows(1) for run in runs)
        return sum(int(np.isfinite(part).sum()) for part in parts)
