"""Names for the NumPy array types in use."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Bools: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def ranges(starts: Ints, stops: Ints) -> Ints:
    """Join `arange(start, stop)` for every pair, without a Python loop."""
    counts = stops - starts
    joined: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return joined + np.arange(len(joined))


def offsets(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths lie end to end, and where the last ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)
