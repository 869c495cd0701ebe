"""The map layers for things that move: routes, alarms, vehicles and the
selection.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.layer import Band, ItemKind, Layer, MapItem, Viewport, draw_steps
from dispatchdesk.gui.map.spacing import Point, spread
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Symbol, draw_symbol

_PULSE_S = 1.4
_GIVE_WAY = (ItemKind.VEHICLE, ItemKind.DRONE)
_HIDE_NAMES = (ItemKind.VEHICLE, ItemKind.ALARM)


class Marker(NamedTuple):
    """A symbol for one item at a map position, in metres. `heading_rad` is None at rest."""

    map_item: MapItem
    x: float
    y: float
    symbol: Symbol
    heading_rad: float | None = None
    pulsing: bool = False
    badge: Symbol | None = None


class RouteLine(NamedTuple):
    xy: Floats
    role: str
    width: float = 2.5


class RouteLayer(Layer):
    """Draws the routes in `tracks` as coloured lines."""

    title = "Routes"
    tracks: Sequence[RouteLine] = ()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for track in self.tracks:
            points = camera.to_screen(track.xy)
            if len(points) > 2:
                apart = np.diff(points[:-1] // 3, axis=0).any(axis=1)
                points = points[np.concatenate(([True], apart, [True]))]
            painter.setPen(QPen(theme.colour(track.role), track.width))
            draw_steps(painter, points[:-1], points[1:])


class MarkerLayer(Layer):
    """Draws markers, such as vehicles or alarms. `key` holds the layer's legend entries.

    A vehicle or a drone that would hide another, or an alarm, is drawn beside its true position,
    with a leader line to it.
    """

    def __init__(
        self, title: str, key: Sequence[tuple[Symbol, str]] = (), *, pickable: bool = True
    ) -> None:
        super().__init__()
        self.title, self._key, self._pickable = title, list(key), pickable
        self.band = Band.ALARMS if title == "Alarms" else Band.MARKERS
        self.markers: Sequence[Marker] = ()
        self.others: Sequence[MarkerLayer] = ()
        """The map's other marker layers, whose alarms this layer's vehicles must not hide."""
        self._steps: dict[MapItem, Point] = {}
        self._spread_for: object = None

    def legend(self) -> list[tuple[Symbol, str]]:
        return self._key

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        index = self.nearest(self.shown_xy(), x, y, 13) if self._pickable else None
        return None if index is None else (0, self.markers[index].map_item)

    def shown_xy(self) -> Floats:
        """Return where each marker is drawn, in metres, including any shift to avoid overlap."""
        scale = self.camera.scale
        xy: Floats = self._xy() + np.reshape(self._spread(), (-1, 2)) / (scale, -scale)
        return xy

    def shift_of(self, map_item: MapItem) -> Point:
        """Return the offset in pixels from an item's true position to where its marker is drawn."""
        self._spread()
        return self._steps.get(map_item, (0, 0))

    def standing(self) -> list[Point]:
        """Return the positions of the vehicles and alarms that are at rest, for names to avoid."""
        return [
            (marker.x, marker.y)
            for marker in self.markers
            if marker.heading_rad is None and marker.map_item.kind in _HIDE_NAMES
        ]

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if not self.markers:
            return
        points, steps = camera.to_screen(self._xy()), self._spread()
        phase = time.monotonic() % _PULSE_S / _PULSE_S
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        seen = np.flatnonzero(camera.sees(points + steps, 40)).tolist()
        for index in seen:
            if any(steps[index]):
                self._draw_leader(painter, self.markers[index], points[index], steps[index])
        painter.setPen(Qt.PenStyle.NoPen)
        shown = [(self.markers[i], (points[i] + steps[i]).tolist()) for i in seen]
        for marker, (x, y) in shown:
            if marker.pulsing:
                painter.setBrush(theme.colour(marker.symbol.role, 0.5 * (1 - phase)))
                painter.drawEllipse(QPointF(x, y + 2), 12 + 18 * phase, 12 + 18 * phase)
            if (heading := marker.heading_rad) is not None:
                nose = ((19, heading), (11, heading + 0.75), (11, heading - 0.75))
                corners = [QPointF(x + r * math.cos(a), y - r * math.sin(a)) for r, a in nose]
                painter.setBrush(theme.colour(marker.symbol.role))
                painter.drawPolygon(QPolygonF(corners))
        for marker, (x, y) in shown:
            draw_symbol(painter, x, y, marker.symbol)
            if marker.badge:
                draw_symbol(painter, x + 10, y - 10, marker.badge)

    @staticmethod
    def _draw_leader(painter: QPainter, marker: Marker, point: Floats, step: Point) -> None:
        colour, position = theme.colour(marker.symbol.role), QPointF(*point.tolist())
        painter.setPen(QPen(colour, 1.5))
        painter.setBrush(colour)
        painter.drawLine(position, position + QPointF(*step))
        painter.drawEllipse(position, 2, 2)

    def _spread(self) -> list[Point]:
        """Return each marker's offset in pixels from its true position to where it is drawn."""
        # Markers at rest come first, so that they keep their places and moving ones avoid them.
        movable = sorted(
            (marker for marker in self.markers if marker.map_item.kind in _GIVE_WAY),
            key=lambda marker: marker.heading_rad is not None,
        )
        if movable:
            scale, layers = self.camera.scale, (self, *(o for o in self.others if o.isVisible()))
            alarms = (m for la in layers for m in la.markers if m.map_item.kind is ItemKind.ALARM)
            fixed = [(marker.x * scale, -marker.y * scale) for marker in alarms]
            points = [(marker.x * scale, -marker.y * scale) for marker in movable]
            map_items = [marker.map_item for marker in movable]
            if (points, fixed, map_items) != self._spread_for:
                self._spread_for = (points, fixed, map_items)
                before = [self._steps.get(map_item, (0, 0)) for map_item in map_items]
                self._steps = dict(zip(map_items, spread(points, fixed, before), strict=True))
        return [self._steps.get(marker.map_item, (0, 0)) for marker in self.markers]

    def _xy(self) -> Floats:
        return np.array([(marker.x, marker.y) for marker in self.markers]).reshape(-1, 2)


class HaloLayer(Layer):
    """Draws a ring around each of the map positions in `at`, to show what is selected."""

    band = Band.MARKERS
    at: Sequence[tuple[float, float]] = ()
    follows: tuple[MarkerLayer, MapItem] | None = None
    """The marker that the first ring stays around, if it is drawn beside its true position."""

    def centres(self, camera: Viewport) -> Floats:
        """Return the centre of each ring on the screen, in pixels."""
        points = camera.to_screen(np.reshape(self.at, (-1, 2)))
        if self.follows:
            layer, map_item = self.follows
            points[:1] += layer.shift_of(map_item)
        return points

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if not self.at:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("text"), 2))
        painter.setBrush(theme.colour("text", 0.12))
        for x, y in self.centres(camera).tolist():
            painter.drawEllipse(QPointF(x, y), 18, 18)
