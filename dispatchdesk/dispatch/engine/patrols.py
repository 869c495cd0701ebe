"""The rules by which a vehicle drives a patrol round from stop to stop.

A patrolling vehicle counts as idle, so it is dispatched like any other. Afterwards it drives to the
stop that it had not finished. A stop to which no open road leads is skipped.
"""

import math
from collections.abc import Iterator

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.patrol_routes import Round
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.roads.driving.travel_times import TravelTimes


def check_round(travel: TravelTimes, round_: Round) -> None:
    segments = range(len(travel.router.network.segments))
    if not round_.calls or not all(
        call.place.segment in segments and 0 <= call.place.fraction <= 1 and 0 <= call.dwell_s < 1e6
        for call in round_.calls
    ):
        raise RefusedError(f"The round {round_.name} does not fit this map. Plan it again.")


def next_due(state: State) -> tuple[float, int]:
    """When a vehicle next reaches or leaves a stop, and which vehicle it is."""
    soonest = (math.inf, 0)
    for vehicle in state.vehicles:
        if vehicle.round and vehicle.idle:
            arrives_s = math.inf if vehicle.real else vehicle.actual_arrival_s
            soonest = min(soonest, (min(arrives_s, vehicle.leaves_s), vehicle.index))
    return soonest


def step(travel: TravelTimes, vehicle: Vehicle, at_s: float) -> e.Event:
    """Return a patrolling vehicle's next event: it reaches its stop, or leaves for the next one."""
    if vehicle.route:
        return e.StopReached(at_s, vehicle.index)
    halt = e.VehicleRerouted(at_s, vehicle.index, None)
    return _set_off(travel, vehicle, vehicle.stop + 1, at_s) or halt


def resume(travel: TravelTimes, state: State, at_s: float) -> Iterator[e.Event]:
    """Sets off the vehicles that are on a round, but neither on their way nor at a stop."""
    for vehicle in state.vehicles:
        at_a_loose_end = vehicle.round and vehicle.idle and not (vehicle.route or vehicle.at_stop)
        if at_a_loose_end and (event := _set_off(travel, vehicle, vehicle.stop, at_s)):
            yield event


def _set_off(travel: TravelTimes, vehicle: Vehicle, first: int, at_s: float) -> e.Event | None:
    calls = vehicle.round.calls if vehicle.round else ()
    for stop in ((first + ahead) % len(calls) for ahead in range(len(calls))):
        route = travel.route_to_place(vehicle.departure(at_s), calls[stop].place)
        # Time must pass, or a round of stops in one place would be driven without end.
        if route and route.time_s + calls[stop].dwell_s >= 0.01:
            return e.StopHeadedFor(at_s, vehicle.index, stop, route)
    return None
