"""The map layers that show the monitored buildings and the sites."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.gui.map.layer import ItemKind, MapItem, StaticLayer, Viewport, draw_symbols
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.driving.timing import Timing

Classes = Sequence[tuple[Symbol, str]]
COVER: Classes = (
    (Symbol(Shape.DIAMOND, "uncovered", 7), "not covered"),
    (Symbol(Shape.RING, "covered_once", 6.5), "covered once"),
    (Symbol(Shape.DISC, "covered_twice", 6), "covered twice or more"),
)
CHANCE: Classes = (
    (COVER[0][0], "under 50% in time"),
    (COVER[1][0], "50 to 90%"),
    (COVER[2][0], "over 90%"),
)
CHANCE_STEPS = (0.5, 0.9)
"""The chances that divide the classes of `CHANCE`."""
SITE: Classes = ((Symbol(Shape.FRAME, "muted", 12, "P"), "site"),)
_MANY_BUILDINGS = 1500
_CELL_PX = 13
_CELLS_TO_SCALE = 0.15
_CROWDED = 1.6
"""The mean number of buildings in a hexagon from which hexagons replace single buildings."""


def cover_classes(timing: Timing, counts: Ints, chances: Floats) -> tuple[Ints, Classes]:
    """Return each building's class on the map, and the classes' symbols and legend texts.

    Buildings are classed by `chances`, the nearest vehicle's chance of being in time. If driving
    times do not vary, they are classed by `counts`, the number of vehicles that cover them.
    """
    if timing.spread:
        return np.digitize(chances, CHANCE_STEPS), CHANCE
    return np.minimum(counts, 2), COVER


def spacing_m(xy: Floats) -> float:
    """Return the points' spacing if they were spread evenly over their bounds, at least 50 m."""
    return max(float(np.sqrt(np.ptp(xy, axis=0).prod() / len(xy))), 50) if len(xy) else 50


class Honeycomb:
    """Bins points into hexagonal cells, each `width_m` from side to side."""

    def __init__(self, xy: Floats, width_m: float) -> None:
        self.width_m = width_m
        # The centres of a honeycomb are two rectangular grids, one in the gaps of the other.
        pitch = np.array([width_m, width_m * math.sqrt(3)])
        even, odd = np.round(xy / pitch), np.floor(xy / pitch) + 0.5
        to_even, to_odd = (np.hypot(*(xy - grid * pitch).T) for grid in (even, odd))
        nearest = np.where((to_even <= to_odd)[:, None], even, odd)
        keys = (2 * nearest).astype(np.int64) @ (1 << 32, 1)
        _, first, self.cell_of = np.unique(keys, return_index=True, return_inverse=True)
        self.centres: Floats = nearest[first] * pitch

    def commonest(self, class_of: Ints) -> Ints:
        """Return the most common class among each cell's points. Ties go to the lowest class."""
        classes = int(class_of.max()) + 1
        votes = np.bincount(
            self.cell_of * classes + class_of, minlength=len(self.centres) * classes
        )
        winners: Ints = votes.reshape(-1, classes).argmax(axis=1)
        return winners


class PointLayer(StaticLayer):
    """Draws fixed points, each with the symbol of its class. The first class is drawn on top."""

    kind: ItemKind
    reach_px = 8
    yields_px = 0
    """A handicap in pixels, added to these points' distance when layers compete for the pointer."""

    def __init__(self, xy: Floats, classes: Classes, hidden: Sequence[int] = ()) -> None:
        """The `hidden` points are neither drawn nor picked."""
        super().__init__()
        self._hidden = list(hidden)
        self.xy, self._classes = xy, classes
        self.class_of: Ints = np.zeros(len(xy), int)
        self._spacing_m = spacing_m(xy)

    def classify(self, class_of: Ints, classes: Classes | None = None) -> None:
        classes = classes or self._classes
        if classes != self._classes or not np.array_equal(class_of, self.class_of):
            self.class_of, self._classes = class_of, classes
            self.refresh()

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for number, (symbol, _) in reversed(list(enumerate(self._classes))):
            sized = self.sized(symbol, self._spacing_m * camera.scale)
            draw_symbols(painter, camera, self.xy[self._shown & (self.class_of == number)], sized)

    @property
    def _shown(self) -> Bools:
        shown = np.ones(len(self.xy), bool)
        shown[self._hidden] = False
        return shown

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        """Return the symbol, resized for points that lie about `spacing_px` apart on the screen."""
        return symbol

    def index_at(self, x: float, y: float, reach_px: float) -> int | None:
        """Return the index of the point that is shown nearest to a pixel, if it is within reach."""
        found = self.nearest(self.xy[self._shown], x, y, reach_px)
        return None if found is None else int(np.flatnonzero(self._shown)[found])

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        if (index := self.index_at(x, y, self.reach_px)) is None:
            return None
        apart_px = float(np.hypot(*(self.camera.to_screen(self.xy[index]) - (x, y))))
        return apart_px + self.yields_px, MapItem(self.kind, index)

    def legend(self) -> list[tuple[Symbol, str]]:
        return [entry for entry in self._classes if entry[1]]


class BuildingLayer(PointLayer):
    """Draws the monitored buildings. Zoomed out, thousands of them are summarised in hexagons."""

    title, kind, spare_px = "Monitored buildings", ItemKind.BUILDING, 96
    fills_cells = True
    """Whether a hexagon is filled. Otherwise it gets one small symbol, and the ground shows."""

    def __init__(self, xy: Floats, classes: Classes, hidden: Sequence[int] = ()) -> None:
        super().__init__(xy, classes, hidden)
        self._honeycombs: dict[int, Honeycomb] = {}

    def honeycomb(self, scale: float) -> Honeycomb | None:
        """Return the hexagons for this scale, or None if the buildings are drawn one by one."""
        if len(self.xy) < _MANY_BUILDINGS or scale > _CELLS_TO_SCALE:
            return None
        level = round(2 * math.log2(scale))
        if level not in self._honeycombs:
            self._honeycombs[level] = Honeycomb(self.xy, _CELL_PX / 2 ** (level / 2))
        cells = self._honeycombs[level]
        return cells if len(self.xy) >= _CROWDED * len(cells.centres) else None

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        """Draw the buildings, or hexagons that each take the class of most of their buildings.

        A building of the first class, the worst covered, is still drawn if its hexagon has another.
        """
        if (cells := self.honeycomb(camera.scale)) is None:
            super().draw(painter, camera)
            return
        class_of_cell = cells.commonest(self.class_of)
        size_px = round(2 * cells.width_m * camera.scale) / 2
        for number, (symbol, _) in enumerate(self._classes):
            filled = Symbol(Shape.CELL, symbol.role, size_px)
            cell = filled if self.fills_cells else self.sized(symbol, 10)
            draw_symbols(painter, camera, cells.centres[class_of_cell == number], cell)
        outvoted = self._shown & (self.class_of == 0) & (class_of_cell[cells.cell_of] != 0)
        draw_symbols(painter, camera, self.xy[outvoted], self.sized(self._classes[0][0], 0))

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        factor = float(np.interp(spacing_px, (4, 20, 60, 200), (0.45, 0.75, 1.1, 1.6)))
        return symbol._replace(size=round(2 * symbol.size * factor) / 2)


class SiteLayer(PointLayer):
    title, kind, reach_px = "Sites", ItemKind.SITE, 7

    def sized(self, symbol: Symbol, spacing_px: float) -> Symbol:
        return symbol._replace(size=7, text="") if symbol.text and spacing_px < 50 else symbol
