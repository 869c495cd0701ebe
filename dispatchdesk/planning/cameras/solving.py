"""From a problem to its towers: local search first, then the model that proves or bounds it."""

from collections.abc import Callable
from dataclasses import dataclass

from dispatchdesk.planning.cameras.problem import Choice, Problem
from dispatchdesk.planning.cameras.search import compile_search, nothing_watched, search
from dispatchdesk.planning.cameras.standing import Standing
from dispatchdesk.planning.cameras.subsets import least_total_by_subsets
from dispatchdesk.planning.cameras.tangents import least_total_by_tangents
from dispatchdesk.planning.cameras.worst import least_worst
from dispatchdesk.solving.clock import Clock
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report


@dataclass(frozen=True)
class Answer:
    choice: Choice
    quality: Quality
    solve_s: float


def solve(problem: Problem, on_better: Callable[[Answer], None] = lambda _: None) -> Answer:
    """Among answers with the same worst damage, the one with the least total is sought."""
    report("Placing towers")
    compile_search()
    goal, clock = problem.goal, Clock(problem.goal.time_limit_s)

    def tell(choice: Choice, quality: Quality) -> None:
        on_better(Answer(choice, Quality(quality.gap), clock.spent_s))

    first = Standing(
        problem, goal.objective, nothing_watched(problem), lambda s: tell(s.best, s.quality)
    )
    search(first, clock.part(0.25))
    if goal.objective == "total":
        _least_total(first, clock)
        return Answer(first.best, first.quality, clock.spent_s)

    least_worst(first, clock.part(0.75))
    report("Breaking ties by the total damage")
    ties = Standing(
        problem, "total", first.best, lambda s: tell(s.best, first.quality), ceiling=first.value
    )
    search(ties, clock.part(0.25))
    _least_total(ties, clock)
    first.offer(ties.best)
    quality = first.quality
    if quality.optimal and ties.gap:
        quality = Quality(0.0, f"among its equals, the total is {Quality(ties.gap)}")
    return Answer(ties.best, quality, clock.spent_s)


def _least_total(standing: Standing, clock: Clock) -> None:
    if standing.problem.limited:
        least_total_by_subsets(standing, clock)
    # With a limit, this goes on only where a point has too many good sets of towers to list.
    least_total_by_tangents(standing, clock)
