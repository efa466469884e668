"""How much memory and disk the server may use. ``airkrige serve`` has a flag for each variable."""

import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from core.errors import InputError

#: The program itself takes a third of this.
LEAST_MEMORY = 10**9
_UNITS = {"M": 10**6, "G": 10**9, "T": 10**12, "MI": 2**20, "GI": 2**30, "TI": 2**40}
_SHARE_OF_MACHINE = 0.75


def allow(**flags: str | None) -> None:
    """Let flags take the place of their variables, and refuse a bad value now and not on use."""
    os.environ.update({f"AIRKRIGE_{name.upper()}": text for name, text in flags.items() if text})
    memory_budget()
    cache_size()
    upload_hours()


def memory_budget() -> int:
    """The bytes that the whole process may hold."""
    if not (text := os.environ.get("AIRKRIGE_MEMORY")):
        return max(int(_SHARE_OF_MACHINE * _machine_memory()), LEAST_MEMORY)
    if (size := read_size(text)) < LEAST_MEMORY:
        raise InputError(f"A memory budget of {text} is too small", "Give at least 1GB")
    return size


def cache_size() -> int:
    """The bytes of fits and validations that may be kept on disk."""
    return read_size(os.environ.get("AIRKRIGE_CACHE_SIZE") or "2GB")


def cache_dir() -> Path:
    """Where fits and validations are kept. It need not exist yet."""
    if named := os.environ.get("AIRKRIGE_CACHE_DIR"):
        return Path(named).expanduser()
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or os.path.expanduser("~/.cache"), "airkrige")  # noqa: PTH111 (never raises)


def upload_hours() -> float:
    """How long unsaved uploads outlast their browser tab."""
    text = os.environ.get("AIRKRIGE_KEEP_UPLOADS") or "24"
    if not re.fullmatch(r"\d{1,4}(\.\d+)?", text, re.ASCII):
        raise InputError(f"Uploads cannot be kept for '{text}' hours", "Give a number, such as 24")
    return float(text)


def read_size(text: str) -> int:
    """
    >>> read_size("1.5 GB"), read_size("512MiB"), read_size("0")
    (1500000000, 536870912, 0)
    """
    if found := re.fullmatch(r"0|(\d{1,9}(?:\.\d+)?) ?([MGT]I?)B?", text.strip().upper(), re.ASCII):
        return int(float(found[1]) * _UNITS[found[2]]) if found[1] else 0
    raise InputError(f"'{text}' is not a size", "Write it as 4GB or 1500MB")


def size_in_words(size: float) -> str:
    """
    >>> size_in_words(2e9), size_in_words(3.456e7)
    ('2 GB', '35 MB')
    """
    return f"{round(size / 1e9, 1):,g} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


@cache
def _machine_memory() -> int:
    """The machine's memory, or less where a container or a service manager sets a limit."""
    limits, groups = [psutil.virtual_memory().total], Path("/sys/fs/cgroup")
    files = [groups / "memory" / "memory.limit_in_bytes"]
    with suppress(OSError):
        own = Path(Path("/proc/self/cgroup").read_text().rpartition("::/")[2].strip())
        files += [groups / group / "memory.max" for group in (own, *own.parents)]
    for file in files:
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)
