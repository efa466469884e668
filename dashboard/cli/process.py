"""Settings of the process that suit a command which does one job and ends."""

import atexit
import ctypes
import gc
import mmap
import os
import platform

# glibc's numbers for its settings
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -3, -4, -8
_HEAP = 2**29  # bytes of addresses, which take memory only once they are used


def tune_for_one_job() -> None:
    """Look for garbage less often, and keep freed memory for the next arrays.

    Python would search all that is imported for garbage several times, and again as it ends. glibc
    would hand each freed array back to the system, and a fit asks for hundreds in turn.
    """
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
    if platform.libc_ver()[0] == "glibc":
        _lay_out_the_heap(ctypes.CDLL(None))
        # Arrow would keep a heap of its own, whose memory no fit could use once a file is read.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _lay_out_the_heap(libc: ctypes.CDLL) -> None:
    """One heap for all threads, in huge pages: a first touch of small ones costs far more."""
    libc.mallopt(_MMAP_THRESHOLD, 2**25)
    libc.mallopt(_TRIM_THRESHOLD, 2 * _HEAP)
    libc.mallopt(_ARENA_MAX, 1)
    libc.mallopt(_MMAP_MAX, 0)
    libc.valloc.restype = ctypes.c_void_p
    if start := ctypes.c_void_p(libc.valloc(ctypes.c_size_t(_HEAP))):
        libc.madvise(start, ctypes.c_size_t(_HEAP), getattr(mmap, "MADV_HUGEPAGE", 0))
        libc.free(start)
    libc.mallopt(_MMAP_MAX, 2**16)
