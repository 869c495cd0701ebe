"""The legend, the scale bar and the map's credit."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen, QPixmap

from dispatchdesk.base.formats import FOOT_M, Units, units
from dispatchdesk.gui.map.layer import Band, Layer, Viewport
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.symbols import Symbol, draw_symbol

Entries = list[tuple[Symbol, str]]
_LINE = 19


class Legend(Layer):
    """A strip along the bottom of the map, which wraps where the map is narrow."""

    title, band = "Legend", Band.LEGEND

    def __init__(self, entries: Callable[[], Entries]) -> None:
        super().__init__()
        self._entries = entries
        self._drawn: tuple[object, QPixmap] | None = None

    def height(self, camera: Viewport) -> int:
        return (
            round(self._picture(camera).deviceIndependentSize().height()) if self.isVisible() else 0
        )

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        painter.drawPixmap(0, camera.height - self.height(camera), self._picture(camera))

    def _picture(self, camera: Viewport) -> QPixmap:
        entries = self._entries()
        key = (entries, camera.width, camera.pixel_ratio, theme.colours.name)
        if self._drawn is None or self._drawn[0] != key:
            self._drawn = (key, _strip(entries, camera))
        return self._drawn[1]


def _strip(entries: Entries, camera: Viewport) -> QPixmap:
    face = font(11)
    places, x, y = [], 8.0, 3
    for _, text in entries:
        width = QFontMetricsF(face).horizontalAdvance(text) + 27
        if x + width > camera.width + 6 and x > 8:
            x, y = 8, y + _LINE
        places.append((x, y))
        x += width
    image = camera._replace(height=y + _LINE + 3).blank()
    image.fill(theme.colour("panel", 0.93))
    with QPainter(image) as painter:
        painter.setFont(face)
        painter.setPen(theme.colour("muted"))
        for (symbol, text), (x, y) in zip(entries, places, strict=True):
            size = 8 if symbol.size < 8 else 11
            draw_symbol(painter, x + 6, y + _LINE / 2, symbol._replace(size=size))
            painter.drawText(QRectF(x + 16, y, 400, _LINE), Qt.AlignmentFlag.AlignVCenter, text)
    return image


def scale_bar(most_m: float) -> tuple[float, str]:
    """The longest round distance up to `most_m` in the user's units: in metres, and in words."""
    chosen = units()
    small = (FOOT_M, "ft") if chosen is Units.MILES else (1.0, "m")
    unit_m, symbol = (chosen.length_m, chosen.value) if most_m >= chosen.length_m else small
    power = 10 ** math.floor(math.log10(most_m / unit_m))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most_m / unit_m)
    return length * unit_m, f"{length:,g} {symbol}"


class ScaleAndCredit(Layer):
    band = Band.LEGEND

    def __init__(self, credit: str, legend: Legend) -> None:
        super().__init__()
        self._credit, self._legend, self._font = credit, legend, font(11)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        length_m, text = scale_bar(110 / camera.scale)
        y, end = (
            camera.height - self._legend.height(camera) - 8,
            12 + round(length_m * camera.scale),
        )
        painter.setFont(self._font)
        painter.fillRect(QRectF(6, y - 11, end + 50, 18), theme.colour("land", 0.8))
        painter.setPen(QPen(theme.colour("muted"), 1))
        corners = ((12, y - 5), (12, y), (end, y), (end, y - 5))
        painter.drawPolyline([QPointF(*corner) for corner in corners])
        painter.drawText(end + 6, y + 1, text)
        width = painter.fontMetrics().horizontalAdvance(self._credit) + 12
        box = QRectF(camera.width - width, y - 10, width, 18)
        painter.fillRect(box, theme.colour("land", 0.8))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self._credit)
