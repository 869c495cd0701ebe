"""Draws terrain grids on the map, as shaded relief or as tinted cells."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.gui.map.layer import StaticLayer, Viewport, draw_steps
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.planning.sight.terrain import Grid, Terrain
from dispatchdesk.roads.plane import Plane

# How opaque the brightest slope and the darkest are, so that the streets still show through.
_LIGHT_AND_SHADE = {"dark": (0.2, 0.65), "light": (0.35, 0.18)}


class Raster:
    """Places a terrain grid on the map, whose projection may differ from the grid's."""

    def __init__(self, grid: Grid, plane: Plane) -> None:
        self.grid, self._plane = grid, plane
        east_m, south_m = grid.columns * grid.cell_m, grid.rows * grid.cell_m
        own = np.add((grid.west_m, grid.north_m), [(0, 0), (east_m, 0), (0, -south_m)])
        self._corners = plane.to_xy(*grid.plane.to_lat_lon(own).T)

    def to_map(self, xy: Floats) -> Floats:
        """Convert points from the grid's plane to the map's."""
        grid, (origin, *ends) = self.grid, self._corners
        size_m = grid.cell_m * np.array([grid.columns, -grid.rows])
        placed: Floats = origin + (xy - (grid.west_m, grid.north_m)) / size_m @ (ends - origin)
        return placed

    def holding(self, xy: Floats) -> Bools:
        """For each cell, whether one of these points of the map lies in it."""
        grid = self.grid
        chosen = np.zeros((grid.rows, grid.columns), bool)
        own = grid.plane.to_xy(*self._plane.to_lat_lon(xy).T)
        chosen[tuple(grid.cells(own).round().astype(int).T)] = True
        return chosen

    def paint(self, painter: QPainter, camera: Viewport, colour: QColor, opacity: Floats) -> None:
        """Tint the cells with a colour. `opacity` has a value from 0 to 1 for each cell."""
        rows, columns = self.grid.rows, self.grid.columns
        pixels = np.empty((rows, columns, 4), np.uint8)
        pixels[..., :3] = colour.red(), colour.green(), colour.blue()
        pixels[..., 3] = 255 * opacity.reshape(rows, columns)
        origin, east, south = camera.to_screen(self._corners)
        steps = (*((east - origin) / columns), *((south - origin) / rows), *origin)
        painter.save()
        painter.setTransform(QTransform(*map(float, steps)), combine=True)
        painter.drawImage(
            QPointF(), QImage(pixels.data, columns, rows, QImage.Format.Format_RGBA8888)
        )
        painter.restore()


class TerrainLayer(StaticLayer):
    """The terrain as shaded relief, lit from the north-west, with contour lines."""

    def __init__(self, plane: Plane) -> None:
        super().__init__()
        self._plane = plane
        self.raster: Raster | None = None
        self._shading: Floats = np.empty(0)
        self._interval_m, self._contours = 0.0, np.empty((0, 2, 2))

    def show_terrain(self, terrain: Terrain | None) -> None:
        self.raster = Raster(terrain.grid, self._plane) if terrain else None
        if terrain and self.raster:
            self._shading = terrain.shading()
            self._interval_m, steps = terrain.contours()
            self._contours = self.raster.to_map(steps)
        self.refresh()

    def legend(self) -> list[tuple[Symbol, str]]:
        line = Symbol(Shape.DASH, "covered_once"), f"contours, every {self._interval_m:g} m"
        return [line] if self.raster and len(self._contours) else []

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if self.raster:
            light, shade = _LIGHT_AND_SHADE[theme.colours.name]
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            self.raster.paint(painter, camera, QColor("white"), light * (1 + self._shading) / 2)
            self.raster.paint(
                painter, camera, QColor("black"), shade * np.maximum(-self._shading, 0)
            )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("covered_once", 0.4))
            draw_steps(painter, *camera.to_screen(self._contours).transpose(1, 0, 2))
