"""The map of a shift."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.commands import SendToSite, SetRoad
from dispatchdesk.dispatch.model.vehicle import Activity, Vehicle
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.closures import ClosureLayer
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer, RouteLayer, RouteLine
from dispatchdesk.gui.map.points import COVER, SITE, BuildingLayer, SiteLayer, cover_classes
from dispatchdesk.gui.map.shading import BuildingGrid, weak_areas, weakness
from dispatchdesk.gui.shift import descriptions, display
from dispatchdesk.gui.shift.map.alarm_layer import AlarmLayer
from dispatchdesk.gui.shift.map.move_layer import Arrow, ArrowLayer, WonAreaLayer
from dispatchdesk.gui.shift.map.patrol_layer import DutyLayer
from dispatchdesk.gui.shift.map.shadow_layer import ShadowLayer
from dispatchdesk.gui.shift.map.shown_moves import ShownMoves
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.roads.routing.route import Route, pose_of

_DROP_REACH_PX = 45
_VEHICLE_KEY = (
    (display.IDLE, "idle"),
    (display.RESPONDING, "responding"),
    (display.INSPECTING, "inspecting"),
    (display.ON_BREAK, "break"),
    (display.PIN, "pinned"),
)
_ROSTER_KEY = ((display.OFF_DUTY, "off duty"),)
_LIVE_KEY = ((display.SIMULATED, "simulated"),)


class ShiftMap(MapCanvas):
    """Draws a shift's weak areas, alarms, vehicles and moves, and handles clicks and drags."""

    raise_wanted = Signal(int)
    """Emitted with a building's index when a click in a simulation should raise an alarm there."""

    def __init__(self, shift_model: ShiftModel) -> None:
        scenario = shift_model.scenario
        super().__init__(scenario)
        self.shift_model = shift_model
        self.following: int | None = None
        self.picking_road = False
        self.suggested: list[Arrow] = []
        """Drives that were not ordered, which the map's owner wants drawn."""
        self._take_spot: Callable[[float, float], object] | None = None
        self.buildings = BuildingLayer(scenario.building_xy, COVER, scenario.buildings.retired)
        self.sites = SiteLayer(scenario.site_xy, SITE, scenario.sites.retired)
        self.routes, self._halo = RouteLayer(), HaloLayer()
        self.alarms = AlarmLayer()
        key = _VEHICLE_KEY + _ROSTER_KEY * (not scenario.roster.round_the_clock)
        self.vehicles = MarkerLayer("Vehicles", key + _LIVE_KEY * shift_model.mode.real_alarms)
        self.closures = ClosureLayer(scenario.street_map.network)
        self.weak_areas = weak_areas(BuildingGrid(scenario.building_xy))
        self.won_areas, self.arrows = WonAreaLayer(), ArrowLayer()
        self._moves, self.shadow = ShownMoves(shift_model), ShadowLayer(shift_model)
        self.add_layers(
            self.weak_areas,
            self.won_areas,
            self.buildings,
            self.sites,
            self.closures,
            DutyLayer(shift_model),
            self.routes,
            self.arrows,
            self.shadow,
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
        shift_model.moved.connect(self._show_moment)
        shift_model.changed.connect(self._show_readiness)

    def location(self, map_item: MapItem) -> tuple[float, float]:
        shift_model = self.shift_model
        if map_item.kind is ItemKind.VEHICLE:
            position = shift_model.state.vehicles[map_item.number].position(shift_model.now_s)
            return pose_of(shift_model.scenario.street_map.network, position)[:2]
        if map_item.kind is ItemKind.DRONE:
            return list(shift_model.state.drones.values())[map_item.number].pose(shift_model.now_s)[
                :2
            ]
        if map_item.kind is ItemKind.ALARM:
            map_item = MapItem(
                ItemKind.BUILDING, shift_model.state.alarms[map_item.number].building
            )
        x, y = (
            (self.sites if map_item.kind is ItemKind.SITE else self.buildings)
            .xy[map_item.number]
            .tolist()
        )
        return x, y

    def road_change(self) -> SetRoad | None:
        """The command that closes, or reopens, the road that was last clicked."""
        segment = self.road_clicked()
        return (
            None
            if segment is None
            else SetRoad(segment, segment not in self.shift_model.state.closed)
        )

    def pick_spot(self, take: Callable[[float, float], object] | None) -> None:
        """Pass the latitude and longitude of the next click to `take`. Esc calls that off."""
        self._take_spot = take
        self.viewport().setCursor(
            Qt.CursorShape.CrossCursor if take else Qt.CursorShape.ArrowCursor
        )
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._take_spot and event.key() == Qt.Key.Key_Escape:
            self.pick_spot(None)
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_moment()

    def _show_readiness(self) -> None:
        self.closures.show_closed(self.shift_model.state.closed)
        chances, timing = self.shift_model.readiness.chances, self.shift_model.scenario.timing
        best = chances.by_building
        counts = np.rint(best + chances.backup_by_building).astype(int)
        self.buildings.classify(*cover_classes(timing, counts, best))
        self.weak_areas.shade(weakness(best))
        self._moves.update()
        self.won_areas.show_outlines(self._moves.outlines)
        self._show_moment()

    def _show_moment(self) -> None:
        if not self.isVisible():
            return
        shift_model = self.shift_model
        drones = (
            MapItem(ItemKind.DRONE, number) for number in range(len(shift_model.state.drones))
        )
        self.vehicles.markers = [
            *map(self._marker, shift_model.state.fleet),
            *(Marker(drone, *self.location(drone), display.DRONE) for drone in drones),
        ]
        tracks, arrows = [], []
        for vehicle in shift_model.state.vehicles:
            if vehicle.route:
                ahead = self._way_ahead(vehicle, vehicle.route)
                if vehicle.activity is Activity.RELOCATING and not shift_model.shown_line:
                    arrows.append(Arrow(ahead, self._moves.captions.get(vehicle.index, "")))
                elif vehicle.idle:
                    tracks.append(RouteLine(ahead, self._standing[vehicle.index][1].symbol.role, 2))
                else:
                    tracks.append(RouteLine(ahead, "warning", 3))
        self.routes.tracks = sorted(tracks, key=lambda track: track.width)
        self.arrows.arrows = arrows + self._moves.looked_at + self.suggested
        self.shadow.show_state()
        self.alarms.show_state(shift_model)
        selection = shift_model.selection
        self._halo.at = [self.location(selection)] if selection else []
        self._halo.follows = (self.vehicles, selection) if selection and not self._drag else None
        if self._drag:
            index, target = self._drag
            start = self.location(MapItem(ItemKind.VEHICLE, index))
            self.routes.tracks = [*tracks, RouteLine(np.array([start, target]), "text", 1.5)]
            self._halo.at = [(target[0], target[1])]
        if self.following is not None:
            self.centre_on(*self.location(MapItem(ItemKind.VEHICLE, self.following)))
        self.viewport().update()

    def _marker(self, vehicle: Vehicle) -> Marker:
        """Return the vehicle's marker, from a cache if the vehicle is standing and unchanged."""
        was, marker = self._standing.get(vehicle.index, (None, None))
        if marker is None or was is not vehicle or vehicle.route:
            marker = self._new_marker(vehicle)
            self._standing[vehicle.index] = (vehicle, marker)
        return marker

    def _new_marker(self, vehicle: Vehicle) -> Marker:
        pose = pose_of(
            self.shift_model.scenario.street_map.network, vehicle.position(self.shift_model.now_s)
        )
        return Marker(
            MapItem(ItemKind.VEHICLE, vehicle.index),
            pose.x,
            pose.y,
            display.vehicle_symbol(self.shift_model, vehicle),
            pose.heading_rad if vehicle.route else None,
            badge=None if vehicle.pin is None else display.PIN,
        )

    def _way_ahead(self, vehicle: Vehicle, route: Route) -> Floats:
        """Return the points of the route that is still ahead of the vehicle."""
        if vehicle.index not in self._shapes or self._shapes[vehicle.index][0] is not route:
            xy = route.shape(self.shift_model.scenario.street_map.network)
            along_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
            self._shapes[vehicle.index] = (route, xy, along_m)
        _, xy, along_m = self._shapes[vehicle.index]
        done = route.distance_after(vehicle.driven_s(self.shift_model.now_s)) / max(
            route.distance_m, 1e-9
        )
        marker = self._standing[vehicle.index][1]
        return np.vstack([(marker.x, marker.y), xy[along_m.searchsorted(done * along_m[-1]) :]])

    def _describe(self, map_item: MapItem) -> str:
        if not self.shift_model.has(map_item):
            return ""
        lines = list(descriptions.describe(self.shift_model, map_item))
        if map_item.kind is ItemKind.ALARM:
            alarm = self.shift_model.state.alarms[map_item.number]
            lines += alarm.causes or [alarm.type.title]
        elif map_item.kind is ItemKind.BUILDING:
            lines.append(descriptions.readiness_words(self.shift_model, map_item.number))
            if map_item.number in self.shift_model.state.on_test:
                lines.append("On test")
            elif self.shift_model.mode.sandbox:
                lines.append("Click to raise an alarm")
        elif self._can_drag(map_item):
            lines.append("Drag to a site to send it there")
        return "\n".join(filter(None, lines))

    def _can_drag(self, map_item: MapItem) -> bool:
        shift_model = self.shift_model
        return (
            map_item.kind is ItemKind.VEHICLE
            and shift_model.may(SendToSite)
            and shift_model.state.vehicles[map_item.number].idle
        )

    def _click(self, map_item: MapItem | None) -> None:
        picking, self.picking_road = self.picking_road, False
        if take := self._take_spot:
            self.pick_spot(None)
            take(*self.shift_model.scenario.street_map.plane.to_lat_lon(self.clicked_at).tolist())
        elif picking and (change := self.road_change()):
            self.shift_model.submit(change)
        elif (
            not picking
            and map_item
            and map_item.kind is ItemKind.BUILDING
            and self.shift_model.mode.sandbox
            and map_item.number not in self.shift_model.state.on_test
        ):
            self.raise_wanted.emit(map_item.number)
        else:
            self.shift_model.select(map_item)

    def _drag_vehicle(self, map_item: MapItem, x: float, y: float, dropped: bool) -> None:
        across, down = self.camera.to_screen(np.array([x, y]))
        site = self.sites.index_at(across, down, _DROP_REACH_PX)
        self._drag = (
            None
            if dropped
            else (map_item.number, np.array([x, y]) if site is None else self.sites.xy[site])
        )
        if dropped and site is not None:
            self.shift_model.submit(SendToSite(map_item.number, site))
            self.shift_model.select(map_item)
        self._show_moment()
