"""Drones, their tours, and the stops of the rounds that are being driven."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.duties import Round
from dispatchdesk.gui.desk import looks
from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.map.layer import Camera, Layer, draw_steps, draw_symbols
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Symbol
from dispatchdesk.roads.route import pose_of


class DutyLayer(Layer):
    title = "Routes"

    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board, network = board, board.scenario.street_map.network

        @lru_cache(maxsize=64)
        def stops_of(round_: Round) -> Floats:
            return np.array([pose_of(network, call.place)[:2] for call in round_.calls])

        self._stops_of = stops_of

    def legend(self) -> list[tuple[Symbol, str]]:
        state = self._board.state
        stops = [(looks.PATROLLING, "patrolling"), (looks.STOP, "its stop")]
        patrols = any(vehicle.round for vehicle in state.vehicles)
        return stops * patrols + [(looks.DRONE, "drone")] * bool(state.drones)

    def draw(self, painter: QPainter, camera: Camera) -> None:
        board = self._board
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for drone in board.state.drones.values():
            points = camera.to_screen(np.array(drone.tour.points))
            painter.setPen(QPen(theme.colour(looks.DRONE.role, 0.45), 1.2))
            draw_steps(painter, points, np.roll(points, -1, axis=0))
            if drone.target:
                way = camera.to_screen(np.array([drone.pose(board.now_s)[:2], drone.target]))
                painter.setPen(QPen(theme.colour(looks.DRONE.role), 2, Qt.PenStyle.DotLine))
                draw_steps(painter, way[:1], way[1:])
        for vehicle in board.state.vehicles:
            if vehicle.round:
                draw_symbols(painter, camera, self._stops_of(vehicle.round), looks.STOP)
