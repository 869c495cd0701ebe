"""Finds routes between many unrelated pairs of places, by the compiled A* search.

The lower bounds come from the triangle inequality on a few landmarks (Goldberg and Harrelson's
ALT). Importing this module loads Numba.
"""

import math

import numpy as np

from dispatchdesk.roads.routing.compiled_kernels import search
from dispatchdesk.roads.routing.route import Place, Route
from dispatchdesk.roads.routing.router import Router, seeds

_LANDMARKS = 6
_UNREACHED = 1e7


class PairSearch:
    """Finds routes as good as those of `Router.search`, but faster when there are many.

    Setting it up compiles the router and takes two searches of the whole network for each landmark.
    """

    def __init__(self, router: Router) -> None:
        router.compile()
        self._router = router
        fields = [
            field
            for place in _landmarks(router)
            for field in (router.field_from(place), -router.field_to(place))
        ]
        # A column's rise from one node to another is a lower bound on the cost of that drive.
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
    """Return a place on the outermost reachable road in each of a few compass directions."""
    shapes, usable = router.network.segments.shapes, np.flatnonzero(router.network.reachable)
    angles = np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS
    outwards_m = shapes.xy[shapes.starts[usable]] @ np.array([np.cos(angles), np.sin(angles)])
    return [Place(segment, 0.5) for segment in usable[outwards_m.argmax(axis=0)].tolist()]
