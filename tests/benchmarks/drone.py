"""The drone's tours beside the paper's linear form on CBC, and the largest that can be proven."""

from itertools import combinations, permutations

import mip
import numpy as np

from dispatchdesk.planning.drone.plan import DroneParameters
from dispatchdesk.planning.drone.problem import leg_times
from dispatchdesk.planning.drone.solver import EXACT_LIMIT, plan_tour
from dispatchdesk.planning.stops import Stop, read_stops
from tests.benchmarks.timer import silenced, table, timed
from tests.planning.test_drone import STADIUM
from tests.reference import shared

CUT_OFF_S = 120


def printed(parameters):
    """(9) to (14) with (2) to (5). Gives the objective, and whether it is proven."""
    weight = np.array([stop.weight for stop in parameters.stops])
    t, r = leg_times(parameters.xy, weight, parameters.speed_mps)
    points, model = range(len(t)), mip.Model(solver_name="CBC")
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 1e-7
    x = {arc: model.add_var(var_type=mip.BINARY) for arc in permutations(points, 2)}
    z, y = {arc: model.add_var() for arc in x}, model.add_var()
    for k in points:
        model += mip.xsum(x[i, k] for i in points if i != k) == 1
        model += mip.xsum(x[k, j] for j in points if j != k) == 1
    for size in range(2, len(t)):
        for subset in combinations(points, size):
            model += mip.xsum(x[arc] for arc in permutations(subset, 2)) <= size - 1
    model += mip.xsum(t[arc] * z[arc] for arc in x) == 1
    for arc, flown in x.items():
        model += y - z[arc] <= 1 - flown
        model += z[arc] <= y
        model += z[arc] <= flown
    model.objective = mip.xsum(
        t[arc] * (parameters.alpha * x[arc] + parameters.beta * r[arc] * z[arc]) for arc in x
    )
    with silenced():
        status = model.optimize(max_seconds=CUT_OFF_S)
    return model.objective_value, status == mip.OptimizationStatus.OPTIMAL


def _stadium(stops, alpha):
    parameters = DroneParameters(stops, 10, alpha, 1 - alpha)
    ours_s, plan = timed(plan_tour, parameters)
    theirs_s, (value, proven) = timed(printed, parameters)
    flight = plan.flight
    ours = alpha * flight.duration_s + (1 - alpha) * flight.mean_reach_s
    verdict = "proven" if proven else "cut off"
    return [
        alpha,
        f"{flight.duration_s:,.3f} / {flight.mean_reach_s:.3f}, {plan.quality}",
        f"{ours_s:.3f} s",
        f"{theirs_s:.1f} s, {verdict}, " + (f"{value / ours - 1:+.2%}" if value else "no tour"),
        f"{'' if proven else 'over '}{theirs_s / ours_s:,.0f}×",
    ]


def _largest(alpha):
    """Points spread over 2 × 2 km, a third of them five times as weighty."""
    proven = []
    for count in range(20, EXACT_LIMIT + 1, 20):
        xy = np.random.default_rng(count).uniform(0, 2000, (count, 2)).tolist()
        stops = tuple(Stop(str(n), weight=1 if n % 3 else 5, xy=tuple(p)) for n, p in enumerate(xy))
        seconds, plan = timed(plan_tour, DroneParameters(stops, 10, alpha, 1 - alpha, 60))
        if not plan.quality.optimal or seconds > 60:
            return [alpha, *proven[-1:], f"{count}: {plan.quality}"]
        proven.append(f"{count} in {seconds:.1f} s")
    return [alpha, proven[-1], "no proof is tried"]


def run(_):
    stops = read_stops(shared("data/benchmarks/drone/stadium.csv"))
    plan_tour(DroneParameters(stops))
    table("Largest tour proven in a minute", ["α", "Points", "Next size"], map(_largest, STADIUM))
    header = ["α", "Duration / mean reach, s", "Ours", "Linear form on CBC", "Ratio"]
    table("Stadium tours", header, (_stadium(stops, alpha) for alpha in STADIUM))
