"""Clips and simplifies large sets of lines and areas to the view, so that they draw quickly."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from dispatchdesk.base.arrays import Bools, Floats, Ints, offsets
from dispatchdesk.gui.map.layer import Viewport, draw_steps
from dispatchdesk.roads.lines import Lines

_SMALLEST_AREA_PX = 1.5


class Shapes:
    """Groups of lines or polygon rings, stored together so that one search finds those in view.

    `from_scale` has, for each group, the scale in pixels to a metre below which it is left out.
    """

    def __init__(self, *groups: Lines, from_scale: Sequence[float] | None = None) -> None:
        self._lines = Lines(
            np.concatenate([group.xy for group in groups]),
            offsets(np.concatenate([np.diff(group.starts) for group in groups])),
        )
        self._group = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        self._bounds = np.ascontiguousarray(self._lines.bounds().T, np.float32)
        self._from_scale = np.array(from_scale or [0] * len(groups), np.float32)[self._group]

    def stroke(self, painter: QPainter, camera: Viewport, colour: QColor, width: float) -> None:
        """Draw every group with one pen."""
        painter.setPen(line_pen(colour, width))
        for _, starts, ends in self.steps(camera, width):
            draw_steps(painter, starts, ends)

    def steps(self, camera: Viewport, margin: float) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield each visible group's number, with the start and end pixels of its segments."""
        found = self._in_sight(camera, margin)
        if not len(found):
            return
        xy, last, group = self._thinned(camera, found, 3, margin)
        joined = np.flatnonzero(~last)
        starts, ends = xy[joined], xy[joined + 1]
        for number, part in _runs(group[joined]):
            yield number, starts[part], ends[part]

    def areas(self, camera: Viewport) -> Iterator[tuple[int, QPainterPath]]:
        """Yield, for each group in view, its number and its rings as a path to fill."""
        found = self._in_sight(camera, 0)
        x0, y0, x1, y1 = self._bounds[:, found]
        found = found[np.maximum(x1 - x0, y1 - y0) * camera.scale > _SMALLEST_AREA_PX]
        if not len(found):
            return
        xy, last, group = self._thinned(camera, found, 1, 2)
        for number, part in _runs(group):
            joined = (~last[part]).astype(np.int32)
            path = pg.arrayToQPath(*xy[part].T, connect=joined, finiteCheck=False)
            path.setFillRule(Qt.FillRule.WindingFill)
            yield number, path

    def _in_sight(self, camera: Viewport, margin: float) -> Ints:
        west, south, east, north = camera.box(margin)
        x0, y0, x1, y1 = self._bounds
        found = np.flatnonzero((x1 > west) & (x0 < east) & (y1 > south) & (y0 < north))
        large_enough: Ints = found[self._from_scale[found] <= camera.scale]
        return large_enough

    def _thinned(
        self, camera: Viewport, found: Ints, cell_px: int, margin: float
    ) -> tuple[Floats, Bools, Ints]:
        """Simplify the `found` lines. Return their pixels, a mask of line ends, and the groups.

        A point is dropped if it is in the same cell of `cell_px` as the one before it, or if it
        lies beyond the same edges of the view as both its neighbours.
        """
        lines = self._lines.take(found)
        xy = camera.to_screen(lines.xy)
        x, y = xy.T
        column, line = np.floor(x / cell_px), np.floor(y / cell_px)
        keep = np.ones(len(xy), bool)
        keep[1:] = (column[1:] != column[:-1]) | (line[1:] != line[:-1])
        beyond = (x < -margin) + 2 * (x > camera.width + margin)
        beyond += 4 * (y < -margin) + 8 * (y > camera.height + margin)
        middle = beyond[1:-1]
        keep[1:-1] &= (middle == 0) | (middle != beyond[:-2]) | (middle != beyond[2:])
        last = np.zeros(len(xy), bool)
        last[lines.starts[1:] - 1] = True
        keep[lines.starts[:-1]] = True
        keep |= last
        return xy[keep], last[keep], np.repeat(self._group[found], np.diff(lines.starts))[keep]


def line_pen(colour: QColor, width: float) -> QPen:
    """Return a pen whose caps close the gaps between the separately drawn segments of a line."""
    return QPen(colour, width, c=Qt.PenCapStyle.RoundCap if width > 3 else Qt.PenCapStyle.SquareCap)


def _runs(groups: Ints) -> Iterator[tuple[int, slice]]:
    edges = [0, *(np.flatnonzero(groups[1:] != groups[:-1]) + 1).tolist(), len(groups)]
    for start, stop in pairwise(edges):
        yield int(groups[start]), slice(start, stop)
