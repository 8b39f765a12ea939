"""Handing freed memory back to the system."""

import ctypes
import sys

# glibc keeps what each thread frees. With replies of many megabytes coming and going, the process would
# creep up to well over what it uses. Other allocators have no such call, and no need of it.
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    if _trim is not None:
        _trim(0)
