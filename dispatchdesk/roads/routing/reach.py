"""Finds the streets that can be reached within a time limit, and from which origin first."""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.roads.routing.route import Origin
from dispatchdesk.roads.routing.router import Router

NOBODY = -1


def first_to_reach(router: Router, origins: Sequence[Origin], limit_s: float) -> Ints:
    """Return, for each segment, the index of the origin that reaches its middle first.

    A segment that no origin reaches within `limit_s` gets NOBODY.
    """
    network, graph = router.network, router.graph
    move = network.move[graph.arc]
    segment, half_s = move // 2, router.move_s[move] / 2
    soonest_s = np.full(len(network.segments), limit_s + 1e-6)
    first = np.full(len(network.segments), NOBODY)
    for index, origin in enumerate(origins):
        at_middle_s = router.field_from(origin, limit_s)[graph.tail] + half_s
        edges = np.flatnonzero(at_middle_s < soonest_s[segment])
        np.minimum.at(soonest_s, segment[edges], at_middle_s[edges])
        first[segment[edges]] = index
    return first
