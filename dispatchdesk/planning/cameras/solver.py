"""This module places camera towers by local search, and then proves or bounds the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dispatchdesk.planning.cameras.detection import survey_map
from dispatchdesk.planning.cameras.incumbent import Incumbent
from dispatchdesk.planning.cameras.lagrangian_bound import relax
from dispatchdesk.planning.cameras.plan import (
    CameraPlan,
    Candidate,
    Optics,
    PointOfInterest,
    Survey,
)
from dispatchdesk.planning.cameras.problem import CameraProblem, Choice, Goal
from dispatchdesk.planning.cameras.search import nothing_watched, search
from dispatchdesk.planning.cameras.subsets import least_total_by_subsets
from dispatchdesk.planning.cameras.tangents import least_total_by_tangents
from dispatchdesk.planning.cameras.worst_damage import least_worst
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report

# An exact model is skipped if it has more sights than this for each second that is left.
_SIGHTS_A_SECOND = 8_000
_SEARCHES = 200


@dataclass(frozen=True)
class CameraSolution:
    choice: Choice
    quality: Quality
    solve_s: float


def solve(
    problem: CameraProblem, on_better: Callable[[CameraSolution], None] = lambda _: None
) -> CameraSolution:
    """Minimise the goal's damage. Ties in the worst damage are broken by the total."""
    report("Placing towers")
    compile_search()
    goal, deadline = problem.goal, Deadline(problem.goal.time_limit_s)

    def notify(choice: Choice, quality: Quality) -> None:
        on_better(CameraSolution(choice, Quality(quality.gap), deadline.spent_s))

    first = Incumbent(
        problem, goal.objective, nothing_watched(problem), lambda s: notify(s.best, s.quality)
    )
    search(first, deadline.part(0.25))
    if goal.objective == "total":
        _least_total(first, deadline)
        return CameraSolution(first.best, first.quality, deadline.spent_s)

    stage = deadline.part(0.75)
    if len(problem.prob) <= _SIGHTS_A_SECOND * stage.left_s:
        least_worst(first, stage)
    _keep_searching(first, stage)
    report("Breaking ties by the total damage")
    ties = Incumbent(
        problem, "total", first.best, lambda s: notify(s.best, first.quality), ceiling=first.value
    )
    search(ties, deadline.part(0.25))
    _least_total(ties, deadline)
    first.offer(ties.best)
    quality = first.quality
    if quality.optimal and ties.gap:
        quality = Quality(0.0, f"among its equals, the total is {Quality(ties.gap)}")
    return CameraSolution(ties.best, quality, deadline.spent_s)


def _least_total(incumbent: Incumbent, deadline: Deadline) -> None:
    """Improve the incumbent's total damage and its bound, by the methods that fit in the time."""
    problem = incumbent.problem
    if not incumbent.should_continue(deadline):
        return
    price = relax(incumbent, deadline.part(0.3))
    if problem.limited:
        least_total_by_subsets(incumbent, price, deadline)
    # With a limit per tower, tangents are needed only if there were too many sets to list.
    if len(problem.prob) * (5 if problem.limited else 1) <= _SIGHTS_A_SECOND * deadline.left_s:
        least_total_by_tangents(incumbent, deadline)
    _keep_searching(incumbent, deadline)


def _keep_searching(incumbent: Incumbent, deadline: Deadline) -> None:
    """Spend the time that the exact models could not use on more local search."""
    for attempt in range(1, _SEARCHES):
        if incumbent.should_continue(deadline):
            search(incumbent, deadline, attempt)


def compile_search() -> None:
    """Compile the search by solving a tiny problem, so that compiling uses up no time limit."""
    towers = np.zeros(2, np.int64)
    problem = CameraProblem(
        np.ones(2), np.zeros(1, bool), towers, np.arange(2), np.full(2, 0.5), Goal(1, per_tower=1)
    )
    incumbent = Incumbent(problem, "total", nothing_watched(problem), lambda _: None)
    search(incumbent, Deadline(0))
    relax(incumbent, Deadline(0))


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
    """Return the best placement of towers found for the goal, reporting each better plan."""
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
