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
    """A vehicle that could take an alarm, with its route and how it would become available."""

    kind: OfferKind
    vehicle: Vehicle
    route: Route
    wait_s: float = 0.0
    """The median time until the vehicle is free."""

    @property
    def arrives_in_s(self) -> float:
        return self.wait_s + self.route.time_s


def departure_of(vehicle: Vehicle, at_s: float) -> Departure:
    """Return how a vehicle would set off now, crediting turnout time spent on another alarm."""
    departure = vehicle.departure(at_s)
    if vehicle.alarm is not None and vehicle.route:
        return departure._replace(turnout_s=vehicle.turnout_left_s(at_s))
    return departure


def eligible(
    scenario: Scenario, state: State, vehicles: Sequence[Vehicle], alarm: Alarm
) -> Sequence[Vehicle]:
    """Return those of the vehicles that the desk may send to the alarm by itself.

    These are the suitable ones. But any vehicle may go if life is at risk, or if no suitable one is
    on duty. A person can always send any.
    """
    if not scenario.suitability.matters or alarm.type.threatens_life:
        return vehicles
    suitable = scenario.suitability.suitable(alarm.building, alarm.type)
    if not any(suitable[v.index] and _is_worth_waiting_for(v) for v in state.vehicles):
        return vehicles
    return [vehicle for vehicle in vehicles if suitable[vehicle.index]]


def worth_waiting_for(state: State) -> tuple[int, ...]:
    """Return the vehicles for which an alarm waits, if they suit it and no idle one does."""
    return tuple(vehicle.index for vehicle in state.vehicles if _is_worth_waiting_for(vehicle))


def _is_worth_waiting_for(vehicle: Vehicle) -> bool:
    return vehicle.in_service and vehicle.tracking is not Tracking.STALE


