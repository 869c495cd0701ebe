"""Rounds and tours as the engine knows them: what to drive or fly, not how it was planned."""

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate
from math import atan2, dist
from typing import TypeAlias

import msgspec

from dispatchdesk.roads.routing.route import Place, Pose

Xy: TypeAlias = tuple[float, float]
LOOK_S = 30.0
"""How long a drone hovers over an alarm."""


class RoundStop(msgspec.Struct, frozen=True, array_like=True):
    """One stop of a round."""

    name: str
    place: Place
    dwell_s: float = 0.0


class Round(msgspec.Struct, frozen=True):
    name: str
    calls: tuple[RoundStop, ...]


class Tour(msgspec.Struct, frozen=True):
    name: str
    points: tuple[Xy, ...]
    """The waypoints of the closed tour, in metres on the map's plane."""
    speed_mps: float


class Drone(msgspec.Struct, frozen=True):
    """A drone in flight. From `origin` at `since_s`, it flies to the alarm at `target`, or else to
    `next_point` and on around its tour.
    """

    tour: Tour
    origin: Xy
    since_s: float
    next_point: int = 0
    alarm: int | None = None
    target: Xy | None = None
    looking: bool = False

    @property
    def due_s(self) -> float:
        """When the drone reaches its alarm or finishes looking at it. Infinite while on its
        tour.
        """
        if self.target is None:
            return float("inf")
        return self.since_s + (LOOK_S if self.looking else self.flight_s(self.origin, self.target))

    def flight_s(self, start: Xy, end: Xy) -> float:
        return dist(start, end) / self.tour.speed_mps

    def pose(self, at_s: float) -> Pose:
        return self._progress(at_s)[0]

    def halted(self, at_s: float) -> "Drone":
        """The drone where it has got to, about to go on with its tour."""
        pose, next_point = self._progress(at_s)
        return Drone(self.tour, (pose.x, pose.y), at_s, next_point)

    def _progress(self, at_s: float) -> tuple[Pose, int]:
        points, flown_m = self.tour.points, (at_s - self.since_s) * self.tour.speed_mps
        first = self.target or points[self.next_point]
        if self.target or flown_m < dist(self.origin, first):
            return _between(self.origin, first, flown_m), self.next_point
        along_m = _along_m(points)
        flown_m = (flown_m - dist(self.origin, first) + along_m[self.next_point]) % along_m[-1]
        last = bisect_right(along_m, flown_m) - 1
        following = (last + 1) % len(points)
        return _between(points[last], points[following], flown_m - along_m[last]), following


@lru_cache(maxsize=32)
def _along_m(points: tuple[Xy, ...]) -> list[float]:
    return list(accumulate(map(dist, points, (*points[1:], points[0])), initial=0.0))


def _between(start: Xy, end: Xy, flown_m: float) -> Pose:
    east, north = end[0] - start[0], end[1] - start[1]
    done = min(flown_m / dist(start, end), 1) if start != end else 1
    return Pose(start[0] + done * east, start[1] + done * north, atan2(north, east))
