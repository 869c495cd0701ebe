"""Putting a phone's fixes on the road.

The nearest road is often the wrong one: the street under a bridge, or the other carriageway. So
several guesses are kept, each with the cost of the likeliest drive that ends there (the forward
pass of Viterbi's algorithm). In units of log-likelihood, a fix adds

    (distance from the road / accuracy)² / 2
    + HEADING × (1 − cos(angle between the bearing and the road))
    + |distance by road − distance in a line| / DETOUR_M,   both from the guess before.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
import shapely

from dispatchdesk.roads.network.network import Network
from dispatchdesk.roads.routing.route import Position

OFF_ROAD_M = 250
_SURE_M, _USUAL_M, _VAGUE_M = 5, 10, 60
_HEADING = 4
_DETOUR_M = 12
_U_TURN = 3
_JUMP = 14
"""The most that a break in continuity costs, so that a wrong guess is given up in the end."""
_GUESSES, _CANDIDATES = 8, 24
_FOLLOWED_M = 1500


class Observation(NamedTuple):
    x: float
    y: float
    heading_rad: float | None = None
    """Anticlockwise from east. None for a vehicle that stands, whose bearing is noise."""
    accuracy_m: float | None = None


class _Guess(NamedTuple):
    cost: float
    move: int
    along_m: float


class RoadCandidate(NamedTuple):
    """The point of one straight piece of road that is nearest to a fix."""

    apart_m: float
    segment: int
    along_m: float
    heading_rad: float


class RoadIndex:
    """A spatial index that finds the roads near a point, and short distances by road.

    It holds straight pieces, since one segment can pass a point twice, as at a hairpin.
    """

    def __init__(self, network: Network) -> None:
        self.network, shapes = network, network.segments.shapes
        self.length_m: list[float] = shapes.lengths_m().tolist()
        owner = np.repeat(np.arange(len(shapes)), np.diff(shapes.starts))
        along_m = shapes.along_m()
        first = np.flatnonzero((np.diff(along_m) > 0) & network.reachable[owner[:-1]])
        self._segment = owner[first]
        self._before_m = along_m[first] - along_m[shapes.starts[self._segment]]
        self._ends = np.stack([shapes.xy[first], shapes.xy[first + 1]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(self._ends))

    def near(self, x: float, y: float, slack_m: float) -> list[RoadCandidate]:
        """Return the road points within `slack_m` of the nearest one's distance, nearest first."""
        if not (math.isfinite(x) and math.isfinite(y)):
            return []
        point = shapely.points(x, y)
        _, nearest_m = self._tree.query_nearest(point, OFF_ROAD_M, return_distance=True)
        if not len(nearest_m):
            return []
        found = self._tree.query(point, "dwithin", nearest_m[0] + slack_m)
        start, step = self._ends[found, 0] - (x, y), np.diff(self._ends[found], axis=1)[:, 0]
        length_m = np.hypot(*step.T)
        share = np.clip(-(start * step).sum(axis=1) / length_m**2, 0, 1)
        columns = (
            np.hypot(*(start + share[:, None] * step).T),
            self._segment[found],
            self._before_m[found] + share * length_m,
            np.arctan2(step[:, 1], step[:, 0]),
        )
        return sorted(map(RoadCandidate, *(column.tolist() for column in columns)))

    def entries_m(self, move: int, limit_m: float) -> dict[int, float]:
        """How far it is from the end of a move to the start of each that legally follows."""
        network, entries = self.network, dict[int, float]()
        first_arc, head, moves = network.first_arc.data, network.head.data, network.move.data
        frontier, settled = [(0.0, head[network.start_arc.item(move)])], set()
        while frontier:
            driven_m, vertex = heapq.heappop(frontier)
            if vertex in settled:
                continue
            settled.add(vertex)
            for arc in range(first_arc[vertex], first_arc[vertex + 1]):
                entries.setdefault(moves[arc], driven_m)
                if (beyond_m := driven_m + self.length_m[moves[arc] // 2]) <= limit_m:
                    heapq.heappush(frontier, (beyond_m, head[arc]))
        return entries


class MapMatcher:
    """Follows one vehicle. Give it the fixes in the order in which they were taken."""

    def __init__(self, roads: RoadIndex) -> None:
        self._roads = roads
        self._guesses: list[_Guess] = []
        self._last = Observation(math.inf, math.inf)

    def match(self, seen: Observation) -> Position | None:
        """Return the likeliest road position for the next fix, or None if no road is near."""
        accuracy_m = min(max(seen.accuracy_m or _USUAL_M, _SURE_M), _VAGUE_M)
        if not (fresh := self._candidates(seen, accuracy_m)):
            return None
        line_m = math.dist(seen[:2], self._last[:2])
        if line_m < _FOLLOWED_M:
            ways = [
                (old, self._roads.entries_m(old.move, line_m + _JUMP * _DETOUR_M))
                for old in self._guesses
            ]
            fresh = [
                new._replace(
                    cost=new.cost
                    + min(old.cost + self._step(old, new, way, line_m) for old, way in ways)
                )
                for new in fresh
            ]
        kept = heapq.nsmallest(_GUESSES, fresh)
        self._guesses = [guess._replace(cost=guess.cost - kept[0].cost) for guess in kept]
        self._last, best = seen, kept[0]
        arc = self._roads.network.start_arc.item(best.move)
        return Position(arc, min(best.along_m / self._roads.length_m[best.move // 2], 1.0))

    def _candidates(self, seen: Observation, accuracy_m: float) -> list[_Guess]:
        """Return the best guesses for this fix alone, at most one for each directed segment."""
        roads, best = self._roads, dict[int, _Guess]()
        for apart_m, segment, along_m, road_rad in roads.near(seen.x, seen.y, 4 * accuracy_m):
            for move, driven_m, facing_rad in (
                (2 * segment, along_m, road_rad),
                (2 * segment + 1, max(roads.length_m[segment] - along_m, 0), road_rad + math.pi),
            ):
                if roads.network.start_arc.item(move) >= 0:
                    cost = (apart_m / accuracy_m) ** 2 / 2
                    if seen.heading_rad is not None:
                        cost += _HEADING * (1 - math.cos(facing_rad - seen.heading_rad))
                    guess = _Guess(cost, move, driven_m)
                    best[move] = min(guess, best.get(move, guess))
        return heapq.nsmallest(_CANDIDATES, best.values())

    def _step(self, old: _Guess, new: _Guess, entries_m: dict[int, float], line_m: float) -> float:
        length_m = self._roads.length_m[old.move // 2]
        if new.move == old.move:  # noise can put a slow vehicle a little way back
            cost = abs(new.along_m - old.along_m - line_m) / _DETOUR_M
        elif new.move == old.move ^ 1:
            cost = _U_TURN + abs(abs(length_m - new.along_m - old.along_m) - line_m) / _DETOUR_M
        else:
            road_m = length_m - old.along_m + entries_m.get(new.move, math.inf) + new.along_m
            cost = abs(road_m - line_m) / _DETOUR_M
        return min(cost, _JUMP)
