"""Ants beside PyVRP and the random baseline, at equal time."""

import math
import time
import warnings

import numpy as np
import pyvrp

from dispatchdesk.planning.rounds.ants import AntMode, Colony
from dispatchdesk.planning.rounds.problem import RoundsProblem
from dispatchdesk.planning.rounds.roads import StopRouter
from dispatchdesk.planning.stops import building_stop
from tests.benchmarks.timer import table
from tests.planning.test_rounds import OPTIMA, searched, tsplib
from tests.reference import city

SCALE = 100  # PyVRP takes whole numbers


def ours(problem, seconds, seed, search=AntMode.IMPROVED, enough=0):
    """The longest round, and when it was found."""
    started, colony = time.perf_counter(), Colony(problem, search, seed)
    found_s, steps = time.perf_counter() - started, 1
    while (now := time.perf_counter() - started) < seconds and colony.history[-1][1] > enough:
        colony.iterate()
        if len(colony.history) > steps:
            found_s, steps = time.perf_counter() - started, len(colony.history)
    return colony.longest, min(found_s, now)


def theirs(problem, seconds, seed, enough=0, longest=None):
    """PyVRP minimises the sum, so several patrols need a limit for each round."""
    costs = (problem.cost * SCALE).round().astype(np.int64)
    np.fill_diagonal(costs, 0)
    limit = {"max_distance": int(longest * SCALE)} if longest else {}
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(stop) for stop in range(1, len(costs))],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(problem.patrols, **limit)],
        [costs],
        [np.zeros_like(costs)],
    )
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(
            data,
            lambda best: best <= enough * SCALE or time.perf_counter() - started > seconds,
            seed,
            collect_stats=False,
        )
    lengths = [route.distance() / SCALE for route in result.best.routes()]
    return max(lengths) if result.is_feasible() else math.inf, time.perf_counter() - started


def _published(name, seconds=5):
    problem, best = tsplib(name), OPTIMA[name]
    cells = [name, f"{best:,}"]
    for solve in (ours, theirs):
        lengths, times = np.transpose([solve(problem, seconds, s, enough=best) for s in range(10)])
        cells.append(
            f"{(lengths == best).sum()} of 10, worst {lengths.max() / best - 1:+.2%}, "
            f"{np.median(times):.3f} s"
        )
    return [*cells, f"{ours(problem, seconds, 1, AntMode.RANDOM)[0] / best - 1:+.0%}"]


def _on_roads(drive, patrols, seconds=5):
    problem = RoundsProblem.of(drive, [0] * len(drive), [""] * len(drive), patrols)
    ants = np.mean([ours(problem, seconds, seed)[0] for seed in range(5)])
    if patrols == 1:
        rival = f"{np.mean([theirs(problem, seconds, s)[0] for s in range(5)]) / ants:.4f}×"
    else:
        met = [
            sum(theirs(problem, seconds, s, longest=ants * slack)[0] < math.inf for s in range(5))
            for slack in (1, 0.99)
        ]
        rival = f"as short in {met[0]} of 5, 1% shorter in {met[1]}"
    random = ours(problem, seconds, 1, AntMode.RANDOM)[0]
    return [patrols, f"{ants:,.0f} s", rival, f"{random / ants:.1f}×"]


def run(folder):
    searched(tsplib("br17"), 1)
    header = ["Instance", "Optimum", "Ants", "PyVRP", "Random"]
    table("Rounds on TSPLIB", header, map(_published, OPTIMA))
    scenario = city("Baltimore", folder)
    chosen = np.random.default_rng(1).choice(len(scenario.buildings), 200, replace=False)
    drives = StopRouter(scenario, tuple(building_stop(scenario, b) for b in chosen.tolist()))
    drive = drives.times_s()
    table(
        "200 stops in Baltimore",
        ["Patrols", "Ants: longest round", "PyVRP", "Random"],
        (_on_roads(drive, patrols) for patrols in (1, 5)),
    )
