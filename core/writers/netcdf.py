"""Maps as NetCDF-4 under the CF conventions."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np

from core.atomic import replacing
from core.netcdf_paths import writable
from core.threads import netcdf_library
from core.writers import cf
from core.writers.maps import TILE, Maps

_CACHE_BYTES = 1 << 22


def write_netcdf(maps: Maps, path: str | os.PathLike[str]) -> None:
    """Write one variable a layer over ``time, y, x``, or over ``y, x`` for still maps."""
    with replacing(path) as draft, writable(draft) as plain, _created(plain) as file:
        with _calling():
            _define(file, maps)
        for block in maps.blocks():
            with _calling():
                for name, values in block.values.items():
                    if maps.timeline is None:
                        file[name][block.rows, block.columns] = values[0]
                    else:
                        file[name][block.steps, block.rows, block.columns] = values
                if block.extrapolation is not None and block.steps.start == 0:
                    _flags(file)[block.rows, block.columns] = block.extrapolation


def _define(file: netCDF4.Dataset, maps: Maps) -> None:
    file.setncatts(cf.global_attributes(maps))
    for name, (dimensions, values, attributes) in cf.coordinates(maps).items():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(name, values.dtype, dimensions)
        variable.setncatts(attributes)
        variable[...] = values
    dimensions = ("y", "x") if maps.timeline is None else ("time", "y", "x")
    chunks = (1, *(min(side, TILE) for side in maps.grid.shape))
    for name in maps.quantities:
        variable = file.createVariable(
            name,
            "f4",
            dimensions,
            compression="zlib",
            complevel=1,
            chunksizes=chunks[-len(dimensions) :],
            fill_value=np.float32(np.nan),
            chunk_cache=_CACHE_BYTES,
        )
        variable.setncatts(cf.layer_attributes(maps, name))


def _flags(file: netCDF4.Dataset) -> netCDF4.Variable:
    if "extrapolation" not in file.variables:
        variable = file.createVariable("extrapolation", "i1", ("y", "x"), compression="zlib")
        variable.setncatts(cf.EXTRAPOLATION)
        variable[:] = 0
        file.setncattr("coordinates", f"{file.getncattr('coordinates')} extrapolation")
    return file["extrapolation"]


@contextmanager
def _created(path: Path) -> Iterator[netCDF4.Dataset]:
    path.touch()  # The library reports every failure to create a file as a lack of permission.
    with _calling():
        file = netCDF4.Dataset(path, "w")
    try:
        yield file
    finally:
        with _calling():
            file.close()


@contextmanager
def _calling() -> Iterator[None]:
    with netcdf_library:
        try:
            yield
        except RuntimeError as error:
            raise OSError(f"{error}; the disk may be full") from error
