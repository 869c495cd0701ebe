"""Rules for real vehicles, which move when their phones report a position, or by dead reckoning.

A vehicle that leaves its route gets a new one. Coming near a site or a patrol stop counts as
arriving. Near an alarm, the arrival is only suggested, since the response time rests on it.
"""

import math

from dispatchdesk.dispatch.engine import patrols
from dispatchdesk.dispatch.engine.closures import no_route_event, route_to_destination
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.roads.routing.route import Departure, Origin, Position, pose_of

# Having come near takes twice the distance to undo, so that noise at the edge changes nothing.
_GONE = 2
_LAST_STRETCH_S = 20
"""Dead reckoning stops this far short of the destination, since only a crew can say it is there."""


def execute(core: EngineCore, command: c.TrackingCommand, at_s: float) -> None:
    vehicle = core.vehicle(command.vehicle)
    if isinstance(command, c.Reckon):
        _reckon(core, vehicle, command.driven_s, at_s)
        return
    if isinstance(command, c.SetTracking):
        tracking = command.tracking
    else:
        tracking = Tracking.FRESH if command.fresh else Tracking.STALE
    if tracking is Tracking.STALE and core.state.by_radio(vehicle.index):
        tracking = Tracking.FRESH  # the operator says where it is
    if changed := tracking is not vehicle.tracking:
        core.emit(
            e.TrackingChanged(at_s, vehicle.index, tracking, vehicle.index in core.state.crews)
        )
    if isinstance(command, c.Locate):
        changed |= _move(core, command, at_s, followed=vehicle.real)
        if command.fresh:
            _note_nearness(core, core.vehicle(vehicle.index), command, at_s)
    if changed:
        core.rebalance(at_s)


def _reckon(core: EngineCore, vehicle: Vehicle, driven_s: float, at_s: float) -> None:
    """The crew has said that it is on the way, so what is left of its turnout is over."""
    if not (vehicle.real and (route := vehicle.route)):
        return
    set_off_s = route.times_s.item(0)
    ahead_s = min(set_off_s + driven_s, route.time_s - _LAST_STRETCH_S)
    if ahead_s >= set_off_s + 1 and isinstance(position := route.position_after(ahead_s), Position):
        driven_m = route.distance_after(ahead_s)
        core.emit(e.VehicleLocated(at_s, vehicle.index, position, driven_m, ahead_s=ahead_s))


def _move(core: EngineCore, fix: c.Locate, at_s: float, *, followed: bool) -> bool:
    """Move a vehicle to its reported position, rerouting it if needed. Return whether it had to
    give up its alarm or site for lack of a route. The distance counts as driven only if `followed`.
    """
    vehicle, network = core.vehicle(fix.vehicle), core.travel.router.network
    if fix.position == vehicle.origin:
        return False
    if (route := vehicle.route) and (ahead_s := route.time_to(network, fix.position)) is not None:
        driven_m = route.distance_after(ahead_s) * followed
        core.emit(e.VehicleLocated(at_s, vehicle.index, fix.position, driven_m, ahead_s=ahead_s))
        return False
    driven_m = _apart_m(core, vehicle.origin, fix.position) * followed
    strayed = vehicle.site is not None and (
        _apart_m(core, core.travel.sites.places[vehicle.site], fix.position) > _GONE * fix.near_m
    )
    under_way = bool(vehicle.route) or strayed
    route = (
        route_to_destination(
            core.travel, core.state, vehicle, Departure(fix.position, at_s, moving=True)
        )
        if under_way
        else None
    )
    if stuck := under_way and route is None:
        core.emit(no_route_event(vehicle, at_s))
    core.emit(e.VehicleLocated(at_s, vehicle.index, fix.position, driven_m, route))
    return stuck


def _note_nearness(core: EngineCore, vehicle: Vehicle, fix: c.Locate, at_s: float) -> None:
    if vehicle.round and vehicle.at_stop:
        stop = vehicle.round.calls[vehicle.stop].place
        if _apart_m(core, stop, fix.position) > _GONE * fix.near_m:
            core.emit(patrols.step(core.travel, vehicle, at_s))
    if not vehicle.route:
        return
    apart_m = _apart_m(core, vehicle.route.destination, fix.position)
    if vehicle.alarm is not None:  # the crew may have driven up to the door, off the map's roads
        door = core.scenario.building_xy[core.state.alarm_of(vehicle.index).building]
        apart_m = min(apart_m, math.dist(fix.xy, door))
        there = apart_m <= fix.near_m * (_GONE if vehicle.seems_there else 1)
        if there != vehicle.seems_there:
            core.emit(e.ArrivalSuggested(at_s, vehicle.index, there))
    elif apart_m <= fix.near_m:
        core.emit((e.StopReached if vehicle.round else e.VehicleParked)(at_s, vehicle.index))


def _apart_m(core: EngineCore, one: Origin, other: Origin) -> float:
    network = core.travel.router.network
    return math.dist(pose_of(network, one)[:2], pose_of(network, other)[:2])
