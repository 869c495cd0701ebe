"""The base map: land, water, building outlines and roads."""

from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.gui.map.layer import Viewport
from dispatchdesk.gui.map.shapes import Shapes
from dispatchdesk.gui.map.street_names import StreetNames
from dispatchdesk.gui.map.tiles import TiledLayer
from dispatchdesk.gui.theme import theme
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.roads.tags import ROAD_CLASSES


class _RoadStyle(NamedTuple):
    classes: tuple[str, ...]
    role: str
    width_m: float
    least_px: float
    from_scale: float


_ROADS = (
    _RoadStyle(("service",), "minor_road", 3, 0.7, 0.12),
    _RoadStyle(("residential", "living_street", "unclassified"), "minor_road", 6.5, 1, 0),
    _RoadStyle(("tertiary", "secondary"), "middle_road", 9, 1.4, 0),
    _RoadStyle(("primary", "trunk", "motorway"), "major_road", 11, 2, 0),
)
_OUTLINES_FROM_SCALE = 0.075
OUTLINES, STREET_NAMES, SCENERY = "Building outlines", "Street names", "Water and parks"


class BaseMap(TiledLayer):
    opaque = True

    def __init__(self, street_map: StreetMap) -> None:
        super().__init__()
        features, segments = street_map.features, street_map.network.segments
        self.hidden: frozenset[str] = frozenset()
        self._areas = {
            role: Shapes(getattr(features, role)) for role in ("industry", "green", "water")
        }
        self._streams, self._railways = Shapes(features.streams), Shapes(features.railways)
        self._outlines = Shapes(features.outlines)
        self._names = StreetNames(segments)
        self._roads = []
        for style in _ROADS:
            chosen = np.isin(segments.road_class, [ROAD_CLASSES.index(c) for c in style.classes])
            self._roads.append((style, Shapes(segments.shapes.take(np.flatnonzero(chosen)))))

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        scale = camera.scale
        painter.fillRect(0, 0, camera.width, camera.height, theme.colour("land"))
        if SCENERY not in self.hidden:
            for role, areas in self._areas.items():
                areas.fill(painter, camera, theme.colour(role))
            self._streams.stroke(painter, camera, theme.colour("water"), max(4 * scale, 1))
        if OUTLINES not in self.hidden and scale >= _OUTLINES_FROM_SCALE:
            self._outlines.fill(painter, camera, theme.colour("outline"))
        self._railways.stroke(painter, camera, theme.colour("middle_road", 0.6), 1)
        for style, roads in self._roads:
            if scale >= style.from_scale:
                width = max(style.width_m * scale, style.least_px)
                roads.stroke(painter, camera, theme.colour(style.role), width)
        if STREET_NAMES not in self.hidden:
            self._names.draw(painter, camera)
