"""The base classes of the map's layers, the viewport that they draw in, and fast drawing calls."""

import sys
from enum import Enum, IntEnum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPixmap

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.widgets.symbols import Symbol, sprite


class ItemKind(Enum):
    BUILDING = auto()
    SITE = auto()
    VEHICLE = auto()
    ALARM = auto()
    DRONE = auto()
    MARK = auto()
    """A stop, a tower or any other point of a plan."""


class Band(IntEnum):
    """The stacking order of layers, from the bottom up. Within a band, later layers lie on top."""

    GROUND = 0
    NAMES = 100
    MARKERS = 200
    ALARMS = 300
    LEGEND = 400


class MapItem(NamedTuple):
    """Identifies something on the map that can be pointed at, by its kind and its number."""

    kind: ItemKind
    number: int


class Viewport(NamedTuple):
    """The visible part of the map, which converts between map metres and widget pixels.

    `left` and `top` are the view's offset from the map's origin in pixels, rounded to device
    pixels.
    """

    scale: float
    """The number of pixels to a metre."""
    left: float
    top: float
    width: int
    height: int
    pixel_ratio: float

    def to_screen(self, xy: Floats) -> Floats:
        return xy * (self.scale, -self.scale) - (self.left, self.top)

    def to_map(self, x: float, y: float) -> tuple[float, float]:
        return (x + self.left) / self.scale, -(y + self.top) / self.scale

    def box(self, margin: float = 0) -> tuple[float, float, float, float]:
        """Return the view's west, south, east and north edges in metres, plus `margin` pixels."""
        west, north = self.to_map(-margin, -margin)
        east, south = self.to_map(self.width + margin, self.height + margin)
        return west, south, east, north

    def widened(self, by_px: int) -> "Viewport":
        width, height = self.width + 2 * by_px, self.height + 2 * by_px
        return self._replace(
            left=self.left - by_px, top=self.top - by_px, width=width, height=height
        )

    def holds(self, other: "Viewport") -> bool:
        """Return whether this viewport contains all of the other, at the same scale."""
        return (
            (self.scale, self.pixel_ratio) == (other.scale, other.pixel_ratio)
            and 0 <= other.left - self.left <= self.width - other.width
            and 0 <= other.top - self.top <= self.height - other.height
        )

    def sees(self, points: Floats, margin: float = 10) -> Floats:
        """Return a mask of the pixel positions that lie in the view or within `margin` of it."""
        x, y = points[:, 0], points[:, 1]
        return (
            (x > -margin) & (x < self.width + margin) & (y > -margin) & (y < self.height + margin)
        )

    def blank(self, *, opaque: bool = False) -> QPixmap:
        """Return an empty pixmap of the view's size. An opaque one is quicker to draw."""
        image = QPixmap(round(self.width * self.pixel_ratio), round(self.height * self.pixel_ratio))
        image.setDevicePixelRatio(self.pixel_ratio)
        image.fill(Qt.GlobalColor.black if opaque else Qt.GlobalColor.transparent)
        return image


class Layer(pg.GraphicsObject):  # type: ignore[misc]
    """The base class of map layers. A layer covers the whole view and draws in its pixels.

    Subclasses override `draw`, and also `pick` and `legend` if they have items or legend entries.
    """

    title = ""
    """The layer's name in the menu of layers. A layer without one cannot be switched off."""
    band = Band.GROUND
    patient = False
    """Whether each frame is drawn completely however long it takes, as for a screenshot."""

    def __init__(self) -> None:
        super().__init__()
        self.camera = Viewport(1, 0, 0, 1, 1, 1)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        """Draw the layer as this camera sees it."""

    def pick(self, x: float, y: float) -> tuple[float, MapItem] | None:
        """Return the distance in pixels and the item at a pixel position, or None if there is none.

        The canvas takes the nearest of all the layers' picks.
        """
        return None

    def legend(self) -> list[tuple[Symbol, str]]:
        return []

    def refresh(self) -> None:
        """Redraw the layer after its content has changed."""
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, 20_000, 20_000)

    def paint(self, painter: QPainter, *_: Any) -> None:
        try:
            self.present(painter)
        except Exception as error:  # noqa: BLE001  PySide crashes if one leaves this method
            QTimer.singleShot(0, partial(sys.excepthook, type(error), error, error.__traceback__))

    def present(self, painter: QPainter) -> None:
        """Put the layer on the screen. A layer that keeps its picture overrides this."""
        self.draw(painter, self.camera)

    def nearest(self, xy: Floats, x: float, y: float, reach: float) -> int | None:
        """Return the index of the map point nearest to pixel (x, y), if within `reach` pixels."""
        if not len(xy):
            return None
        apart = np.hypot(*(self.camera.to_screen(xy) - (x, y)).T)
        return int(apart.argmin()) if apart.min() <= reach else None


class StaticLayer(Layer):
    """A layer that caches its drawing as a pixmap, until its content or the view changes."""

    spare_px = 0
    """The margin by which the cached pixmap exceeds the view, so that panning can reuse it."""

    def __init__(self) -> None:
        super().__init__()
        self._seen_by: Viewport | None = None
        self._kept: tuple[Viewport, QPixmap] | None = None

    def refresh(self) -> None:
        self._kept = None
        super().refresh()

    def forget_picture(self) -> None:
        self._seen_by = self._kept = None

    def present(self, painter: QPainter) -> None:
        camera, before, self._seen_by = self.camera, self._seen_by, self.camera
        if not (self._kept and self._kept[0].holds(camera)):
            self._kept = None
            panning = self.spare_px and before and before.scale == camera.scale
            if camera != before and not panning:  # the view is still moving: do not cache it
                self.draw(painter, camera)
                return
            wider = camera if camera == before else camera.widened(self.spare_px)
            self._kept = wider, wider.blank()
            with QPainter(self._kept[1]) as keeper:
                self.draw(keeper, wider)
        wider, picture = self._kept
        painter.drawPixmap(QPointF(wider.left - camera.left, wider.top - camera.top), picture)


def draw_steps(painter: QPainter, starts: Floats, ends: Floats) -> None:
    """Draw many line segments in one call. With a wide pen this is far quicker than a path."""
    if len(starts):
        lines = pg.Qt.internals.PrimitiveArray(QLineF, 4)
        lines.resize(len(starts))
        lines.ndarray()[:] = np.hstack([starts, ends])
        painter.drawLines(*lines.drawargs())


def draw_symbols(painter: QPainter, camera: Viewport, xy: Floats, symbol: Symbol) -> None:
    """Draw the same symbol at many map points, given in metres, in one call."""
    points = camera.to_screen(xy)
    points = points[camera.sees(points)]
    if not len(points):
        return
    image, ratio = sprite(symbol, camera.pixel_ratio), camera.pixel_ratio
    side = image.width()
    fragments = pg.Qt.internals.PrimitiveArray(QPainter.PixmapFragment, 10)
    fragments.resize(len(points))
    fragments.ndarray()[:, :2] = (np.round(points * ratio - side / 2) + side / 2) / ratio
    fragments.ndarray()[:, 2:] = (0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1)
    painter.drawPixmapFragments(*fragments.drawargs(), image)  # type: ignore[call-arg]
