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
        facts: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self._plan.facts()))
        return facts

    def export(self, path: str | Path) -> None:
        """As GPX, GeoJSON, HTML or CSV, by the suffix."""
        export_plan(Path(path), self._plan)

    def save(self, scenario: Scenario, name: str) -> None:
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
    question = RoundsParameters((), patrols, method, time_limit_s, seed)
    return PlanResult(
        solve_rounds(scenario, gather_stops(scenario, Path(stops), start=start), question)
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
    question = DroneParameters((), speed_mps, alpha, beta, time_limit_s, curve)
    return PlanResult(solve_tour(Path(points), None, question))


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
    """For the corners of a scenario's buildings, or for the cells of a terrain."""
    if (scenario is None) == (not terrain) or isinstance(terrain, str):
        raise InputError("Give either a scenario, or a list of terrain files.")
    area, files = outline_of(Box(*box)), terrain_sources(terrain)
    lookout = VisibilityParameters(area, range_m, files, cell_m, observer_m, target_m)
    arguments = (
        lookout,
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
    """From a folder or a workbook of tables; or on a scenario's sites, to watch its buildings."""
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
