"""Compiling inner loops with Numba. Only workers and runs with no window import this."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile on first call, cache the code on disk, and release the interpreter lock in it."""
    return cast("F", numba.njit(cache=True, nogil=True)(function))


def vectorised(function: F) -> F:
    """As `compiled`, but sums may be reordered for speed. No value may be infinite or NaN."""
    return cast("F", numba.njit(cache=True, nogil=True, fastmath=True)(function))


def _bit_count(_context: Any, _word: Any) -> Any:
    def generate(_codegen: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


bit_count: Callable[[Any], int] = cast("Any", intrinsic)(_bit_count)
