"""This module plans a drone tour: local search, a proof, and the trade-off curve if wanted."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.drone.exact import prove
from dispatchdesk.planning.drone.plan import POINT_LIMIT, DroneParameters, DronePlan, Flight
from dispatchdesk.planning.drone.problem import DroneProblem, leg_times
from dispatchdesk.planning.drone.search import improve
from dispatchdesk.planning.limits import check_search
from dispatchdesk.planning.stops import check_stops
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import HEURISTIC, Quality
from dispatchdesk.tasks.progress import report

EXACT_LIMIT = 120
"""The most points for which the exact model is run. Larger tours get local search alone."""
_CURVE_SOLVES = 24
_KICKS_A_POINT = 25
_SPAN_LIMIT_M = 1e6


def plan_tour(parameters: DroneParameters) -> DronePlan:
    """Return the best tour found within the time limit, reporting each better plan on the way."""
    _check(parameters)
    report("Working out the legs")
    weight = np.array([stop.weight for stop in parameters.stops])
    t, r = leg_times(parameters.xy, weight, parameters.speed_mps)
    problem, order = DroneProblem(t, r, parameters.alpha, parameters.beta), tuple(range(len(t)))
    _search(problem, order, 0)  # compile the search before the time limit starts
    deadline = Deadline(parameters.time_limit_s)
    flights: list[Flight] = []

    def plan(flight: Flight) -> DronePlan:
        curve = _undominated([flight, *flights]) if flights else ()
        return DronePlan(
            quality=flight.quality,
            solve_s=deadline.spent_s,
            parameters=parameters,
            flight=flight,
            curve=curve,
        )

    for flight in _improving_flights(problem, order, deadline.part(0.5 if parameters.curve else 1)):
        report(plan(flight))
    if parameters.curve:
        for other in _curve(problem, flight, deadline):
            flights.append(other)
            report(plan(flight))
            report(f"Tracing the trade-off: {len(flights)} balances tried")
    return plan(flight)


def _check(parameters: DroneParameters) -> None:
    stops = parameters.stops
    check_stops(stops, POINT_LIMIT)
    check_search(parameters.time_limit_s)
    if not 0.1 <= parameters.speed_mps <= 500:
        raise InputError(f"The speed is {parameters.speed_mps:g} m/s. Give 0.1 to 500.")
    balance = (parameters.alpha, parameters.beta)
    if not (all(0 <= value <= 1e9 for value in balance) and max(balance) >= 1e-9):
        raise InputError("Give an alpha and a beta from 0 to 1,000,000,000, and not both 0.")
    if not any(stop.weight for stop in stops):
        raise InputError("Every weight is 0. Give some point a weight above 0.")
    if not 0.01 <= np.ptp(parameters.xy, axis=0).max() <= _SPAN_LIMIT_M:
        raise InputError(
            "The points are all in one place, or over 1,000 km apart. Check their coordinates."
        )


def _flight(problem: DroneProblem, tour: tuple[int, ...], quality: Quality) -> Flight:
    if tour[1] > tour[-1]:  # either direction is as good, so the same one is always given
        tour = (0, *tour[:0:-1])
    return Flight(tour, *problem.figures(tour), problem.alpha, problem.beta, quality)


def _search(
    problem: DroneProblem, tour: tuple[int, ...], kicks: int, seed: int = 0
) -> tuple[int, ...]:
    legs = np.stack([problem.t, problem.t * problem.r], axis=-1)
    random = np.random.default_rng(seed)
    balance = float(problem.alpha), float(problem.beta)
    return tuple(improve(np.array(tour), legs, *balance, kicks, random).tolist())


def _improving_flights(
    problem: DroneProblem, tour: tuple[int, ...], deadline: Deadline
) -> Iterator[Flight]:
    """Yield ever better tours from local search, then the exact model's for a small tour."""
    count = len(tour)
    exact = count <= EXACT_LIMIT
    searching = deadline.part(0.25 if exact else 1)
    kicks = min(_KICKS_A_POINT * count, 1 + 3_000_000 // count**2)  # about a third of a second
    for batch in range(_KICKS_A_POINT * count // kicks):
        tour = _search(problem, tour, kicks, batch)
        yield _flight(problem, tour, HEURISTIC)
        if not searching.left_s:
            break
    if exact:
        report("Proving that no tour is better")
        yield _flight(problem, *prove(problem, tour, deadline))


def _curve(problem: DroneProblem, known: Flight, deadline: Deadline) -> Iterator[Flight]:
    """Yield the tours of the trade-off curve between duration and mean reaching time.

    It solves for alpha 1 and 0 first, then for each alpha at which two neighbouring tours tie.
    """
    solves_left = _CURVE_SOLVES

    def solve(alpha: float) -> Flight:
        nonlocal solves_left
        part = deadline.part(min(2 / solves_left, 1))
        solves_left -= 1
        balanced = replace(problem, alpha=alpha, beta=1 - alpha)
        return deque(_improving_flights(balanced, known.order, part), 1)[0]

    ends = []
    for alpha in (1.0, 0.0):
        ends.append(solve(alpha))
        yield ends[-1]
    gaps = deque(pairwise(_undominated([known, *ends])))
    while gaps and solves_left and deadline.left_s:
        short, long = gaps.popleft()
        nearer_s = short.mean_reach_s - long.mean_reach_s
        yield (found := solve(nearer_s / (nearer_s + long.duration_s - short.duration_s)))
        if len(three := _undominated([short, long, found])) == 3:
            gaps += pairwise(three)


def _undominated(flights: Iterable[Flight]) -> tuple[Flight, ...]:
    """Return the Pareto front of the flights in duration and mean reach, the shortest first.

    Of equal flights, the first is kept.
    """
    kept: list[Flight] = []
    for flight in sorted(flights, key=lambda f: (round(f.duration_s, 6), round(f.mean_reach_s, 6))):
        if not kept or flight.mean_reach_s < kept[-1].mean_reach_s - 1e-6:
            kept.append(flight)
    return tuple(kept)
