"""Paths that the NetCDF library can open.

On Windows it fails on a folder whose name is not ASCII, and misspells such a file name.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_ASCII_ONLY = sys.platform == "win32"


@contextmanager
def writable(path: Path) -> Iterator[Path]:
    """A path for the library to write to. What it wrote is at ``path`` afterwards."""
    if _will_do(path):
        yield path
        return
    with _plain_folder(path) as folder:
        yield folder / "draft.nc"
        shutil.copyfile(folder / "draft.nc", path)


@contextmanager
def readable(path: Path) -> Iterator[Path]:
    """A path at which the library finds the same file: a link, or across disks a copy."""
    if _will_do(path):
        yield path
        return
    with _plain_folder(path) as folder:
        try:
            os.link(path, folder / "field.nc")
        except OSError:
            shutil.copyfile(path, folder / "field.nc")
        yield folder / "field.nc"


def _will_do(path: Path) -> bool:
    return not _ASCII_ONLY or str(path.absolute()).isascii()


@contextmanager
def _plain_folder(path: Path) -> Iterator[Path]:
    """A temporary folder with an ASCII path. The usual one is under the user's own name."""
    shared = (os.environ.get(name) for name in ("PUBLIC", "PROGRAMDATA"))
    places = [tempfile.gettempdir(), *map(str, path.absolute().parents), *filter(None, shared)]
    with ExitStack() as stack:
        made = None
        for place in (place for place in places if place.isascii()):
            with suppress(OSError):
                scratch = tempfile.TemporaryDirectory(prefix=".airkrige-", dir=place)
                made = stack.enter_context(scratch)
                break
        if made is None:
            raise OSError("NetCDF needs a folder with an ASCII name; set TEMP to one")
        yield Path(made)
