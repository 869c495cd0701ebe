"""Camera towers on 30 candidates × 100 points, against the flow model as printed, on CBC."""

import math
import time

import mip

from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.cameras.solver import place_cameras
from dispatchdesk.planning.cameras.tables import read_survey
from tests.benchmarks.timer import silenced, table, timed
from tests.reference import shared

CUT_OFF_S = 300
KNOWN_TOTALS = {6: 74.608, 8: 44.021}


def flow_model(survey, towers):
    """NETavg1, (8) to (13). Returns the total, the bound, and whether it is proven."""
    model = mip.Model(solver_name="CBC")
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
    y = [model.add_var(var_type=mip.BINARY) for _ in survey.candidates]
    model += mip.xsum(y) <= towers
    flow = [1.0] * len(survey.points)
    for sight in survey.sights:
        past, through = model.add_var(), model.add_var()
        model += past + through == flow[sight.point]
        model += past <= 1 - y[sight.tower]
        model += through <= y[sight.tower]
        flow[sight.point] = past + (1 - sight.prob) * through
    missed = [model.add_var() for _ in survey.points]
    for left, end in zip(missed, flow, strict=True):
        model += left == end
    model.objective = mip.xsum(p.value * q for p, q in zip(survey.points, missed, strict=True))
    with silenced():
        status = model.optimize(max_seconds=CUT_OFF_S)
    total = model.objective_value or math.nan
    return total, model.objective_bound, status == mip.OptimizationStatus.OPTIMAL


def both_times(function, *arguments):
    """Seconds on the clock, seconds of the processor, and the result."""
    started = time.process_time()
    wall_s, result = timed(function, *arguments)
    return wall_s, time.process_time() - started, result


def without_limit(survey):
    sums = [0.0] * 4
    for towers in (5, 10, 15, 20, 25):
        *ours, plan = both_times(place_cameras, survey, Goal(towers, time_limit_s=CUT_OFF_S))
        *theirs, (total, bound, proven) = both_times(flow_model, survey, towers)
        sums = [a + b for a, b in zip(sums, ours + theirs, strict=True)]
        verdict = "optimal" if proven else f"gap {1 - bound / total:.0%}"
        yield (
            towers,
            f"{plan.total_damage:.4f}, {plan.quality}",
            "{:.1f} ({:.1f})".format(*ours),
            f"{total:.4f}, {verdict}",
            "{:.1f} ({:.1f})".format(*theirs),
        )
    faster = f"{sums[2] / sums[0]:.0f}× faster ({sums[3] / sums[1]:.0f}×)"
    yield "all", faster, "{:.1f} ({:.1f})".format(*sums), "", "{:.1f} ({:.1f})".format(*sums[2:])


def with_limit(survey):
    for objective, per_tower in (("total", 6), ("total", 8), ("worst", 6), ("worst", 8)):
        goal = Goal(15, objective, per_tower, time_limit_s=60)
        *times, plan = both_times(place_cameras, survey, goal)
        known = KNOWN_TOTALS[per_tower] if objective == "total" else ""
        damages = f"{plan.total_damage:.4f}", known, f"{plan.worst_damage:.4f}"
        yield objective, per_tower, *damages, plan.quality, "{:.1f} ({:.1f})".format(*times)


def run(_folder):
    survey = read_survey(shared("data/benchmarks/cameras"))
    place_cameras(survey, Goal(2, per_tower=2))  # compiles, and loads the solver
    table(
        "15 towers of k points each, within 60 s",
        ("Least", "k", "Total", "Best known", "Worst", "Answer", "s (processor)"),
        with_limit(survey),
    )
    table(
        "The least total damage",
        ("Towers", "Ours", "s (processor)", "Flow model on CBC", "s (processor)"),
        without_limit(survey),
    )
