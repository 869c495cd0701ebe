"""Choosing a vehicle for an alarm: the nearest idle one, a diversion, or one that clears soon.

All times are estimates. None uses the drawn length of a drive or of an inspection.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.engine.inspections import remaining_s
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.roads.routing.route import Departure, Route
from dispatchdesk.scenario.scenario import Scenario


class OfferKind(Enum):
    SEND = auto()
    DIVERT = auto()
    QUEUE = auto()


class Offer(NamedTuple):
    kind: OfferKind
    vehicle: Vehicle
    route: Route
    wait_s: float = 0.0
    """The median time until the vehicle is free."""

    @property
    def arrives_in_s(self) -> float:
        return self.wait_s + self.route.time_s


def departure_of(vehicle: Vehicle, at_s: float) -> Departure:
    """One that is turning out for another alarm need not begin that again."""
    departure = vehicle.departure(at_s)
    if vehicle.alarm is not None and vehicle.route:
        return departure._replace(turnout_s=vehicle.turnout_left_s(at_s))
    return departure


def can_divert(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Whether it is on its way to an alarm that is less urgent, or that has another vehicle."""
    if vehicle.alarm in (None, alarm.id) or not vehicle.route:
        return False
    other = state.alarm_of(vehicle.index)
    return other.urgency > alarm.urgency or (
        other.urgency == alarm.urgency and vehicle.index in other.backups
    )


def can_queue(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Whether it is on another scene, will stay in service, and has no other job queued."""
    return (
        vehicle.alarm not in (None, alarm.id)
        and not vehicle.route
        and vehicle.in_service
        and all(v != vehicle.index or job == alarm.id for job, v in state.next_jobs.items())
    )


def nearest(
    scenario: Scenario,
    kind: OfferKind,
    vehicles: Sequence[Vehicle],
    alarm: Alarm,
    at_s: float,
    count: int = 1,
) -> list[Offer]:
    """Those of these vehicles that would be there soonest if they left now."""
    if kind is OfferKind.SEND and alarm.building in scenario.cut_off_buildings:
        return _to_nearest_road(scenario, vehicles, alarm, at_s)[:count]
    departures = [departure_of(vehicle, at_s) for vehicle in vehicles]
    found = scenario.travel.nearest(departures, alarm.building, count, alarm.priority)
    return [Offer(kind, vehicles[index], route) for index, route in found]


def _to_nearest_road(
    scenario: Scenario, vehicles: Sequence[Vehicle], alarm: Alarm, at_s: float
) -> list[Offer]:
    """Where the map has no way, a real crew may find one. Its arrival is reported, not reckoned,
    so no figure rests on this drive."""
    travel = scenario.travel
    place = travel.buildings.places[alarm.building]
    routes = ((v, travel.route_to_place(v.departure(at_s), place)) for v in vehicles if v.real)
    offers = (Offer(OfferKind.SEND, vehicle, route) for vehicle, route in routes if route)
    return sorted(offers, key=lambda offer: offer.arrives_in_s)


def diversions(scenario: Scenario, state: State, alarm: Alarm, at_s: float) -> list[Offer]:
    """The best one, or none."""
    vehicles = [
        vehicle
        for vehicle in state.vehicles
        if vehicle.tracking is not Tracking.STALE and can_divert(state, vehicle, alarm)
    ]
    return nearest(scenario, OfferKind.DIVERT, vehicles, alarm, at_s)


def after_inspection(
    scenario: Scenario, state: State, vehicles: Sequence[Vehicle], alarm: Alarm, at_s: float
) -> list[Offer]:
    """For vehicles on a scene, the soonest first."""
    offers = nearest(scenario, OfferKind.QUEUE, vehicles, alarm, at_s, len(vehicles))
    waiting = (
        offer._replace(wait_s=float(np.median(_waits_s(scenario, state, offer.vehicle, at_s))))
        for offer in offers
    )
    return sorted(waiting, key=lambda offer: offer.arrives_in_s)


def _waits_s(scenario: Scenario, state: State, vehicle: Vehicle, at_s: float) -> Floats:
    begun_s = state.alarm_of(vehicle.index).arrived_s or 0
    return remaining_s(scenario.settings.alarms, at_s - begun_s)


def chance_in_time(
    scenario: Scenario, state: State, offer: Offer, alarm: Alarm, at_s: float
) -> float:
    """For a queued job, over both the rest of the inspection and the drive."""
    route, left_s = offer.route, alarm.deadline_s - at_s
    if offer.kind is not OfferKind.QUEUE:
        return scenario.travel.chance_in_time(route, left_s)
    to_drive_s = left_s - route.turnout_s - _waits_s(scenario, state, offer.vehicle, at_s)
    return float(scenario.timing.chance_within(route.time_s - route.turnout_s, to_drive_s).mean())


def offers_for(
    scenario: Scenario, state: State, alarm: Alarm, at_s: float, count: int = 3
) -> list[Offer]:
    """The idle vehicles that would be there soonest. If none would be in time, and none that is
    on its way, also the best diversion and the best queued job, where these are sooner."""
    idle = nearest(scenario, OfferKind.SEND, state.first_choice, alarm, at_s, count)
    times_s = [offer.arrives_in_s for offer in idle]
    times_s += [state.vehicles[index].left_s(at_s) for index in alarm.vehicles]
    best_s = min(times_s, default=float("inf"))
    if alarm.arrived_s is not None or not alarm.is_late_at(at_s + best_s):
        return idle
    on_scene = [vehicle for vehicle in state.vehicles if can_queue(state, vehicle, alarm)]
    others = diversions(scenario, state, alarm, at_s)
    others += after_inspection(scenario, state, on_scene, alarm, at_s)[:1]
    sooner = [offer for offer in others if offer.arrives_in_s < best_s]
    return sorted(idle[: max(count - len(sooner), 1)] + sooner, key=lambda o: o.arrives_in_s)
