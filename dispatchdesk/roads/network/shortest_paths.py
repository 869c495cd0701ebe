"""Shortest-path searches by igraph and SciPy, neither of which needs compiling.

A search returns a field: an array with the least cost to every node, infinite where the node is out
of reach. igraph searches the whole network. It cannot stop at a given cost, which is what makes the
choice of a vehicle quick, so SciPy does the searches that have a limit.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets

Seeds: TypeAlias = Floats
"""The starting points of a search, as rows of (node, initial cost). A node may repeat."""


def directed_graph(vertex_count: int, edges: Any) -> Any:
    import igraph  # slow to load, and a start from the cache does not need it

    return igraph.Graph(vertex_count, edges, directed=True)


def load_scipy() -> Any:
    """Import and return `scipy.sparse`, with its graph searches.

    The import is slow, so the window calls this once it is on the screen.
    """
    import scipy.sparse.csgraph

    return scipy.sparse


class ShortestPaths:
    """Dijkstra's search on a directed graph whose edges lead from `tail` to `head`.

    Swap the two to search against the edges. An instance is not thread-safe.
    """

    def __init__(self, node_count: int, tail: Ints, head: Ints, cost: Floats) -> None:
        pair = tail.astype(np.int64) * node_count + head
        order = np.flatnonzero(np.isfinite(cost))
        order = order[np.argsort(pair[order], kind="stable")]
        distinct = np.flatnonzero(np.diff(pair[order], prepend=-1))
        self._count = node_count
        self._tail, self._head = tail[order[distinct]], head[order[distinct]]
        self._cost = np.minimum.reduceat(cost[order], distinct) if len(order) else cost[order]
        self._graph: Any = None

    def whole(self, starts: Sequence[Seeds]) -> Iterator[Floats]:
        """Yield the least cost to every node, once for each set of seeds in `starts`."""
        edges, weights = np.column_stack([self._tail, self._head]).tolist(), self._cost.tolist()
        for source, seeds in enumerate(starts, self._count):
            edges.extend((source, int(node)) for node in seeds[:, 0])
            weights.extend(seeds[:, 1].tolist())
        graph = directed_graph(self._count + len(starts), edges)
        for first in range(self._count, graph.vcount(), 16):  # rows come as lists: keep few at once
            sources = range(first, min(first + 16, graph.vcount()))
            for row in graph.distances(sources, weights=weights, algorithm="dijkstra"):
                yield np.fromiter(row, float, self._count)

    def within(self, seeds: Seeds, limit: float) -> Floats:
        """Return the least cost from the seeds to every node, or infinity where it exceeds `limit`.

        The search starts from an extra node that has an edge to each seed.
        """
        first, cheapest = len(self._head), dict(sorted(seeds.tolist(), key=lambda row: -row[1]))
        if self._graph is None or len(self._graph.data) - first < len(seeds):
            self._graph = self._with_room_for(len(seeds) + 16)
        graph, last = self._graph, first + len(cheapest)
        graph.indices[first:last], graph.data[first:last] = list(cheapest), list(cheapest.values())
        graph.indices[last:] = self._count  # the unused edges lead back to that node
        field: Floats = load_scipy().csgraph.dijkstra(graph, indices=self._count, limit=limit)
        return field[:-1]

    def _with_room_for(self, seeds: int) -> Any:
        degree = np.append(np.bincount(self._tail, minlength=self._count), seeds)
        head = np.append(self._head, np.zeros(seeds)).astype(np.int32)
        rows = np.append(self._cost, np.ones(seeds)), head, offsets(degree).astype(np.int32)
        return load_scipy().csr_array(rows, shape=(self._count + 1,) * 2)
