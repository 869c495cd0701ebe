"""The layers that move: routes, alarms and vehicles."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.layer import Layer, MapItem, Viewport, draw_steps
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Symbol, draw_symbol

_PULSE_S = 1.4


class Marker(NamedTuple):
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
    def __init__(
        self, title: str, key: Sequence[tuple[Symbol, str]] = (), *, pickable: bool = True
    ) -> None:
        super().__init__()
        self.title, self._key, self._pickable = title, list(key), pickable
        self.markers: Sequence[Marker] = ()

    def legend(self) -> list[tuple[Symbol, str]]:
        return self._key

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        index = self.nearest(self._xy(), x, y, 13) if self._pickable else None
        return None if index is None else (0, self.markers[index].map_item)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        points = camera.to_screen(self._xy())
        phase = time.monotonic() % _PULSE_S / _PULSE_S
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        painter.setPen(Qt.PenStyle.NoPen)
        for index in np.flatnonzero(camera.sees(points, 40)).tolist():
            marker, (x, y) = self.markers[index], points[index].tolist()
            if marker.pulsing:
                painter.setBrush(theme.colour(marker.symbol.role, 0.5 * (1 - phase)))
                painter.drawEllipse(QPointF(x, y + 2), 12 + 18 * phase, 12 + 18 * phase)
            if (heading := marker.heading_rad) is not None:
                nose = ((19, heading), (11, heading + 0.75), (11, heading - 0.75))
                corners = [QPointF(x + r * math.cos(a), y - r * math.sin(a)) for r, a in nose]
                painter.setBrush(theme.colour(marker.symbol.role))
                painter.drawPolygon(QPolygonF(corners))
            draw_symbol(painter, x, y, marker.symbol)
            if marker.badge:
                draw_symbol(painter, x + 10, y - 10, marker.badge)

    def _xy(self) -> Floats:
        return np.array([(marker.x, marker.y) for marker in self.markers]).reshape(-1, 2)


class HaloLayer(Layer):
    """Rings what is selected."""

    at: Sequence[tuple[float, float]] = ()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("text"), 2))
        painter.setBrush(theme.colour("text", 0.12))
        for x, y in camera.to_screen(np.reshape(self.at, (-1, 2))).tolist():
            painter.drawEllipse(QPointF(x, y), 18, 18)
