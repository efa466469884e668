"""Unpack zip, tar and compressed files, within limits and within one folder."""

import bz2
import gzip
import io
import lzma
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from core.errors import InputError
from core.readers import limits
from core.readers.notes import Incomplete
from core.wording import short

_STREAMS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
ARCHIVES = ("zip", "tar", *_STREAMS)
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, ValueError)
_SPLIT = "Unpack it and give only the files that the study needs"
# No real table packs this well, so a file that does is refused long before the byte limit.
_MAX_RATIO, _ALWAYS_ALLOWED = 500, 100_000_000


@dataclass
class Budget:
    """What has been unpacked so far. All the archives of a study share the limits."""

    size: int = 0
    members: int = 0

    def spend(self, label: str, *, size: int = 0, members: int = 0) -> None:
        self.size += size
        self.members += members
        limits.enforce(self.members, limits.MAX_FILES, "archive members", _SPLIT, label)
        limits.enforce(self.size, limits.MAX_ARCHIVE_BYTES, "unpacked bytes", _SPLIT, label)


def unpack(path: Path, kind: str, label: str, folder: Path, budget: Budget) -> None:
    """Write the plain files of an archive into the empty ``folder``."""
    most = max(path.stat().st_size * _MAX_RATIO, _ALWAYS_ALLOWED)
    try:
        if kind == "zip":
            _unzip(path, label, folder, budget, most)
        elif kind == "tar":
            _untar(path, label, folder, budget, most)
        else:
            budget.spend(label, members=1)
            name = path.stem + (".tar" if path.suffix.lower() == ".tgz" else "")
            with _STREAMS[kind](path) as stream, _target(folder, name, label).open("wb") as out:
                while block := stream.read(1 << 22):
                    budget.spend(label, size=len(block))
                    _check_ratio(out.tell(), most, label)
                    out.write(block)
    except InputError:
        raise
    except (RuntimeError, NotImplementedError):
        cause = "the archive has a password, or a compression that is not supported"
        raise InputError(cause, _SPLIT, file=label) from None
    except (*_DAMAGED, OSError) as error:
        reason = getattr(error, "strerror", None) or short(str(error))
        cause = f"the archive is incomplete or damaged ({reason})"
        raise Incomplete(cause, "Download or pack it again", file=label) from None


def open_zip(path: Path, label: str) -> zipfile.ZipFile:
    """Open a zip file, unless its directory alone would fill the memory."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 66_000, 0))
        tail = file.read()
    for mark, layout in ((b"PK\x06\x06", "<32xQQ"), (b"PK\x05\x06", "<10xHI")):
        if (at := tail.rfind(mark)) >= 0 and len(tail) - at >= struct.calcsize(layout):
            members, size = struct.unpack_from(layout, tail, at)
            limits.enforce(max(members, size // 1000), limits.MAX_FILES, "members", _SPLIT, label)
            break
    return zipfile.ZipFile(path)


def _unzip(path: Path, label: str, folder: Path, budget: Budget, most: int) -> None:
    with open_zip(path, label) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        budget.spend(label, size=size, members=len(members))
        _check_ratio(size, most, label)
        for member in members:
            if stat.S_ISLNK(member.external_attr >> 16):
                raise _outside(member.filename, label)
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError  # zipfile does not bound what the others expand to.
            if not member.filename.endswith(("/", "\\")):
                with archive.open(member) as stream:
                    _copy(stream, _target(folder, member.filename, label))


class _Bounded(io.BufferedReader):
    """tarfile reads an extended header whole, however long it claims to be."""

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= 1 << 23:
            raise tarfile.ReadError("a header is too long")
        return super().read(size)


def _untar(path: Path, label: str, folder: Path, budget: Budget, most: int) -> None:
    with _Bounded(io.FileIO(path)) as file, tarfile.open(fileobj=file, mode="r:") as archive:
        for member in archive:
            budget.spend(label, size=member.size, members=1)
            _check_ratio(member.size, most, label)
            if member.isdir():
                continue
            if not member.isfile() or not (stream := archive.extractfile(member)):
                raise _outside(member.name, label)
            _copy(stream, _target(folder, member.name, label))


def _check_ratio(size: int, most: int, label: str) -> None:
    if size > most:
        cause = f"the archive expands more than {_MAX_RATIO} times, which is past the limit"
        raise InputError(cause, _SPLIT, file=label)


def _target(folder: Path, name: str, label: str) -> Path:
    member = PureWindowsPath(name)  # Takes both slashes, and knows drives.
    if member.anchor or not member.parts or any(not part.strip(". ") for part in member.parts):
        raise _outside(name, label)
    devices = r"^(?=(?i:con|prn|aux|nul|com\d|lpt\d)(\.|$))"
    target = folder.joinpath(
        *(re.sub(rf'[\0-\x1f:*?"<>|]|{devices}', "_", p) for p in member.parts)
    )
    if target.exists():
        raise InputError(f"the archive holds '{short(name)}' twice", _SPLIT, file=label)
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def _copy(stream: IO[bytes], target: Path) -> None:
    with target.open("wb") as out:
        while block := stream.read(1 << 22):
            out.write(block)


def _outside(name: str, label: str) -> InputError:
    return InputError(
        f"the member '{short(name)}' is a link, or a path that leads outside the archive",
        "Pack the files again, with plain relative names",
        file=label,
    )
