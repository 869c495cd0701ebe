"""Street names, placed alike whichever tile draws them."""

import numpy as np
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPainterPath, QPen

from dispatchdesk.base.arrays import Ints
from dispatchdesk.gui.map.layer import Viewport
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.roads.segments import Segments

FROM_SCALE = 0.3
_LETTER_PX = 6.2
_CELL_PX, _REPEAT_PX = 90, 420
_MARGIN_PX = 260


class StreetNames:
    def __init__(self, segments: Segments) -> None:
        named = np.flatnonzero([bool(name) for name in segments.names])
        named = named[np.lexsort((-segments.length_m[named], segments.road_class[named]))]
        self._texts = [segments.names[segment][:40] for segment in named]
        numbers: dict[str, int] = {}
        self._name = np.array([numbers.setdefault(t, len(numbers)) for t in self._texts], int)
        self._width_px = _LETTER_PX * np.array([len(text) for text in self._texts])
        self._length_m = segments.length_m[named]
        shapes = segments.shapes.take(named)
        along = shapes.along_m()
        low, high = along[shapes.starts[:-1]], along[shapes.starts[1:] - 1]
        before, self._xy, after = (
            np.column_stack([np.interp(low + f * (high - low), along, a) for a in shapes.xy.T])
            if len(named)
            else np.empty((0, 2))
            for f in (0.35, 0.5, 0.65)
        )
        # Clockwise on the screen, and never upside down.
        self._angle = (np.pi / 2 - np.arctan2(*(after - before).T[::-1])) % np.pi - np.pi / 2
        self._chosen: tuple[float, Ints] = (0.0, np.empty(0, int))

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if camera.scale < FROM_SCALE:
            return
        if self._chosen[0] != camera.scale:
            self._chosen = (camera.scale, self._choose(camera.scale))
        near = self._chosen[1][camera.sees(camera.to_screen(self._xy[self._chosen[1]]), _MARGIN_PX)]
        centres = camera.to_screen(self._xy[near])
        half = np.column_stack([np.cos(self._angle[near]), np.sin(self._angle[near])])
        half *= self._width_px[near, None] / 2
        spans = shapely.linestrings(np.stack([centres - half, centres + half], axis=1))
        crossed = np.tril(shapely.dwithin(spans[:, None], spans, 13), -1).any(axis=1)
        shown = ~crossed & shapely.dwithin(
            spans, shapely.box(0, 0, camera.width, camera.height), 20
        )
        face = font(11)
        for label, (x, y) in zip(near[shown], centres[shown].tolist(), strict=True):
            text, path = self._texts[label], QPainterPath()
            path.addText(-QFontMetricsF(face).horizontalAdvance(text) / 2, 4, face, text)
            painter.save()
            painter.translate(x, y)
            painter.rotate(np.degrees(self._angle[label]))
            painter.strokePath(path, QPen(theme.colour("land"), 3, j=Qt.PenJoinStyle.RoundJoin))
            painter.fillPath(path, theme.colour("street_name"))
            painter.restore()

    def _choose(self, scale: float) -> Ints:
        """The most important label that fits in each cell, with no name repeated close by."""
        labels = np.flatnonzero(self._length_m * scale > 0.55 * self._width_px)
        for cell_px, by_name in ((_REPEAT_PX, 1), (_CELL_PX, 0)):
            x, y = (self._xy[labels] * scale // cell_px).astype(np.int64).T
            keys = (by_name * self._name[labels] << 40) + (x << 20) + y
            labels = labels[np.sort(np.unique(keys, return_index=True)[1])]
        return labels
