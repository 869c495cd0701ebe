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


def to_bits(flags: Bools, padding: bool = False) -> Ints:
    """The last axis packed into words of 64, with `padding` after its end."""
    words = -(-flags.shape[-1] // 64)
    padded = np.full((*flags.shape[:-1], 64 * words), padding)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1).view(np.uint64)
