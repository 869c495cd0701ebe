"""Giving memory back to the system."""

import ctypes
import sys
from contextlib import suppress


def return_free_memory() -> None:
    """glibc keeps what was freed between blocks that are in use, until it is asked."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
