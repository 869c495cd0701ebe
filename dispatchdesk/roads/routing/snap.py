"""Snaps coordinates to the nearest point of a road on which a vehicle can stop."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.roads.network.network import Network
from dispatchdesk.roads.routing.route import Place

_AT_JUNCTION_M = 0.1
# A point this close to a bridge, tunnel or motorway was put on it on purpose.
_ON_THE_ROAD_M = 0.1
BEYOND_ROADS_M = 600
"""A place that is farther than this from every usable road counts as cut off."""
# A place snaps to a track, or is cut off on an unreachable road, only if that is nearer than a
# usable road by this much. A crew walks anything less, as from a bollard to the house behind it.
_WALK_M = 100


@dataclass(frozen=True, eq=False)
class Snapped:
    """Points snapped to roads: each one's segment, fraction along it, and distance from it."""

    segment: Ints
    fraction: Floats
    distance_m: Floats
    cut_off: Bools | None = None
    """Whether no road leads to each point. Its segment is then just the nearest. None in older
    shifts.
    """

    def is_cut_off(self) -> Bools:
        return np.zeros(len(self), bool) if self.cut_off is None else self.cut_off

    def __len__(self) -> int:
        return len(self.segment)

    def __getitem__(self, index: int) -> Place:
        return Place(int(self.segment[index]), float(self.fraction[index]))

    def take(self, chosen: Ints) -> "Snapped":
        return Snapped(
            self.segment[chosen],
            self.fraction[chosen],
            self.distance_m[chosen],
            self.is_cut_off()[chosen],
        )


class Snapper:
    """A spatial index of a network's roads, for snapping points to them."""

    def __init__(self, network: Network) -> None:
        self._segments = network.segments
        self._lines = network.segments.shapes.geometries()
        stopping = network.reachable & network.segments.can_stop
        proper = stopping & ~self._is_last_resort
        self._all = self._tree(network.reachable)
        self._stopping = self._tree(proper) if proper.any() else self._all
        self._tracks = self._tree(stopping & ~proper)
        self._unreachable = self._tree(
            ~network.reachable & ~self._is_last_resort & network.segments.can_stop
        )

    @cached_property
    def _is_last_resort(self) -> Bools:
        known = self._segments.last_resort
        return np.zeros(len(self._segments), bool) if known is None else known

    def _tree(self, chosen: Bools) -> Any:
        return shapely.STRtree(np.where(chosen, self._lines, None))

    def _much_nearer(self, tree: Any, points: Any, segment: Ints) -> Ints:
        """Return each point's nearest segment in `tree`, if that is over `_WALK_M` nearer than its
        `segment`. The other points get -1.
        """
        found, apart_m = np.full(len(points), -1), shapely.distance(self._lines[segment], points)
        if len(tree) and len(far := np.flatnonzero(apart_m > _WALK_M)):
            rival = tree.nearest(points[far])
            is_nearer = shapely.distance(self._lines[rival], points[far]) < apart_m[far] - _WALK_M
            found[far[is_nearer]] = rival[is_nearer]
        return found

    def snap(self, xy: Floats, *, keep_on_road: bool = False) -> Snapped:
        """Snap each point to the nearest road on which a vehicle can stop.

        With `keep_on_road`, a point that lies exactly on any reachable road stays there, even on a
        bridge or a motorway.
        """
        points = shapely.points(xy.reshape(-1, 2))
        segment = self._stopping.nearest(points)
        track = self._much_nearer(self._tracks, points, segment)
        segment = np.where(track < 0, segment, track)
        if keep_on_road:
            nearest = self._all.nearest(points)
            on_it = shapely.distance(self._lines[nearest], points) < _ON_THE_ROAD_M
            segment = np.where(on_it, nearest, segment)
        lines, length_m = self._lines[segment], self._segments.length_m[segment]
        fraction = np.nan_to_num(shapely.line_locate_point(lines, points, normalized=True))
        fraction[fraction * length_m < _AT_JUNCTION_M] = 0
        fraction[(1 - fraction) * length_m < _AT_JUNCTION_M] = 1
        distance_m = shapely.distance(lines, points)
        on_an_island = self._much_nearer(self._unreachable, points, segment) >= 0
        return Snapped(segment, fraction, distance_m, on_an_island | (distance_m > BEYOND_ROADS_M))

    def street_names(self, xy: Floats) -> list[str]:
        """Return, for each point, the name of the nearest road that has one."""
        names = self._segments.names
        if not any(names):
            return [""] * len(xy)
        named = shapely.STRtree(np.where([bool(name) for name in names], self._lines, None))
        return [names[segment] for segment in named.nearest(shapely.points(xy))]


def nearest_segment(network: Network, x: float, y: float) -> tuple[int, float]:
    """Return the nearest segment of any kind, bridges included, and its distance in metres."""
    shapes = network.segments.shapes
    start, step = shapes.xy[:-1] - (x, y), np.diff(shapes.xy, axis=0)
    along = np.clip(-(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12), 0, 1)
    apart_m = np.hypot(*(start + along[:, None] * step).T)
    apart_m[shapes.starts[1:-1] - 1] = np.inf  # these steps lead from one line to the next
    nearest = int(apart_m.argmin())
    return int(shapes.starts.searchsorted(nearest, "right")) - 1, float(apart_m[nearest])
