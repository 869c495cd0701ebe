"""Routes between many unrelated pairs of places, by a compiled A* search.

Its bounds come from the triangle inequality on a few landmarks (Goldberg and Harrelson's ALT).
"""

import math

import numpy as np

from dispatchdesk.roads.routing.compiled_kernels import search
from dispatchdesk.roads.routing.route import Place, Route
from dispatchdesk.roads.routing.router import Router, seeds

_LANDMARKS = 6
_UNREACHED = 1e7


class PairSearch:
    """Gives the routes of `Router.search`, but stops each search as soon as it has the answer."""

    def __init__(self, router: Router) -> None:
        router.compile()
        self._router = router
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
        field = search(first, tail, cost, starts, math.inf, (goals, self._potentials))
        return router.route(origin, destination, field)


def _landmarks(router: Router) -> list[Place]:
    """The outermost usable road in each of a few directions."""
    shapes, usable = router.network.segments.shapes, np.flatnonzero(router.network.reachable)
    angles = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS
    outwards_m = shapes.xy[shapes.starts[usable]] @ np.array([np.cos(angles), np.sin(angles)])
    return [Place(segment, 0.5) for segment in usable[outwards_m.argmax(axis=0)].tolist()]
