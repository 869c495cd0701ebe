"""Writes the watchers and the cameras of `town`: python -m sample_scenarios.make_lookouts"""

from msgspec.structs import replace

from dispatchdesk.planning.cameras.candidates import building_points, junction_candidates
from dispatchdesk.planning.cameras.plan import Optics
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.cameras.solver import plan_cameras
from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.watchers.plan import WatcherParameters
from dispatchdesk.planning.watchers.solver import plan_watchers
from dispatchdesk.roads.plane import Box
from dispatchdesk.scenario.load import load_scenario
from sample_scenarios.make_plans import store

HILLS = outline_of(Box(50.008, -20.054, 50.029, -20.014))
MARKET = outline_of(Box(50.0021, -20.0016, 50.0039, -19.9984))
WORKS = outline_of(Box(49.980, -19.974, 49.994, -19.946))


def main() -> None:
    town = load_scenario("town")
    street_map = town.street_map
    places = junction_candidates(street_map, WORKS), building_points(town, WORKS)
    plans = {
        "Search on Fernhill": plan_watchers(
            VisibilityParameters(HILLS, terrain=("town",)), WatcherParameters(6)
        ),
        "Market day": plan_watchers(
            VisibilityParameters(MARKET, 150), WatcherParameters(), street_map
        ),
        "Eastworks": plan_cameras(Goal(8, per_tower=10), street_map, *places, Optics(), WORKS),
    }
    store(*(replace(plan, name=name) for name, plan in plans.items()))


if __name__ == "__main__":
    main()
