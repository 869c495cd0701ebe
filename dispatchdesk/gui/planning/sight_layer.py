"""The layer on which watchers and cameras show who sees what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.gui.map.layer import (
    ItemKind,
    MapItem,
    StaticLayer,
    Viewport,
    draw_steps,
    draw_symbols,
)
from dispatchdesk.gui.planning.terrain_layer import Raster
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.symbols import Symbol

# Smooth lines cost ten times as much, and past this many they merge into a haze anyway.
_SMOOTH_UP_TO = 4_000
_LINES_DRAWN = 30_000


class Cells(NamedTuple):
    """Cells of a terrain to tint."""

    raster: Raster
    chosen: Bools
    role: str
    opacity: float


class Rays(NamedTuple):
    """Sight lines from `starts` to `ends`. A single start serves all ends."""

    starts: Floats
    ends: Floats
    role: str
    opacity: float


class Dots(NamedTuple):
    xy: Floats
    symbol: Symbol


class Tag(NamedTuple):
    """A label on the map."""

    xy: Floats
    text: str


@dataclass
class SightDrawing:
    """All that a `SightLayer` shows. The fields are drawn in their order."""

    cells: list[Cells] = field(default_factory=list)
    rays: list[Rays] = field(default_factory=list)
    dots: list[Dots] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)
    key: Sequence[tuple[Symbol, str]] = ()


class SightLayer(StaticLayer):
    """Draws a `SightDrawing`. `point_at` returns the index of the point at map x and y, or None."""

    def __init__(self, point_at: Callable[[float, float], int | None] = lambda *_: None) -> None:
        super().__init__()
        self.drawing, self._point_at = SightDrawing(), point_at

    def show_drawing(self, drawing: SightDrawing) -> None:
        self.drawing = drawing
        self.refresh()

    def legend(self) -> list[tuple[Symbol, str]]:
        return list(self.drawing.key)

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        point = self._point_at(*self.camera.to_map(x, y))
        return None if point is None else (0, MapItem(ItemKind.MARK, point))

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        drawing = self.drawing
        for raster, chosen, role, opacity in drawing.cells:
            raster.paint(painter, camera, theme.colour(role), opacity * chosen)
        self._draw_rays(painter, camera)
        for xy, symbol in drawing.dots:
            draw_symbols(painter, camera, xy, symbol)
        self._draw_tags(painter, camera)

    def _draw_rays(self, painter: QPainter, camera: Viewport) -> None:
        groups = []
        for rays in self.drawing.rays:
            starts, ends = (camera.to_screen(xy) for xy in np.broadcast_arrays(*rays[:2]))
            low, high = np.minimum(starts, ends), np.maximum(starts, ends)
            near = ((high > 0) & (low < (camera.width, camera.height))).all(axis=1)
            groups.append((starts[near], ends[near], theme.colour(rays.role, rays.opacity)))
        lines = sum(len(starts) for starts, *_ in groups)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, lines <= _SMOOTH_UP_TO)
        every = 1 + lines // _LINES_DRAWN
        for starts, ends, colour in groups:
            painter.setPen(QPen(colour, 1))
            draw_steps(painter, starts[::every], ends[::every])

    def _draw_tags(self, painter: QPainter, camera: Viewport) -> None:
        """Draw the labels, skipping any that would overlap an earlier one."""
        painter.setFont(font(10))
        painter.setPen(theme.colour("text"))
        taken: list[QRectF] = []
        for xy, text in self.drawing.tags:
            x, y = camera.to_screen(xy).tolist()
            width = painter.fontMetrics().horizontalAdvance(text) + 4
            box = QRectF(x - width / 2, y - 19, width, 13)
            if not any(box.intersects(other) for other in taken):
                taken.append(box)
                painter.fillRect(box, theme.colour("panel", 0.85))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
