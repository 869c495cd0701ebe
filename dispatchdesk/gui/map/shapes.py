"""Drawing the part of many lines or areas that a camera sees."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from dispatchdesk.gui.map.layer import Viewport, draw_steps
from dispatchdesk.roads.lines import Lines


class Shapes:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._bounds = np.ascontiguousarray(lines.bounds().T, np.float32)

    def stroke(self, painter: QPainter, camera: Viewport, colour: QColor, width: float) -> None:
        seen = self._seen(camera, width)
        if not len(seen):
            return
        # A point that falls in the same few pixels as the one before it adds nothing.
        keep = np.ones(len(seen.xy), bool)
        keep[1:] = np.diff(seen.xy // 3, axis=0).any(axis=1)
        keep[seen.starts[:-1]] = keep[seen.starts[1:] - 1] = True
        last = np.zeros(len(keep), bool)
        last[seen.starts[1:] - 1] = True
        points, joined = seen.xy[keep], ~last[keep][:-1]
        starts, ends = points[:-1][joined], points[1:][joined]
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        near = ((high > -width) & (low < (camera.width + width, camera.height + width))).all(axis=1)
        cap = Qt.PenCapStyle.RoundCap if width > 3 else Qt.PenCapStyle.SquareCap
        painter.setPen(QPen(colour, width, c=cap))
        draw_steps(painter, starts[near], ends[near])

    def fill(self, painter: QPainter, camera: Viewport, colour: QColor) -> None:
        seen = self._seen(camera, 0)
        if len(seen):
            joined = np.ones(len(seen.xy), np.int32)
            joined[seen.starts[1:] - 1] = 0
            path = pg.arrayToQPath(*seen.xy.T, connect=joined, finiteCheck=False)
            path.setFillRule(Qt.FillRule.WindingFill)
            painter.fillPath(path, colour)

    def _seen(self, camera: Viewport, margin: float) -> Lines:
        west, north = camera.to_map(-margin, -margin)
        east, south = camera.to_map(camera.width + margin, camera.height + margin)
        x0, y0, x1, y1 = self._bounds
        seen = self._lines.take(
            np.flatnonzero((x1 > west) & (x0 < east) & (y1 > south) & (y0 < north))
        )
        return Lines(camera.to_screen(seen.xy), seen.starts)
