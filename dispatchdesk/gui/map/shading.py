"""Shades areas of the map by a value that is known at each building."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.map.layer import StaticLayer, Viewport
from dispatchdesk.gui.map.points import spacing_m
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_CELLS = 220
"""The number of cells along the longer side of the grid."""
_LEVELS = 16
"""Values are rounded to this many steps, so that a change too small to see redraws nothing."""
WEAK_FROM, WEAK_FULLY = 0.9, 0.4
"""The chances of being in time at which the shading of a weak area begins, and is strongest."""


def weakness(chances: Floats) -> Floats:
    """Return how strongly to shade each building, from its chance of being reached in time."""
    strength: Floats = np.clip((WEAK_FROM - chances) / (WEAK_FROM - WEAK_FULLY), 0, 1)
    return strength


class BuildingGrid:
    """A raster over the buildings, onto which their values are spread. Row 0 is the northmost.

    `presence` is 1 in built-up cells and fades to 0 in the open country.
    """

    def __init__(self, xy: Floats) -> None:
        span_m = max(float(np.ptp(xy, axis=0).max()), 500.0)
        reach_m = float(np.clip(0.5 * spacing_m(xy), span_m / 110, span_m / 20))
        self.cell_m = (span_m + 6 * reach_m) / _CELLS
        self.west, self.north = xy[:, 0].min() - 3 * reach_m, xy[:, 1].max() + 3 * reach_m
        self._sigma = reach_m / self.cell_m
        column, line = ((xy - (self.west, self.north)) * (1, -1) // self.cell_m).astype(int).T
        margin = int(3 * self._sigma) + 1
        self.shape = (int(line.max()) + margin, int(column.max()) + margin)
        self._cell_of = line * self.shape[1] + column
        self._down, self._across = (_gaussian(size, self._sigma) for size in self.shape)
        self._density = self._blurred(np.ones(len(xy)))
        one_building = 1 / (2 * np.pi * self._sigma**2)
        self.presence: Floats = np.clip(1.6 * self._density / one_building - 0.2, 0, 1)

    def mean(self, values: Floats) -> Floats:
        """Return, for each cell, the mean of the values of the buildings around it."""
        means: Floats = self._blurred(values) / np.maximum(self._density, 1e-9)
        return means

    def on_screen(self, camera: Viewport) -> QRectF:
        """Return the rectangle that the grid covers, in pixels."""
        height_m, width_m = self.cell_m * np.array(self.shape)
        corners = np.array([(self.west, self.north), (self.west + width_m, self.north - height_m)])
        first, last = camera.to_screen(corners).tolist()
        return QRectF(QPointF(*first), QPointF(*last))

    def _blurred(self, values: Floats) -> Floats:
        sums = np.bincount(self._cell_of, values, self.shape[0] * self.shape[1])
        blurred: Floats = self._down @ sums.reshape(self.shape).astype(np.float32) @ self._across
        return blurred


def _gaussian(size: int, sigma: float) -> Floats:
    """Return the matrix that blurs along one axis. It saves the window from loading SciPy."""
    apart = np.abs(np.arange(size) - np.arange(size)[:, None]) / sigma
    weights = np.exp(-0.5 * apart**2) * (apart <= 3) / (sigma * np.sqrt(2 * np.pi))
    return np.asarray(weights, np.float32)


class ShadeLayer(StaticLayer):
    """Tints the surroundings of buildings in the colour of `role`, as strongly as `shade` says."""

    spare_px = 96

    def __init__(self, grid: BuildingGrid, title: str, role: str, key: str) -> None:
        """`key` is the entry in the legend, which has none if it is empty."""
        super().__init__()
        self.title, self._grid, self._role, self._key = title, grid, role, key
        self.levels = np.zeros(0, np.uint8)
        self._alpha: Floats | None = None

    def shade(self, strength: Floats | None) -> None:
        """Show a strength from 0 to 1 for each building, or with None show nothing."""
        levels = np.round(_LEVELS * (np.zeros(0) if strength is None else strength))
        if not np.array_equal(levels := levels.astype(np.uint8), self.levels):
            self.levels, grid = levels, self._grid
            self._alpha = grid.mean(levels / _LEVELS) * grid.presence if levels.any() else None
            self.refresh()

    def present(self, painter: QPainter) -> None:
        if self._alpha is not None:
            super().present(painter)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if self._alpha is None:
            return
        colour = theme.colour(self._role)
        tint = np.array([colour.red(), colour.green(), colour.blue(), 255], np.float32)
        pixels = np.ascontiguousarray(0.5 * self._alpha[:, :, None] * tint, np.uint8)
        height, width = self._alpha.shape
        image = QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888_Premultiplied)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(self._grid.on_screen(camera), image)

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(Symbol(Shape.CELL, self._role, 11), self._key)] if self._key else []


def weak_areas(grid: BuildingGrid) -> ShadeLayer:
    """Return the layer that shades weak areas. Give its `shade` the result of `weakness`."""
    return ShadeLayer(grid, "Weak areas", "uncovered", "weak area")
