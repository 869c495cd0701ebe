"""Shortest-path searches. Each gives a field: one cost for every vertex, infinite out of reach.

igraph searches the whole network. It cannot stop at a given cost, which is what makes the choice
of a vehicle quick, so SciPy does the searches that have a limit.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets

Seeds = dict[int, float]
"""The vertices at which a search begins, each with the cost that it starts from."""


def directed_graph(vertex_count: int, edges: Any) -> Any:
    import igraph  # slow to load, and a start from the cache does not need it

    return igraph.Graph(vertex_count, edges, directed=True)


def load_scipy() -> Any:
    """Its sparse graphs. They are slow to load too, and the window loads them while it waits."""
    import scipy.sparse.csgraph

    return scipy.sparse


class ShortestPaths:
    """Searches along the arcs; swap `tail` and `head` to search against them."""

    def __init__(self, vertex_count: int, tail: Ints, head: Ints, cost: Floats) -> None:
        order = np.lexsort((cost, head, tail))
        order = order[np.isfinite(cost[order])]
        pair = tail[order].astype(np.int64) * vertex_count + head[order]
        cheapest = order[np.diff(pair, prepend=-1) != 0]
        self._count = vertex_count
        self._tail, self._head, self._cost = tail[cheapest], head[cheapest], cost[cheapest]
        self._first = offsets(np.bincount(self._tail, minlength=vertex_count)).astype(np.int32)

    def whole(self, starts: Sequence[Seeds]) -> Iterator[Floats]:
        """One full field for each set of seeds."""
        edges, weights = np.column_stack([self._tail, self._head]).tolist(), self._cost.tolist()
        for source, seeds in enumerate(starts, self._count):
            edges.extend((source, vertex) for vertex in seeds)
            weights.extend(seeds.values())
        graph = directed_graph(self._count + len(starts), edges)
        for first in range(self._count, graph.vcount(), 16):  # rows come as lists: keep few at once
            sources = range(first, min(first + 16, graph.vcount()))
            for row in graph.distances(sources, weights=weights, algorithm="dijkstra"):
                yield np.fromiter(row, float, self._count)

    def within(self, seeds: Seeds, limit: float) -> Floats:
        """The field up to `limit`."""
        size, sparse = self._count + 1, load_scipy()
        graph = sparse.csr_array(
            (
                np.concatenate([self._cost, list(seeds.values())]),
                np.concatenate([self._head, np.array(list(seeds), np.int32)]),
                np.append(self._first, np.int32(len(self._head) + len(seeds))),
            ),
            shape=(size, size),
        )
        field: Floats = sparse.csgraph.dijkstra(graph, indices=self._count, limit=limit)
        return field[:-1]
