"""An `Area` is the polygon within which visibility is analysed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import shapely

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.roads.plane import Box, Plane

SPAN_LIMIT_KM = 200
Outline: TypeAlias = tuple[LatLon, ...]


def outline_of(box: Box) -> Outline:
    """Return the four corners of a box, as latitudes and longitudes."""
    south, west, north, east = box.south, box.west, box.north, box.east
    return (south, west), (south, east), (north, east), (north, west)


@dataclass(frozen=True)
class Area:
    """The polygon to analyse. Its sides are straight in latitude and longitude, like a box's."""

    outline: Outline

    def __post_init__(self) -> None:
        if len(self.outline) < 3 or not self._polygon.area > 0:
            raise InputError("The area encloses nothing. Give it at least three corners.")
        if not np.ptp(self.rim(self.plane), axis=0).max() <= SPAN_LIMIT_KM * 1000:
            raise InputError(f"The area is over {SPAN_LIMIT_KM} km across. Choose a smaller one.")

    @cached_property
    def plane(self) -> Plane:
        """A local map projection in metres, centred on the area."""
        south, west, north, east = self._polygon.bounds
        return Plane((south + north) / 2, (west + east) / 2)

    def rim(self, plane: Plane) -> Floats:
        """Return points along the area's boundary, as x and y in metres on `plane`."""
        sides = shapely.segmentize(self._polygon, self._polygon.length / 64)
        return plane.to_xy(*shapely.get_coordinates(sides).T)

    def holds(self, lat_lon: Floats) -> Bools:
        """Return for each pair of latitude and longitude whether it lies in the area."""
        inside: Bools = shapely.intersects_xy(self._polygon, *np.reshape(lat_lon, (-1, 2)).T)
        return inside

    @cached_property
    def _polygon(self) -> Any:
        polygon = shapely.Polygon(self.outline)
        return shapely.make_valid(polygon, method="structure", keep_collapsed=False)
