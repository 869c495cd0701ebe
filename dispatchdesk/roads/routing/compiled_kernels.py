"""The routing kernels compiled by Numba, and the compiled shortest-path search.

Importing this module loads Numba, so only workers and runs with no window may do so.
"""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.roads.routing import kernels

_descend, _accumulate = compiled(kernels.descend), compiled(kernels.accumulate)
_NOT_IN_HEAP = -1
_Heap = tuple[Floats, Ints, Ints]
"""A binary heap: the key and the node in each slot, and for each node its slot.

Where its functions are given `ties`, nodes with equal keys are ordered by that and then by number.
"""


@compiled
def search(
    first: Ints,
    far_node: Ints,
    cost: Floats,
    seeds: Floats,
    limit: float,
    guide: tuple[Floats, Floats] | None,
) -> Floats:
    """Return the least cost from the seeds to each node, or infinity where that exceeds `limit`.

    The first three arguments are those of an `Adjacency`. With no `guide` this is Dijkstra's
    search. A guide, `(goals, potentials)`, makes it A*: it stops at the best route to a goal, and
    only the costs along that route are exact. The others may be too high. `goals` has rows of a
    node and the cost of ending there. `potentials` has a row for each node. In each of its columns,
    a node's value minus another's must be a lower bound on the cost from the first to the second.
    """
    count = len(first) - 1
    field, keys = np.full(count, np.inf), np.empty(count)
    nodes, slots = np.empty(count, np.uint32), np.empty(count, np.int32)
    heap = keys, nodes, slots
    # Which of two equally good routes A* finds depends on the order of equal keys.
    ties = None if guide is None else field
    if guide is not None:
        goals, potentials = guide
        at_goal = _highest_at_goals(goals, potentials)
    size, best = 0, np.inf
    for row in range(len(seeds)):
        node, total = int(seeds[row, 0]), seeds[row, 1]
        if total <= limit and total < field[node]:
            if field[node] == np.inf:
                slots[node], size = size, size + 1
            field[node] = total
            _sift_up(heap, slots[node], total, node, ties)
    while size and keys[0] <= best:
        node, size = nodes[0], size - 1
        _remove_top(heap, size, ties)
        so_far, slots[node] = field[node], _NOT_IN_HEAP
        if guide is not None:
            for row in range(len(goals)):
                if goals[row, 0] == node:
                    best = min(best, so_far + goals[row, 1])
        for edge in range(first[node], first[node + 1]):
            # An unsigned index saves Numba its check for a negative one.
            far, total = np.uint32(far_node[edge]), so_far + cost[edge]
            if total <= limit and total < field[far]:
                if field[far] == np.inf or slots[far] == _NOT_IN_HEAP:
                    slots[far], size = size, size + 1
                field[far], least_left = total, 0.0
                if guide is not None:
                    for k in range(len(at_goal)):
                        least_left = max(least_left, potentials[far, k] - at_goal[k])
                _sift_up(heap, slots[far], total + least_left, far, ties)
    return field


@compiled
def _highest_at_goals(goals: Floats, potentials: Floats) -> Floats:
    """Return each column's highest value at a goal, less the cost of ending there."""
    highest = np.full(potentials.shape[1], -np.inf)
    for row in range(len(goals)):
        for k in range(len(highest)):
            highest[k] = max(highest[k], potentials[int(goals[row, 0]), k] - goals[row, 1])
    return highest


@compiled
def _sift_up(
    heap: _Heap, hole: int, key: float, node: int | np.uint32, ties: Floats | None
) -> None:
    """Put a node into the heap, at slot `hole` or as far above it as it belongs."""
    keys, nodes, slots = heap
    while hole > 0:
        parent = (hole - 1) >> 1
        above = nodes[parent]
        if ties is not None and keys[parent] == key:
            if (ties[above], above) < (ties[node], node):
                break
        elif keys[parent] <= key:
            break
        keys[hole], nodes[hole], slots[above] = keys[parent], above, hole
        hole = parent
    keys[hole], nodes[hole], slots[node] = key, node, hole


@compiled
def _remove_top(heap: _Heap, size: int, ties: Floats | None) -> None:
    """Remove the first node from the heap, which leaves `size` nodes in it."""
    (keys, nodes, slots), hole = heap, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if ties is not None and keys[child + 1] == keys[child]:
            left, right = nodes[child], nodes[child + 1]
            child += (ties[right], right) < (ties[left], left)
        else:
            child += keys[child + 1] < keys[child]
        keys[hole], nodes[hole], slots[nodes[child]] = keys[child], nodes[child], hole
        hole = child
    if hole < size:
        _sift_up(heap, hole, keys[size], nodes[size], ties)


COMPILED = kernels.Kernels(_descend, _accumulate, search)
