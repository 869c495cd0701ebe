"""Draws the base map: sea and land use, building outlines, railways and roads."""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from dispatchdesk.base.arrays import Floats, ranges
from dispatchdesk.gui.map.layer import Viewport, draw_steps
from dispatchdesk.gui.map.shapes import Shapes, line_pen
from dispatchdesk.gui.map.tiles import TiledLayer
from dispatchdesk.gui.theme import theme
from dispatchdesk.roads.basemap.cartography import HIGHEST_BRIDGE, TUNNEL, Cartography
from dispatchdesk.roads.lines import Lines, Ruler
from dispatchdesk.roads.network.segments import Segments
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.streetmap import StreetMap

OUTLINES, SCENERY = "Building outlines", "Water and parks"
# Scales are in pixels to a metre. At 0.1, the scale bar shows 1 km; at 1, it shows 100 m.
_OUTLINES_FROM_SCALE = 0.1
_BRIDGES_FROM_SCALE = 0.14
_ARROWS_FROM_SCALE = 0.6
_ARROW_SPACING_PX = 120
_WIDEST_PX = 34
_NO_LINES = Lines.join([])


class _Look(Enum):
    PLAIN = auto()
    DASHED = auto()
    RAILS = auto()
    ROAD = auto()


class _LineStyle(NamedTuple):
    """How one kind of line is drawn.

    `role` names its theme colour, `least_px` is its least width, and `from_scale` the scale from
    which it shows. `level` is negative for a tunnel and positive for a bridge.
    """

    role: str
    width_m: float
    least_px: float
    from_scale: float = 0
    look: _Look = _Look.PLAIN
    level: int = 0

    def width_px(self, scale: float) -> float:
        width = min(max(self.width_m * scale, self.least_px), _WIDEST_PX)
        return min(width, 1) if width < 1.35 else width  # Qt draws 1 px lines far quicker


_ROADS = {
    ("service",): _LineStyle("street", 3, 0.7, 0.16, _Look.ROAD),
    ("residential", "living_street", "unclassified"): _LineStyle(
        "street", 6, 0.8, 0.03, _Look.ROAD
    ),
    ("tertiary",): _LineStyle("through_road", 7.5, 1, 0, _Look.ROAD),
    ("secondary",): _LineStyle("through_road", 8, 1.4, 0, _Look.ROAD),
    ("primary",): _LineStyle("main_road", 8.5, 1.8, 0, _Look.ROAD),
    ("trunk", "motorway"): _LineStyle("motorway", 10, 2.2, 0, _Look.ROAD),
}
_RAILWAY = _LineStyle("railway", 0, 1, 0.02, _Look.RAILS)
_OTHER_LINES = {
    "rail_tunnel": _LineStyle("railway", 0, 1, 0.05, _Look.DASHED, TUNNEL),
    "stream": _LineStyle("water", 4, 1, 0.04),
    "runway": _LineStyle("outline", 45, 2),
    "taxiway": _LineStyle("outline", 15, 0.8, 0.04),
    "pier": _LineStyle("land", 3, 1, 0.15),
    "path": _LineStyle("path", 0, 1, 0.45),
    "closed_street": _LineStyle("path", 3, 1, 0.2),
    "railway": _RAILWAY,
    "rail_bridge": _RAILWAY._replace(level=1),
}
# From the bottom up: the kind of area, its colour, and the scale from which it is shown.
_AREAS = (
    *(("farmland", "farmland", 0), ("residential", "residential", 0)),
    *(("commercial", "commercial", 0), ("industry", "industry", 0), ("grounds", "grounds", 0)),
    *(("green", "green", 0), ("wood", "wood", 0), ("sand", "sand", 0), ("paved", "paved", 0.15)),
    *(("sea", "water", 0), ("water", "water", 0), ("pier", "land", 0.1)),
    ("outline", "outline", _OUTLINES_FROM_SCALE),
)
# Only these colours are antialiased. The others are too close to the land's for jagged edges to
# show, and draw quicker without it.
_SMOOTH_EDGED = {"water", "land", "outline"}


