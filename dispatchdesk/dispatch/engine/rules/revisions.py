"""The rule by which a running shift takes up another revision of its scenario."""

import math

from msgspec.structs import replace

from dispatchdesk.dispatch.engine.closures import ClosureScenarios, route_to_destination
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.patrol_routes import Round
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.roads.routing.route import Departure
from dispatchdesk.scenario.revisions.map_change import MapChange
from dispatchdesk.scenario.revisions.revision import Revision
from dispatchdesk.scenario.scenario import Scenario

LISTED_DIFFERENCES = 200
_MOVED_M = 25
"""A crew gets a new order if its destination has moved by more than this."""


def revise(core: EngineCore, revision: Revision, at_s: float) -> None:
    """Carry the vehicles, closures and controls over to a revised scenario.

    Open alarms keep the limits with which they were raised. Drones land if the map changes.
    """
    state, old, scenarios = core.state, core.scenario, ClosureScenarios(revision.scenario)
    change = MapChange(old.street_map, revision.scenario.street_map)
    new, controls = scenarios[change.segments(state.closed)], _controls(core, revision)
    if change.is_new:
        core.emit_all([e.DroneLanded(at_s, name) for name in state.drones])
    vehicles, redirected = [], []
    for vehicle in state.vehicles.copy():
        if _destination_moved_m(core, vehicle, new) > _MOVED_M:
            redirected.append(vehicle.index)
        vehicles.append(_carried(core, vehicle, new, change, at_s))
    for index in range(len(vehicles), new.vehicles):  # the roster brings them on duty
        home = new.site_places[controls.homes[index]]
        vehicles.append(Vehicle(index, home, at_s, in_service=False))
    fleet = tuple(replace(each, retired=each.index in revision.retired) for each in vehicles)
    changed = e.ScenarioChanged(
        at_s,
        revision=state.revision + 1,
        differences=revision.differences[:LISTED_DIFFERENCES],
        total=len(revision.differences),
        vehicles=fleet,
        controls=controls,
        closed=new.closed,
        new_map=change.is_new,
        redirected=tuple(redirected),
    )
    core.emit(changed)
    core.closure_scenarios = scenarios


def _controls(core: EngineCore, revision: Revision) -> e.Controls:
    """Return the controls with the revision's homes, and with what has changed in its settings."""
    old, new, controls = core.scenario.settings, revision.scenario.settings, core.state.controls
    settings = {
        "policy": (old.dispatch.policy, new.dispatch.policy),
        "dial": (old.dispatch.dial, new.dispatch.dial),
        "alarms_per_day": (old.alarms.per_day, new.alarms.per_day),
    }
    changed = {name: now for name, (was, now) in settings.items() if was != now}
    return replace(controls, homes=revision.homes or controls.homes, **changed)


def _destination_moved_m(core: EngineCore, vehicle: Vehicle, new: Scenario) -> float:
    """Return how far the building that a vehicle drives to, or its site, has moved."""
    if vehicle.alarm is not None and vehicle.route:
        row = core.state.alarm_of(vehicle.index).building
        ends = core.scenario.buildings.lat_lon[row], new.buildings.lat_lon[row]
    elif vehicle.site is not None:
        ends = core.scenario.sites.lat_lon[vehicle.site], new.sites.lat_lon[vehicle.site]
    else:
        return 0.0
    return math.dist(*(new.street_map.plane.to_xy(*end) for end in ends))


def _carried(
    core: EngineCore, was: Vehicle, new: Scenario, change: MapChange, at_s: float
) -> Vehicle:
    """Return a vehicle on the revised scenario's roads, with a route to where it must now be."""
    retired = new.sites.retired
    vehicle = replace(was, pin=None, pinned_until_sent=False) if was.pin in retired else was
    if was.site in retired:
        vehicle = replace(vehicle.halted(at_s), site=None)
    retimed = (
        change.is_new or core.scenario.settings.road_parameters != new.settings.road_parameters
    )
    moved = _destination_moved_m(core, vehicle, new) > _MOVED_M
    needs_route = moved or (retimed and vehicle.route is not None)
    if not change.is_new and not needs_route:
        return vehicle
    departure = vehicle.departure(at_s)
    if needs_route:
        vehicle = vehicle.halted(at_s)
    if change.is_new:
        origin = change.place(departure.origin)
        departure = Departure(origin, at_s)
        vehicle = replace(vehicle, origin=origin, round=_on_new_map(vehicle.round, change))
    if not needs_route:
        return vehicle
    route = route_to_destination(new.travel, core.state, vehicle, departure)
    if route is None and vehicle.alarm is not None:
        core.emit(e.VehicleRecalled(at_s, vehicle.index))
        vehicle = replace(vehicle, alarm=None)
    return replace(vehicle, route=route, site=vehicle.site if route else None)


def _on_new_map(round_: Round | None, change: MapChange) -> Round | None:
    if round_ is None:
        return None
    calls = tuple(replace(call, place=change.place(call.place)) for call in round_.calls)
    return replace(round_, calls=calls)
