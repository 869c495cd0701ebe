"""The map of a planning tool, on which areas can be drawn."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen, QPolygonF

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import Layer, MapItem, Viewport, draw_symbols
from dispatchdesk.gui.map.legend import ScaleAndCredit
from dispatchdesk.gui.map.points import BuildingLayer
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.scenario.scenario import Scenario

_BUILDING = ((Symbol(Shape.DISC, "major_road", 6), "monitored building"),)
_CORNER = Symbol(Shape.SQUARE, "text", 7)
_CLOSING_PX = 10


class AreaLayer(Layer):
    """The areas that are drawn, and the one that is being drawn."""

    areas: Sequence[Floats] = ()
    sketch: Floats = np.empty((0, 2))

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("text", 0.7), 1.2, Qt.PenStyle.DashLine))
        painter.setBrush(theme.colour("text", 0.05))
        for corners in (*self.areas, self.sketch):
            painter.drawPolygon(
                QPolygonF([QPointF(*p) for p in camera.to_screen(corners).tolist()])
            )
        draw_symbols(painter, camera, self.sketch, _CORNER)


class AreaMap(MapCanvas):
    """A planning tool's map, on which the user can draw an area by clicking its corners."""

    pressed = Signal(object, float, float)
    """Emitted on a click, except while drawing, with the `MapItem` or None and map x and y."""
    pointed = Signal(float, float)
    """Emitted with map x and y when the pointer moves, except while drawing."""
    pointer_left = Signal()
    drawing_changed = Signal(bool)
    """Emitted with True when drawing an area starts, and False when it ends."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._plane = scenario.street_map.plane
        self.buildings, self.areas = BuildingLayer(scenario.building_xy, _BUILDING), AreaLayer()
        self.add_layers(self.buildings, self.areas)
        self._whole = self._low, self._high
        self._hidden: Collection[str] = ()
        self._left_out: Collection[Layer] = ()
        self._corners: list[tuple[float, float]] = []
        self._when_drawn: Callable[[tuple[LatLon, ...]], object] | None = None
        self.clicked.connect(self._click)
        self.scene().sigMouseMoved.connect(self._point)

    @property
    def drawing(self) -> bool:
        return self._when_drawn is not None

    def lat_lon(self, x: float, y: float) -> LatLon:
        lat, lon = self._plane.to_lat_lon((x, y)).round(7).tolist()
        return lat, lon

    def xy(self, points: Sequence[LatLon]) -> Floats:
        return self._plane.to_xy(*np.reshape(points, (-1, 2)).T).reshape(-1, 2)

    def show_areas(self, areas: Sequence[Sequence[LatLon]]) -> None:
        self.areas.areas = [self.xy(corners) for corners in areas]
        self.areas.refresh()

    def frame(self, xy: Floats) -> None:
        """Show these points, now and whenever the map is fitted. With none, the whole scenario."""
        self._low, self._high = self._whole
        if len(xy):
            margin_m = 0.08 * np.ptp(xy, axis=0).max() + 20
            self._low, self._high = xy.min(axis=0) - margin_m, xy.max(axis=0) + margin_m
        self.fit()

    def leave_out(self, *, buildings: bool = False, ground: bool = False) -> None:
        """Hide the buildings, or with `ground` the base map too, for places that lie on no map."""
        of_ground = [la for la in self._layers if la is self.base or isinstance(la, ScaleAndCredit)]
        self._left_out = [self.buildings] * (buildings or ground) + of_ground * ground
        self.hide_layers(self._hidden)

    def hide_layers(self, titles: Collection[str]) -> None:
        super().hide_layers(titles)
        self._hidden = titles
        for layer in self._left_out:
            layer.hide()

    def draw_area(self, then: Callable[[tuple[LatLon, ...]], object] | None) -> None:
        """Let the user click an area's corners, and pass them to `then`. None cancels drawing."""
        self._when_drawn, self._corners = then, []
        self._show_sketch()
        self.setFocus()
        self.drawing_changed.emit(self.drawing)

    def map_item_at(self, point: QPointF) -> MapItem | None:
        return None if self.drawing else super().map_item_at(point)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.drawing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._close_area()
        elif self.drawing and event.key() == Qt.Key.Key_Escape:
            self.draw_area(None)
        elif self.drawing and event.key() == Qt.Key.Key_Backspace:
            del self._corners[-1:]
            self._show_sketch()
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.pointer_left.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        self._close_area()

    def _click(self, map_item: MapItem | None) -> None:
        if not self.drawing:
            self.pressed.emit(map_item, *self.clicked_at)
        elif len(self._corners) > 2 and self._is_at_first_corner():
            self._close_area()
        else:
            self._corners.append(self.clicked_at)
            self._show_sketch()

    def _is_at_first_corner(self) -> bool:
        apart_m = np.hypot(*np.subtract(self.clicked_at, self._corners[0]))
        return bool(apart_m * self.camera.scale < _CLOSING_PX)

    def _close_area(self) -> None:
        then, corners = self._when_drawn, self._corners
        if len(corners) == 2:  # two clicks are opposite corners of a box
            (west, south), (east, north) = corners
            corners = [(west, south), (east, south), (east, north), (west, north)]
        if then and len(corners) > 2:
            self.draw_area(None)
            then(tuple(self.lat_lon(*corner) for corner in corners))

    def _point(self, point: QPointF) -> None:
        at = self.camera.to_map(point.x(), point.y())
        if self.drawing:
            self.setCursor(Qt.CursorShape.CrossCursor)
            self._show_sketch(at)
        else:
            self.pointed.emit(*at)

    def _show_sketch(self, *pointer: tuple[float, float]) -> None:
        self.areas.sketch = np.reshape([*self._corners, *pointer], (-1, 2))
        self.areas.refresh()
