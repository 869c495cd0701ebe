"""The layers of monitored buildings and of sites."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.gui.map.layer import ItemKind, MapItem, StaticLayer, Viewport, draw_symbols
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

Classes = Sequence[tuple[Symbol, str]]
COVER: Classes = (
    (Symbol(Shape.DIAMOND, "uncovered", 7), "not covered"),
    (Symbol(Shape.RING, "covered_once", 6.5), "covered once"),
    (Symbol(Shape.DISC, "covered_twice", 6), "covered twice or more"),
)
SITE: Classes = ((Symbol(Shape.FRAME, "muted", 12, "P"), "site"),)


class PointLayer(StaticLayer):
    """Each point belongs to a class, which has a symbol. The first class is drawn on top."""

    kind: ItemKind
    reach_px = 8
    yields_px = 0

    def __init__(self, xy: Floats, classes: Classes) -> None:
        super().__init__()
        self.xy, self._classes = xy, classes
        self.class_of: Ints = np.zeros(len(xy), int)
        self._spacing_m = max(float(np.sqrt(np.ptp(xy, axis=0).prod() / len(xy))), 50)

    def classify(self, class_of: Ints, classes: Classes | None = None) -> None:
        classes = classes or self._classes
        if classes != self._classes or not np.array_equal(class_of, self.class_of):
            self.class_of, self._classes = class_of, classes
            self.refresh()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for number, (symbol, _) in reversed(list(enumerate(self._classes))):
            sized = self.sized(symbol, self._spacing_m * camera.scale)
            draw_symbols(painter, camera, self.xy[self.class_of == number], sized)

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        """The symbol as it is drawn when the points lie about this far apart."""
        return symbol

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        index = self.nearest(self.xy, x, y, self.reach_px)
        if index is None:
            return None
        apart_px = float(np.hypot(*(self.camera.to_screen(self.xy[index]) - (x, y))))
        return apart_px + self.yields_px, MapItem(self.kind, index)

    def legend(self) -> list[tuple[Symbol, str]]:
        return [entry for entry in self._classes if entry[1]]


class BuildingLayer(PointLayer):
    title, kind = "Monitored buildings", ItemKind.BUILDING

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        factor = float(np.interp(spacing_px, (4, 20, 60, 200), (0.45, 0.75, 1.1, 1.6)))
        return symbol._replace(size=round(2 * symbol.size * factor) / 2)


class SiteLayer(PointLayer):
    title, kind, reach_px = "Sites", ItemKind.SITE, 7

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        return symbol._replace(size=7, text="") if symbol.text and spacing_px < 50 else symbol
