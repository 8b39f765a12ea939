"""Reusing freed memory, and handing it back to the system once too much has gathered."""

import ctypes
import mmap
import sys
from pathlib import Path

_SPARE_BYTES = 96 * 2**20
_LARGEST_REUSED_BLOCK = 32 * 2**20  # the most that glibc allows
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h
_USAGE = Path("/proc/self/statm")


class Heap:
    """glibc's allocator, set for replies of many megabytes. With any other, this does nothing.

    Left alone, it returns a map's buffers at once and faults them in again for the next, which takes longer
    than decompressing them; yet it keeps for ever the gaps that concurrent requests leave in each thread.
    """

    def __init__(self) -> None:
        libc = ctypes.CDLL(None) if sys.platform == "linux" and _USAGE.exists() else None
        self._libc = libc if hasattr(libc, "malloc_trim") else None
        self._ceiling = 0
        if self._libc:
            self._libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BLOCK)
            self._libc.mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)

    def release_excess(self) -> None:
        """Return all that is free, if the process has grown by more than its spare since the last time."""
        if self._libc and _resident_bytes() > self._ceiling:
            self._libc.malloc_trim(0)
            self._ceiling = _resident_bytes() + _SPARE_BYTES


def _resident_bytes() -> int:
    return int(_USAGE.read_bytes().split()[1]) * mmap.PAGESIZE
