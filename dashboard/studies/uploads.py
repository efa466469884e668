"""The files that one browser tab has sent, in a folder that no other can name."""

import re
import secrets
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from core.errors import InputError
from core.readers import limits
from core.wording import short
from dashboard.runtime.resources import upload_hours
from dashboard.studies.locker import Locker

Value = TypeVar("Value")
#: The most that a button sends in one message. The Data tab sends large files in pieces.
SMALL_FILE_BYTES = 10_000_000
_FORBIDDEN = re.compile(
    r'[\0-\x1f:*?"<>|\ud800-\udfff]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.I
)
_SPARE_DISK_BYTES = 200_000_000
_DEEPEST = 12


@dataclass
class _Arriving:
    name: str
    size: int
    received: int = 0


class Uploads:
    """Files arrive one at a time, in pieces that go straight to disk.

    A file appears only once it is whole. Those that the ``locker`` holds already count as sent.
    """

    def __init__(self, locker: Locker | None = None) -> None:
        self._locker = locker or Locker()
        self.folder = self._locker.open()
        for broken_off in self.folder.glob(".arriving-*"):
            broken_off.unlink(missing_ok=True)
        files = sorted(path for path in self.folder.rglob("[!.]*") if path.is_file())
        self.sizes = {
            file.relative_to(self.folder).as_posix(): file.stat().st_size for file in files
        }
        self._part = self.folder / f".arriving-{secrets.token_hex(4)}"
        self._arriving: _Arriving | None = None

    def begin(self, name: str, size: int) -> None:
        """Announce a file. One past a limit is refused before any of it is sent."""
        self.abandon()
        name = stored_name(name)
        others = [known for other, known in self.sizes.items() if other != name]
        remedy = "Give only the files that the study needs, or put them in a folder on the server"
        limits.enforce(size, limits.MAX_UPLOAD_BYTES, "bytes in one file", remedy, name)
        limits.enforce(sum(others) + size, limits.MAX_ARCHIVE_BYTES, "bytes in all", remedy, name)
        limits.enforce(len(others) + 1, limits.MAX_FILES, "files", remedy, name)
        if size + _SPARE_DISK_BYTES > shutil.disk_usage(self.folder).free:
            raise InputError("the server's disk is too full", "Tell its administrator", file=name)
        self._arriving = _Arriving(name, size)

    def append(self, piece: bytes) -> None:
        """Add the next piece of the announced file. The last one puts it in place."""
        if (file := self._arriving) is None:
            raise InputError("A piece of a file came out of turn", "Send the file again")
        file.received += len(piece)
        try:
            if file.received > file.size:
                raise InputError("it grew while it was sent", "Send it again", file=file.name)
            # A later piece must not make the file anew, if a copy of this tab has cleared it away.
            with self._part.open("r+b" if file.received > len(piece) else "wb") as part:
                part.seek(file.received - len(piece))
                part.write(piece)
            if file.received < file.size:
                return
            target = self.folder / file.name
            target.parent.mkdir(parents=True, exist_ok=True)
            self._part.replace(target)
        except OSError as error:
            self.abandon()
            cause = f"it could not be stored ({error.strerror})"
            raise InputError(cause, "Rename it, or try again later", file=file.name) from None
        except InputError:
            self.abandon()
            raise
        self.sizes[file.name], self._arriving = file.size, None

    def abandon(self) -> None:
        """Forget a file that is half sent."""
        self._arriving = None
        self._part.unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        if self.sizes.pop(name, None) is not None:
            (self.folder / name).unlink(missing_ok=True)

    def close(self) -> None:
        """Delete everything."""
        self._locker.discard()


def kept_for() -> str:
    """How long unsaved uploads stay, in words."""
    hours = upload_hours()
    later = f"and for {hours:g} hour{'s' * (hours != 1)} after" if hours else "and no longer"
    return f"while it is open {later}"


def read_upload(name: str, content: bytes, read: Callable[[Path], Value]) -> Value:
    """Read a small file that is not kept. An error names the user's file, and no path of ours."""
    if len(content) > SMALL_FILE_BYTES:
        cause = f"it is larger than {SMALL_FILE_BYTES // 10**6} MB"
        raise InputError(cause, "Give it to the command line instead", file=name)
    with tempfile.TemporaryDirectory(prefix="airkrige-") as folder:
        path = Path(folder) / ("upload" + re.sub(r"[^.A-Za-z0-9]", "", Path(name).suffix)[:10])
        path.write_bytes(content)
        try:
            return read(path)
        except InputError as error:
            raise InputError(error.cause, error.remedy, file=name, place=error.place) from None


def file_name(name: str) -> str:
    """A name that is safe on any system.

    >>> file_name("../Köln: <b>NO2</b>.csv")
    'Köln-b-NO2-b.csv'
    """
    stem, _, extension = name.rpartition(".")
    safe = re.sub(r"[\W_]+", "-", stem).strip("-")[:120]
    return f"{safe or 'airkrige'}.{re.sub(r'[^A-Za-z0-9]', '', extension)}"


def stored_name(name: str) -> str:
    """A relative path that stays inside the folder, on any system.

    >>> stored_name("2020\\\\NO2: hourly.csv")
    '2020/NO2_ hourly.csv'
    """
    path = PureWindowsPath(name)  # Takes both slashes, and knows drives.
    hidden = any(part.startswith(".") or not part.strip(". ") for part in path.parts)
    if path.anchor or hidden or not 0 < len(path.parts) <= _DEEPEST:
        raise InputError(
            f"'{short(name)}' cannot be the name of an upload",
            "Give it a plain name that does not start with a dot",
        )
    return "/".join(_FORBIDDEN.sub("_", part).rstrip(". ") for part in path.parts)
