"""The inner loops of routing, compiled, and a search that spares SciPy's cost for each call."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.roads.routing import kernels

_descend, _accumulate = compiled(kernels.descend), compiled(kernels.accumulate)


@compiled
def _dijkstra(first: Ints, far_node: Ints, cost: Floats, seeds: Floats, limit: float) -> Floats:
    """The field up to `limit`. The heap is binary, and keeps a node's outdated entries."""
    field = np.full(len(first) - 1, np.inf)
    keys, nodes = np.empty(len(cost) + len(seeds)), np.empty(len(cost) + len(seeds), np.int32)
    size = 0
    for row in range(len(seeds)):
        node, total = int(seeds[row, 0]), seeds[row, 1]
        if total <= limit and total < field[node]:
            field[node] = total
            _lift(keys, nodes, size, total, node)
            size += 1
    while size:
        so_far, node, hole = keys[0], nodes[0], 0
        size -= 1
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += keys[child + 1] < keys[child]
            keys[hole], nodes[hole], hole = keys[child], nodes[child], child
        if hole < size:
            _lift(keys, nodes, hole, keys[size], nodes[size])
        if so_far == field[node]:
            for place in range(first[node], first[node + 1]):
                far, total = far_node[place], so_far + cost[place]
                if total <= limit and total < field[far]:
                    field[far] = total
                    _lift(keys, nodes, size, total, far)
                    size += 1
    return field


@compiled
def _lift(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Put an entry into a hole of the heap, or as far above it as its key belongs."""
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole], hole = keys[parent], nodes[parent], parent
    keys[hole], nodes[hole] = key, node


COMPILED = kernels.Kernels(_descend, _accumulate, _dijkstra)
