"""Drawing many items by weight, in constant time for each."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled


@compiled
def pick(cumulative: Floats, uniform: Floats) -> Ints:
    """Return the item whose stretch of the cumulative weights holds each uniform number.

    The result is that of a binary search, but a guide table (Chen and Asau 1974) finds it sooner.
    """
    size, total = 4 * len(cumulative), cumulative[-1]
    guide, item = np.empty(size, np.int32), 0
    for slot in range(size):
        while cumulative[item] <= (slot - 0.5) / size * total:
            item += 1
        guide[slot] = item
    items = np.empty(len(uniform), np.int32)
    for draw, share in enumerate(uniform):
        item = guide[int(share * size)]
        while item < len(cumulative) - 1 and cumulative[item] <= share * total:
            item += 1
        items[draw] = item
    return items
