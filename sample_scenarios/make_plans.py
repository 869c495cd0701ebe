"""Writes the round and the stadium tour of `town`: python -m sample_scenarios.make_plans"""

from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.planning import stops as sources
from dispatchdesk.planning.drone.plan import DroneParameters
from dispatchdesk.planning.drone.solver import plan_tour
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.rounds.plan import RoundsParameters
from dispatchdesk.planning.rounds.solver import plan_on_roads
from dispatchdesk.planning.stops import Stop
from dispatchdesk.planning.store import read_plans, write_plans
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.scenario import Scenario

PATH = Path(__file__).with_name("town.plans.json")
# The match is played in the park east of the centre. In metres from its middle, with weights.
_STADIUM = (820, 180)
_MATCH_DAY = {
    "North gate": (20, 170, 5),
    "East gate": (240, 10, 5),
    "South gate": (-10, -170, 5),
    "West gate": (-230, -20, 5),
    "Fan zone": (-800, 250, 2),
    "Coach park": (950, 350, 1),
    "North bus stop": (250, 1150, 1),
    "Big screen": (-1500, 950, 1),
    "High street pubs": (-1250, -150, 2),
    "Away fans' car park": (800, -750, 1),
    "South green": (-350, -1400, 1),
    "Taxi rank": (-1100, -800, 1),
}


def store(*plans: Plan) -> None:
    """Each takes the place of the plan of its name."""
    kept = {plan.name: plan for plan in (read_plans(PATH) if PATH.exists() else [])}
    write_plans(PATH, list((kept | {plan.name: plan for plan in plans}).values()))


def _at(town: Scenario, x: float, y: float) -> tuple[float, float]:
    lat, lon = town.street_map.plane.to_lat_lon((x, y)).round(7).tolist()
    return lat, lon


def _area(town: Scenario, name: str, x: float, y: float, half_m: float, count: int) -> list[Stop]:
    steps = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    corners = [_at(town, x + east * half_m, y + north * half_m) for east, north in steps]
    return [replace(stop, dwell_s=60) for stop in sources.in_area(town, corners, count, name)]


def main() -> None:
    town = load_scenario("town")
    start = sources.site_stop(town, int((town.site_xy**2).sum(axis=1).argmin()))
    centre = [replace(stop, area="") for stop in _area(town, "", 0, 200, 1300, 14)]
    quarters = [
        *_area(town, "North-west", -3100, 1600, 550, 5),
        *_area(town, "North-east", 3000, 1900, 550, 5),
        *_area(town, "South-west", -2700, -1800, 550, 5),
        *_area(town, "South-east", 2850, -1550, 550, 5),
    ]
    points = tuple(
        Stop(name, _at(town, _STADIUM[0] + x, _STADIUM[1] + y), weight=weight)
        for name, (x, y, weight) in _MATCH_DAY.items()
    )
    plans = {
        "Night round": plan_on_roads(town, RoundsParameters((start, *centre), 1, "exact", 60)),
        "Suburbs": plan_on_roads(town, RoundsParameters((start, *quarters), 2)),
        "Stadium tour": plan_tour(DroneParameters(points, 18, 0.03, 0.97, curve=True)),
    }
    store(*(replace(plan, name=name) for name, plan in plans.items()))


if __name__ == "__main__":
    main()
