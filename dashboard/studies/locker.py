"""A private folder with a note, which outlasts a reload and a restart for a stated time.

Only a browser tab's secret opens it, and only for the same login. The time on the note's file is
when the locker expires, so any server that shares the temporary folder can clear it away.
"""

import hashlib
import json
import os
import secrets
import shutil
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from dashboard.runtime.resources import upload_hours

_PREFIX = "airkrige-uploads-"
_ROUND_SECONDS = 300
_lock = threading.RLock()
_held: "weakref.WeakSet[Locker]" = weakref.WeakSet()


class Locker:
    """Nothing is on disk before `open`. Without a ``secret``, it goes when this is dropped."""

    def __init__(self, secret: str = "", user: str = "") -> None:
        owner = json.dumps([secret or secrets.token_hex(), user]).encode()
        self.folder = _home() / f"{_PREFIX}{hashlib.sha256(owner).hexdigest()[:32]}"
        self._note = self.folder.with_suffix(".json")
        if not secret:
            weakref.finalize(self, _clear, self._note)
        with _lock:
            _clear_if_expired(self._note)
            _held.add(self)
            self._prolong(_ROUND_SECONDS)

    @property
    def exists(self) -> bool:
        return _is_ours(self.folder) and _is_ours(self._note)

    def open(self) -> Path:
        with _lock:
            if not self.exists:
                self.discard()
                self.folder.mkdir(mode=0o700)
                self._write({})
        return self.folder

    def read(self) -> dict[str, Any]:
        """The note, which is empty if there is none or it is damaged."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._note.read_bytes())) if self.exists else {}
        return {}

    def write(self, note: dict[str, Any]) -> None:
        with _lock:
            self.open()
            self._write(note)

    def release(self, *, discard: bool = False) -> None:
        """The browser tab has gone. Unless it has come back meanwhile, the time starts to run."""
        with _lock:
            _held.discard(self)
            if all(other.folder != self.folder for other in _held):
                self._prolong(0)
                if discard or not upload_hours():
                    self.discard()

    def discard(self) -> None:
        _clear(self._note)

    def _write(self, note: dict[str, Any]) -> None:
        handle, draft = tempfile.mkstemp(prefix=".note-", dir=self.folder)
        with os.fdopen(handle, "w") as file:
            json.dump(note, file, default=str)
        _expire(Path(draft), _ROUND_SECONDS)
        Path(draft).replace(self._note)

    def _prolong(self, seconds: float) -> None:
        if self.exists:
            _expire(self._note, seconds)


def is_uploaded(study_file: Path) -> bool:
    """Whether a study is made of one browser tab's unsaved files."""
    return any(part.startswith(_PREFIX) for part in study_file.parts)


def sweep() -> None:
    """Prolong the lockers of open tabs, and clear away those whose time is up."""
    with _lock:
        for locker in list(_held):
            locker._prolong(2 * _ROUND_SECONDS)
        for note in _home().glob(f"{_PREFIX}*.json"):
            _clear_if_expired(note)


@cache
def keep_sweeping() -> None:
    """Sweep now and then for as long as the process runs. A second call does nothing."""

    def rounds() -> None:
        while True:
            with suppress(OSError):
                sweep()
            time.sleep(_ROUND_SECONDS)

    threading.Thread(target=rounds, daemon=True).start()


def _home() -> Path:
    return Path(tempfile.gettempdir()).resolve()


def _is_ours(path: Path) -> bool:
    """Other accounts can write to the temporary folder too."""
    try:
        owner = path.lstat().st_uid
    except OSError:
        return False
    return not path.is_symlink() and (sys.platform == "win32" or owner == os.getuid())


def _expire(note: Path, extra_seconds: float) -> None:
    until = time.time() + 3600 * upload_hours() + extra_seconds
    os.utime(note, (until, until))


def _clear_if_expired(note: Path) -> None:
    held = any(locker._note == note for locker in _held)
    if not held and _is_ours(note) and note.stat().st_mtime < time.time():
        _clear(note)


def _clear(note: Path) -> None:
    shutil.rmtree(note.with_suffix(""), ignore_errors=True)
    with suppress(OSError):
        note.unlink()
