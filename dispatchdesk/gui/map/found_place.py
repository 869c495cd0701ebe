"""The map layer that highlights the street or place chosen in Find."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from dispatchdesk.gui.map.layer import Layer, Viewport
from dispatchdesk.gui.map.shapes import Shapes
from dispatchdesk.gui.theme import theme
from dispatchdesk.scenario.place_search import FoundPlace


class FoundPlaceLayer(Layer):
    """Highlights a search result: a street with a line, and any other place with a
    ring.
    """

    place: FoundPlace | None = None

    def point_out(self, place: FoundPlace | None) -> None:
        self.place, self._lines = place, Shapes(place.lines) if place else None
        self.refresh()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if self.place is None or self._lines is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if len(self.place.lines):
            self._lines.stroke(painter, camera, theme.colour("text"), 4)
        else:
            painter.setPen(QPen(theme.colour("text"), 2, Qt.PenStyle.DashLine))
            painter.setBrush(theme.colour("text", 0.1))
            painter.drawEllipse(QPointF(*camera.to_screen(self.place.xy).tolist()), 26, 26)
