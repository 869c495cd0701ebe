"""Converts between latitude and longitude and the local plane, in metres, used for all geometry."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import numpy.typing as npt
import pyproj

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError


@dataclass(frozen=True)
class Box:
    """A bounding box in degrees of latitude and longitude. It may cross the 180th meridian."""

    south: float
    west: float
    north: float
    east: float

    def __post_init__(self) -> None:
        spans_180 = 170 < self.west <= 180 and -180 <= self.east < -170
        in_order = spans_180 or -180 <= self.west < self.east <= 180
        if not (-90 <= self.south < self.north <= 90 and in_order):
            raise InputError(
                f"{self.south},{self.west},{self.north},{self.east} is not a box. Give "
                "SOUTH,WEST,NORTH,EAST in degrees, with south below north and west below east."
            )

    @classmethod
    def parse(cls, text: str) -> "Box":
        try:
            return cls(*map(float, text.split(",")))
        except (ValueError, TypeError):
            raise InputError(
                f"{text!r} is not a box. Give SOUTH,WEST,NORTH,EAST in degrees."
            ) from None

    @property
    def width(self) -> float:
        """The box's width in degrees of longitude, measured eastwards from its west edge."""
        return self.east - self.west + 360 * (self.east < self.west)

    def holds(self, lat: Floats, lon: Floats) -> Bools:
        return (self.south <= lat) & (lat <= self.north) & ((lon - self.west) % 360 <= self.width)


@lru_cache(maxsize=8)
def _projection(lat: float, lon: float) -> pyproj.Proj:
    return pyproj.Proj(proj="tmerc", lat_0=lat, lon_0=lon, ellps="WGS84")


@dataclass(frozen=True)
class Plane:
    """A transverse Mercator projection centred on the map, so that no zone border crosses it."""

    lat: float
    lon: float

    def to_xy(self, lat: npt.ArrayLike, lon: npt.ArrayLike) -> Floats:
        # pyproj takes lists as they are, but mistakes an array of one point for a scalar.
        x, y = _projection(self.lat, self.lon)(np.asarray(lon).tolist(), np.asarray(lat).tolist())
        return np.stack([x, y], axis=-1)

    def to_lat_lon(self, xy: npt.ArrayLike) -> Floats:
        x, y = np.asarray(xy, float).T.tolist()
        lon, lat = _projection(self.lat, self.lon)(x, y, inverse=True)
        return np.stack([lat, lon], axis=-1)
