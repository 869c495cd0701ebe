"""Stores many polylines in two flat arrays, and measures and cuts them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats, Ints, offsets, ranges


@dataclass(frozen=True, eq=False)
class Lines:
    """A list of polylines, in metres. Line i is `xy[starts[i]:starts[i + 1]]`."""

    xy: Floats
    starts: Ints

    @classmethod
    def join(cls, lines: Sequence[Floats]) -> Self:
        xy = np.concatenate(lines) if len(lines) else np.empty((0, 2))
        return cls(xy, offsets(np.array([len(line) for line in lines])))

    @classmethod
    def rings_of(cls, areas: Sequence[Any]) -> Self:
        """Return the rings of shapely areas as lines: outer rings anticlockwise, holes
        clockwise.
        """
        polygons = shapely.orient_polygons(shapely.get_parts(np.array(areas, object)))
        rings = shapely.get_rings(polygons)
        return cls(shapely.get_coordinates(rings), offsets(shapely.get_num_coordinates(rings)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Floats:
        return self.xy[self.starts[index] : self.starts[index + 1]]

    def take(self, chosen: Ints) -> "Lines":
        starts, stops = self.starts[chosen], self.starts[chosen + 1]
        return Lines(self.xy[ranges(starts, stops)], offsets(stops - starts))

    def along_m(self) -> Floats:
        """Return the cumulative length at each point, counted on from one line to the next."""
        steps = np.hypot(*np.diff(self.xy, axis=0, prepend=self.xy[:1]).T)
        steps[self.starts[:-1]] = 0
        return np.cumsum(steps)

    def lengths_m(self) -> Floats:
        along = self.along_m()
        lengths: Floats = along[self.starts[1:] - 1] - along[self.starts[:-1]]
        return lengths

    def bounds(self) -> Floats:
        """Return each line's bounding box: least x, least y, greatest x, greatest y."""
        if not len(self):
            return np.empty((0, 4))
        first = self.starts[:-1]
        return np.hstack([np.minimum.reduceat(self.xy, first), np.maximum.reduceat(self.xy, first)])

    def geometries(self) -> Any:
        owners = np.repeat(np.arange(len(self)), np.diff(self.starts))
        return shapely.linestrings(self.xy, indices=owners)


def cut(line: Floats, start: float, end: float) -> Floats:
    """Return the part of a polyline between two fractions of its length."""
    along = np.concatenate(([0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))))
    low, high = start * along[-1], end * along[-1]
    marks = np.concatenate(([low], along[(along > low) & (along < high)], [high]))
    return np.column_stack([np.interp(marks, along, axis) for axis in line.T])


class Ruler:
    """Finds points at given distances along many lines at once."""

    def __init__(self, lines: Lines) -> None:
        # A metre between one line and the next keeps a line's end apart from the next one's start.
        self._along_m = lines.along_m() + np.repeat(np.arange(len(lines)), np.diff(lines.starts))
        self._start_m = self._along_m[lines.starts[:-1]]
        self._axes = np.ascontiguousarray(lines.xy.T, float)
        self._bounds = np.ascontiguousarray(lines.bounds().T)
        self.length_m: Floats = self._along_m[lines.starts[1:] - 1] - self._start_m

    def at(self, line: Ints, distance_m: Floats) -> Floats:
        """Return the point at `distance_m` along each line. The two arrays are broadcast
        together.
        """
        along_m = self._start_m[line] + np.clip(distance_m, 0, self.length_m[line])
        if not along_m.size:
            return np.empty((*along_m.shape, 2))
        return np.stack([np.interp(along_m, self._along_m, axis) for axis in self._axes], axis=-1)

    def touching(self, west: float, south: float, east: float, north: float) -> Ints:
        """Return the indices of the lines whose bounding boxes overlap this box."""
        x0, y0, x1, y1 = self._bounds
        return np.flatnonzero((x1 >= west) & (x0 <= east) & (y1 >= south) & (y0 <= north))
