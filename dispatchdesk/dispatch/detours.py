"""What closing a road does to travel times and to vehicles under way."""

from collections.abc import Iterator

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.travel import Travel
from dispatchdesk.scenario.scenario import Scenario

_WORTH_A_CHANGE_S = 1


class Detours(dict[tuple[int, ...], Scenario]):
    """The scenario for each set of closed segments, worked out when it is first asked for."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__({(): scenario})

    def __missing__(self, closed: tuple[int, ...]) -> Scenario:
        return self.setdefault(closed, self[()].with_closed(closed))


def reroute(travel: Travel, state: State, at_s: float) -> Iterator[e.Event]:
    """New routes for the vehicles whose way is now blocked, or who now have a quicker one."""
    for vehicle in state.vehicles:
        if not vehicle.route:
            continue
        origin = vehicle.position(at_s)
        if vehicle.site is not None:
            route = travel.route_to_site(origin, vehicle.site)
        elif vehicle.patrolling:
            route = travel.route_to_place(origin, vehicle.route.destination)
        else:
            found = travel.nearest([origin], state.alarm_of(vehicle.index).building)
            route = found[0][1] if found else None
        quicker = route and at_s + route.time_s < vehicle.arrival_s - _WORTH_A_CHANGE_S
        if quicker or travel.router.is_blocked(vehicle.route, at_s - vehicle.since_s):
            if route or vehicle.alarm is None:
                yield e.VehicleRerouted(at_s, vehicle.index, route)
            else:
                yield e.VehicleRecalled(at_s, vehicle.index)
