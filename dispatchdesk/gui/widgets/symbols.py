"""The symbols of map, lists and legend. State shows by shape as well as by colour."""

import math
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from dispatchdesk.gui.theme import font, theme


class Shape(Enum):
    """The outline of a symbol."""

    DISC = auto()
    RING = auto()
    SQUARE = auto()
    FRAME = auto()
    DIAMOND = auto()
    TRIANGLE = auto()
    CROSS = auto()
    DASH = auto()
    ROTORS = auto()
    CUP = auto()
    CELL = auto()
    """A translucent hexagon of a honeycomb."""


class Symbol(NamedTuple):
    shape: Shape
    role: str
    """The name of the symbol's colour in the theme."""
    size: float = 20
    text: str = ""


def sprite(symbol: Symbol, pixel_ratio: float) -> QPixmap:
    return _sprite(symbol, pixel_ratio, theme.colours.name)


def draw_symbol(painter: QPainter, x: float, y: float, symbol: Symbol) -> None:
    image = sprite(symbol, painter.device().devicePixelRatioF())
    half = image.deviceIndependentSize().width() / 2
    painter.drawPixmap(QPointF(x - half, y - half), image)


@lru_cache(maxsize=4096)
def _sprite(symbol: Symbol, pixel_ratio: float, _theme: str) -> QPixmap:
    shape, role, size, text = symbol
    side = int((size + (5 if size > 9 else 2)) * pixel_ratio)
    image = QPixmap(side, side)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(Qt.GlobalColor.transparent)
    colour, r = theme.colour(role), size / 2
    box, hollow = QRectF(-r, -r, size, size), shape in (Shape.RING, Shape.FRAME)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(side / pixel_ratio / 2, side / pixel_ratio / 2)
        painter.setBrush(theme.colour("land") if hollow else colour)
        painter.setPen(QPen(theme.colour("land"), 1.5) if size > 9 else Qt.PenStyle.NoPen)
        if hollow or shape in (Shape.CROSS, Shape.DASH):
            painter.setPen(QPen(colour, 3 if shape is Shape.DASH else 1.2 if size < 16 else 2))
            box.adjust(0.6, 0.6, -0.6, -0.6)
        elif shape is Shape.CELL:
            painter.setBrush(theme.colour(role, 0.32))
            painter.setPen(Qt.PenStyle.NoPen)
        _outline(painter, shape, box)
        painter.setFont(
            font(round(size * (0.58 if len(text) < 3 else 0.44) + (size < 16)), bold=True)
        )
        painter.setPen(colour if hollow else theme.colour("on_accent"))
        box.translate(0, r / 4 if shape is Shape.TRIANGLE else 0)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
    return image


def _outline(painter: QPainter, shape: Shape, box: QRectF) -> None:
    r = box.width() / 2
    if shape in (Shape.DISC, Shape.RING):
        painter.drawEllipse(box)
    elif shape in (Shape.SQUARE, Shape.FRAME):
        painter.drawRoundedRect(box, r / 2.5, r / 2.5)
    elif shape is Shape.CROSS:
        painter.drawLine(box.topLeft(), box.bottomRight())
        painter.drawLine(box.topRight(), box.bottomLeft())
    elif shape is Shape.ROTORS:
        for x, y in ((-1, -1), (-1, 1), (1, -1), (1, 1), (0, 0)):
            painter.drawEllipse(QPointF(x * r / 2, y * r / 2), r / 2, r / 2)
    elif shape is Shape.CUP:
        body = QPainterPath()
        body.addRoundedRect(QRectF(-0.8 * r, -1.5 * r, 1.6 * r, 2.4 * r), 0.6 * r, 0.6 * r)
        cup, handle, hole = QPainterPath(), QPainterPath(), QPainterPath()
        cup.addRect(QRectF(-r, -0.8 * r, 2 * r, 2 * r))
        handle.addEllipse(QPointF(0.75 * r, -0.05 * r), 0.48 * r, 0.52 * r)
        hole.addEllipse(QPointF(0.75 * r, -0.05 * r), 0.2 * r, 0.24 * r)
        painter.drawPath((cup & body) | (handle - hole))
    elif shape is Shape.CELL:
        reach, turns = (r - 0.4) / math.cos(math.pi / 6), (n * math.pi / 3 for n in range(6))
        painter.drawPolygon(QPolygonF([QPointF(math.sin(a), math.cos(a)) * reach for a in turns]))
    elif shape is Shape.DASH:
        painter.drawLine(QPointF(-r, 0), QPointF(r, 0))
    else:
        diamond = [(0, -1.15), (1.15, 0), (0, 1.15), (-1.15, 0)]
        corners = diamond if shape is Shape.DIAMOND else [(0, -1.1), (1.12, 0.9), (-1.12, 0.9)]
        painter.drawPolygon(QPolygonF([QPointF(x * r, y * r) for x, y in corners]))
