"""From a question about rounds to a plan."""

from collections.abc import Callable, Iterator

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.planning.limits import check_search
from dispatchdesk.planning.rounds.ants import AntParameters, Colony
from dispatchdesk.planning.rounds.exact import ARC_LIMIT, prove
from dispatchdesk.planning.rounds.plan import (
    METHODS,
    PATROL_LIMIT,
    PlannedRound,
    RoundsParameters,
    RoundsPlan,
)
from dispatchdesk.planning.rounds.problem import Rounds, RoundsProblem
from dispatchdesk.planning.rounds.roads import Drives
from dispatchdesk.planning.stops import STOP_LIMIT, check_stops
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import HEURISTIC, Quality
from dispatchdesk.tasks.progress import report

_REPORT_EVERY_S = 0.4
_PATIENCE = 40
"""For each stop, the iterations with no better plan after which the search ends."""
_CHARTED_ITERATIONS = 200
_NAMES = {
    AntParameters.IMPROVED: "ants",
    AntParameters.PLAIN: "plain ants",
    AntParameters.RANDOM: "random",
}


def plan_on_roads(scenario: Scenario, question: RoundsParameters) -> RoundsPlan:
    _check(question)
    drives = Drives(scenario, question.stops)
    return _solve(drives.times_s(), question, drives.drawn)


def plan_on_matrix(costs: Floats, question: RoundsParameters) -> RoundsPlan:
    _check(question)
    return _solve(costs, question, lambda round_: round_)


def _check(question: RoundsParameters) -> None:
    stops, patrols = question.stops, question.patrols
    check_stops(stops, STOP_LIMIT)
    check_search(question.time_limit_s, question.seed)
    if question.method not in METHODS:
        raise InputError(f"There is no method {question.method!r}. Choose {', '.join(METHODS)}.")
    if not 1 <= patrols <= PATROL_LIMIT:
        raise InputError(f"{patrols} patrols cannot be planned. Give 1 to {PATROL_LIMIT}.")
    if patrols > (shares := len({stop.area or n for n, stop in enumerate(stops[1:])})):
        raise InputError(
            f"{count(patrols, 'patrol')} have only {shares} areas or single stops to share. "
            "Give fewer patrols, or more areas."
        )
    if question.method == "exact" and patrols * len(stops) ** 2 > ARC_LIMIT:
        raise InputError(
            f"The exact method takes up to {int((ARC_LIMIT / patrols) ** 0.5)} stops for "
            f"{count(patrols, 'patrol')}. Use ants."
        )


def _solve(
    drive: Floats, question: RoundsParameters, drawn: Callable[[PlannedRound], PlannedRound]
) -> RoundsPlan:
    stops, blind = question.stops, question.method == "random"
    problem = RoundsProblem.of(
        drive, [stop.dwell_s for stop in stops], [stop.area for stop in stops], question.patrols
    )
    report("Starting the ants")  # the first start after an install compiles them
    main = AntParameters.RANDOM if blind else AntParameters.IMPROVED
    colonies = {
        search: Colony(problem, search, question.seed) for search in _NAMES if search <= main
    }
    colony, clock = colonies[main], Deadline(question.time_limit_s)

    def plan(rounds: Rounds, quality: Quality) -> RoundsPlan:
        drives = (problem.drive[r, np.roll(r, -1)].tolist() for r in rounds)
        planned = (PlannedRound(r, tuple(s)) for r, s in zip(rounds, drives, strict=True))
        return RoundsPlan(
            quality=quality,
            solve_s=clock.spent_s,
            question=question,
            rounds=tuple(map(drawn, planned)),
            convergence={_NAMES[search]: _charted(each) for search, each in colonies.items()},
        )

    exact = question.method == "exact"
    for _ in _searching(colonies, main, clock.part(0.25 if exact else 1), len(stops)):
        report(plan(colony.best, HEURISTIC))
        report(f"Iteration {colony.iterations:,}")
    best = plan(colony.best, HEURISTIC)
    if not exact:
        return best
    report(best)
    return plan(*prove(problem, colony.best, clock))


def _searching(
    colonies: dict[AntParameters, Colony], main: AntParameters, clock: Deadline, stops: int
) -> Iterator[None]:
    """Iterate, and yield now and then. The others only run for as long as the chart shows."""
    colony, next_report_s = colonies[main], 0.0
    while colony.iterations - colony.history[-1][0] < _PATIENCE * stops:
        for each in colonies.values() if colony.iterations < _CHARTED_ITERATIONS else [colony]:
            each.iterate()
        if not clock.left_s:
            return
        if (before_s := clock.spent_s) >= next_report_s:
            yield
            # However long a report takes to draw, most of the time goes to the search.
            next_report_s = clock.spent_s + max(_REPORT_EVERY_S, 5 * (clock.spent_s - before_s))


def _charted(colony: Colony) -> tuple[tuple[int, float], ...]:
    steps = [step for step in colony.history if step[0] <= _CHARTED_ITERATIONS]
    return (*steps, (min(colony.iterations, _CHARTED_ITERATIONS), steps[-1][1]))
