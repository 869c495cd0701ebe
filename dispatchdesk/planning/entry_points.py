"""The planners' long calls, as a worker is asked for them.

Each imports its solver when it runs, so that only the worker loads Numba.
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
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.result import Visibility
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
    from dispatchdesk.planning.cameras import planner

    return planner.plan_cameras(goal, street_map, candidates, points, optics, area)


def place_cameras(survey: Survey, goal: Goal) -> CameraPlan:
    from dispatchdesk.planning.cameras import planner

    return planner.place_cameras(survey, goal)


def compute_visibility(
    lookout: VisibilityParameters, street_map: StreetMap | None = None
) -> Visibility:
    from dispatchdesk.planning.sight import visibility

    return visibility.compute_visibility(lookout, street_map)


def place_watchers(scene: Visibility, wanted: WatcherParameters) -> WatcherPlan:
    from dispatchdesk.planning.watchers import solver

    return solver.place_watchers(scene, wanted)


def plan_watchers(
    lookout: VisibilityParameters, wanted: WatcherParameters, street_map: StreetMap | None = None
) -> WatcherPlan:
    from dispatchdesk.planning.watchers import solver

    return solver.plan_watchers(lookout, wanted, street_map)


def plan_tour(question: DroneParameters) -> DronePlan:
    from dispatchdesk.planning.drone import solver

    return solver.plan_tour(question)


def plan_on_roads(scenario: Scenario, question: RoundsParameters) -> RoundsPlan:
    from dispatchdesk.planning.rounds import solver

    return solver.plan_on_roads(scenario, question)


def plan_on_matrix(costs: Floats, question: RoundsParameters) -> RoundsPlan:
    from dispatchdesk.planning.rounds import solver

    return solver.plan_on_matrix(costs, question)
