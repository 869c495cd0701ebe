"""What a trainee could do with the vehicles at one moment, other than what they have ordered."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation, Move
from dispatchdesk.dispatch.reporting.readiness import Layout
from dispatchdesk.roads.routing.route import Route
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.scoring.knowledge import threatens_life

DETOUR_S, DETOUR_SHARE = 20, 0.1
"""Another vehicle is an option only if it is sooner by both. Nobody can judge finer by the map."""
_MOVES = 2


class Way(Enum):
    """How a vehicle would become available for an alarm."""

    SEND = auto()
    DIVERT = auto()
    SEND_BACK = auto()
    INTERRUPT = auto()
    WAIT_FOR = auto()


class Option(NamedTuple):
    """A vehicle that could take an alarm. One that is waited for has no route yet."""

    way: Way
    vehicle: Vehicle
    route: Route | None = None


def first_to_arrive(state: State, alarm: Alarm, at_s: float) -> Vehicle | None:
    """Return the alarm's vehicle that is on the scene, or else is expected there first."""
    vehicles = (state.vehicles[index] for index in alarm.vehicles)
    return min(vehicles, key=lambda v: v.left_s(at_s) if v.route else 0, default=None)


def cannot_enter(scenario: Scenario, state: State, alarm: Alarm) -> bool:
    """Return whether the alarm has only vehicles that the desk would not have sent to it."""
    own = [state.vehicles[index] for index in alarm.vehicles]
    return bool(own) and not (threatens_life(alarm) or offers.eligible(scenario, state, own, alarm))


def spare_vehicles(scenario: Scenario, state: State, alarm: Alarm, at_s: float) -> list[Vehicle]:
    """Return the alarm's vehicles beyond the first to arrive and one that has the keys."""
    if not alarm.backups or not (first := first_to_arrive(state, alarm, at_s)):
        return []
    suitable = scenario.suitability.suitable(alarm.building, alarm.type)
    others = [state.vehicles[index] for index in alarm.vehicles if index != first.index]
    with_keys = None if suitable[first.index] else next((v for v in others if suitable[v.index]), 0)
    return [vehicle for vehicle in others if vehicle is not with_keys]


def options_for(
    scenario: Scenario, state: State, alarm: Alarm, at_s: float, taken: set[int]
) -> list[Option]:
    """Return the best vehicle of each `Way` that is worth a look, leaving out those in `taken`."""
    free = [v for v in state.vehicles if v.index not in taken and v.index not in alarm.vehicles]
    fleet = offers.eligible(scenario, state, free, alarm)
    first, locked_out = first_to_arrive(state, alarm, at_s), cannot_enter(scenario, state, alarm)
    to_beat_s = float("inf")
    if first and not locked_out:
        to_beat_s = min(first.left_s(at_s) - DETOUR_S, first.left_s(at_s) / (1 + DETOUR_SHARE))
    ordinary = (each for each in state.alarms.values() if not threatens_life(each))
    spare = {v.index for each in ordinary for v in spare_vehicles(scenario, state, each, at_s)}
    candidates = {
        Way.SEND: [v for v in fleet if v.idle or v.index in spare],
        Way.DIVERT: [v for v in fleet if offers.can_divert(state, v, alarm)],
        Way.SEND_BACK: [v for v in fleet if _was_diverted(state, v, alarm)],
        Way.INTERRUPT: [v for v in fleet if offers.can_interrupt(state, v, alarm)],
    }
    found, travel = [], scenario.travel
    for way, vehicles in candidates.items():
        departures = [offers.departure_of(vehicle, at_s) for vehicle in vehicles]
        for index, route in travel.nearest(
            departures, alarm.building, 1, alarm.priority, to_beat_s
        ):
            found.append(Option(way, vehicles[index], route))
            to_beat_s = route.time_s - DETOUR_S
    if locked_out or (found and not first):
        busy = [vehicle for vehicle in fleet if vehicle.alarm and vehicle.in_service]
        for offer in offers.after_inspection(
            scenario, state, [v for v in busy if not v.route], alarm, at_s
        )[:1]:
            if offer.route.time_s < to_beat_s:
                found.append(Option(Way.WAIT_FOR, offer.vehicle))
        if locked_out and not found:
            found += (Option(Way.WAIT_FOR, vehicle) for vehicle in busy[:1])
    return found


def _was_diverted(state: State, vehicle: Vehicle, alarm: Alarm) -> bool:
    """Whether the vehicle has left this alarm for one at which no life is at risk."""
    if not (vehicle.alarm and vehicle.route and vehicle.index in alarm.sent):
        return False
    return not threatens_life(state.alarms[vehicle.alarm])


def moves_for(
    scenario: Scenario, state: State, at_s: float, taken: set[int], made: Sequence[Move]
) -> Iterator[Move]:
    """Yield the few moves of idle vehicles that raise the readiness most for their drives, once
    the moves in `made` are made."""
    layout = Layout.of(scenario, state, at_s).after(made)
    places = {index: place for index, place in layout.places.items() if index not in taken}
    movable = places.keys() - {move.vehicle for move in made}
    departures = {index: state.vehicles[index].departure(at_s) for index in sorted(movable)}
    decision = Decision(layout._replace(places=places), (), departures, ())
    for effect in islice(Explanation(scenario, decision).runners_up(), _MOVES):
        yield effect.moves[0]


def actionable(scenario: Scenario, state: State) -> list[Alarm]:
    """The waiting alarms that an eligible vehicle could go to now.

    That is an idle one, a backup where no life is at risk, or to save life one that is diverted.
    """
    waiting = [state.alarms[number] for _, number in state.queue if number not in state.next_jobs]
    waiting = [alarm for alarm in waiting if alarm.building not in scenario.cut_off_buildings]
    if not waiting:
        return []
    ordinary = (each for each in state.alarms.values() if not each.type.threatens_life)
    spare = [*state.idle, *(state.vehicles[index] for each in ordinary for index in each.backups)]
    found = []
    for alarm in waiting:
        if could_go := offers.eligible(scenario, state, spare, alarm):
            spare = [vehicle for vehicle in spare if vehicle is not could_go[0]]
            found.append(alarm)
        elif alarm.type.threatens_life and any(
            offers.can_divert(state, vehicle, alarm) for vehicle in state.vehicles
        ):
            found.append(alarm)
    return found
