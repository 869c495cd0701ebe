"""This module plans a drone tour from a file of points, for the command line and Python API."""

from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.planning import entry_points
from dispatchdesk.planning.drone.plan import DroneParameters, DronePlan
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.stops import read_stops
from dispatchdesk.scenario.scenario import Scenario


def solve_tour(points: Path, scenario: Scenario | None, parameters: DroneParameters) -> DronePlan:
    """Read the points and plan a tour in a worker. With a scenario, they must be on its map."""
    stops = read_stops(points, scenario.street_map if scenario else None)
    plan: DronePlan = solve_with_deadline(
        parameters.time_limit_s, entry_points.plan_tour, replace(parameters, stops=stops)
    )
    return plan
