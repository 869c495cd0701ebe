"""This module returns freed memory to the operating system."""

import ctypes
import sys
from contextlib import suppress


def return_free_memory() -> None:
    """Ask glibc to return freed heap memory to the system. Without glibc, do nothing.

    Unless it is asked, glibc keeps freed memory that lies between blocks still in use.
    """
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
