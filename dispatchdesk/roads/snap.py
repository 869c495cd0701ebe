"""Finding the nearest point of a road on which a vehicle can stop."""

from dataclasses import dataclass

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.roads.network import Network
from dispatchdesk.roads.route import Place

_AT_JUNCTION_M = 0.1
# A point this close to a bridge, tunnel or motorway was put on it on purpose.
_ON_THE_ROAD_M = 0.1


@dataclass(frozen=True, eq=False)
class Snapped:
    segment: Ints
    fraction: Floats
    distance_m: Floats

    def __len__(self) -> int:
        return len(self.segment)

    def __getitem__(self, index: int) -> Place:
        return Place(int(self.segment[index]), float(self.fraction[index]))

    def take(self, chosen: Ints) -> "Snapped":
        return Snapped(self.segment[chosen], self.fraction[chosen], self.distance_m[chosen])


class Snapper:
    def __init__(self, network: Network) -> None:
        self._segments = network.segments
        self._lines = network.segments.shapes.geometries()
        stopping = network.reachable & network.segments.can_stop
        self._all = shapely.STRtree(np.where(network.reachable, self._lines, None))
        self._stopping = (
            shapely.STRtree(np.where(stopping, self._lines, None)) if stopping.any() else self._all
        )

    def snap(self, xy: Floats, *, keep_on_road: bool = False) -> Snapped:
        """With `keep_on_road`, a point that lies exactly on a road of any kind stays there."""
        points = shapely.points(xy.reshape(-1, 2))
        segment = self._stopping.nearest(points)
        if keep_on_road:
            nearest = self._all.nearest(points)
            on_it = shapely.distance(self._lines[nearest], points) < _ON_THE_ROAD_M
            segment = np.where(on_it, nearest, segment)
        lines, length_m = self._lines[segment], self._segments.length_m[segment]
        fraction = np.nan_to_num(shapely.line_locate_point(lines, points, normalized=True))
        fraction[fraction * length_m < _AT_JUNCTION_M] = 0
        fraction[(1 - fraction) * length_m < _AT_JUNCTION_M] = 1
        return Snapped(segment, fraction, shapely.distance(lines, points))

    def street_names(self, xy: Floats) -> list[str]:
        """For each point, the nearest road that has a name."""
        names = self._segments.names
        if not any(names):
            return [""] * len(xy)
        named = shapely.STRtree(np.where([bool(name) for name in names], self._lines, None))
        return [names[segment] for segment in named.nearest(shapely.points(xy))]


def nearest_segment(network: Network, x: float, y: float) -> tuple[int, float]:
    """The nearest road of any kind, bridges included, and how far away it is."""
    shapes = network.segments.shapes
    start, step = shapes.xy[:-1] - (x, y), np.diff(shapes.xy, axis=0)
    along = np.clip(-(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12), 0, 1)
    apart_m = np.hypot(*(start + along[:, None] * step).T)
    apart_m[shapes.starts[1:-1] - 1] = np.inf  # these steps lead from one line to the next
    nearest = int(apart_m.argmin())
    return int(shapes.starts.searchsorted(nearest, "right")) - 1, float(apart_m[nearest])
