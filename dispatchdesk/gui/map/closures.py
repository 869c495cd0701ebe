"""The map layer that shows closed roads."""

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.gui.map.layer import Band, Layer, Viewport, draw_symbols
from dispatchdesk.gui.map.shapes import Shapes
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.network.network import Network
from dispatchdesk.roads.routing.route import Place, pose_of

_NO_ENTRY = Symbol(Shape.DISC, "alarm", 17, "—")


class ClosureLayer(Layer):
    """Draws each closed road segment in the alarm colour, with a no-entry sign at its middle."""

    band = Band.MARKERS

    def __init__(self, network: Network) -> None:
        super().__init__()
        self._network = network
        self.closed: tuple[int, ...] = ()

    def show_closed(self, closed: tuple[int, ...]) -> None:
        if closed != self.closed:
            self.closed, network = closed, self._network
            self._roads = Shapes(network.segments.shapes.take(np.array(closed, int)))
            self._middles = np.array([pose_of(network, Place(s, 0.5))[:2] for s in closed])
            self.refresh()

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(_NO_ENTRY, "closed road")] if self.closed else []

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if self.closed:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._roads.stroke(painter, camera, theme.colour("alarm"), 4)
            draw_symbols(painter, camera, self._middles, _NO_ENTRY)
