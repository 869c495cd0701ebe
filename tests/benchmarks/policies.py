"""Every policy against the best fixed posts, and those against the other models' sites.

The seeds were not used for tuning, and neither was Kuala Lumpur.
"""

import time
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np

import dispatchdesk
from dispatchdesk.allocation.estimates import PlacementEstimator, StaticSimulator
from dispatchdesk.allocation.models import MODELS, place
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import ModelOptions, NoPlacementError, Problem
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.trials.intervals import paired
from tests.benchmarks.timer import table
from tests.reference import LOADS, city

FIRST_SEED, RUNS, ALARMS = 101, 5, 1400
RIVALS = ("dynamic", "table", "dmexclp")
SCREENED_POINTS = 4
"""Sites that are expected to be this much later than the best posts are not simulated."""
DECISIONS = 150


def runs_of(scenario, policy, homes=None):
    """Run r has the seed of a trial's run r."""
    solver, figures = InProcessSolver(), []
    controls = initial_controls(scenario, policy, random_alarms=False)
    if homes:
        controls = type(controls)(policy, 0, homes, 0, random_alarms=False)
    for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
        seeded = scenario.changed(seed=seed)
        run = Run(seeded, controls, generate_alarms(seeded, days_of(scenario)))
        run.finish(solver)
        figures.append(run.statistics.figures(run.state, run.now_s))
    return [100 - 100 * each.on_time_share for each in figures]


def days_of(scenario):
    """Whole weeks, so that every hour counts alike."""
    return 7 * round(ALARMS / scenario.settings.alarms.per_day / 7)


def interval(low, mean, high):
    return f"{mean:+.1f} ({low:+.1f} to {high:+.1f})"


def other_models(scenario):
    """The sites of each model that takes a fleet size and has an answer."""
    problem = replace(
        Problem.of(scenario),
        options=ModelOptions(time_limit_s=10),
        simulator=StaticSimulator(scenario),
    )
    found = {}
    for name in (name for name, model in MODELS.items() if not model.sizes_fleet):
        try:
            found.setdefault(place(problem, name).sites, name)
        except NoPlacementError:
            continue
    return found


def posts_row(scenario):
    estimator, posts = PlacementEstimator(scenario), best_posts(scenario).homes
    expected = 100 - 100 * estimator.outcome(posts).on_time_share
    late, others = runs_of(scenario, "fixed"), {}
    for sites, name in other_models(scenario).items():
        if 100 - 100 * estimator.outcome(sites).on_time_share < expected + SCREENED_POINTS:
            others[name] = (
                late if sites == tuple(sorted(posts)) else runs_of(scenario, "static", sites)
            )
    own = others.pop("expected-response", late)
    best = min(others, key=lambda name: np.mean(others[name]), default=None)
    gap = paired(late, others[best]) if best else None
    return (
        f"{np.mean(late):.1f}",
        f"{expected:.1f}",
        f"{np.mean(own):.1f}",
        f"{np.mean(others[best]):.1f}, `{best}`" if best else "none is near",
        interval(gap.low, gap.mean, gap.high) if gap else "",
        f"{np.mean(runs_of(scenario.changed(vehicles=scenario.vehicles + 1), 'fixed')):.1f}",
    )


def policy_rows(scenario):
    """A row of late shares, and one of what `balanced` gains and costs."""
    found = dispatchdesk.trial(
        scenario.changed(seed=FIRST_SEED),
        ("fixed", "static", *RIVALS, "balanced"),
        runs=RUNS,
        days=days_of(scenario),
        vary_pace=False,
    ).as_dict()
    means = {
        each["policy"]: {
            key: value["mean"] for key, value in each.items() if isinstance(value, dict)
        }
        for each in found["results"]
    }
    late = {policy: 100 - 100 * each["on_time_share"] for policy, each in means.items()}
    limit = 100 - 100 * found["limit"][0]["on_time_share"]["mean"]
    gains = {
        each["against"]: [-100 * each["on_time_share"][key] for key in ("high", "mean", "low")]
        for each in found["differences"]
        if each["policy"] == "balanced"
    }
    fixed, balanced = means["fixed"], means["balanced"]
    return (*(f"{share:.1f}" for share in late.values()), f"{limit:.1f}"), (
        f"{1 - late['balanced'] / late['fixed']:.0%}",
        interval(*gains["fixed"]),
        interval(*gains[min(RIVALS, key=late.get)]),
        f"{balanced['idle_km'] / fixed['idle_km']:.2f}×",
        f"{balanced['relocation_orders'] / balanced['alarms']:.2f}",
        f"{(late['fixed'] - late['balanced']) / (late['fixed'] - limit):.0%}",
    )


def desk_row(scenario):
    """The solver thread's answers, beside the search's to the same requests."""
    scenario = scenario.changed(seed=FIRST_SEED)
    run = Run(scenario, initial_controls(scenario, "balanced", random_alarms=True))
    search, seconds, gaps, counts = InProcessSolver(), [], [], Counter()
    with closing(SolverThread(scenario)) as solver:

        def answer(request):
            started = time.perf_counter()
            placement = solver.wait(request)
            if request.situation.vehicles:
                seconds.append(time.perf_counter() - started)
                gaps.append(placement.quality.gap)
                counts["better"] += sorted(placement.sites) != sorted(search(request).sites)
            return placement

        while len(seconds) < DECISIONS:
            run.advance(run.now_s + 60, answer)
    return (
        f"{np.median(seconds):.2f} s, {np.quantile(seconds, 0.9):.2f} s",
        f"{counts['better']} of {len(seconds)}",
        f"{gaps.count(0)} of {len(seconds)}",
        f"{max(gap for gap in gaps if gap is not None):.2%}",
    )


def run(folder):
    cases = {}
    for name, loads in LOADS.items():
        scenario = city(name, folder)
        for vehicles, rate, limit in loads:
            changed = scenario.changed(vehicles=vehicles, alarms_per_day=rate, limit_min=limit)
            cases[name, f"{vehicles}, {rate}, {limit}"] = changed
    case = ("City", "Vehicles, alarms a day, limit (min)")
    rows = {key: policy_rows(scenario) for key, scenario in cases.items()}
    table(
        "Late alarms under each policy",
        (*case, *(f"`{name}`" for name in ("fixed", "static", *RIVALS, "balanced")), "Any policy"),
        (key + row[0] for key, row in rows.items()),
    )
    table(
        "What balanced gains and costs",
        (
            *case,
            *("Fewer late alarms than `fixed`", "Late share minus `fixed`'s (points)"),
            *("Minus that of the best other moving policy", "Idle km over `fixed`'s"),
            *("Orders an alarm", "Share of the way to the limit"),
        ),
        (key + row[1] for key, row in rows.items()),
    )
    table(
        "The best fixed posts",
        (
            *case,
            *("`fixed`", "Its expected share", "`expected-response` alone"),
            *("The best other model", "`fixed` minus that (points)", "`fixed` with a vehicle more"),
        ),
        (key + posts_row(scenario) for key, scenario in cases.items()),
    )
    table(
        "python-mip on the desk",
        (
            *case,
            *("Time to answer: median, 90th percentile", "It beat the search"),
            *("It proved its answer best", "Largest gap"),
        ),
        (key + desk_row(each) for key, each in cases.items() if each.vehicles == 10),
    )