def can_divert(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Return whether the vehicle may be diverted to `alarm`. It must be driving to a less urgent
    alarm, or be a backup for an equally urgent one.
    """
    if vehicle.alarm in (None, alarm.id) or not vehicle.route:
        return False
    other = state.alarm_of(vehicle.index)
    return other.urgency > alarm.urgency or (
        other.urgency == alarm.urgency and vehicle.index in other.backups
    )


def can_interrupt(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Return whether a person may take the vehicle off its inspection for `alarm`. Only a threat to
    life justifies that, and the desk never does it by itself."""
    return (
        alarm.type.threatens_life
        and vehicle.alarm is not None
        and vehicle.in_service
        and not (vehicle.route or state.alarm_of(vehicle.index).type.threatens_life)
    )


def can_queue(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Return whether `alarm` may become the vehicle's next job. The vehicle must be inspecting
    another alarm, be in service, and have no other job queued.
    """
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
    """Return offers for the `count` vehicles that would reach the alarm soonest if they
    left now.
    """
    if kind is OfferKind.SEND and alarm.building in scenario.cut_off_buildings:
        return _to_nearest_road(scenario, vehicles, alarm, at_s)[:count]
    departures = [departure_of(vehicle, at_s) for vehicle in vehicles]
    found = scenario.travel.nearest(departures, alarm.building, count, alarm.priority)
    return [Offer(kind, vehicles[index], route) for index, route in found]


def _to_nearest_road(
    scenario: Scenario, vehicles: Sequence[Vehicle], alarm: Alarm, at_s: float
) -> list[Offer]:
    """Return offers that send real vehicles to the road nearest a building that is cut off. A crew
    may find a way that the map lacks, and reports its own arrival, so no figure rests on this
    route.
    """
    travel = scenario.travel
    place = travel.buildings.places[alarm.building]
    routes = ((v, travel.route_to_place(v.departure(at_s), place)) for v in vehicles if v.real)
    offers = (Offer(OfferKind.SEND, vehicle, route) for vehicle, route in routes if route)
    return sorted(offers, key=lambda offer: offer.arrives_in_s)


def diversions(scenario: Scenario, state: State, alarm: Alarm, at_s: float) -> list[Offer]:
    """Return a list with the quickest diversion to the alarm, or an empty list if there is none."""
    vehicles = [
        vehicle
        for vehicle in state.vehicles
        if vehicle.tracking is not Tracking.STALE and can_divert(state, vehicle, alarm)
    ]
    vehicles = list(eligible(scenario, state, vehicles, alarm))
    return nearest(scenario, OfferKind.DIVERT, vehicles, alarm, at_s)


def takeover(
    scenario: Scenario,
    state: State,
    vehicles: Sequence[Vehicle],
    alarm: Alarm,
    at_s: float,
    by_s: float,
) -> tuple[Offer, float] | None:
    """Return the suitable vehicle that would be at least `by_s` sooner than the one that is on its
    way, and how much sooner it would be. Return None if there is no such vehicle."""
    left_s = state.vehicles[alarm.vehicle or 0].left_s(at_s)
    if scenario.suitability.matters:
        suitable = scenario.suitability.suitable(alarm.building, alarm.type)
        vehicles = [vehicle for vehicle in vehicles if suitable[vehicle.index]]
    if not vehicles or left_s < by_s:
        return None
    departures = [vehicle.departure(at_s) for vehicle in vehicles]
    for index, route in scenario.travel.nearest(
        departures, alarm.building, 1, alarm.priority, left_s - by_s
    ):
        return Offer(OfferKind.SEND, vehicles[index], route), left_s - route.time_s
    return None


def after_inspection(
    scenario: Scenario, state: State, vehicles: Sequence[Vehicle], alarm: Alarm, at_s: float
) -> list[Offer]:
    """Return offers for vehicles to go to the alarm after their inspections, soonest first."""
    offers = nearest(scenario, OfferKind.QUEUE, vehicles, alarm, at_s, len(vehicles))
    waiting = (
        offer._replace(wait_s=float(np.median(_waits_s(scenario, state, offer.vehicle, at_s))))
        for offer in offers
    )
    return sorted(waiting, key=lambda offer: offer.arrives_in_s)


def _waits_s(scenario: Scenario, state: State, vehicle: Vehicle, at_s: float) -> Floats:
    begun_s = state.alarm_of(vehicle.index).arrived_s or 0
    return remaining_s(scenario.settings.alarms, at_s - begun_s)


def _possibly_first(
    scenario: Scenario, state: State, jobs: Sequence[Offer], at_s: float
) -> list[Offer]:
    """Return the queued jobs that could arrive first, depending on when each inspection ends."""
    arrivals_s = [job.route.time_s + _waits_s(scenario, state, job.vehicle, at_s) for job in jobs]
    surely_s = min((each.max() for each in arrivals_s), default=0)
    return [job for job, each in zip(jobs, arrivals_s, strict=True) if each.min() <= surely_s]


def chance_in_time(
    scenario: Scenario, state: State, offer: Offer, alarm: Alarm, at_s: float
) -> float:
    """Return the probability that the offered vehicle reaches the alarm within its limit. For a
    queued job, this allows for the uncertain rest of the inspection as well as the drive.
    """
    route, left_s = offer.route, alarm.deadline_s - at_s
    if offer.kind is not OfferKind.QUEUE:
        return scenario.travel.chance_in_time(route, left_s)
    to_drive_s = left_s - route.turnout_s - _waits_s(scenario, state, offer.vehicle, at_s)
    return float(scenario.timing.chance_within(route.time_s - route.turnout_s, to_drive_s).mean())


def offers_for(
    scenario: Scenario, state: State, alarm: Alarm, at_s: float, count: int = 3
) -> list[Offer]:
    """Return the eligible idle vehicles that would be there soonest. If none would be in time, nor
    any that is on its way, add the best diversion and every queued job that could prove the best,
    where these are sooner."""
    candidates = eligible(scenario, state, state.first_choice, alarm)
    idle = nearest(scenario, OfferKind.SEND, candidates, alarm, at_s, count)
    times_s = [offer.arrives_in_s for offer in idle]
    times_s += [state.vehicles[index].left_s(at_s) for index in alarm.vehicles]
    best_s = min(times_s, default=float("inf"))
    if alarm.arrived_s is not None or not alarm.is_late_at(at_s + best_s):
        return idle
    on_scene = [vehicle for vehicle in state.vehicles if can_queue(state, vehicle, alarm)]
    others = diversions(scenario, state, alarm, at_s)
    jobs = after_inspection(
        scenario, state, eligible(scenario, state, on_scene, alarm), alarm, at_s
    )
    others += _possibly_first(scenario, state, jobs, at_s)
    sooner = [offer for offer in others if offer.arrives_in_s < best_s]
    return sorted(idle[: max(count - len(sooner), 1)] + sooner, key=lambda o: o.arrives_in_s)


def other_offers(
    scenario: Scenario, state: State, alarm: Alarm, at_s: float, made: Sequence[Offer]
) -> list[Offer]:
    """Return offers for the idle vehicles that are not in `made`, suitable ones first, so that a
    person can overrule the tags. There are none if every vehicle suits the alarm."""
    suitable = scenario.suitability.suitable(alarm.building, alarm.type)
    listed = {offer.vehicle.index for offer in made}
    rest = [vehicle for vehicle in state.idle if vehicle.index not in listed]
    if suitable.all() or not rest:
        return []
    offers = nearest(scenario, OfferKind.SEND, rest, alarm, at_s, len(rest))
    return sorted(offers, key=lambda offer: not suitable[offer.vehicle.index])
