"""Reallocation beside the printed model, max-cover beside spopt, and HiGHS beside CBC."""

import warnings
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import dispatchdesk
from dispatchdesk.allocation.assessment import Assessment
from dispatchdesk.allocation.models import place
from dispatchdesk.allocation.policies import Policies
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.dispatch.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation import initial_controls, play
from dispatchdesk.solving import program
from tests.allocation.cases import thesis_value
from tests.benchmarks.printed_model import solve_printed
from tests.benchmarks.timer import silenced, table, timed
from tests.reference import city

PRINTED_STATES, COMPARED_STATES = 25, 200


def sample_states(scenario):
    policies, states = Policies(Problem.of(scenario), exact=False), []

    def answer(request):
        states.append(request.situation)
        return policies.place("dynamic", 0, request.situation)

    play(
        scenario,
        initial_controls(scenario, random_alarms=False),
        generate_alarms(scenario, 7),
        answer,
    )
    states = [state for state in states if state.vehicles]
    return [
        states[i]
        for i in np.random.default_rng(0).choice(len(states), COMPARED_STATES, replace=False)
    ]


def counts(problem, state, placement):
    cover = np.delete(problem.covers[list(placement.sites)].sum(axis=0), state.alarmed)
    return (cover >= 1).sum(), (cover >= 2).sum()


def reallocation(scenario):
    problem, states = Problem.of(scenario), sample_states(scenario)
    exact, fast = Policies(problem, exact=True), Policies(problem, exact=False)
    for policies in (exact, fast):
        policies.warm_up("dynamic")
    # The first state with each number of idle vehicles pays for its pool, and is timed too.
    solved, searched = (
        [timed(p.place, "dynamic", 0, state) for state in states] for p in (exact, fast)
    )
    printed = [timed(solve_printed, problem, state) for state in states[:PRINTED_STATES]]
    with patch.object(program, "SOLVER", "CBC"), silenced():
        on_cbc = [timed(exact.place, "dynamic", 0, state)[0] for state in states[:PRINTED_STATES]]
    again = [timed(exact.place, "dynamic", 0, state)[0] for state in states[:PRINTED_STATES]]
    ours = [
        thesis_value(problem, found.sites, state)
        for state, (_, found) in zip(states, solved, strict=True)
    ]
    equal = sum(
        abs(value - theirs) < 1e-4 for value, (_, (theirs, _)) in zip(ours, printed, strict=False)
    )
    same = sum(
        counts(problem, s, a) == counts(problem, s, b)
        for s, (_, a), (_, b) in zip(states, solved, searched, strict=True)
    )
    printed_s, exact_s, fast_s = (
        np.array([t for t, _ in each]) for each in (printed, solved, searched)
    )
    base_s = np.median(printed_s)
    return {
        "Printed model: median, slowest": f"{base_s:.2f} s, {printed_s.max():.1f} s",
        "Exact: median, slowest": f"{np.median(exact_s):.3f} s, {exact_s.max():.2f} s",
        "Exact: times faster in the median": f"{base_s / np.median(exact_s):.0f}×",
        "Exact: same objective value as printed": f"{equal} of {len(printed)}",
        "Exact: mean on HiGHS, on CBC": f"{np.mean(again):.3f} s, {np.mean(on_cbc):.3f} s",
        "Fast search: median, slowest": f"{1000 * np.median(fast_s):.2f} ms, {fast_s.max():.2f} s",
        "Fast search: times faster in the median": f"{base_s / np.median(fast_s):,.0f}×",
        "Fast search: same once and twice as exact": f"{same} of {len(states)}",
    }


def whole_runs(scenario):
    fast, exact = (
        dispatchdesk.simulate(scenario, "dynamic", days=2, exact=e) for e in (False, True)
    )
    keys = ("idle_km", "relocation_orders", "mean_response_s")
    apart = ", ".join(f"{getattr(fast, key) / getattr(exact, key) - 1:+.1%}" for key in keys)
    dispatchdesk.simulate(scenario, "balanced", days=0.1)
    took = [
        timed(dispatchdesk.simulate, scenario, name, days=14)[0] for name in ("dynamic", "balanced")
    ]
    return {
        "Two days, fast against exact: km, orders, response": apart,
        "14 days simulated: dynamic, balanced": f"{took[0]:.1f} s, {took[1]:.1f} s",
    }


def max_cover(scenario):
    import pulp
    from spopt.locate import MCLP

    def by_spopt():
        times_s, limit_s = problem.times_s.T.astype(float), problem.limit_s[0] + 0.01
        model = MCLP.from_cost_matrix(times_s, problem.weight, limit_s, problem.vehicles)
        return model.solve(pulp.PULP_CBC_CMD(msg=False), results=False).problem.objective.value()

    problem = Problem.of(scenario)
    with warnings.catch_warnings(action="ignore"):
        theirs_s, theirs = timed(by_spopt)
    ours_s, found = timed(place, replace(problem), "max-cover")
    covered = Assessment(problem, found.sites).covered_once
    return (
        scenario.vehicles,
        f"{theirs_s:.1f} s",
        f"{ours_s:.3f} s",
        f"{theirs_s / ours_s:.0f}×",
        f"{theirs:.0f}, {covered}",
    )


def run(folder):
    scenario = city("Baltimore", folder)
    columns = [
        reallocation(s) | whole_runs(s) for s in (scenario.changed(limit_min=m) for m in (10, 20))
    ]
    table(
        "Reallocation",
        ("", "Limit 10 min", "Limit 20 min"),
        ([key, *(c[key] for c in columns)] for key in columns[0]),
    )
    header = ("Vehicles", "spopt", "Ours", "Times faster", "Covered: spopt, ours")
    table("max-cover", header, (max_cover(scenario.changed(vehicles=n)) for n in (10, 4)))
