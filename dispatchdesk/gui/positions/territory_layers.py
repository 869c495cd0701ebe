"""The map layers that fill the vehicles' territories and say whose each one is."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.map.layer import Band, Layer, StaticLayer, Viewport, draw_steps
from dispatchdesk.gui.map.markers import MarkerLayer
from dispatchdesk.gui.positions.territories import BuiltUpArea, Division, choose_tints
from dispatchdesk.gui.theme import LIGHT, font, theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_COLLAR_PX = 14.5
_SMALLEST_NAMED_PX = 38
"""An exclave is named if it is as large on the screen as a square with this side."""


class Piece(NamedTuple):
    """A connected part of a territory, with the point on its northern edge where its name goes."""

    vehicle: int
    area: shapely.Geometry
    size_m: float
    top: Floats


class TerritoryLayer(StaticLayer):
    """Fills the area in which each vehicle is the nearest. A chosen vehicle's area stands out."""

    spare_px = 96

    def __init__(self, building_xy: Floats) -> None:
        super().__init__()
        self._building_xy = building_xy
        self.division = Division({}, set())
        self.tints: dict[int, int] = {}
        """The tint of each vehicle. One that has no territory now keeps its tint for later."""
        self.pieces: list[Piece] = []
        self._owner: Ints = np.empty(0, int)
        self._chosen: int | None = None
        self._rings: dict[int, tuple[Floats, Ints]] = {}

    def show_owners(self, owner: Ints | None, chosen: int | None) -> None:
        """Show the vehicle that each building belongs to, or with None show nothing."""
        owner = np.empty(0, int) if owner is None else owner
        if not np.array_equal(owner, self._owner):
            self._owner = owner
            self.division = self._town.divide(owner) if len(owner) else Division({}, set())
            areas, neighbours = self.division
            self.tints |= choose_tints(areas, neighbours, self.tints)
            self._rings = {vehicle: _rings(area) for vehicle, area in areas.items()}
            self.pieces = [
                _piece(vehicle, part)
                for vehicle, area in areas.items()
                for part in shapely.get_parts(area)
                if part.area
            ]
            self.refresh()
        if chosen != self._chosen:
            self._chosen = chosen
            self.refresh()

    def role(self, vehicle: int) -> str | None:
        """Return the colour of a vehicle's territory, or None if it has none."""
        return f"territory{self.tints[vehicle]}" if vehicle in self._rings else None

    def legend(self) -> list[tuple[Symbol, str]]:
        key = (Symbol(Shape.CELL, "territory0", 11), "territory")
        return [key] if len(self._owner) else []

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        opacity = 0.3 if theme.colours is LIGHT else 0.2
        for vehicle, (xy, joined) in self._rings.items():
            role, points = f"territory{self.tints[vehicle]}", camera.to_screen(xy)
            chosen, faded = vehicle == self._chosen, self._chosen not in (None, vehicle)
            path = pg.arrayToQPath(*points.T, connect=joined, finiteCheck=False)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.fillPath(
                path, theme.colour(role, opacity * (1.4 if chosen else 0.55 if faded else 1))
            )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour(role, 0.4 if faded else 0.9), 2.5 if chosen else 1.5))
            starts = np.flatnonzero(joined)
            draw_steps(painter, points[starts], points[starts + 1])

    @cached_property
    def _town(self) -> BuiltUpArea:
        return BuiltUpArea(self._building_xy)


def _piece(vehicle: int, area: shapely.Geometry) -> Piece:
    middle, xy = shapely.get_coordinates(area.point_on_surface())[0], shapely.get_coordinates(area)
    top = xy[(xy[:, 1] - abs(xy[:, 0] - middle[0])).argmax()]
    return Piece(vehicle, area, area.area**0.5, top)


def _rings(area: shapely.Geometry) -> tuple[Floats, Ints]:
    """Return the points of all the area's rings, and whether each is joined to the next."""
    rings = shapely.get_rings(shapely.get_parts(area))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    return xy, (np.diff(ring, append=-1) == 0).astype(np.int32)


class OwnerLayer(Layer):
    """Draws a collar in its territory's colour around each vehicle, and its own name below it.

    A large part of a territory that lies apart from its vehicle gets the vehicle's number. A name
    that would hide another name or a vehicle is left out.
    """

    title, band = "Vehicles", Band.MARKERS

    def __init__(self, vehicles: MarkerLayer, territories: TerritoryLayer) -> None:
        super().__init__()
        self._vehicles, self._territories = vehicles, territories
        self.names: Mapping[int, str] = {}

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        centres = [QPointF(*xy) for xy in camera.to_screen(self._vehicles.shown_xy()).tolist()]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for vehicle, centre in enumerate(centres):
            if role := self._territories.role(vehicle):
                painter.setBrush(theme.colour(role))
                painter.drawEllipse(centre, _COLLAR_PX, _COLLAR_PX)
        painter.setFont(font(11, bold=True))
        metrics = QFontMetricsF(painter.font())
        taken = [QRectF(centre.x() - 11, centre.y() - 11, 22, 22) for centre in centres]
        for vehicle, name, centre in self._plates(camera, centres):
            plate = QRectF(0, 0, metrics.horizontalAdvance(name) + 10, 16)
            plate.moveCenter(centre)
            if not any(map(plate.intersects, taken)):
                taken.append(plate)
                painter.setPen(theme.colour(self._territories.role(vehicle) or "muted"))
                painter.setBrush(theme.colour("panel", 0.9))
                painter.drawRoundedRect(plate, 4, 4)
                painter.setPen(theme.colour("text"))
                painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, name)

    def _plates(
        self, camera: Viewport, centres: list[QPointF]
    ) -> Iterator[tuple[int, str, QPointF]]:
        for vehicle, name in self.names.items():
            yield vehicle, name, centres[vehicle] + QPointF(0, 28)
        for vehicle, area, size_m, top in self._territories.pieces:
            if size_m * camera.scale >= _SMALLEST_NAMED_PX:
                marker = self._vehicles.markers[vehicle]
                if not shapely.dwithin(area, shapely.Point(marker.x, marker.y), 8 / camera.scale):
                    yield vehicle, vehicle_name(vehicle), QPointF(*camera.to_screen(top).tolist())