class BaseMap(TiledLayer):
    """The bottom layer of the map, which draws areas, roads and one-way arrows into tiles."""

    opaque = True

    def __init__(self, street_map: StreetMap, cartography: Cartography) -> None:
        super().__init__()
        self.hidden: frozenset[str] = frozenset()
        features, segments = street_map.features, street_map.network.segments
        rings = cartography.areas | {
            "industry": features.industry,
            "green": features.green,
            "water": features.water,
            "outline": features.outlines,
        }
        self._areas = Shapes(
            *(rings.get(kind, _NO_LINES) for kind, _, _ in _AREAS),
            from_scale=[scale for _, _, scale in _AREAS],
        )
        others = cartography.lines | {"stream": features.streams, "railway": features.railways}
        groups = [(style, others.get(kind, _NO_LINES)) for kind, style in _OTHER_LINES.items()]
        groups += _road_groups(segments, cartography)
        groups.sort(key=lambda group: group[0].level)
        self._styles = [style for style, _ in groups]
        self._lines = Shapes(
            *(lines for _, lines in groups), from_scale=[style.from_scale for style in self._styles]
        )
        self._arrows = _OneWayArrows(segments, cartography)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.fillRect(0, 0, camera.width, camera.height, theme.colour("land"))
        for group, path in self._areas.areas(camera):
            kind, role, _ = _AREAS[group]
            if (OUTLINES if kind == "outline" else SCENERY) not in self.hidden:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, role in _SMOOTH_EDGED)
                painter.fillPath(path, theme.colour(role))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        margin_px = min(45 * camera.scale, _WIDEST_PX) / 2 + 4
        in_sight = [
            (self._styles[group], starts, ends)
            for group, starts, ends in self._lines.steps(camera, margin_px)
            if SCENERY not in self.hidden or self._styles[group].role != "water"
        ]
        # On each level, draw all casings before any surface, so that roads merge at junctions.
        for _, groups in groupby(in_sight, lambda group: group[0].level):
            on_level = list(groups)
            pens_of: Callable[[_LineStyle, float], Iterator[QPen]]
            for pens_of in (_edge_pens, _surface_pens):
                for style, starts, ends in on_level:
                    for pen in pens_of(style, camera.scale):
                        painter.setPen(pen)
                        draw_steps(painter, starts, ends)
        if camera.scale >= _ARROWS_FROM_SCALE:
            painter.setPen(QPen(theme.colour("arrow"), 1.2))
            draw_steps(painter, *self._arrows.steps(camera))


def _road_groups(segments: Segments, cartography: Cartography) -> list[tuple[_LineStyle, Lines]]:
    groups = []
    for classes, style in _ROADS.items():
        chosen = np.isin(segments.road_class, [ROAD_CLASSES.index(name) for name in classes])
        for level in range(TUNNEL, HIGHEST_BRIDGE + 1):
            lines = segments.shapes.take(np.flatnonzero(chosen & (cartography.level == level)))
            groups.append((style._replace(level=level), lines))
    return groups


def _is_edged(style: _LineStyle, scale: float) -> bool:
    """Return whether a road is drawn with a casing, which pale roads on pale land need.

    A road without one is drawn wholly in the casing's colour.
    """
    return theme.colours.edged_roads and style.width_px(scale) >= 2


def _edge_pens(style: _LineStyle, scale: float) -> Iterator[QPen]:
    width = style.width_px(scale)
    if style.level > 0 and scale >= _BRIDGES_FROM_SCALE:
        role = "bridge_edge" if style.look is _Look.ROAD else "land"
        yield QPen(theme.colour(role), width + min(1.5 + 2 * scale, 3), c=Qt.PenCapStyle.FlatCap)
    elif style.look is _Look.ROAD and style.level != TUNNEL and _is_edged(style, scale):
        yield line_pen(theme.colour(f"{style.role}_edge"), width + 1.4)


def _surface_pens(style: _LineStyle, scale: float) -> Iterator[QPen]:
    width, role = style.width_px(scale), style.role
    if style.look is _Look.ROAD and (style.level == TUNNEL or not _is_edged(style, scale)):
        role = f"{role}_edge"
    if style.look is _Look.DASHED or style.level == TUNNEL:
        yield _dashed(role, min(max(0.55 * width, 1), 5), 6, 4)
    elif style.look is _Look.RAILS and scale >= _BRIDGES_FROM_SCALE:
        yield line_pen(theme.colour(role), 1)
        yield _dashed(role, 2.6, 7, 9)
    else:
        yield line_pen(theme.colour(role), width)


def _dashed(role: str, width: float, dash_px: float, gap_px: float) -> QPen:
    pen = QPen(theme.colour(role), width, c=Qt.PenCapStyle.FlatCap)
    pen.setDashPattern([max(dash_px / width, 1), max(gap_px / width, 0.6)])
    return pen


class _OneWayArrows:
    def __init__(self, segments: Segments, cartography: Cartography) -> None:
        one_way = segments.allowed[:, 0] != segments.allowed[:, 1]
        chosen = np.flatnonzero(one_way & (cartography.level != TUNNEL))
        self._ruler = Ruler(segments.shapes.take(chosen))
        self._sense = np.where(segments.allowed[chosen, 0], 1, -1)

    def steps(self, camera: Viewport) -> tuple[Floats, Floats]:
        """Return the start and end pixels of the strokes that make up the arrows in view."""
        ruler = self._ruler
        lines = ruler.touching(*camera.box(10))
        length_px = ruler.length_m[lines] * camera.scale
        counts = np.where(length_px < 36, 0, np.ceil(length_px / _ARROW_SPACING_PX)).astype(int)
        line = np.repeat(lines, counts)
        share = (ranges(0 * counts, counts) + 0.5) / np.repeat(counts, counts)
        at_m, half_m = share * ruler.length_m[line], self._sense[line] * 5 / camera.scale
        tail, tip = (camera.to_screen(ruler.at(line, at_m + way * half_m)) for way in (-1, 1))
        back = 0.35 * (tail - tip)
        aside = 0.7 * back[:, ::-1] * (1, -1)
        return np.vstack([tail, tip + back + aside, tip + back - aside]), np.vstack([tip] * 3)
