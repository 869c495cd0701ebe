"""Tours as the command line and the Python API ask for them: from a file, solved in a worker."""

from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.planning import entry_points
from dispatchdesk.planning.drone.plan import DroneParameters, DronePlan
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.stops import read_stops
from dispatchdesk.scenario.scenario import Scenario


def solve_tour(points: Path, scenario: Scenario | None, asked: DroneParameters) -> DronePlan:
    """With a scenario, the points must be on its map."""
    stops = read_stops(points, scenario.street_map if scenario else None)
    plan: DronePlan = solve_with_deadline(
        asked.time_limit_s, entry_points.plan_tour, replace(asked, stops=stops)
    )
    return plan
