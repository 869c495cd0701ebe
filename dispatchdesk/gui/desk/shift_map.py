"""The map of a shift."""

import numpy as np
from PySide6.QtGui import QShowEvent

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.commands import RaiseAlarm, SendToSite, SetRoad
from dispatchdesk.dispatch.records import Vehicle
from dispatchdesk.gui.desk import looks
from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.desk.duty_layer import DutyLayer
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.closures import ClosureLayer
from dispatchdesk.gui.map.layer import Kind, Thing
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer, RouteLayer, Track
from dispatchdesk.gui.map.points import COVER, SITE, BuildingLayer, SiteLayer
from dispatchdesk.roads.route import Route, pose_of

_DROP_REACH_PX = 45
_VEHICLE_KEY = (
    (looks.IDLE, "idle"),
    (looks.RESPONDING, "responding"),
    (looks.INSPECTING, "inspecting"),
    (looks.PIN, "pinned"),
)
_LIVE_KEY = ((looks.SIMULATED, "simulated"),)


def raise_alarm(board: Board, building: int) -> None:
    if board.execute(RaiseAlarm(building)):
        board.select(Thing(Kind.ALARM, board.state.unreached[building]))


class ShiftMap(MapCanvas):
    def __init__(self, board: Board) -> None:
        scenario = board.scenario
        super().__init__(scenario)
        self.board = board
        self.following: int | None = None
        self.picking_road = False
        self.buildings = BuildingLayer(scenario.building_xy, COVER)
        self.sites = SiteLayer(scenario.site_xy, SITE)
        self.routes, self._halo = RouteLayer(), HaloLayer()
        self.alarms = MarkerLayer("Alarms", [(looks.ALARM._replace(text=""), "alarm")])
        self.vehicles = MarkerLayer("Vehicles", _VEHICLE_KEY + (_LIVE_KEY if board.live else ()))
        self.closures = ClosureLayer(scenario.street_map.network)
        self.add_layers(
            self.buildings,
            self.sites,
            self.closures,
            DutyLayer(board),
            self.routes,
            self._halo,
            self.alarms,
            self.vehicles,
        )
        self.sites.yields_px = 1  # where a building and a site coincide, a click is an alarm
        self._shapes: dict[int, tuple[Route, Floats, Floats]] = {}
        self._standing: dict[int, tuple[Vehicle, Marker]] = {}
        self._drag: tuple[int, Floats] | None = None
        self.describe, self.can_drag = self._describe, self._can_drag
        self.clicked.connect(self._click)
        self.dragged.connect(self._drag_vehicle)
        board.moved.connect(self._show_moment)
        board.changed.connect(self._show_cover)

    def location(self, thing: Thing) -> tuple[float, float]:
        board = self.board
        if thing.kind is Kind.VEHICLE:
            position = board.state.vehicles[thing.number].position(board.now_s)
            return pose_of(board.scenario.street_map.network, position)[:2]
        if thing.kind is Kind.DRONE:
            return list(board.state.drones.values())[thing.number].pose(board.now_s)[:2]
        if thing.kind is Kind.ALARM:
            thing = Thing(Kind.BUILDING, board.state.alarms[thing.number].building)
        x, y = (self.sites if thing.kind is Kind.SITE else self.buildings).xy[thing.number].tolist()
        return x, y

    def road_change(self) -> SetRoad | None:
        """The command that closes, or reopens, the road that was last clicked."""
        segment = self.road_clicked()
        return None if segment is None else SetRoad(segment, segment not in self.board.state.closed)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_moment()

    def _show_cover(self) -> None:
        self.closures.show_closed(self.board.state.closed)
        self.buildings.classify(np.minimum(self.board.cover.counts, 2))

    def _show_moment(self) -> None:
        if not self.isVisible():
            return
        board = self.board
        drones = (Thing(Kind.DRONE, number) for number in range(len(board.state.drones)))
        self.vehicles.markers = [
            *map(self._marker, board.state.vehicles),
            *(Marker(drone, *self.location(drone), looks.DRONE) for drone in drones),
        ]
        tracks = [
            self._track(vehicle, vehicle.route) for vehicle in board.state.vehicles if vehicle.route
        ]
        self.routes.tracks = sorted(tracks, key=lambda track: track.width)
        things = [Thing(Kind.ALARM, number) for number in board.state.unreached.values()]
        self.alarms.markers = [
            Marker(thing, *self.location(thing), looks.ALARM, pulsing=len(things) < 40)
            for thing in things
        ]
        self._halo.at = [self.location(board.selection)] if board.selection else []
        if self._drag:
            index, target = self._drag
            start = self.location(Thing(Kind.VEHICLE, index))
            self.routes.tracks = [*tracks, Track(np.array([start, target]), "text", 1.5)]
            self._halo.at = [(target[0], target[1])]
        if self.following is not None:
            self.centre_on(*self.location(Thing(Kind.VEHICLE, self.following)))
        self.viewport().update()

    def _marker(self, vehicle: Vehicle) -> Marker:
        """Most vehicles stand, and their markers are kept."""
        was, marker = self._standing.get(vehicle.index, (None, None))
        if marker is None or was is not vehicle or vehicle.route:
            marker = self._new_marker(vehicle)
            self._standing[vehicle.index] = (vehicle, marker)
        return marker

    def _new_marker(self, vehicle: Vehicle) -> Marker:
        pose = pose_of(self.board.scenario.street_map.network, vehicle.position(self.board.now_s))
        return Marker(
            Thing(Kind.VEHICLE, vehicle.index),
            pose.x,
            pose.y,
            looks.vehicle_symbol(self.board, vehicle),
            pose.heading_rad if vehicle.route else None,
            badge=None if vehicle.pin is None else looks.PIN,
        )

    def _track(self, vehicle: Vehicle, route: Route) -> Track:
        """What is left of the route. Its shape is worked out once."""
        if vehicle.index not in self._shapes or self._shapes[vehicle.index][0] is not route:
            xy = route.shape(self.board.scenario.street_map.network)
            along_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
            self._shapes[vehicle.index] = (route, xy, along_m)
        _, xy, along_m = self._shapes[vehicle.index]
        done = route.distance_after(vehicle.driven_s(self.board.now_s)) / max(
            route.distance_m, 1e-9
        )
        marker = self.vehicles.markers[vehicle.index]
        ahead = np.vstack([(marker.x, marker.y), xy[along_m.searchsorted(done * along_m[-1]) :]])
        return Track(ahead, marker.symbol.role, 2) if vehicle.idle else Track(ahead, "warning", 3)

    def _describe(self, thing: Thing) -> str:
        if not self.board.has(thing):
            return ""
        lines = list(looks.describe(self.board, thing))
        if thing.kind is Kind.BUILDING and self.board.click_raises:
            lines.append("Click to raise an alarm")
        elif self._can_drag(thing):
            lines.append("Drag to a site to send it there")
        return "\n".join(filter(None, lines))

    def _can_drag(self, thing: Thing) -> bool:
        board = self.board
        return (
            thing.kind is Kind.VEHICLE
            and board.takes_commands
            and board.state.vehicles[thing.number].idle
        )

    def _click(self, thing: Thing | None) -> None:
        picking, self.picking_road = self.picking_road, False
        if picking and (change := self.road_change()):
            self.board.execute(change)
        elif not picking and thing and thing.kind is Kind.BUILDING and self.board.click_raises:
            raise_alarm(self.board, thing.number)
        else:
            self.board.select(thing)

    def _drag_vehicle(self, thing: Thing, x: float, y: float, dropped: bool) -> None:
        across, down = self.camera.to_screen(np.array([x, y]))
        site = self.sites.nearest(self.sites.xy, across, down, _DROP_REACH_PX)
        self._drag = (
            None
            if dropped
            else (thing.number, np.array([x, y]) if site is None else self.sites.xy[site])
        )
        if dropped and site is not None:
            self.board.execute(SendToSite(thing.number, site))
            self.board.select(thing)
        self._show_moment()
