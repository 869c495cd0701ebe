"""Draws the vehicles of the shadow fleet, faintly, while the user asks for them."""

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.gui.map.layer import Band, Layer, Viewport
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.symbols import Shape, Symbol, draw_symbol
from dispatchdesk.roads.routing.route import pose_of

_IDLE = Symbol(Shape.DISC, "muted", 17)
_ASIDE_PX = 11
"""A shadow is drawn this far down and right, so that the vehicle of the desk does not hide it."""


class ShadowLayer(Layer):
    """The shadow's vehicles have the shapes of the desk's, but are small and grey."""

    band = Band.MARKERS

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.shown: list[tuple[float, float, Symbol]] = []

    def show_state(self) -> None:
        shift_model, self.shown = self._shift_model, []
        if shift_model.shows_shadow and (score := shift_model.score):
            for vehicle in (v for v in score.vehicles if v.in_service or v.alarm):
                position = vehicle.position(shift_model.now_s)
                x, y, _ = pose_of(shift_model.scenario.street_map.network, position)
                self.shown.append((x, y, _symbol(vehicle)))

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for x, y, symbol in self.shown:
            across, down = camera.to_screen(np.array([x, y])) + _ASIDE_PX
            draw_symbol(painter, across, down, symbol)

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(_IDLE, "shadow fleet")] * self._shift_model.shows_shadow


def _symbol(vehicle: Vehicle) -> Symbol:
    shape = (
        Shape.DISC if vehicle.alarm is None else Shape.DIAMOND if vehicle.route else Shape.SQUARE
    )
    return _IDLE._replace(
        shape=Shape.CUP if vehicle.break_ends_s < np.inf else shape, text=str(vehicle.index + 1)
    )
