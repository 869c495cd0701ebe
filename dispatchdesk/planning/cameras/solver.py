"""From a problem to its towers: local search first, then the model that proves or bounds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dispatchdesk.planning.cameras.incumbent import Incumbent
from dispatchdesk.planning.cameras.lagrangian_bound import relax
from dispatchdesk.planning.cameras.problem import CameraProblem, Choice, Goal
from dispatchdesk.planning.cameras.search import nothing_watched, search
from dispatchdesk.planning.cameras.subsets import least_total_by_subsets
from dispatchdesk.planning.cameras.tangents import least_total_by_tangents
from dispatchdesk.planning.cameras.worst_damage import least_worst
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report

# With more for the time that is left, the solver would only overrun it.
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
    """Among answers with the same worst damage, the one with the least total is sought."""
    report("Placing towers")
    _compile()
    goal, clock = problem.goal, Deadline(problem.goal.time_limit_s)

    def tell(choice: Choice, quality: Quality) -> None:
        on_better(CameraSolution(choice, Quality(quality.gap), clock.spent_s))

    first = Incumbent(
        problem, goal.objective, nothing_watched(problem), lambda s: tell(s.best, s.quality)
    )
    search(first, clock.part(0.25))
    if goal.objective == "total":
        _least_total(first, clock)
        return CameraSolution(first.best, first.quality, clock.spent_s)

    stage = clock.part(0.75)
    if len(problem.prob) <= _SIGHTS_A_SECOND * stage.left_s:
        least_worst(first, stage)
    _search_on(first, stage)
    report("Breaking ties by the total damage")
    ties = Incumbent(
        problem, "total", first.best, lambda s: tell(s.best, first.quality), ceiling=first.value
    )
    search(ties, clock.part(0.25))
    _least_total(ties, clock)
    first.offer(ties.best)
    quality = first.quality
    if quality.optimal and ties.gap:
        quality = Quality(0.0, f"among its equals, the total is {Quality(ties.gap)}")
    return CameraSolution(ties.best, quality, clock.spent_s)


def _least_total(standing: Incumbent, clock: Deadline) -> None:
    problem = standing.problem
    if not standing.goes_on(clock):
        return
    price = relax(standing, clock.part(0.3))
    if problem.limited:
        least_total_by_subsets(standing, price, clock)
    # With a limit, this goes on only where a point has too many good sets of towers to list.
    if len(problem.prob) * (5 if problem.limited else 1) <= _SIGHTS_A_SECOND * clock.left_s:
        least_total_by_tangents(standing, clock)
    _search_on(standing, clock)


def _search_on(standing: Incumbent, clock: Deadline) -> None:
    """For the time that the models could not use."""
    for attempt in range(1, _SEARCHES):
        if standing.goes_on(clock):
            search(standing, clock, attempt)


def _compile() -> None:
    """The first use on a computer takes some seconds, which no time limit should pay for."""
    towers = np.zeros(2, np.int64)
    problem = CameraProblem(
        np.ones(2), np.zeros(1, bool), towers, np.arange(2), np.full(2, 0.5), Goal(1, per_tower=1)
    )
    standing = Incumbent(problem, "total", nothing_watched(problem), lambda _: None)
    search(standing, Deadline(0))
    relax(standing, Deadline(0))
