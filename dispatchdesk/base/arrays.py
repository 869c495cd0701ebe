"""This module names the NumPy array types, and has a few array operations that NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Bools: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def ranges(starts: Ints, stops: Ints) -> Ints:
    """Concatenate `arange(start, stop)` for every pair of start and stop, without a Python loop."""
    counts = stops - starts
    joined: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return joined + np.arange(len(joined))


def offsets(counts: Ints) -> Ints:
    """Return the start index of each group when groups of these sizes are concatenated.

    The total size comes last, so that counts of [2, 3] give [0, 2, 5].
    """
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def to_bits(flags: Bools, padding: bool = False) -> Ints:
    """Pack the last axis of `flags` into 64-bit words. Spare bits are set to `padding`."""
    words = -(-flags.shape[-1] // 64)
    padded = np.full((*flags.shape[:-1], 64 * words), padding)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1).view(np.uint64)
