"""The inner loops of routing, written so that they run as plain Python or compiled by Numba.

The window runs them as Python, since loading Numba would slow its start. Long runs with no window
take them from `compiled_kernels`. Both give the same routes, to the last bit.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets

NO_ARC = -1


class Adjacency(NamedTuple):
    """A graph's edges grouped by node, in compressed sparse row form.

    The edges at node n are those from `first[n]` up to `first[n + 1]` in the other arrays.
    """

    first: Ints
    edge: Ints
    far_node: Ints
    cost: Floats

    @classmethod
    def of(cls, node_count: int, near_node: Ints, far_node: Ints, cost: Floats) -> Self:
        order = np.argsort(near_node, kind="stable").astype(np.int32)
        first = offsets(np.bincount(near_node, minlength=node_count)).astype(np.int32)
        return cls(first, order, far_node[order].astype(np.int32), cost[order].astype(float))


class Measures(NamedTuple):
    """The times and lengths that are summed along a route."""

    arc_of_edge: Ints
    turn_s: Floats
    """For each edge of the search graph, the delay of its turn."""
    time_s: Floats
    """For each arc of the network, the time to drive it. `length_m` is by arc too."""
    length_m: Floats


def descend(
    first: Ints, edge: Ints, far_node: Ints, cost: Floats, field: Floats, seeds: Floats, node: int
) -> tuple[Ints, int]:
    """Trace the best path from `node` to a seed through `field`, the result of a search.

    Returns the path's edges, and the row in `seeds` at which it ends. The first four arguments are
    an `Adjacency`.
    """
    edges, count = np.empty(len(first), np.int32), 0
    while True:
        least, seed, chosen = np.inf, -1, -1
        for row in range(len(seeds)):
            if seeds[row, 0] == node and seeds[row, 1] <= least:
                least, seed = seeds[row, 1], row
        for place in range(first[node], first[node + 1]):
            total = cost[place] + field[far_node[place]]
            if total < least:
                least, chosen = total, place
        if chosen < 0 and seed >= 0:
            return edges[:count].copy(), seed
        if chosen < 0 or count == len(edges):
            raise ValueError("The field does not lead to a seed.")
        edges[count], node = edge[chosen], far_node[chosen]
        count += 1


def accumulate(
    arc_of_edge: Ints,
    turn_s: Floats,
    time_s: Floats,
    length_m: Floats,
    edges: Ints,
    way_out: tuple[int, float, float],
    way_in: tuple[int, float, float],
) -> tuple[Ints, Floats, Floats]:
    """Return a route's arcs, and the cumulative times and distances along it.

    Times and distances have a value for the start of each arc and one for the end. The first four
    arguments are `Measures`. `way_out` and `way_in` describe the partial arcs before and after
    `edges`: the arc or NO_ARC, the fraction at which the route begins or ends on it, and the delay
    in seconds of turning into it.
    """
    (first_arc, start, first_turn_s), (last_arc, end, last_turn_s) = way_out, way_in
    lead, trail = int(first_arc != NO_ARC), int(last_arc != NO_ARC)
    count = lead + len(edges) + trail
    arcs, times_s, distances_m = np.empty(count, np.int32), np.empty(count + 1), np.zeros(count + 1)
    arcs[:lead], arcs[count - trail :] = first_arc, last_arc
    arcs[lead : count - trail] = arc_of_edge[edges]
    times_s[0] = first_turn_s
    for step in range(count):
        share = (end if step == count - 1 else 1.0) - (start if step == 0 else 0.0)
        step_s = time_s[arcs[step]] * share
        # A vehicle loses the time for a turn as it comes up to it.
        if step < len(edges):
            step_s += turn_s[edges[step]]
        elif step == len(edges):
            step_s += last_turn_s
        times_s[step + 1] = times_s[step] + step_s
        distances_m[step + 1] = distances_m[step] + length_m[arcs[step]] * share
    return arcs, times_s, distances_m


class Kernels(NamedTuple):
    """The set of inner loops that a router uses. The defaults are plain Python."""

    descend: Callable[..., tuple[Ints, int]] = descend
    accumulate: Callable[..., tuple[Ints, Floats, Floats]] = accumulate
    search: Callable[..., Floats] | None = None
    """The compiled shortest-path search, or None to search with SciPy."""
