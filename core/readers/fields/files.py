"""NetCDF files, opened only if they are whole and refer to nothing outside themselves."""

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from core.errors import InputError
from core.netcdf_paths import readable
from core.readers import limits
from core.readers.entry import Entry
from core.readers.files.folder import Folder
from core.readers.files.source import Source
from core.readers.notes import Incomplete
from core.threads import netcdf_library
from core.wording import short

_FAULTS = (OSError, RuntimeError, ValueError, KeyError, IndexError, TypeError, AttributeError)
_MOST_OBJECTS = 5_000


class NetcdfFile:
    """A checked file that can be opened again for as long as this lives, in any process.

    A member of an archive is kept unpacked. A worker that cannot see that copy unpacks its own.
    """

    def __init__(self, source: Source) -> None:
        self.label, self.path, self.archive = source.label, source.path.resolve(), source.archive
        self._stamp = _stamp(self.archive or self.path)
        with self._faults():
            _check(self.path, self.label)
        if self.archive:
            self._keep(self.path)

    @contextmanager
    def opened(self) -> Iterator[xr.Dataset]:
        """With times undecoded, since publishers write them in ways that xarray misreads."""
        with netcdf_library, self._faults(), warnings.catch_warnings(action="ignore"):
            self._find()
            with (
                readable(self.path) as path,
                xr.open_dataset(
                    path, engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
                ) as dataset,
            ):
                yield dataset

    def _find(self) -> None:
        if _stamp(self.archive or self.path) != self._stamp:
            raise InputError(
                "it has changed or gone since the study was opened",
                "Open the study again. On a cluster, every worker needs it under the same path",
                file=self.label,
            )
        if self.archive and not self.path.exists():
            with Folder(self.archive.parent) as folder:
                members = folder.sources(Entry(path=self.archive.name))
                own = (m for m in members if f"/{self.label}".endswith(f"/{m.label}"))
                self._keep(next(own).path)

    def _keep(self, unpacked: Path) -> None:
        folder = tempfile.mkdtemp(prefix="airkrige-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder, "field.nc")
        try:
            os.link(unpacked, self.path)
        except OSError:
            shutil.copyfile(unpacked, self.path)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (*_FAULTS, OverflowError, MemoryError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise Incomplete(
                f"the NetCDF file is damaged or cut short ({short(reason, 80)})",
                "Download or copy it again",
                file=self.label,
            ) from None


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_size, path.stat().st_mtime_ns
    except OSError:
        return None


def _check(path: Path, label: str) -> None:
    with path.open("rb") as file:
        if file.read(3) == b"CDF":
            return _check_classic(file, path.stat().st_size)
    return _check_hdf5(path, label)


def _check_classic(file: Any, size: int) -> None:
    """Walk the header. The library reads zeros past the end of a file that was cut short."""

    def number(width: int) -> int:
        if len(read := file.read(width)) < width:
            raise ValueError("its header is incomplete")
        return int.from_bytes(read)

    def count() -> int:
        if (found := number(wide)) > size:
            raise ValueError("its header is not valid")
        return found

    def skip(length: int) -> None:
        file.seek(-(-length // 4) * 4, os.SEEK_CUR)

    def named() -> Iterator[None]:
        number(4)
        for _ in range(count()):
            skip(count())
            yield

    def attributes() -> None:
        for _ in named():
            skip(widths[number(4)] * count())

    widths = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))
    version = number(1)
    wide = 8 if version == 5 else 4
    records = count()
    lengths = [count() for _ in named()]
    attributes()
    fixed, growing = [0], []
    for _ in named():
        shape = [lengths[count()] for _ in range(count())]
        attributes()
        held = widths[number(4)]
        for length in filter(None, shape):
            held *= length
        number(wide)
        start = number(4 if version == 1 else 8)
        growing.append((start, held)) if 0 in shape else fixed.append(start + held)
    stride = sum(-(-held // 4) * 4 if len(growing) > 1 else held for _, held in growing)
    ends = [start + held + stride * (records - 1) for start, held in growing if records]
    if (needed := max(fixed + ends)) > size:
        raise ValueError(f"it has {size:,} of its {needed:,} bytes")


def _check_hdf5(path: Path, label: str) -> None:
    """NetCDF-4 is HDF5, whose links and data sets may lead to other files."""
    import h5py

    def refuse(name: object) -> InputError:
        return InputError(
            f"'{short(str(name))}' is a link, or keeps its values in another file",
            "Save it as a NetCDF file that holds its own values",
            file=label,
        )

    with h5py.File(path, "r", locking=False) as file:
        waiting, seen, on_axes = [file["/"]], {file["/"]}, 0
        while waiting:
            group = waiting.pop()
            for name in group:
                if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                    raise refuse(name)
                item = group[name]
                if isinstance(item, h5py.Group):
                    if item in seen:
                        raise refuse(name)
                    waiting.append(item)
                elif isinstance(item, h5py.Dataset):
                    if item.is_virtual or item.external:
                        raise refuse(name)
                    _check_size(item, label)
                    on_axes += item.size * (item.ndim == 1)  # Opening a file reads every axis.
                    what, remedy = "values on all its axes", "Keep fewer variables"
                    limits.enforce(on_axes, 10 * limits.MAX_FIELD_AXIS, what, remedy, label)
                seen.add(item)
                limits.enforce(len(seen), _MOST_OBJECTS, "variables", "Keep fewer", label)


def _check_size(data: Any, label: str) -> None:
    remedy, chunk = "Cut the file to the region and period, or store it in smaller chunks", 1
    for length in data.chunks or ():
        chunk *= length
    what = "bytes in one chunk"
    limits.enforce(chunk * data.dtype.itemsize, limits.MAX_BLOCK_BYTES, what, remedy, label)
    longest = max(data.shape or (0,))
    limits.enforce(longest, limits.MAX_FIELD_AXIS, "values along one axis", remedy, label)
    limits.enforce(data.dtype.itemsize, 1000, "bytes in one value", remedy, label)
