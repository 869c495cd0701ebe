"""The map layers that draw the legend, the scale bar and the credit for the map's data."""

import math
from collections.abc import Callable
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen, QPixmap

from dispatchdesk.base.formats import FOOT_M, Units, units
from dispatchdesk.gui.map.layer import Band, Layer, Viewport
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.symbols import Symbol, draw_symbol

Entries = list[tuple[Symbol, str]]
_LINE = 19
SCALE_BAR_PX = _LINE


class Legend(Layer):
    """Explains the map's symbols in a strip along the bottom, which wraps if the map is narrow."""

    title, band = "Legend", Band.LEGEND

    def __init__(self, entries: Callable[[], Entries]) -> None:
        super().__init__()
        self._entries = entries
        self._drawn: tuple[object, QPixmap] | None = None

    def height(self, camera: Viewport) -> int:
        return (
            round(self._picture(camera).deviceIndependentSize().height()) if self.isVisible() else 0
        )

    def text_at(self, x: float, y: float) -> str:
        """Return the text of the legend entry at a pixel, or "" if there is none."""
        entries, down = self._entries(), y - self.camera.height + self.height(self.camera)
        boxes = zip(entries, _boxes(entries, self.camera.width), strict=True)
        found = (text for (_, text), box in boxes if box.contains(x, down))
        return next(found, "") if self.isVisible() else ""

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        picture = self._picture(camera)
        height = round(picture.deviceIndependentSize().height())
        painter.drawPixmap(0, camera.height - height, picture)

    def _picture(self, camera: Viewport) -> QPixmap:
        entries = self._entries()
        key = (entries, camera.width, camera.pixel_ratio, theme.colours.name)
        if self._drawn is None or self._drawn[0] != key:
            self._drawn = (key, _strip(entries, camera))
        return self._drawn[1]


def _boxes(entries: Entries, width_px: int) -> list[QRectF]:
    metrics, boxes, x, y = QFontMetricsF(font(11)), [], 8.0, 3
    for _, text in entries:
        width = metrics.horizontalAdvance(text) + 27
        if x + width > width_px + 6 and x > 8:
            x, y = 8, y + _LINE
        boxes.append(QRectF(x, y, width, _LINE))
        x += width
    return boxes


def _strip(entries: Entries, camera: Viewport) -> QPixmap:
    boxes = _boxes(entries, camera.width)
    image = camera._replace(height=round(boxes[-1].bottom() if boxes else _LINE) + 3).blank()
    image.fill(theme.colour("panel"))
    with QPainter(image) as painter:
        painter.setFont(font(11))
        painter.setPen(theme.colour("muted"))
        for (symbol, text), box in zip(entries, boxes, strict=True):
            size = 8 if symbol.size < 8 else 11
            draw_symbol(painter, box.x() + 6, box.center().y(), symbol._replace(size=size))
            painter.drawText(box.adjusted(16, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
    return image


def scale_bar(most_m: float) -> tuple[float, str]:
    """Return the length in metres and the label of a scale bar that is at most `most_m` long.

    The length is the longest that is a round number in the user's units.
    """
    chosen = units()
    small = (FOOT_M, "ft") if chosen is Units.MILES else (1.0, "m")
    unit_m, symbol = (chosen.length_m, chosen.value) if most_m >= chosen.length_m else small
    power = 10 ** math.floor(math.log10(most_m / unit_m))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most_m / unit_m)
    return length * unit_m, f"{length:,g} {symbol}"


class ScaleAndCredit(Layer):
    """Draws the scale bar at the left and the map's credit at the right, just above the legend."""

    band = Band.LEGEND

    def __init__(self, credit: str, legend: Legend) -> None:
        super().__init__()
        self._credit, self._legend = credit, legend

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        length_m, text = scale_bar(110 / camera.scale)
        look = (camera.pixel_ratio, theme.colours.name)
        bar, credit = (
            _plate(text, round(length_m * camera.scale), *look),
            _plate(self._credit, 0, *look),
        )
        y = camera.height - self._legend.height(camera) - _LINE
        painter.drawPixmap(4, y, bar)
        painter.drawPixmap(
            QPointF(camera.width - credit.deviceIndependentSize().width(), y), credit
        )


@lru_cache(maxsize=64)
def _plate(text: str, bar_px: int, pixel_ratio: float, _theme: str) -> QPixmap:
    """Render text on a land-coloured background, after a scale bar if `bar_px` is not 0."""
    start = bar_px + 12 if bar_px else 6
    width = start + round(QFontMetricsF(font(11)).horizontalAdvance(text)) + 6
    image = Viewport(1, 0, 0, width, _LINE, pixel_ratio).blank()
    image.fill(theme.colour("land", 0.9))
    with QPainter(image) as painter:
        painter.setFont(font(11))
        painter.setPen(QPen(theme.colour("muted"), 1))
        painter.drawText(start, 13, text)
        if bar_px:
            corners = ((6, 7), (6, 12), (6 + bar_px, 12), (6 + bar_px, 7))
            painter.drawPolyline([QPointF(*corner) for corner in corners])
    return image
