"""The types that describe where a vehicle is on the roads, and the route that it drives."""

from typing import NamedTuple, TypeAlias

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.roads.lines import cut
from dispatchdesk.roads.network.network import Network


class Place(msgspec.Struct, frozen=True, tag=True, array_like=True):
    """A spot on a segment. A vehicle parked there may leave in any legal direction."""

    segment: int
    fraction: float
    """The share of the segment's length from its start. Exactly 0 or 1 means the junction there."""


class Position(msgspec.Struct, frozen=True, tag=True, array_like=True):
    """A point on a directed arc: where a vehicle under way is, and which way it faces."""

    arc: int
    fraction: float
    """The share of the arc's length that has been driven."""


Origin: TypeAlias = Place | Position


class Departure(NamedTuple):
    """Where, when and how a vehicle sets off."""

    origin: Origin
    at_s: float | None = None
    """The time of leaving, in seconds of the shift. None stands for average traffic."""
    moving: bool = False
    turnout_s: float | None = None
    """The remaining turnout of a vehicle that has already been sent. None means a full turnout."""


class Pose(NamedTuple):
    x: float
    y: float
    heading_rad: float
    """The direction of travel, anticlockwise from east."""


class Route(msgspec.Struct, frozen=True, eq=False, array_like=True):
    """The arcs that lead from an origin to a destination, with times and distances along them.

    The methods' `elapsed_s` is on the scale of `times_s`. `progress_s` converts real time to that.
    """

    origin: Origin
    destination: Place
    arcs: Ints
    start: float
    """The fraction of the first arc at which the route begins."""
    end: float
    """The fraction of the last arc at which the route ends."""
    times_s: Floats
    """The estimated time of entering each arc, followed by the time of arrival.

    The vehicle stands still until the first of these times.
    """
    distances_m: Floats
    """The distance driven by each of the times in `times_s`."""
    turnout_s: float = 0.0
    """The time at the start in which the crew gets ready. It is included in `times_s`."""
    pace: float = 1.0
    """The ratio of actual to estimated driving time, after the turnout.

    It is drawn at random and hidden from policies and operators, who see only the vehicle's
    progress.
    """
    turnout_extra_s: float = 0.0
    """By how much the actual turnout exceeds `turnout_s`. It can be negative, and is hidden too."""

    @property
    def time_s(self) -> float:
        return float(self.times_s.item(-1))

    @property
    def actual_s(self) -> float:
        """The time that the route will really take. Only the engine may read it."""
        time_s: float = self.times_s.item(-1)
        return time_s + (self.pace - 1) * (time_s - self.turnout_s) + self.turnout_extra_s

    def progress_s(self, elapsed_s: float) -> float:
        """Convert real time since the start to the corresponding time on the scale of `times_s`."""
        if extra_s := self.turnout_extra_s:
            if elapsed_s < self.turnout_s + extra_s:
                return min(elapsed_s, self.turnout_s)
            elapsed_s -= extra_s
        if self.pace == 1 or elapsed_s <= self.turnout_s:
            return elapsed_s
        return self.turnout_s + (elapsed_s - self.turnout_s) / self.pace

    @property
    def distance_m(self) -> float:
        return float(self.distances_m.item(-1))

    def distance_after(self, elapsed_s: float) -> float:
        if elapsed_s >= self.time_s:
            return self.distance_m
        return float(np.interp(elapsed_s, self.times_s, self.distances_m))

    def position_after(self, elapsed_s: float) -> Origin:
        if elapsed_s >= self.time_s:
            return self.destination
        if elapsed_s <= self.times_s[0]:
            return self.origin
        step, fraction = self._progress(elapsed_s)
        return Position(int(self.arcs[step]), fraction)

    def after(self, elapsed_s: float) -> "Route":
        """Return the part of the route that remains after `elapsed_s`, with times counted from
        then.
        """
        origin = self.position_after(elapsed_s)
        if elapsed_s >= self.time_s:
            return Route(
                origin, self.destination, self.arcs[:0], 0.0, 1.0, np.zeros(1), np.zeros(1)
            )
        step, start = self._progress(max(elapsed_s, self.times_s[0]))
        times_s = np.maximum(self.times_s[step:] - elapsed_s, 0)
        distances_m = np.maximum(self.distances_m[step:] - self.distance_after(elapsed_s), 0)
        return Route(
            *(origin, self.destination, self.arcs[step:], start, self.end, times_s, distances_m),
            *(max(self.turnout_s - elapsed_s, 0.0), self.pace),
        )

    def time_to(self, network: Network, position: Position) -> float | None:
        """Return the time at which the route passes `position` in its direction, or None if
        never.
        """
        for step in np.flatnonzero(network.move[self.arcs] == network.move[position.arc]).tolist():
            low, high = self._span(step)
            if low <= position.fraction <= high:
                return float(
                    np.interp(position.fraction, (low, high), self.times_s[step : step + 2])
                )
        return None

    def shape(self, network: Network, elapsed_s: float = 0) -> Floats:
        """Return the polyline that remains to be driven after `elapsed_s`."""
        if elapsed_s >= self.time_s or not len(self.arcs):
            return np.empty((0, 2))
        step, start = self._progress(max(elapsed_s, self.times_s[0]))
        parts = [_arc_shape(network, arc) for arc in self.arcs[step:].tolist()]
        if len(parts) == 1:
            return cut(parts[0], start, self.end)
        return np.vstack([cut(parts[0], start, 1), *parts[1:-1], cut(parts[-1], 0, self.end)])

    def _progress(self, elapsed_s: float) -> tuple[int, float]:
        """Return the index in `arcs` of the arc being driven, and the fraction reached on it."""
        step = int(self.times_s.searchsorted(elapsed_s, "right")) - 1
        if step >= len(self.arcs):  # all of its time is spent before it sets off
            return max(len(self.arcs) - 1, 0), self.end
        entered_s, left_s = self.times_s[step : step + 2].tolist()
        low, high = self._span(step)
        return step, low + (high - low) * (elapsed_s - entered_s) / (left_s - entered_s)

    def _span(self, step: int) -> tuple[float, float]:
        """Return the fractions between which the route drives `arcs[step]`."""
        return self.start if step == 0 else 0.0, self.end if step == len(self.arcs) - 1 else 1.0


def _arc_shape(network: Network, arc: int) -> Floats:
    segment, against = divmod(int(network.move[arc]), 2)
    shape = network.segments.shapes[segment]
    return shape[::-1] if against else shape


def place_of(network: Network, origin: Origin) -> Place:
    if isinstance(origin, Place):
        return origin
    segment, against = divmod(int(network.move[origin.arc]), 2)
    return Place(segment, 1 - origin.fraction if against else origin.fraction)


def pose_of(network: Network, origin: Origin) -> Pose:
    if isinstance(origin, Place):
        shape = network.segments.shapes[origin.segment]
    else:
        shape = _arc_shape(network, origin.arc)
    steps = shape[1:] - shape[:-1]
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    ends = lengths.cumsum()
    wanted = origin.fraction * ends[-1]
    step = min(int(ends.searchsorted(wanted)), len(steps) - 1)
    x, y = shape[step + 1] - steps[step] * (ends[step] - wanted) / max(lengths[step], 1e-9)
    return Pose(float(x), float(y), float(np.arctan2(steps[step, 1], steps[step, 0])))
