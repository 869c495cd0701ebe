"""What the tools for watchers and for cameras share: terrain, and who sees what before solving."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar, TypeVarTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QMenu, QScrollArea, QSizePolicy, QWidget
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.planning.sight_layer import SightDrawing, SightLayer
from dispatchdesk.gui.planning.terrain_layer import TerrainLayer
from dispatchdesk.gui.planning.tool import P, Tool
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_for_file
from dispatchdesk.gui.widgets.parts import Action, Item, Panel, column, label, row
from dispatchdesk.planning.sight.parameters import sample_terrain, terrain_sources
from dispatchdesk.scenario.scenario import Scenario

T = TypeVar("T")
Args = TypeVarTuple("Args")
_MODELS = "Terrain models (*.tif *.tiff *.hgt *.zip)"
_REACH_PX = 11


class TerrainField(QWidget):
    """The files that give the ground its heights."""

    changed = Signal()
    """Emitted when the chosen terrain files change."""

    def __init__(self, scenario: Scenario, without: str) -> None:
        super().__init__()
        self.sources: tuple[str, ...] = ()
        self._without, self.menu = without, QMenu("Terrain", self)
        ask = partial(ask_for_file, self, "Terrain model", _MODELS)
        self.menu.addAction(Action(self, without, partial(self.choose, ())))
        if sample_terrain(scenario.source):
            own = partial(self.choose, (scenario.source,))
            self.menu.addAction(Action(self, "This sample's invented terrain", own))
        self._add = Action(
            self, "Add a second file…", lambda: ask(partial(self._take, self.sources))
        )
        self.menu.addActions(
            [Action(self, "From a file…", lambda: ask(partial(self._take, ()))), self._add]
        )
        self._button = parts.menu_button(self.menu)
        self._button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Terrain")
        self.setLayout(row(self._button))
        self.choose(())

    def choose(self, sources: tuple[str, ...]) -> None:
        before, self.sources = self.sources, sources
        text = ", ".join(Path(source).name for source in sources) or self._without
        short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 110)
        self._button.setText(f"{parts.menu_text(short)} ▾")
        self._button.setToolTip(parts.tip("\n".join(sources) or "GeoTIFF or SRTM .hgt, zipped too"))
        self._add.setEnabled(bool(sources))
        if sources != before:
            self.changed.emit()

    def _take(self, kept: tuple[str, ...], path: Path) -> None:
        self.choose((*kept, *terrain_sources([path])))


def show_rows(layout: QFormLayout, shown: bool, *fields: QWidget) -> None:
    for field in fields:
        layout.setRowVisible(field, shown)


class SightTool(Tool[P]):
    """A tool that previews visibility. A subclass also implements `highlight`."""

    def __init__(self, scenario: Scenario, hint: str, empty_text: str, no_terrain: str) -> None:
        super().__init__(scenario, hint, empty_text)
        self.relief = TerrainLayer(scenario.street_map.plane)
        self.sights, self.pointed = SightLayer(self.point_at), SightLayer()
        self.map.add_layers(self.relief, self.sights, self.pointed)
        self.relief.setZValue(self.map.base.zValue() + 0.5)
        self.terrain = TerrainField(scenario, no_terrain)
        self.summary = label(role="small", wrap=True)
        self.preview = Task(self, keep_warm=True)
        self.preview.step.connect(self.summary.setText)
        self.preview.warnings_collected.connect(self.warn)
        self.preview.failed.connect(self.summary.setText)
        self.preview.failed.connect(self.warn)
        self.xy: Floats = np.empty((0, 2))
        """The points that can be pointed at."""
        self._tree, self._reach_m = KDTree(self.xy), 0.0
        self._under_pointer: int | None = None
        self.map.pointed.connect(lambda x, y: self._point(self.point_at(x, y)))
        self.map.pointer_left.connect(partial(self._point, None))

    def assemble(self, *items: Item) -> None:
        """Lay the tool out, with the items in a scrolling form on its left."""
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(Panel(column(*items, None, gap=5)))
        super().assemble(scroller)

    def shut_down(self) -> None:
        super().shut_down()
        self.preview.cancel()

    def start_preview(
        self, done: Callable[[T], None], function: Callable[[*Args], T], *args: *Args
    ) -> None:
        """Work out who sees what, in the background."""
        self.summary.setText("Working out who sees what…")
        self.preview.start(done, function, *args)

    def cancel_preview(self) -> None:
        if self.preview.running:
            self.preview.cancel()

    def set_points(self, xy: Floats, reach_m: float = 0) -> None:
        """Set the points that respond to the pointer within a radius of at least `reach_m`."""
        self.xy, self._tree, self._reach_m = xy, KDTree(xy), reach_m
        self._point(None)

    def point_at(self, x: float, y: float, reach_m: float | None = None) -> int | None:
        if reach_m is None:
            reach_m = max(self._reach_m, _REACH_PX / self.map.camera.scale)
        apart_m, point = self._tree.query((x, y))
        return int(point) if apart_m <= reach_m else None

    def show_drawing(self, drawing: SightDrawing) -> None:
        self.sights.show_drawing(drawing)
        self._point(None)

    def highlight(self, point: int) -> SightDrawing:
        """The drawing of what this point sees, shown while the pointer is on it."""
        raise NotImplementedError

    def _point(self, point: int | None) -> None:
        if point != self._under_pointer:
            self._under_pointer = point
            self.pointed.show_drawing(SightDrawing() if point is None else self.highlight(point))
            self.sights.setOpacity(1 if point is None else 0.45)
