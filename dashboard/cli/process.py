"""Settings of the process that suit a command which does one job and ends."""

import atexit
import ctypes
import gc
import platform

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for its settings


def tune_for_one_job() -> None:
    """Look for garbage less often, and keep some freed memory for the next arrays.

    Python would search all that is imported for garbage several times, and again as it ends. glibc
    would hand each freed array back to the system, and a fit asks for hundreds in turn.
    """
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**25)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**27)
