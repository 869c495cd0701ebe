"""The map widget, which paints a stack of layers and is panned and zoomed by mouse and keys."""

import textwrap
from collections.abc import Callable, Collection
from typing import Any, Protocol

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QGraphicsView

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.help.glossary import terms_in
from dispatchdesk.gui.map.base_map import OUTLINES, SCENERY, BaseMap
from dispatchdesk.gui.map.found_place import FoundPlaceLayer
from dispatchdesk.gui.map.labels import NAMES, LabelLayer
from dispatchdesk.gui.map.layer import ItemKind, Layer, MapItem, StaticLayer, Viewport
from dispatchdesk.gui.map.legend import SCALE_BAR_PX, Legend, ScaleAndCredit
from dispatchdesk.gui.map.markers import MarkerLayer
from dispatchdesk.gui.map.spacing import Point
from dispatchdesk.gui.map.tiles import TiledLayer
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.detaching import MAP
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label
from dispatchdesk.roads.basemap.cartography import cartography_of_roads
from dispatchdesk.roads.routing.snap import nearest_segment
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.place_search import FoundPlace

LAYER_TITLES = (
    *(SCENERY, OUTLINES, NAMES),
    *(
        "Monitored buildings",
        "Weak areas",
        "Sites",
        "Routes",
        "Moves",
        "Alarms",
        "Vehicles",
        "Legend",
    ),
)
ZOOM_STEP = 1.6
_DETACH = "Move the map to a window of its own, or back"
_ROAD_REACH_PX = 14
_NARROWEST_M = 80
_CLOSEST_FOUND_M = 450
_PAN_KEYS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}


class MapContent(Protocol):
    """The parts of a scenario that a map needs."""

    @property
    def street_map(self) -> StreetMap: ...
    @property
    def building_xy(self) -> Floats: ...
    @property
    def site_xy(self) -> Floats: ...


