"""Grouping similar rows of an array."""

import heapq

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints


def bisect(points: Floats, count: int) -> list[Ints]:
    """Cluster the rows of `points` into at most `count` groups, and return each group's indices.

    The group whose rows vary most is split in two, again and again.
    """

    def entry(members: Ints) -> tuple[float, int, int, Ints]:
        spread = points[members].var(axis=0) * len(members)
        return -float(spread.sum()), int(members[0]), int(spread.argmax()), members

    heap = [entry(np.arange(len(points)))]
    while len(heap) < count and heap[0][0] < -1e-12:
        _, _, axis, members = heap[0]
        near = points[members, axis] < points[members, axis].mean()
        if near.all() or not near.any():  # the rows differ only by rounding
            break
        heapq.heapreplace(heap, entry(members[near]))
        heapq.heappush(heap, entry(members[~near]))
    return [members for *_, members in heap]
