"""What closing a road does to travel times and to vehicles under way."""

from collections.abc import Iterator

import numpy as np

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.roads.routing.route import Departure, Route
from dispatchdesk.scenario.scenario import Scenario

_WORTH_A_CHANGE_S = 1
_KEPT = 2


class ClosureScenarios(dict[tuple[int, ...], Scenario]):
    """The scenario for each set of closed segments, worked out when it is first asked for.

    Each holds all travel times, so only the latest two are kept. The disk cache has the others.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__({(): scenario})

    def __missing__(self, closed: tuple[int, ...]) -> Scenario:
        return self.keep(self[()].with_closed(closed))

    def keep(self, scenario: Scenario) -> Scenario:
        for closed in [closed for closed in self if closed][: 1 - _KEPT]:
            del self[closed]
        self[scenario.closed] = scenario
        return scenario

    def keep_only(self, closed: tuple[int, ...]) -> None:
        """Drop every cached scenario except the one for `closed` and the one with no closures."""
        for other in self.keys() - {(), closed}:
            del self[other]


def route_to_destination(
    travel: TravelTimes, state: State, vehicle: Vehicle, departure: Departure
) -> Route | None:
    """Return the route from `departure` to the vehicle's site, patrol stop or alarm, if any."""
    if vehicle.site is not None:
        return travel.route_to_site(departure, vehicle.site)
    if vehicle.round and vehicle.alarm is None:
        return travel.route_to_place(departure, vehicle.round.calls[vehicle.stop].place)
    alarm, turnout_s = state.alarm_of(vehicle.index), vehicle.turnout_left_s(departure.at_s or 0)
    if travel.buildings.cut_off[alarm.building]:  # a real crew, sent as near as the map allows
        return travel.route_to_place(departure, travel.buildings.places[alarm.building])
    found = travel.nearest(
        [departure._replace(turnout_s=turnout_s)], alarm.building, 1, alarm.priority
    )
    return found[0][1] if found else None


def no_route_event(vehicle: Vehicle, at_s: float) -> e.Event:
    if vehicle.alarm is None:
        return e.VehicleRerouted(at_s, vehicle.index, None)
    return e.VehicleRecalled(at_s, vehicle.index)


def reroute(travel: TravelTimes, state: State, at_s: float) -> Iterator[e.Event]:
    """Yield events that reroute each vehicle whose route is blocked or has a quicker
    alternative.
    """
    for vehicle in state.vehicles:
        if not vehicle.route:
            continue
        route = route_to_destination(travel, state, vehicle, vehicle.departure(at_s))
        quicker = route and route.time_s < vehicle.left_s(at_s) - _WORTH_A_CHANGE_S
        # An estimate also moves with the traffic, and that is no reason for a new route.
        if route and quicker and not travel.timing.free_flow:
            quicker = not np.isin(route.arcs, vehicle.route.arcs).all()
        if quicker or travel.router.is_blocked(vehicle.route, vehicle.driven_s(at_s)):
            yield (
                e.VehicleRerouted(at_s, vehicle.index, route)
                if route
                else no_route_event(vehicle, at_s)
            )
