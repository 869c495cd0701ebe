"""From a survey and a goal to a plan."""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.planning.cameras.detection import survey_map
from dispatchdesk.planning.cameras.plan import (
    CameraPlan,
    Candidate,
    Optics,
    PointOfInterest,
    Survey,
)
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.cameras.solver import CameraSolution, solve
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tasks.progress import report


def plan_cameras(
    goal: Goal,
    street_map: StreetMap,
    candidates: Sequence[Candidate],
    points: Sequence[PointOfInterest],
    optics: Optics,
    area: Outline = (),
) -> CameraPlan:
    """Work out what each candidate would see, and then place the towers."""
    return place_cameras(survey_map(street_map, candidates, points, optics, area), goal)


def place_cameras(survey: Survey, goal: Goal) -> CameraPlan:
    """The best towers for the goal. Each better plan is reported as it is found."""
    problem = survey.problem(goal)

    def plan(answer: CameraSolution) -> CameraPlan:
        watched = answer.choice.watched
        # A tower that would watch nothing is not worth building.
        built = problem.fixed | (np.bincount(problem.tower, watched, len(problem.fixed)) > 0)
        return CameraPlan(
            survey=survey,
            goal=goal,
            built=tuple(np.flatnonzero(built).tolist()),
            watched=tuple(np.flatnonzero(watched).tolist()),
            quality=answer.quality,
            solve_s=answer.solve_s,
        )

    return plan(solve(problem, lambda answer: report(plan(answer))))
