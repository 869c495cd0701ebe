"""These wrappers let a caller pass a planner to a worker process without importing the solver.

Each imports the function of the same name only when it runs, so that only the worker loads Numba.
"""

from collections.abc import Sequence

from dispatchdesk.base.arrays import Floats
from dispatchdesk.planning.cameras.plan import (
    CameraPlan,
    Candidate,
    Optics,
    PointOfInterest,
    Survey,
)
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.drone.plan import DroneParameters, DronePlan
from dispatchdesk.planning.rounds.plan import RoundsParameters, RoundsPlan
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.planning.sight.graph import Visibility
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.terrain import Terrain
from dispatchdesk.planning.watchers.plan import WatcherParameters, WatcherPlan
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.scenario import Scenario


def survey_with_terrain(
    street_map: StreetMap,
    candidates: Sequence[Candidate],
    points: Sequence[PointOfInterest],
    optics: Optics,
    area: Outline = (),
) -> tuple[Survey, Terrain | None]:
    from dispatchdesk.planning.cameras import detection

    return detection.survey_with_terrain(street_map, candidates, points, optics, area)


def plan_cameras(
    goal: Goal,
    street_map: StreetMap,
    candidates: Sequence[Candidate],
    points: Sequence[PointOfInterest],
    optics: Optics,
    area: Outline = (),
) -> CameraPlan:
    from dispatchdesk.planning.cameras import solver

    return solver.plan_cameras(goal, street_map, candidates, points, optics, area)


def place_cameras(survey: Survey, goal: Goal) -> CameraPlan:
    from dispatchdesk.planning.cameras import solver

    return solver.place_cameras(survey, goal)


def compute_visibility(
    visibility_parameters: VisibilityParameters, street_map: StreetMap | None = None
) -> Visibility:
    from dispatchdesk.planning.sight import visibility

    return visibility.compute_visibility(visibility_parameters, street_map)


def place_watchers(visibility: Visibility, parameters: WatcherParameters) -> WatcherPlan:
    from dispatchdesk.planning.watchers import solver

    return solver.place_watchers(visibility, parameters)


def plan_watchers(
    visibility_parameters: VisibilityParameters,
    parameters: WatcherParameters,
    street_map: StreetMap | None = None,
) -> WatcherPlan:
    from dispatchdesk.planning.watchers import solver

    return solver.plan_watchers(visibility_parameters, parameters, street_map)


def plan_tour(parameters: DroneParameters) -> DronePlan:
    from dispatchdesk.planning.drone import solver

    return solver.plan_tour(parameters)


def plan_on_roads(scenario: Scenario, parameters: RoundsParameters) -> RoundsPlan:
    from dispatchdesk.planning.rounds import solver

    return solver.plan_on_roads(scenario, parameters)


def plan_on_matrix(costs: Floats, parameters: RoundsParameters) -> RoundsPlan:
    from dispatchdesk.planning.rounds import solver

    return solver.plan_on_matrix(costs, parameters)
