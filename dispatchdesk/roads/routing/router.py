"""Finds routes and their costs between any two points of the network.

Times here are road times: in average traffic, and without pulling out and parking. A field is the
result of a search: the least cost between one place and every node of the graph.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets, ranges
from dispatchdesk.roads.network.network import Network
from dispatchdesk.roads.network.shortest_paths import Seeds, ShortestPaths
from dispatchdesk.roads.network.turn_graph import TurnGraph
from dispatchdesk.roads.routing.kernels import NO_ARC, Adjacency, Kernels, Measures
from dispatchdesk.roads.routing.route import Origin, Place, Position, Route, pose_of

TurnDelays: TypeAlias = Callable[[Ints, Ints], Floats]
"""A function of two arrays of moves that gives the delay, in seconds, of each turn between them."""
_NO_EDGES = np.empty(0, np.int32)


class PartialArc(NamedTuple):
    """The stretch of an arc that links a point on a road to a node of the graph, with its cost.

    `arc` is NO_ARC if the point is at the node itself. `fraction` is where on the arc the point
    lies.
    """

    node: int
    cost: float
    arc: int = NO_ARC
    fraction: float = 0.0
    delay_s: float = 0.0
    """The time lost in making a U-turn, or in turning into the arc."""


class Router:
    """Finds the quickest routes, or with `by_distance` the shortest.

    A route never passes through a segment in `closed`, but it may begin or end on one.
    """

    def __init__(
        self,
        network: Network,
        move_s: Floats,
        u_turn_s: float,
        turn_delays: TurnDelays | None = None,
        *,
        by_distance: bool = False,
        closed: Sequence[int] = (),
    ) -> None:
        self.network, self.move_s, self.u_turn_s = network, move_s, u_turn_s
        if turn_delays:
            self.graph = graph = TurnGraph.with_turns(network)
            self._turn_s = turn_delays(network.move[graph.tail], network.move[graph.head])
        else:
            self.graph = graph = TurnGraph.without_turns(network)
            self._turn_s = np.zeros(len(graph.arc))
        self._time_s = move_s[network.move]
        self._length_m = network.segments.length_m[network.move // 2]
        self._cost = self._length_m if by_distance else self._time_s
        self._delay_cost = 0.0 if by_distance else 1.0
        self._closed = np.isin(network.move // 2, closed)
        through_cost = np.where(self._closed, np.inf, self._cost)
        self.edge_cost = through_cost[graph.arc] + self._delay_cost * self._turn_s
        self._edges_of_segment = _Groups(network.move[graph.arc] // 2, len(network.segments))
        self._nodes_of_junction = _Groups(graph.junction, len(network.segments.junction_node))
        self.entries = lru_cache(maxsize=1024)(self._entries)
        self.exits = lru_cache(maxsize=1024)(self._exits)
        self._kernels = Kernels()

    def compile(self) -> None:
        """Switch this router to compiled code. That loads Numba, so the window must not call it."""
        from dispatchdesk.roads.routing.compiled_kernels import COMPILED

        self._kernels = COMPILED

    @cached_property
    def edges_out(self) -> Adjacency:
        return Adjacency.of(self.graph.node_count, self.graph.tail, self.graph.head, self.edge_cost)

    @cached_property
    def edges_in(self) -> Adjacency:
        return Adjacency.of(self.graph.node_count, self.graph.head, self.graph.tail, self.edge_cost)

    @cached_property
    def forward(self) -> ShortestPaths:
        graph = self.graph
        return ShortestPaths(graph.node_count, graph.tail, graph.head, self.edge_cost)

    @cached_property
    def backward(self) -> ShortestPaths:
        graph = self.graph
        return ShortestPaths(graph.node_count, graph.head, graph.tail, self.edge_cost)

    def junction_at(self, place: Place) -> int | None:
        """Return the junction at which the place lies, or None if it lies between two."""
        if 0 < place.fraction < 1:
            return None
        return int(self.network.segments.ends.item(place.segment, int(place.fraction)))

    def direct_cost(self, way_out: PartialArc, place: Place) -> float:
        """Return the cost of reaching `place` on the first arc of a route, `way_out`.

        It is infinite if the place does not lie ahead on that arc.
        """
        if way_out.arc == NO_ARC:
            return math.inf
        if self.network.move.item(way_out.arc) // 2 != place.segment:
            here = self.network.junction.item(self.network.tail.item(way_out.arc))
            is_there = way_out.fraction == 0 == way_out.delay_s and self.graph.knows_turns
            return 0.0 if is_there and self.junction_at(place) == here else math.inf
        fraction = self._fraction_on(way_out.arc, place)
        if fraction < way_out.fraction:
            return math.inf
        return way_out.cost - float(self._cost.item(way_out.arc)) * (1 - fraction)

    def field_to(self, place: Place, limit: float = math.inf) -> Floats:
        """Return the least cost from each node to `place`, or infinity where it exceeds `limit`."""
        starts = seeds(self.entries(place))
        if search := self._kernels.search:
            first, _, tail, cost = self.edges_in
            return search(first, tail, cost, starts, float(limit), None)
        return self.backward.within(starts, limit)

    def fields_to(self, places: Sequence[Place]) -> Iterator[Floats]:
        return self.backward.whole([seeds(self.entries(place)) for place in places])

    def field_from(self, origin: Origin, limit: float = math.inf) -> Floats:
        """Return the least cost from `origin` to each node, or infinity where it exceeds
        `limit`.
        """
        starts = seeds(self.exits(origin))
        if search := self._kernels.search:
            first, _, head, cost = self.edges_out
            return search(first, head, cost, starts, float(limit), None)
        return self.forward.within(starts, limit)

    def fields_from(self, origins: Sequence[Origin]) -> Iterator[Floats]:
        return self.forward.whole([seeds(self.exits(origin)) for origin in origins])

    def cost(self, origin: Origin, place: Place, field: Floats) -> float:
        """Return the cost of the best route. `field` is the result of `field_to(place)`."""
        return self._best_start(origin, place, field)[0]

    def route(self, origin: Origin, place: Place, field: Floats) -> Route | None:
        """Return the best route, traced through `field`, the result of `field_to(place)`.

        Returns None if the field does not reach the origin.
        """
        cost, way_out, direct = self._best_start(origin, place, field)
        if math.isinf(cost):
            return None
        if direct:
            return self._direct_route(origin, place, way_out)
        ways_in = self.entries(place)
        edges, end = self._kernels.descend(*self.edges_out, field, seeds(ways_in), way_out.node)
        return self._assemble(origin, place, way_out, edges, ways_in[end])

    def search(self, origin: Origin, place: Place) -> Route | None:
        """Search for the best route and return it, or None if there is none.

        The search begins with a limit guessed from the straight distance, and is widened if it
        fails.
        """
        apart_m = math.dist(pose_of(self.network, origin)[:2], pose_of(self.network, place)[:2])
        guess = (apart_m + 300) * self._cost_per_m
        for limit in (guess, 2 * guess, math.inf):
            field = self.field_to(place, limit)
            if self.cost(origin, place, field) <= limit:
                break
        return self.route(origin, place, field)

    def route_along(self, origin: Origin, place: Place, field: Floats) -> Route | None:
        """Return the best route, traced through `field`, the result of `field_from(origin)`."""
        way_in = min(self.entries(place), key=lambda way: field.item(way.node) + way.cost)
        around = field.item(way_in.node) + way_in.cost
        ways_out = self.exits(origin)
        nearest = min(ways_out, key=lambda way: self.direct_cost(way, place))
        if (direct := self.direct_cost(nearest, place)) <= around:
            return None if math.isinf(direct) else self._direct_route(origin, place, nearest)
        edges, end = self._kernels.descend(*self.edges_in, field, seeds(ways_out), way_in.node)
        return self._assemble(origin, place, ways_out[end], edges[::-1].copy(), way_in)

    def is_blocked(self, route: Route, elapsed_s: float) -> bool:
        """Return whether the part of the route after `elapsed_s` passes through a closed
        segment.
        """
        first = int(route.times_s.searchsorted(elapsed_s, "left"))
        whole = route.arcs[max(first, route.start > 0) : len(route.arcs) - (route.end < 1)]
        return bool(self._closed[whole].any())

    @cached_property
    def _cost_per_m(self) -> float:
        """A generous estimate of a route's cost for each metre of straight distance."""
        return 1.5 * float(self._cost.sum() / self._length_m.sum())

    @cached_property
    def _measures(self) -> Measures:
        lengths = (self._turn_s, self._time_s, self._length_m)
        return Measures(self.graph.arc.astype(np.int32), *(np.asarray(a, float) for a in lengths))

    def _exits(self, origin: Origin) -> list[PartialArc]:
        """Return the partial arcs by which a vehicle at `origin` can reach a node of the graph."""
        network, start_arc = self.network, self.network.start_arc.item
        if isinstance(origin, Position):
            move = network.move.item(origin.arc)
            # A vehicle that has entered a private road may leave it for a new destination.
            ahead = start_arc(move) if network.segments.access_only[move // 2] else origin.arc
            starts = [(ahead, origin.fraction, 0.0)]
            starts.append((start_arc(move ^ 1), 1 - origin.fraction, self.u_turn_s))
        elif (junction := self.junction_at(origin)) is None:
            along, against = start_arc(2 * origin.segment), start_arc(2 * origin.segment + 1)
            starts = [(along, origin.fraction, 0.0), (against, 1 - origin.fraction, 0.0)]
        elif self.graph.knows_turns:
            leaving = range(*network.first_arc[junction : junction + 2].tolist())
            open_arcs = [arc for arc in leaving if not self._closed[arc]]
            starts = [(arc, 0.0, 0.0) for arc in open_arcs or leaving]
        else:
            return [PartialArc(junction, 0.0)]
        return [
            PartialArc(
                self.graph.node_after.item(arc),
                self._cost.item(arc) * (1 - fraction) + delay_s * self._delay_cost,
                *(arc, fraction, delay_s),
            )
            for arc, fraction, delay_s in starts
            if arc != NO_ARC
        ]

    def _entries(self, place: Place) -> list[PartialArc]:
        """Return the partial arcs that lead from a node of the graph to `place`."""
        if (junction := self.junction_at(place)) is not None:
            return [PartialArc(node, 0.0) for node in self._nodes_of_junction[junction]]
        ways = []
        for edge in self._edges_of_segment[place.segment]:
            arc, delay_s = self.graph.arc.item(edge), self._turn_s.item(edge)
            fraction = self._fraction_on(arc, place)
            cost = self._cost.item(arc) * fraction + delay_s * self._delay_cost
            ways.append(PartialArc(self.graph.tail.item(edge), cost, arc, fraction, delay_s))
        return ways

    def entries_of_all(self, places: Sequence[Place]) -> tuple[Ints, Floats, Ints]:
        """Compute `entries` for many places at once.

        Returns the entries' nodes and costs, place after place, and the number for each place.
        """
        segment = np.array([place.segment for place in places], np.intp)
        fraction = np.array([place.fraction for place in places], float)
        within = (fraction > 0) & (fraction < 1)
        junction = self.network.segments.ends[segment[~within], fraction[~within].astype(int)]
        counts = np.empty(len(places), np.intp)
        edges, counts[within] = self._edges_of_segment.of_each(segment[within])
        at_junctions, counts[~within] = self._nodes_of_junction.of_each(junction)
        arcs, along = self.graph.arc[edges], np.repeat(fraction[within], counts[within])
        along = np.where(self.network.move[arcs] % 2, 1 - along, along)
        by_edge = np.repeat(within, counts)
        nodes, costs = np.empty(len(by_edge), np.intp), np.zeros(len(by_edge))
        nodes[by_edge], nodes[~by_edge] = self.graph.tail[edges], at_junctions
        costs[by_edge] = self._cost[arcs] * along + self._turn_s[edges] * self._delay_cost
        return nodes, costs, counts

    def _best_start(
        self, origin: Origin, place: Place, field: Floats
    ) -> tuple[float, PartialArc, bool]:
        """Return the best route's cost, its first arc, and whether it ends on that same arc."""
        best = (math.inf, PartialArc(0, math.inf), False)
        for way_out in self.exits(origin):
            direct = self.direct_cost(way_out, place)
            cost = min(direct, way_out.cost + field.item(way_out.node))
            if cost < best[0]:
                best = (cost, way_out, cost == direct)
        return best

    def _direct_route(self, origin: Origin, place: Place, way_out: PartialArc) -> Route:
        on_arc = self.network.move.item(way_out.arc) // 2 == place.segment
        end = self._fraction_on(way_out.arc, place) if on_arc else 0.0
        return self._assemble(origin, place, way_out, _NO_EDGES, PartialArc(0, 0.0), end)

    def _assemble(
        self,
        origin: Origin,
        place: Place,
        way_out: PartialArc,
        edges: Ints,
        way_in: PartialArc,
        end: float = 1.0,
    ) -> Route:
        """Build a route from its first partial arc, its whole edges and its last partial arc.

        `end` is the fraction of the last arc at which it stops. It is used only if `way_in` has no
        arc.
        """
        if way_in.arc != NO_ARC:
            end = way_in.fraction
        arcs, times_s, distances_m = self._kernels.accumulate(
            *self._measures,
            edges,
            (way_out.arc, float(way_out.fraction), float(way_out.delay_s)),
            (way_in.arc, float(end), way_in.delay_s),
        )
        return Route(origin, place, arcs, way_out.fraction, end, times_s, distances_m)

    def _fraction_on(self, arc: int, place: Place) -> float:
        return 1 - place.fraction if self.network.move.item(arc) % 2 else place.fraction


def seeds(ways: Sequence[PartialArc]) -> Seeds:
    return np.array([way[:2] for way in ways], float).reshape(-1, 2)


class _Groups:
    """Looks up the indices at which a value occurs in an array of small integers."""

    def __init__(self, values: Ints, count: int) -> None:
        self.order = np.argsort(values, kind="stable")
        self.first = offsets(np.bincount(values, minlength=count))

    def __getitem__(self, value: int) -> list[int]:
        members: list[int] = self.order[self.first[value] : self.first[value + 1]].tolist()
        return members

    def of_each(self, values: Ints) -> tuple[Ints, Ints]:
        """Return the indices of all these values, value after value, and the number for each."""
        starts, stops = self.first[values], self.first[values + 1]
        return self.order[ranges(starts, stops)], stops - starts
