"""Handing freed memory back to the system."""

import ctypes
import gc
import sys
from contextlib import suppress

_SELDOM = 50_000


def collect_garbage_seldom() -> None:
    """For a process of our own. With the libraries loaded, each collection takes long."""
    gc.set_threshold(_SELDOM)


def release_freed_memory() -> None:
    """Left to itself, glibc keeps what a compiler or a large solve has freed: some 50 MB."""
    gc.collect()
    if gc.get_threshold()[0] == _SELDOM:
        gc.freeze()  # what is left is mostly the libraries, which the next collection can skip
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