class _MapViewBox(pg.ViewBox):  # type: ignore[misc]
    """The view box that pans and zooms the map, and passes clicks and item drags to the canvas."""

    def __init__(self, canvas: "MapCanvas") -> None:
        super().__init__(lockAspect=True, enableMenu=False, defaultPadding=0)
        self._canvas = canvas
        self._held: MapItem | None = None
        self.disableAutoRange()

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        map_item = self._canvas.map_item_at(event.scenePos())
        self._canvas.clicked_at = self._canvas.camera.to_map(*event.scenePos().toTuple())
        if event.button() == Qt.MouseButton.RightButton:
            self._canvas.menu_wanted.emit(map_item, event.screenPos().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton and not event.double():
            self._canvas.clicked.emit(map_item)

    def mouseDragEvent(self, event: Any, axis: Any = None) -> None:
        canvas = self._canvas
        if event.isStart():
            map_item = canvas.map_item_at(event.buttonDownScenePos())
            left = event.button() == Qt.MouseButton.LeftButton
            self._held = map_item if left and map_item and canvas.can_drag(map_item) else None
        if self._held is None:
            super().mouseDragEvent(event, axis)
            canvas.panned.emit()
            return
        event.accept()
        x, y = canvas.camera.to_map(event.scenePos().x(), event.scenePos().y())
        canvas.dragged.emit(self._held, x, y, event.isFinish())


class MapCanvas(pg.GraphicsView):  # type: ignore[misc]
    """An interactive map with a base map, names and a legend, to which a view adds its own layers.

    The view sets `describe` to give an item's hover text, and `can_drag` to let items be dragged.
    """

    clicked = Signal(object)
    """Emitted on a left click, with the `MapItem` under the pointer or None."""
    menu_wanted = Signal(object, QPoint)
    dragged = Signal(object, float, float, bool)
    """Emitted in a drag, with the `MapItem`, its x and y in metres, and whether it was dropped.
    """
    panned = Signal()
    detach_wanted = Signal()
    """Emitted when the user asks to move the map to a window of its own, or back."""

    def __init__(self, scenario: MapContent) -> None:
        self._layers: list[Layer] = []
        self._fitted = True
        super().__init__()
        self.describe: Callable[[MapItem], str] = lambda _: ""
        self.can_drag: Callable[[MapItem], bool] = lambda _: False
        self.camera = Viewport(1, 0, 0, 1, 1, 1)
        self.clicked_at, self._network = (0.0, 0.0), scenario.street_map.network
        points = np.vstack([scenario.building_xy, scenario.site_xy])
        self._low, self._high = points.min(axis=0) - 150, points.max(axis=0) + 150
        self.viewpoint = _MapViewBox(self)
        self.setCentralItem(self.viewpoint)
        widest_m = 8 * max(float(np.ptp(scenario.street_map.network.segments.shapes.xy)), 1000)
        self.viewpoint.setLimits(minXRange=_NARROWEST_M, maxXRange=widest_m)
        self.viewpoint.sigRangeChanged.connect(self._update_camera)
        self.viewpoint.sigRangeChangedManually.connect(self._leave_fit)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAccessibleName(MAP)
        self.setAcceptDrops(False)  # the window handles dropped files
        self.setMinimumSize(240, 200)

        street_map = scenario.street_map
        cartography = street_map.cartography or cartography_of_roads(street_map.network.segments)
        self.base = BaseMap(street_map, cartography)
        self.names = LabelLayer(cartography, scenario.site_xy, self._standing_markers)
        self._legend = Legend(
            lambda: [e for la in self._layers if la.isVisible() for e in la.legend()]
        )
        self.found = FoundPlaceLayer()
        self.add_layers(self.base, self.found, self.names)
        self.clicked.connect(lambda: self.found.point_out(None))
        self.base.visibleChanged.connect(self._show_names_with_base)
        self.add_layers(self._legend, ScaleAndCredit(street_map.credit, self._legend))
        self.hover_text = label()
        self._hover_card = Panel(column(self.hover_text, margin=7), "card")
        self._hover_card.setParent(self)
        self._hover_card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._hover_card.hide()
        self.scene().sigMouseMoved.connect(self._hover)
        self.clicked.connect(self._hover_card.hide)  # the click may make its text stale
        self._add_buttons()
        self._restyle()
        theme.changed.connect(self._restyle)

    def add_layers(self, *layers: Layer) -> None:
        for layer in layers:
            layer.camera = self.camera
            layer.setZValue(layer.band + len(self._layers))
            self._layers.append(layer)
            self.scene().addItem(layer)
        marker_layers = [layer for layer in self._layers if isinstance(layer, MarkerLayer)]
        for layer in marker_layers:
            layer.others = [other for other in marker_layers if other is not layer]

    def hide_layers(self, titles: Collection[str]) -> None:
        for layer in self._layers:
            layer.setVisible(layer.title not in titles)
        if (hidden := frozenset(titles) & {SCENERY, OUTLINES}) != self.base.hidden:
            self.base.hidden = hidden
            self.base.refresh()

    def map_item_at(self, point: QPointF) -> MapItem | None:
        if point.y() > self.camera.height - self._legend.height(self.camera):
            return None
        picks = (la.pick(point.x(), point.y()) for la in reversed(self._layers) if la.isVisible())
        return min(filter(None, picks), key=lambda pick: pick[0], default=(0, None))[1]

    def free_area(self) -> QRect:
        """Return the part of the widget that the legend, scale bar and buttons leave free."""
        foot_px = self._legend.height(self.camera) + SCALE_BAR_PX
        return QRect(0, 0, self.width() - self._buttons.width() - 8, self.height() - foot_px)

    def road_clicked(self) -> int | None:
        """Return the index of the road segment at the last click, or None if no road is near it."""
        segment, apart_m = nearest_segment(self._network, *self.clicked_at)
        return segment if apart_m * self.camera.scale <= _ROAD_REACH_PX else None

    def fit(self) -> None:
        """Zoom to show every building and site, and refit on each resize until the map is moved."""
        self._fitted = True
        (west, south), (east, north) = self._low.tolist(), self._high.tolist()
        south -= (north - south) * (self._legend.height(self.camera) + 10) / max(self.height(), 200)
        east += (east - west) * (self._buttons.width() + 8) / max(self.width(), 240)
        self.viewpoint.setRange(xRange=(west, east), yRange=(south, north), padding=0.01)

    def zoom(self, factor: float) -> None:
        self._fitted = False
        self.viewpoint.scaleBy((1 / factor, 1 / factor))

    def centre_on(self, x: float, y: float) -> None:
        self._fitted = False
        centre = self.viewpoint.targetRect().center()
        self.viewpoint.translateBy(x=x - centre.x(), y=y - centre.y())

    def reveal(self, x: float, y: float) -> None:
        """Centre the map on a point, given in metres, unless it is already in view."""
        if not self.camera.sees(self.camera.to_screen(np.array([[x, y]])), -10)[0]:
            self.centre_on(x, y)

    def go_to(self, place: FoundPlace) -> None:
        """Zoom to a street or a place, and highlight it until the map is clicked."""
        self.panned.emit()  # stops the map from following a vehicle
        span_m = max(1.3 * place.span_m, _CLOSEST_FOUND_M)
        self.zoom(min(self.width(), self.height()) / span_m / self.camera.scale)
        self.centre_on(*place.xy.tolist())
        self.found.point_out(place)

    def link(self, other: "MapCanvas") -> None:
        """Make this map and another follow each other when the user pans or zooms either."""
        for leader, follower in ((self, other), (other, self)):
            leader.viewpoint.sigRangeChangedManually.connect(
                lambda _, leader=leader, follower=follower: follower.show_same(leader)
            )

    def show_same(self, other: "MapCanvas") -> None:
        self._fitted = False
        self.viewpoint.setRange(other.viewpoint.viewRect(), padding=0)

    def keep_view_of(self, old: "MapCanvas") -> None:
        """Show what a map that this one replaces was showing, unless it showed everything."""
        if not old._fitted:
            self.resize(old.size())
            self.show_same(old)

    def be_patient(self, patient: bool) -> None:
        """Set whether each frame is drawn completely however long it takes, as for a screenshot."""
        for layer in self._layers:
            layer.patient = patient

    def paintEvent(self, event: Any) -> None:
        if self.camera.pixel_ratio != self.devicePixelRatioF():  # moved to another screen
            self._update_camera()
        super().paintEvent(event)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._layers:
            self._update_camera()
            self._buttons.move(self.width() - self._buttons.width() - 8, 8)
            if self._fitted:
                self.fit()

    def hideEvent(self, event: QHideEvent) -> None:
        """Free the cached pictures, since each of the many maps could hold 100 MB of
        tiles.
        """
        super().hideEvent(event)
        for layer in self._layers:
            if isinstance(layer, TiledLayer):
                layer.shed()
            elif isinstance(layer, StaticLayer):
                layer.forget_picture()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover_card.hide()
        super().leaveEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _PAN_KEYS.get(event.key()):
            centre, metres = self.viewpoint.viewRect().center(), 80 / self.camera.scale
            self.centre_on(centre.x() + step[0] * metres, centre.y() + step[1] * metres)
            self.panned.emit()
        else:
            event.ignore()

    def _add_buttons(self) -> None:
        actions = (
            Action(self, "Zoom in", lambda: self.zoom(ZOOM_STEP), icon="plus"),
            Action(self, "Zoom out", lambda: self.zoom(1 / ZOOM_STEP), icon="minus"),
            Action(self, "Fit the map", self.fit, icon="fit-to-screen-outline"),
            Action(self, "Own window", self.detach_wanted.emit, icon="open-in-new", hint=_DETACH),
        )
        self._buttons = Panel(column(*map(button, actions), gap=3), "")
        self._buttons.setParent(self)
        self._buttons.adjustSize()

    def _standing_markers(self) -> list[Point]:
        layers = (la for la in self._layers if isinstance(la, MarkerLayer) and la.isVisible())
        return [point for layer in layers for point in layer.standing()]

    def _show_names_with_base(self) -> None:
        self.names.setOpacity(self.base.isVisible())

    def _leave_fit(self) -> None:
        self._fitted = False
        self._hover_card.hide()

    def _update_camera(self) -> None:
        seen, ratio = self.viewpoint.viewRect(), self.devicePixelRatioF()
        width, height = self.width(), self.height()
        scale = width / seen.width()
        if abs(scale / self.camera.scale - 1) < 1e-6:  # a rounding error would discard the tiles
            scale = self.camera.scale
        left = round((seen.center().x() * scale - width / 2) * ratio) / ratio
        top = round((-seen.center().y() * scale - height / 2) * ratio) / ratio
        self.camera = Viewport(scale, left, top, width, height, ratio)
        for layer in self._layers:
            layer.camera = self.camera
        self.viewport().update()

    def _hover(self, point: QPointF) -> None:
        dragging = pg.QtWidgets.QApplication.mouseButtons() != Qt.MouseButton.NoButton
        map_item = None if dragging else self.map_item_at(point)
        text = self.describe(map_item) if map_item else ""
        if not (map_item or dragging) and point.y() > self.height() - self._legend.height(
            self.camera
        ):
            terms = terms_in(self._legend.text_at(point.x(), point.y()))
            meanings = (f"{term.name.capitalize()}: {term.meaning}" for term in terms)
            text = "\n".join(textwrap.fill(meaning, 56) for meaning in meanings)
        shape = Qt.CursorShape
        grabbed = map_item and map_item.kind is ItemKind.VEHICLE and self.can_drag(map_item)
        self.setCursor(
            shape.OpenHandCursor
            if grabbed
            else shape.PointingHandCursor
            if map_item
            else shape.ArrowCursor
        )
        card = self._hover_card
        card.setVisible(bool(text))
        if text:
            self.hover_text.setText("\n".join(line[:70] for line in text.splitlines()))
            card.adjustSize()
            x, y = int(point.x()) + 16, int(point.y()) + 16
            y -= (card.height() + 28) * (y + card.height() > self.height())
            card.move(max(min(x, self.width() - card.width() - 4), 0), y)

    def _restyle(self) -> None:
        self.setBackground(theme.colour("land"))
        for layer in self._layers:
            layer.refresh()


def zoom_actions(parent: QObject, maps: Callable[[], list[MapCanvas]]) -> list[Action]:
    """Return the actions Zoom in, Zoom out and Fit, which act on whatever `maps` returns then."""

    def zoom(factor: float) -> None:
        for canvas in maps():
            canvas.zoom(factor)

    def fit() -> None:
        for canvas in maps():
            canvas.fit()

    zoom_in = Action(parent, "Zoom in", lambda: zoom(ZOOM_STEP))
    zoom_in.setShortcuts([QKeySequence("+"), QKeySequence("=")])
    zoom_out = Action(parent, "Zoom out", lambda: zoom(1 / ZOOM_STEP), "-")
    return [zoom_in, zoom_out, Action(parent, "Fit the map", fit, "Ctrl+0")]
