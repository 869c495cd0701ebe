"""The API functions that plan patrol rounds, drone tours, watchers and camera towers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.cameras import candidates, tables
from dispatchdesk.planning.cameras.detection import survey_map
from dispatchdesk.planning.cameras.plan import Optics
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.drone.inputs import solve_tour
from dispatchdesk.planning.drone.plan import DroneParameters
from dispatchdesk.planning.export import export_plan
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.rounds.inputs import gather_stops, solve_rounds
from dispatchdesk.planning.rounds.plan import Method, RoundsParameters
from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.planning.sight.parameters import VisibilityParameters, terrain_sources
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.planning.watchers.plan import WatcherParameters
from dispatchdesk.roads.plane import Box
from dispatchdesk.scenario.scenario import Scenario


class PlanResult:
    """A finished plan of patrol rounds, a drone tour, watchers or camera towers.

    The `plan_*` functions return it. It can be read as plain data, exported, or saved by name.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as plain data, just as the matching command prints it with `--json`."""
        values: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self._plan.as_dict()))
        return values

    def export(self, path: str | Path) -> None:
        """Write the plan to a file, whose suffix sets the format: .gpx, .geojson, .html or .csv."""
        export_plan(Path(path), self._plan)

    def save(self, scenario: Scenario, name: str) -> None:
        """Save the plan with the scenario, where the window and the commands find it by name.

        A saved plan of the same kind and name is replaced.
        """
        PlanStore(scenario.source).save(self._plan, name)


def plan_rounds(
    scenario: Scenario,
    stops: str | Path,
    *,
    start: str | None = None,
    patrols: int = 1,
    method: Method = "ants",
    time_limit_s: float = 5,
    seed: int = 1,
) -> PlanResult:
    """Plan patrol rounds that share out the stops so as to minimise the longest round.

    Args:
        scenario: Supplies the roads and the driving times.
        stops: A table of stops with the columns id, lat and lon, and optionally name, dwell_min
            and area.
        start: The id of the stop, site or building at which every round starts and ends. The
            default is the first stop.
        patrols: The number of patrols that share the stops.
        method: "ants" is a quick heuristic, "exact" proves the optimum of a small case, and
            "random" is a baseline for comparison.
        time_limit_s: When the search stops and returns the best rounds so far.
        seed: The seed of the search's random choices.
    """
    parameters = RoundsParameters((), patrols, method, time_limit_s, seed)
    return PlanResult(
        solve_rounds(scenario, gather_stops(scenario, Path(stops), start=start), parameters)
    )


def plan_drone(
    points: str | Path,
    *,
    speed_mps: float = 15,
    alpha: float = 0.02,
    beta: float = 0.98,
    curve: bool = False,
    time_limit_s: float = 60,
) -> PlanResult:
    """Plan the drone tour that minimises alpha · duration + beta · mean reaching time.

    The mean reaching time is the flight time from the drone to a point, averaged over the tour.

    Args:
        points: A table of the points to visit, with the columns id and weight, and either lat and
            lon, or x and y in metres.
        speed_mps: The drone's speed, in metres a second.
        alpha: The weight of a second of the tour's duration.
        beta: The weight of a second of mean reaching time. It does not follow from `alpha`.
        curve: Whether to trace the trade-off, by also solving for other weights.
        time_limit_s: When the search stops and returns the best tour so far.
    """
    parameters = DroneParameters((), speed_mps, alpha, beta, time_limit_s, curve)
    return PlanResult(solve_tour(Path(points), None, parameters))


def plan_watchers(
    box: tuple[float, float, float, float],
    *,
    scenario: Scenario | None = None,
    terrain: Sequence[str | Path] = (),
    count: int | None = None,
    range_m: float = 1000,
    cell_m: float = 50,
    observer_m: float = 2,
    target_m: float = 0,
    time_limit_s: float = 20,
) -> PlanResult:
    """Place the fewest watchers that see all of an area, or a given number that see the most of it.

    Give either `scenario` or `terrain`, but not both.

    Args:
        box: The area's south, west, north and east edges, in degrees.
        scenario: The corners of the buildings on this scenario's map are to be seen.
        terrain: A list of GeoTIFF or SRTM .hgt elevation files, whose cells are to be seen.
        count: The number of watchers, or None for the fewest that see everything.
        range_m: How far a watcher sees.
        cell_m: The side of a cell of terrain.
        observer_m: On terrain, the height of a watcher's eyes above the ground.
        target_m: On terrain, the height above the ground of what is looked for.
        time_limit_s: When the search stops and returns the best placement so far.
    """
    if (scenario is None) == (not terrain) or isinstance(terrain, str):
        raise InputError("Give either a scenario, or a list of terrain files.")
    area, files = outline_of(Box(*box)), terrain_sources(terrain)
    visibility_parameters = VisibilityParameters(area, range_m, files, cell_m, observer_m, target_m)
    arguments = (
        visibility_parameters,
        WatcherParameters(count, time_limit_s),
        scenario.street_map if scenario else None,
    )
    return PlanResult(solve_with_deadline(time_limit_s, entry_points.plan_watchers, *arguments))


def plan_cameras(
    source: Scenario | str | Path,
    towers: int,
    *,
    objective: Literal["total", "worst"] = "total",
    per_tower: int = 0,
    time_limit_s: float = 60,
    gap: float = 0,
) -> PlanResult:
    """Place camera towers so that undetected events do the least expected damage.

    Args:
        source: A scenario, whose sites are the candidates and whose buildings are watched; or a
            folder or a workbook with the tables LOC, POI and LOC_POI.
        towers: The most towers that may be built.
        objective: "total" minimises the damage summed over all points, and "worst" the damage at
            the worst point.
        per_tower: How many points one tower can watch. 0 means all that it sees.
        time_limit_s: When the search stops and returns the best placement so far.
        gap: Stop once the answer is proven to be within this share of the optimum, such as 0.01.
    """
    goal = Goal(towers, objective, per_tower, time_limit_s, gap)
    if isinstance(source, Scenario):
        posts, points = (
            candidates.site_candidates(source, ()),
            candidates.building_points(source, ()),
        )
        survey = survey_map(source.street_map, posts, points, Optics())
    else:
        survey = tables.read_survey(Path(source))
    return PlanResult(solve_with_deadline(time_limit_s, entry_points.place_cameras, survey, goal))
