"""Routes and their costs between any two points of the network."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets
from dispatchdesk.roads.network import Network
from dispatchdesk.roads.route import Origin, Place, Position, Route
from dispatchdesk.roads.search import Seeds, ShortestPaths
from dispatchdesk.roads.tags import CLASS_SPEEDS_KPH, ROAD_CLASSES

NO_ARC = -1


class PartialArc(NamedTuple):
    """The part of an arc between a point and a vertex; at a junction there is no such part."""

    vertex: int
    cost: float
    arc: int = NO_ARC
    fraction: float = 0.0
    turns: bool = False


def move_times_s(network: Network, class_speeds_kph: Mapping[str, float]) -> Floats:
    """The time for each move: at the posted limit, or else at the usual speed of its class.

    A class that is given a speed is driven at that speed, but never above a posted limit.
    """
    segments = network.segments
    usual = np.array(list(CLASS_SPEEDS_KPH.values()))[segments.road_class, None]
    given = np.array([class_speeds_kph.get(name, np.nan) for name in ROAD_CLASSES])
    speed_kph = np.fmin(segments.posted_kph, given[segments.road_class, None])
    speed_kph = np.where(np.isnan(speed_kph), usual, speed_kph)
    times_s: Floats = (segments.length_m[:, None] * 3.6 / speed_kph).ravel()
    return times_s


class Router:
    """Finds the quickest routes, or with `by_distance` the shortest.

    A closed segment cannot be driven through. What is on it can still be reached, and left.
    """

    def __init__(
        self,
        network: Network,
        move_s: Floats,
        u_turn_s: float,
        *,
        by_distance: bool = False,
        closed: Sequence[int] = (),
    ) -> None:
        self.network, self.move_s, self.u_turn_s = network, move_s, u_turn_s
        self._time_s = move_s[network.move]
        self._length_m = network.segments.length_m[network.move // 2]
        self._cost = self._length_m if by_distance else self._time_s
        self._through_cost = np.where(np.isin(network.move // 2, closed), np.inf, self._cost)
        self._turn_cost = 0.0 if by_distance else u_turn_s
        self._arcs_of_segment = _Groups(network.move // 2, len(network.segments))
        self._vertices_of_junction = _Groups(network.junction, len(network.segments.junction_node))

    @cached_property
    def forward(self) -> ShortestPaths:
        return ShortestPaths(
            self.network.vertex_count, self.network.tail, self.network.head, self._through_cost
        )

    @cached_property
    def backward(self) -> ShortestPaths:
        return ShortestPaths(
            self.network.vertex_count, self.network.head, self.network.tail, self._through_cost
        )

    def exits(self, origin: Origin) -> list[PartialArc]:
        """The ways to get from a point to a vertex."""
        network = self.network
        if isinstance(origin, Position):
            move = int(network.move[origin.arc])
            # A vehicle that has entered a private road may leave it for a new destination.
            private = network.segments.access_only[move // 2]
            ahead = int(network.start_arc[move]) if private else origin.arc
            starts = [(ahead, origin.fraction, False)]
            starts.append((int(network.start_arc[move ^ 1]), 1 - origin.fraction, True))
        elif (junction := self._junction_at(origin)) is not None:
            return [PartialArc(junction, 0.0)]
        else:
            along, against = network.start_arc[2 * origin.segment : 2 * origin.segment + 2].tolist()
            starts = [(along, origin.fraction, False), (against, 1 - origin.fraction, False)]
        return [
            PartialArc(
                network.head.item(arc),
                self._cost.item(arc) * (1 - fraction) + turns * self._turn_cost,
                arc,
                fraction,
                turns,
            )
            for arc, fraction, turns in starts
            if arc != NO_ARC
        ]

    def entries(self, place: Place) -> list[PartialArc]:
        """The ways to get from a vertex to a place."""
        if (junction := self._junction_at(place)) is not None:
            return [PartialArc(vertex, 0.0) for vertex in self._vertices_of_junction[junction]]
        links = []
        for arc in self._arcs_of_segment[place.segment]:
            fraction = self._fraction_on(arc, place)
            cost = self._cost.item(arc) * fraction
            links.append(PartialArc(self.network.tail.item(arc), cost, arc, fraction))
        return links

    def direct_cost(self, way_out: PartialArc, place: Place) -> float:
        """The cost of reaching a place before the first junction, or infinity."""
        if way_out.arc == NO_ARC or self.network.move.item(way_out.arc) // 2 != place.segment:
            return math.inf
        fraction = self._fraction_on(way_out.arc, place)
        if fraction < way_out.fraction:
            return math.inf
        return way_out.cost - float(self._cost[way_out.arc]) * (1 - fraction)

    def field_to(self, place: Place, limit: float = math.inf) -> Floats:
        return self.backward.within(seeds(self.entries(place)), limit)

    def fields_to(self, places: Sequence[Place]) -> Iterator[Floats]:
        return self.backward.whole([seeds(self.entries(place)) for place in places])

    def field_from(self, origin: Origin, limit: float = math.inf) -> Floats:
        return self.forward.within(seeds(self.exits(origin)), limit)

    def fields_from(self, origins: Sequence[Origin]) -> Iterator[Floats]:
        return self.forward.whole([seeds(self.exits(origin)) for origin in origins])

    def cost(self, origin: Origin, place: Place, field: Floats) -> float:
        """The cost of the best route, given the field to `place`."""
        return self._best_start(origin, place, field)[0]

    def route(self, origin: Origin, place: Place, field: Floats) -> Route | None:
        """The best route, given the field to `place`; None if the field does not reach."""
        cost, way_out, direct = self._best_start(origin, place, field)
        if math.isinf(cost):
            return None
        arcs = [] if way_out.arc == NO_ARC else [way_out.arc]
        if direct:
            end = self._fraction_on(way_out.arc, place)
        else:
            way_in = self._descend(way_out.vertex, place, field, arcs)
            end = 1.0 if way_in.arc == NO_ARC else way_in.fraction
        chosen = np.array(arcs, np.int32)
        return self.timed(origin, place, chosen, way_out.fraction, end, way_out.turns)

    def timed(
        self, origin: Origin, place: Place, arcs: Ints, start: float, end: float, turns: bool
    ) -> Route:
        """The route along these arcs, with its times and distances worked out."""
        driven = np.ones(len(arcs))
        driven[-1:] = end
        driven[:1] -= start
        times_s = np.concatenate(([turns * self.u_turn_s], self._time_s[arcs] * driven)).cumsum()
        distances_m = np.concatenate(([0.0], self._length_m[arcs] * driven)).cumsum()
        return Route(origin, place, arcs, start, end, times_s, distances_m)

    def is_blocked(self, route: Route, elapsed_s: float) -> bool:
        """Whether the rest of the route goes through a closed segment."""
        first = int(route.times_s.searchsorted(elapsed_s, "left"))
        whole = route.arcs[max(first, route.start > 0) : len(route.arcs) - (route.end < 1)]
        return bool(np.isinf(self._through_cost[whole]).any())

    def _best_start(
        self, origin: Origin, place: Place, field: Floats
    ) -> tuple[float, PartialArc, bool]:
        best = (math.inf, PartialArc(0, math.inf), False)
        for way_out in self.exits(origin):
            direct = self.direct_cost(way_out, place)
            cost = min(direct, way_out.cost + field.item(way_out.vertex))
            if cost < best[0]:
                best = (cost, way_out, cost == direct)
        return best

    def _descend(self, vertex: int, place: Place, field: Floats, arcs: list[int]) -> PartialArc:
        """Walk down the field to the place, appending to `arcs`. No search is needed."""
        ways_in = {link.vertex: link for link in sorted(self.entries(place), key=lambda w: -w.cost)}
        first_arc, head = self.network.first_arc.data, self.network.head.data
        cost, remaining = self._through_cost.data, field.data
        while True:
            way_in = ways_in.get(vertex)
            least, chosen = way_in.cost if way_in else math.inf, NO_ARC
            for arc in range(first_arc[vertex], first_arc[vertex + 1]):
                if (total := cost[arc] + remaining[head[arc]]) < least:
                    least, chosen = total, arc
            if chosen == NO_ARC:
                way_in = ways_in[vertex]
                if way_in.arc != NO_ARC:
                    arcs.append(way_in.arc)
                return way_in
            arcs.append(chosen)
            vertex = head[chosen]

    def _junction_at(self, place: Place) -> int | None:
        if 0 < place.fraction < 1:
            return None
        return int(self.network.segments.ends[place.segment, int(place.fraction)])

    def _fraction_on(self, arc: int, place: Place) -> float:
        return 1 - place.fraction if self.network.move.item(arc) % 2 else place.fraction


def seeds(links: Sequence[PartialArc]) -> Seeds:
    return {link.vertex: link.cost for link in sorted(links, key=lambda link: -link.cost)}


class _Groups:
    """The indices at which each value occurs in an array."""

    def __init__(self, values: Ints, count: int) -> None:
        self._order = np.argsort(values, kind="stable")
        self._first = offsets(np.bincount(values, minlength=count))

    def __getitem__(self, value: int) -> list[int]:
        members: list[int] = self._order[self._first[value] : self._first[value + 1]].tolist()
        return members
