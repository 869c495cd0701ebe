"""These decorators compile inner loops with Numba.

Only worker processes and runs with no window import this module.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a function with Numba on its first call, and cache the machine code on disk.

    The compiled function releases the interpreter lock while it runs.
    """
    return cast("F", numba.njit(cache=True, nogil=True)(function))


def vectorised(function: F) -> F:
    """Compile a function like `compiled`, but with fast math, which may reorder sums for speed.

    No value in the function may be infinite or NaN.
    """
    return cast("F", numba.njit(cache=True, nogil=True, fastmath=True)(function))


def lean(function: F) -> F:
    """Compile a function like `compiled`, for the innermost loops that pass many arrays around.

    It does no reference counting, and so may not create an array. Division by 0 raises no error.
    """
    options = {"_nrt": False, "error_model": "numpy", "forceinline": True}
    return cast("F", numba.njit(cache=True, nogil=True, **options)(function))


def _bit_count(_context: Any, _word: Any) -> Any:
    def generate(_codegen: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


bit_count: Callable[[Any], int] = cast("Any", intrinsic)(_bit_count)
"""Counts the set bits of a 64-bit word. It can be called only from compiled code."""
