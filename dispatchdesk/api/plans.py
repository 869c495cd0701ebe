"""Patrol rounds, drone tours, watchers and camera towers."""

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
    """A plan of any kind."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def as_dict(self) -> dict[str, Any]:
        """What its command prints with `--json`."""
        values: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self._plan.as_dict()))
        return values

    def export(self, path: str | Path) -> None:
        """Write the plan as GPX, GeoJSON, HTML or CSV, by the path's suffix."""
        export_plan(Path(path), self._plan)

    def save(self, scenario: Scenario, name: str) -> None:
        """Save the plan with the scenario, where the window and the commands find it by name."""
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
    """Rounds over the stops in a file, shared out so that the longest is short."""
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
    """The tour with the least alpha · duration + beta · mean reaching time."""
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
    """Place the fewest watchers that see all of a box, or the `count` that see most of it.

    `box` is south, west, north and east in degrees. The points to be seen are the corners of the
    scenario's buildings, or else the cells of the terrain.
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
    """Place up to `towers` camera towers so that undetected events do the least damage.

    `source` is a folder or a workbook of tables, or a scenario, whose sites are then the candidates
    and whose buildings are watched.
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
