"""Giving memory back to the system."""

import contextlib
import sys


def trim_heap() -> None:
    """glibc keeps what was freed below anything still in use, until it is asked."""
    import ctypes

    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(ctypes.c_size_t(0))
