"""Draws the moves of idle vehicles as bold arrows, each with the area that it wins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen, QPolygonF

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.layer import Band, Layer, StaticLayer, Viewport, draw_steps
from dispatchdesk.gui.map.points import spacing_m
from dispatchdesk.gui.map.shapes import line_pen
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_WIDTH_PX, _HEAD_PX = 6, 20
_LEAST_WON = 0.03
_SHARE_OF_MOST = 0.35
"""A building counts as won if it gains at least this share of what the best one gains."""
_SHARE_OF_LARGEST = 0.25
"""Smaller patches, such as those of single buildings that need a key, would only be clutter."""
_CELLS = 45
_ALARM_PX = 8


class Arrow(NamedTuple):
    """The way ahead of a vehicle, in metres. One that has not been ordered is drawn in white."""

    xy: Floats
    text: str
    ordered: bool = True
    to_alarm: bool = False
    """Whether it ends at an alarm, whose own label takes the room below."""


def won_area(xy: Floats, won: Floats) -> list[Floats]:
    """Return the outlines around the buildings that gain most, given each one's gain."""
    chosen = xy[won >= max(_LEAST_WON, _SHARE_OF_MOST * won.max())]
    if not len(chosen):
        return []
    cell_m = max(float(np.ptp(xy, axis=0).max()) / _CELLS, 0.75 * spacing_m(xy))
    cells = np.unique(np.round(chosen / cell_m), axis=0) * cell_m
    area = shapely.multipoints(cells).buffer(1.5 * cell_m, 3).buffer(-0.6 * cell_m, 3)
    parts = shapely.get_parts(area)
    large = parts[shapely.area(parts) >= _SHARE_OF_LARGEST * shapely.area(parts).max()]
    return [shapely.get_coordinates(part.exterior) for part in large]


class WonAreaLayer(StaticLayer):
    """Outlines and tints the areas that the moves on the map win."""

    title, spare_px = "Moves", 96

    def __init__(self) -> None:
        super().__init__()
        self.outlines: Sequence[Floats] = ()

    def show_outlines(self, outlines: Sequence[Floats]) -> None:
        if list(map(id, outlines)) != list(map(id, self.outlines)):
            self.outlines = outlines
            self.refresh()

    def present(self, painter: QPainter) -> None:
        if self.outlines:
            super().present(painter)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("accent", 0.9), 1.5))
        painter.setBrush(theme.colour("accent", 0.13))
        for outline in self.outlines:
            painter.drawPolygon(_polygon(camera.to_screen(outline)))

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(Symbol(Shape.FRAME, "accent", 11), "won by a move")]


class ArrowLayer(Layer):
    """Draws each of `arrows` along its road, with a head and a caption at its end."""

    title, band = "Moves", Band.MARKERS
    arrows: Sequence[Arrow] = ()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for arrow in (each for each in self.arrows if len(each.xy)):
            points = camera.to_screen(arrow.xy)
            from_tip = np.hypot(*(points - points[-1]).T)
            if from_tip[0] < _HEAD_PX / 2:
                continue
            shaft = points[: np.flatnonzero(from_tip >= min(_HEAD_PX, from_tip[0]))[-1] + 1]
            way = (points[-1] - shaft[-1]) / from_tip[len(shaft) - 1]
            neck, wing = points[-1] - _HEAD_PX * way, 0.5 * _HEAD_PX * way[::-1] * (1, -1)
            shaft = np.vstack([shaft[np.append(True, np.diff(shaft // 6, axis=0).any(1))], neck])
            role = "accent" if arrow.ordered else "text"
            painter.setPen(line_pen(theme.colour(role), _WIDTH_PX))
            draw_steps(painter, shaft[:-1], shaft[1:])
            painter.setPen(QPen(theme.colour("land"), 1))
            painter.setBrush(theme.colour(role))
            painter.drawPolygon(_polygon(np.array([points[-1], neck + wing, neck - wing])))
            if arrow.text:
                below = way[1] > 0 and not arrow.to_alarm
                tip = points[-1] - (0, _ALARM_PX * arrow.to_alarm)
                _draw_caption(painter, camera, arrow.text, role, tip, below=below)


def _draw_caption(
    painter: QPainter, camera: Viewport, text: str, role: str, tip: Floats, *, below: bool
) -> None:
    face = font(12, bold=True)
    box = QRectF(0, 0, QFontMetricsF(face).horizontalAdvance(text) + 14, 20)
    x = tip[0]
    if 0 < x < camera.width:
        x = min(max(x, box.width() / 2 + 2), camera.width - box.width() / 2 - 2)
    box.moveCenter(QPointF(x, tip[1] + (22 if below or 0 < tip[1] < 34 else -22)))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.colour(role))
    painter.drawRoundedRect(box, 5, 5)
    painter.setFont(face)
    painter.setPen(theme.colour("on_accent"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])
