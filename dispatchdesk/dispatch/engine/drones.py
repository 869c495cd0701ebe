"""The rules by which drones leave their tours to look at alarms.

A drone turns to the most urgent alarm that nobody has seen, if it would be there before the
vehicle. Drones have no effect on how vehicles are dispatched.
"""

import math
from collections.abc import Iterator

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.patrol_routes import Tour
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.scenario import Scenario

DRONE_LIMIT = 20


def check_tour(state: State, tour: Tour) -> None:
    sound = all(abs(value) < 1e7 for point in tour.points for value in point)
    if not (sound and len(set(tour.points)) > 1 and 0 < tour.speed_mps < 1000):
        raise RefusedError(f"The tour {tour.name} cannot be flown. Plan it again.")
    if tour.name not in state.drones and len(state.drones) >= DRONE_LIMIT:
        raise RefusedError(f"{DRONE_LIMIT} drones are the limit. Land one first.")


def next_due(state: State) -> tuple[float, str]:
    if not state.drones:
        return math.inf, ""
    return min((drone.due_s, name) for name, drone in state.drones.items())


def step(state: State, name: str, at_s: float) -> e.Event:
    """Return the event for a drone that is due: it reaches its alarm, or leaves it for its tour."""
    return e.DroneRejoined(at_s, name) if state.drones[name].looking else e.DroneLooked(at_s, name)


def steer(scenario: Scenario, state: State, at_s: float) -> Iterator[e.Event]:
    """Yield events that send free drones to unseen alarms and recall those that are not needed. The
    caller must apply each event before taking the next.
    """
    if not state.drones:
        return
    unseen = [state.alarms[number] for number in state.unreached.values()]
    unseen = [alarm for alarm in unseen if alarm.looked_s is None]
    for name, drone in list(state.drones.items()):
        if drone.target and not drone.looking and all(a.id != drone.alarm for a in unseen):
            yield e.DroneRejoined(at_s, name)
    if all(drone.target for drone in state.drones.values()):
        return
    for alarm in sorted(unseen, key=lambda alarm: alarm.rank):
        if any(drone.alarm == alarm.id for drone in state.drones.values()):
            continue
        x, y = scenario.building_xy[alarm.building].tolist()
        flights_s = [
            (drone.flight_s(drone.pose(at_s)[:2], (x, y)), name)
            for name, drone in state.drones.items()
            if not drone.target
        ]
        if not flights_s:
            return
        flight_s, name = min(flights_s)
        if alarm.vehicle is None or flight_s < state.vehicles[alarm.vehicle].left_s(at_s):
            yield e.DroneTurned(at_s, name, alarm.id, (x, y))
