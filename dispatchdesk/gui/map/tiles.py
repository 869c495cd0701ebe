"""The base class for map layers that hold too much to draw in one frame."""

import math
import time
from itertools import product

from PySide6.QtCore import QPointF, QRect, QRectF, QTimer
from PySide6.QtGui import QPainter, QPixmap, QRegion

from dispatchdesk.gui.map.layer import Layer, Viewport

TILE = 192
_BUDGET_S = 0.003
_SETTLE_S = 0.09
_TILES_KEPT = 260
Tiles = dict[tuple[int, int], QPixmap]


class TiledLayer(Layer):
    """A layer that is rendered into cached tiles, a few in each frame.

    Panning reuses the tiles. While the scale changes, the old ones are stretched; once it has
    settled they are replaced by sharp ones.
    """

    opaque = False

    def __init__(self) -> None:
        super().__init__()
        self.complete = False
        self._scale, self._pixel_ratio, self._scale_since = 0.0, 1.0, 0.0
        self._tiles: Tiles = {}
        self._stand_ins: list[tuple[float, Tiles]] = []
        self._again = QTimer(self, singleShot=True, interval=5)
        self._again.timeout.connect(self.update)

    def refresh(self) -> None:
        self._tiles, self._stand_ins = {}, []
        super().refresh()

    def shed(self) -> None:
        """Free the cached tiles that are not in view."""
        self._tiles = {key: self._tiles[key] for key in _keys(self.camera) if key in self._tiles}
        self._stand_ins = []

    def present(self, painter: QPainter) -> None:
        camera, now = self.camera, time.perf_counter()
        if (camera.scale, camera.pixel_ratio) != (self._scale, self._pixel_ratio):
            self._retire()
            self._scale, self._pixel_ratio, self._scale_since = (
                camera.scale,
                camera.pixel_ratio,
                now,
            )
        settled = now - self._scale_since > _SETTLE_S or not self._stand_ins
        missing = QRegion()
        for key in _keys(camera):
            corner = QPointF(key[0] * TILE - camera.left, key[1] * TILE - camera.top)
            tile = self._tiles.pop(key, None)
            if tile is None and (
                self.patient or (settled and time.perf_counter() < now + _BUDGET_S)
            ):
                tile = self._render(camera, key)
            if tile is None:
                missing += QRect(math.floor(corner.x()), math.floor(corner.y()), TILE + 1, TILE + 1)
            else:
                self._tiles[key] = tile  # reinserted as the most recently used
                painter.drawPixmap(corner, tile)
        for key in list(self._tiles)[: -max(_TILES_KEPT, 2 * len(_keys(camera)))]:
            del self._tiles[key]
        self.complete = missing.isEmpty()
        if not self.complete:
            self._stretch(painter, camera, missing)
            self._again.start()

    def _retire(self) -> None:
        """Set the tiles aside when the scale changes, to be stretched until new ones are ready.

        The latest tiles are kept and, for an opaque layer, also those of the widest view so far.
        """
        if self._tiles and (self.complete or not self._stand_ins):
            widest = min(self._stand_ins, key=lambda kept: kept[0], default=None)
            keep = [widest] if widest and self.opaque and widest[0] < self._scale else []
            self._stand_ins = [*keep, (self._scale, self._tiles)]
        self._tiles = {}

    def _render(self, camera: Viewport, key: tuple[int, int]) -> QPixmap:
        part = camera._replace(left=key[0] * TILE, top=key[1] * TILE, width=TILE, height=TILE)
        tile = part.blank(opaque=self.opaque)
        with QPainter(tile) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter, part)
        return tile

    def _stretch(self, painter: QPainter, camera: Viewport, missing: QRegion) -> None:
        painter.save()
        painter.setClipRegion(missing)
        for scale, tiles in self._stand_ins:
            factor = camera.scale / scale
            for (column, line), tile in tiles.items():
                x, y = column * TILE * factor - camera.left, line * TILE * factor - camera.top
                box = QRectF(x, y, TILE * factor, TILE * factor)
                if box.intersects(QRectF(0, 0, camera.width, camera.height)):
                    painter.drawPixmap(box, tile, QRectF(tile.rect()))
        painter.restore()


def _keys(camera: Viewport) -> list[tuple[int, int]]:
    columns = range(int(camera.left // TILE), int((camera.left + camera.width) // TILE) + 1)
    lines = range(int(camera.top // TILE), int((camera.top + camera.height) // TILE) + 1)
    return list(product(columns, lines))
