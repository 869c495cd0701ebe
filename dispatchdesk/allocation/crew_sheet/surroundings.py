"""Finds the address of a post, and draws the streets around it."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from dispatchdesk.base.arrays import Floats
from dispatchdesk.reports.street_plan import StreetPlan, street_plan_svg
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.streetmap import StreetMap

_HOUSE_M, _STREET_M = 60, 500
"""How far away a house number, and a street's name, still help to find a post."""
_REACH_M = np.array([280, 210])
"""How far a map reaches to the east and to the north of its post."""
_MINOR, _SERVICE = ROAD_CLASSES.index("unclassified"), ROAD_CLASSES.index("service")


class Surroundings:
    """Describes points on one street map. Points are in metres on the map's plane."""

    def __init__(self, street_map: StreetMap) -> None:
        self._map, self._segments = street_map, street_map.network.segments

    def address(self, xy: Floats) -> str:
        """Return the nearest house's address, or else the nearest street's name, or else ""."""
        if (houses := self._map.addresses) and houses.texts:
            apart_m = np.hypot(*(houses.xy - xy).T)
            if apart_m[house := int(apart_m.argmin())] <= _HOUSE_M:
                return ", ".join(filter(None, (houses.texts[house], houses.localities[house])))
        point, names = shapely.Point(xy), self._segments.names
        near = [int(s) for s in self._roads.query(point, "dwithin", _STREET_M) if names[s]]
        if not near:
            return ""
        return names[near[int(shapely.distance(self._roads.geometries[near], point).argmin())]]

    def picture(self, xy: Floats, name: str) -> Markup:
        """Draw the streets around the point as SVG. `name` is the picture's accessible label."""
        point, features = shapely.Point(xy), self._map.features
        road_m = self._roads.geometries[self._roads.nearest(point)].distance(point)
        reach_m = _REACH_M * max(1, 1.5 * road_m / _REACH_M[1])
        frame = shapely.box(*(xy - reach_m), *(xy + reach_m))
        roads: tuple[list[Floats], ...] = ([], [], [])
        named: dict[str, list[Any]] = defaultdict(list)
        shown = np.sort(self._roads.query(frame, "intersects"))
        for segment in shown[np.argsort(self._segments.road_class[shown], kind="stable")].tolist():
            kind = int(self._segments.road_class[segment])
            roads[(kind >= _MINOR) + (kind >= _SERVICE)].append(self._segments.shapes[segment] - xy)
            if street := self._segments.names[segment]:
                named[street].append(self._roads.geometries[segment])
        nearest = min(named, key=lambda s: shapely.distance(named[s], point).min(), default="")
        streets = {
            street: _lines(shapely.line_merge(shapely.MultiLineString(own)) & frame, xy)
            for street, own in sorted(named.items(), key=lambda item: item[0] != nearest)
        }
        cartography = self._map.cartography
        sea = cartography.areas.get("sea") if cartography else None
        plan = StreetPlan(
            reach_m=reach_m,
            green=_rings(features.green, frame, xy),
            sea=_rings(sea, frame, xy) if sea else [],
            water=_rings(features.water, frame, xy),
            buildings=_rings(features.outlines, frame, xy),
            roads=roads,
            streets=streets,
        )
        return street_plan_svg(name, plan)

    @cached_property
    def _roads(self) -> Any:
        return shapely.STRtree(self._segments.shapes.geometries())


def _lines(geometry: Any, origin: Floats) -> list[Floats]:
    return [shapely.get_coordinates(part) - origin for part in shapely.get_parts(geometry)]


def _rings(rings: Lines, frame: Any, origin: Floats) -> list[Floats]:
    """Return the parts of the rings that lie in the frame, measured from `origin`."""
    (west, south, east, north), (x0, y0, x1, y1) = frame.bounds, rings.bounds().T
    near = np.flatnonzero((x1 > west) & (x0 < east) & (y1 > south) & (y0 < north)).tolist()
    areas = (shapely.Polygon(rings[ring]).buffer(0) & frame for ring in near)
    return [line for area in areas if area.area for line in _lines(area, origin) if len(line) > 3]
