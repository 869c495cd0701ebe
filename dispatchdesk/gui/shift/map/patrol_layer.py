"""Drones, their tours, and the stops of the rounds that are being driven."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.patrol_routes import Round
from dispatchdesk.gui.map.layer import Layer, Viewport, draw_steps, draw_symbols
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Symbol
from dispatchdesk.roads.routing.route import pose_of


class DutyLayer(Layer):
    """Draws the drones' tours and the stops of the vehicles' rounds."""

    title = "Routes"

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model, network = shift_model, shift_model.scenario.street_map.network

        @lru_cache(maxsize=64)
        def stops_of(round_: Round) -> Floats:
            return np.array([pose_of(network, call.place)[:2] for call in round_.calls])

        self._stops_of = stops_of

    def legend(self) -> list[tuple[Symbol, str]]:
        state = self._shift_model.state
        stops = [(display.PATROLLING, "patrolling"), (display.STOP, "its stop")]
        patrols = any(vehicle.round for vehicle in state.vehicles)
        return stops * patrols + [(display.DRONE, "drone")] * bool(state.drones)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        shift_model = self._shift_model
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for drone in shift_model.state.drones.values():
            points = camera.to_screen(np.array(drone.tour.points))
            painter.setPen(QPen(theme.colour(display.DRONE.role, 0.45), 1.2))
            draw_steps(painter, points, np.roll(points, -1, axis=0))
            if drone.target:
                way = camera.to_screen(np.array([drone.pose(shift_model.now_s)[:2], drone.target]))
                painter.setPen(QPen(theme.colour(display.DRONE.role), 2, Qt.PenStyle.DotLine))
                draw_steps(painter, way[:1], way[1:])
        for vehicle in shift_model.state.vehicles:
            if vehicle.round:
                draw_symbols(painter, camera, self._stops_of(vehicle.round), display.STOP)
