"""Routes between many unrelated pairs of places, by a compiled A* search.

Its bounds come from the triangle inequality on a few landmarks (Goldberg and Harrelson's ALT).
"""

import heapq

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.roads.routing.route import Place, Route
from dispatchdesk.roads.routing.router import Router, seeds

_LANDMARKS = 6
_UNREACHED = 1e7


class PairSearch:
    """Gives the routes of `Router.search`, but stops each search as soon as it has the answer."""

    def __init__(self, router: Router) -> None:
        router.compile()
        self._router, self._field = router, np.empty(router.graph.node_count)
        fields = [
            field
            for place in _landmarks(router)
            for field in (router.field_from(place), -router.field_to(place))
        ]
        # No drive costs less than what any of these columns rises by along it.
        self._potentials = np.column_stack(fields).clip(-_UNREACHED, _UNREACHED)

    def route(self, origin: Place, destination: Place) -> Route | None:
        router = self._router
        starts, goals = seeds(router.entries(destination)), seeds(router.exits(origin))
        if not (len(starts) and len(goals)):
            return None
        first, _, tail, cost = router.edges_in
        _search_backward(first, tail, cost, self._potentials, starts, goals, self._field)
        return router.route(origin, destination, self._field)


def _landmarks(router: Router) -> list[Place]:
    """The outermost usable road in each of a few directions."""
    shapes, usable = router.network.segments.shapes, np.flatnonzero(router.network.reachable)
    angles = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS
    outwards_m = shapes.xy[shapes.starts[usable]] @ np.array([np.cos(angles), np.sin(angles)])
    return [Place(segment, 0.5) for segment in usable[outwards_m.argmax(axis=0)].tolist()]


@compiled
def _search_backward(
    first: Ints,
    tail: Ints,
    cost: Floats,
    potentials: Floats,
    starts: Floats,
    goals: Floats,
    field: Floats,
) -> None:
    """Fill `field` with costs that are exact along the best route, and nowhere too low.

    `starts` and `goals` have rows of a node and the cost between it and the place.
    """
    columns = potentials.shape[1]
    at_goal = np.full(columns, -np.inf)
    for goal in range(len(goals)):
        for k in range(columns):
            at_goal[k] = max(at_goal[k], potentials[int(goals[goal, 0]), k] - goals[goal, 1])
    field[:] = np.inf
    heap = [(0.0, starts[row, 1], int(starts[row, 0])) for row in range(len(starts))]
    heapq.heapify(heap)
    for _, so_far, node in heap:
        field[node] = min(field[node], so_far)
    best = np.inf
    while heap:
        bound, so_far, node = heapq.heappop(heap)
        if bound > best:
            return
        if so_far > field[node]:
            continue
        for goal in range(len(goals)):
            if goals[goal, 0] == node:
                best = min(best, so_far + goals[goal, 1])
        for edge in range(first[node], first[node + 1]):
            before, total = np.int64(tail[edge]).item(), so_far + cost[edge]
            if total < field[before]:
                field[before], left = total, 0.0
                for k in range(columns):
                    left = max(left, potentials[before, k] - at_goal[k])
                heapq.heappush(heap, (total + left, total, before))
