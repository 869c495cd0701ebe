"""Tours as the command line and the Python API ask for them: from a file, solved in a worker."""

from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.planning.drone.plan import DronePlan, DroneQuestion
from dispatchdesk.planning.limits import solve_guarded
from dispatchdesk.planning.stops import read_stops
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.worker import Elsewhere

PLAN_TOUR = Elsewhere("dispatchdesk.planning.drone.solving", "plan_tour")


def solve_tour(points: Path, scenario: Scenario | None, asked: DroneQuestion) -> DronePlan:
    """With a scenario, the points must be on its map."""
    stops = read_stops(points, scenario.street_map if scenario else None)
    plan: DronePlan = solve_guarded(asked.time_limit_s, PLAN_TOUR, replace(asked, stops=stops))
    return plan
