"""Reallocation beside the printed model, max-cover beside spopt, and HiGHS beside CBC."""

import time
import warnings
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

import dispatchdesk
from dispatchdesk.allocation.models import place
from dispatchdesk.allocation.policies import Policies
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import initial_controls, play
from dispatchdesk.solving import program
from tests.allocation.cases import thesis_value
from tests.benchmarks.printed_model import solve_printed
from tests.benchmarks.timer import silenced, table, timed
from tests.reference import city
from tests.shortcuts import with_driving

TIMED_STATES, COMPARED_STATES = 25, 200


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


def processor_times(solve, states):
    """Each state's processor seconds, and its answer. Every solver here uses one thread."""
    seconds, answers = [], []
    for state in states:
        started = time.process_time()
        answers.append(solve(state))
        seconds.append(time.process_time() - started)
    return np.array(seconds), answers


def reallocation(scenario):
    """Every row of times is for the same states, and every ratio for the same statistic."""
    problem, states = Problem.of(scenario), sample_states(scenario)
    timed_states, other_states = states[:TIMED_STATES], states[TIMED_STATES:]

    def method(exact):
        policies = Policies(problem, exact=exact)
        policies.warm_up("dynamic")
        return partial(policies.place, "dynamic", 0)

    # The first state with each number of idle vehicles pays for its pool, and is timed too.
    exact, fast = method(exact=True), method(exact=False)
    exact_s, solved = processor_times(exact, timed_states)
    fast_s, searched = processor_times(fast, timed_states)
    with patch.object(program, "SOLVER", "CBC"), silenced():
        cbc_s, _ = processor_times(method(exact=True), timed_states)
    printed_s, printed = processor_times(partial(solve_printed, problem), timed_states)
    equal = sum(
        abs(thesis_value(problem, ours.sites, state) - theirs) < 1e-4
        for state, ours, (theirs, _) in zip(timed_states, solved, printed, strict=True)
    )
    solved += map(exact, other_states)
    searched += map(fast, other_states)
    same = sum(
        counts(problem, state, a) == counts(problem, state, b)
        for state, a, b in zip(states, solved, searched, strict=True)
    )

    def spread(seconds):
        return ", ".join(f"{f(seconds):.2g} s" for f in (np.median, np.mean, np.max))

    def speed_up(seconds):
        return ", ".join(f"{f(printed_s) / f(seconds):,.0f}×" for f in (np.median, np.mean))

    return {
        "Printed model: median, mean, slowest": spread(printed_s),
        "Exact on HiGHS: median, mean, slowest": spread(exact_s),
        "Exact on CBC: median, mean, slowest": spread(cbc_s),
        "Fast search: median, mean, slowest": spread(fast_s),
        "Printed over exact on HiGHS: medians, means": speed_up(exact_s),
        "Printed over fast search: medians, means": speed_up(fast_s),
        "States in which exact has the printed model's value": f"{equal} of {len(printed)}",
        "States in which fast search covers as exact does": f"{same} of {len(states)}",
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


def by_limit(measure, scenario):
    columns = [measure(scenario.changed(limit_min=minutes)) for minutes in (10, 20)]
    rows = [[key, *(column[key] for column in columns)] for key in columns[0]]
    return ("Figure", "Limit 10 min", "Limit 20 min"), rows


def run(folder):
    scenario = with_driving(city("Baltimore", folder), times="free-flow")
    table("Reallocation", *by_limit(reallocation, scenario))
    table("Whole runs", *by_limit(whole_runs, scenario))
    header = ("Vehicles", "spopt", "Ours", "Times faster", "Covered: spopt, ours")
    table("max-cover", header, (max_cover(scenario.changed(vehicles=n)) for n in (10, 4)))
