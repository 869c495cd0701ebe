"""This module plans patrol rounds with the ant system, and then the exact model if it is wanted."""

from collections.abc import Callable, Iterator

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.planning.limits import check_search
from dispatchdesk.planning.rounds.ants import AntMode, Colony
from dispatchdesk.planning.rounds.exact import ARC_LIMIT, prove
from dispatchdesk.planning.rounds.plan import (
    METHODS,
    PATROL_LIMIT,
    PlannedRound,
    RoundsParameters,
    RoundsPlan,
)
from dispatchdesk.planning.rounds.problem import Rounds, RoundsProblem
from dispatchdesk.planning.rounds.roads import StopRouter
from dispatchdesk.planning.stops import STOP_LIMIT, check_stops
from dispatchdesk.roads.driving.model import TimesKind
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import HEURISTIC, Quality
from dispatchdesk.tasks.progress import report

_REPORT_EVERY_S = 0.4
_PATIENCE = 40
"""The search ends after this many iterations per stop have brought no better plan."""
_CHARTED_ITERATIONS = 200
_NAMES = {
    AntMode.IMPROVED: "ants",
    AntMode.PLAIN: "plain ants",
    AntMode.RANDOM: "random",
}


def plan_on_roads(scenario: Scenario, parameters: RoundsParameters) -> RoundsPlan:
    """Plan rounds by driving times on the scenario's roads, reporting each better plan."""
    _check(parameters)
    drives = StopRouter(scenario, parameters.stops)
    return _solve(drives.times_s(), parameters, drives.with_shape, scenario.settings.driving.kind)


def plan_on_matrix(costs: Floats, parameters: RoundsParameters) -> RoundsPlan:
    """Plan rounds by a matrix of costs between the stops, reporting each better plan."""
    _check(parameters)
    return _solve(costs, parameters, lambda round_: round_)


def _check(parameters: RoundsParameters) -> None:
    stops, patrols = parameters.stops, parameters.patrols
    check_stops(stops, STOP_LIMIT)
    check_search(parameters.time_limit_s, parameters.seed)
    if parameters.method not in METHODS:
        raise InputError(f"There is no method {parameters.method!r}. Choose {', '.join(METHODS)}.")
    if not 1 <= patrols <= PATROL_LIMIT:
        raise InputError(f"{patrols} patrols cannot be planned. Give 1 to {PATROL_LIMIT}.")
    if patrols > (shares := len({stop.area or n for n, stop in enumerate(stops[1:])})):
        raise InputError(
            f"{count(patrols, 'patrol')} have only {shares} areas or single stops to share. "
            "Give fewer patrols, or more areas."
        )
    if parameters.method == "exact" and patrols * len(stops) ** 2 > ARC_LIMIT:
        raise InputError(
            f"The exact method takes up to {int((ARC_LIMIT / patrols) ** 0.5)} stops for "
            f"{count(patrols, 'patrol')}. Use ants."
        )


def _solve(
    drive: Floats,
    parameters: RoundsParameters,
    with_shape: Callable[[PlannedRound], PlannedRound],
    times: TimesKind = "free-flow",
) -> RoundsPlan:
    stops, uniform = parameters.stops, parameters.method == "random"
    problem = RoundsProblem.of(
        drive, [stop.dwell_s for stop in stops], [stop.area for stop in stops], parameters.patrols
    )
    report("Starting the ants")  # this is slow the first time, while Numba compiles
    main = AntMode.RANDOM if uniform else AntMode.IMPROVED
    colonies = {mode: Colony(problem, mode, parameters.seed) for mode in _NAMES if mode <= main}
    colony, deadline = colonies[main], Deadline(parameters.time_limit_s)

    def plan(rounds: Rounds, quality: Quality) -> RoundsPlan:
        drives = (problem.drive[r, np.roll(r, -1)].tolist() for r in rounds)
        planned = (PlannedRound(r, tuple(s)) for r, s in zip(rounds, drives, strict=True))
        return RoundsPlan(
            quality=quality,
            solve_s=deadline.spent_s,
            parameters=parameters,
            rounds=tuple(map(with_shape, planned)),
            convergence={_NAMES[mode]: _charted(each) for mode, each in colonies.items()},
            times=times,
        )

    exact = parameters.method == "exact"
    for _ in _iterate(colonies, main, deadline.part(0.25 if exact else 1), len(stops)):
        report(plan(colony.best, HEURISTIC))
        report(f"Iteration {colony.iterations:,}")
    best = plan(colony.best, HEURISTIC)
    if not exact:
        return best
    report(best)
    return plan(*prove(problem, colony.best, deadline))


def _iterate(
    colonies: dict[AntMode, Colony], main: AntMode, deadline: Deadline, stops: int
) -> Iterator[None]:
    """Run the ant colonies until `main` stalls or time is up, and yield when a report is due.

    The other colonies are baselines for the convergence chart, and run only as far as it shows.
    """
    colony, next_report_s = colonies[main], 0.0
    while colony.iterations - colony.history[-1][0] < _PATIENCE * stops:
        for each in colonies.values() if colony.iterations < _CHARTED_ITERATIONS else [colony]:
            each.iterate()
        if not deadline.left_s:
            return
        if (before_s := deadline.spent_s) >= next_report_s:
            yield
            # However long a report takes to draw, most of the time goes to the search.
            next_report_s = deadline.spent_s + max(
                _REPORT_EVERY_S, 5 * (deadline.spent_s - before_s)
            )


def _charted(colony: Colony) -> tuple[tuple[int, float], ...]:
    """Return a colony's (iteration, longest round) pairs for the convergence chart."""
    steps = [step for step in colony.history if step[0] <= _CHARTED_ITERATIONS]
    return (*steps, (min(colony.iterations, _CHARTED_ITERATIONS), steps[-1][1]))
