"""What reassigning, moving and tuning each gain, on seeds that no search or choice has used."""

import time

import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.tuning import START, tuning_for
from dispatchdesk.estimator.alarms import draw_alarms
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.intervals import paired
from dispatchdesk.trials.run import run_trial
from tests.benchmarks.policies import days_of
from tests.benchmarks.timer import table
from tests.reference import LOADS, city

FIRST_SEED, BUSY_RUNS, OTHER_RUNS = 201, 20, 8
ESTIMATED_ALARMS = 40_000


def with_roster(scenario):
    """The town's weekly demand, a third of the fleet off from 2:00 to 6:00 and from 10:00 to 15:00,
    and two breaks a day for every vehicle. A quarter fewer alarms keep the peaks manageable."""
    count = scenario.vehicles
    hours = [""] * (count - count // 3) + ["06:00-10:00,15:00-02:00"] * (count // 3)
    starts = [
        (1 + n / 2, 11 + n / 2) if not hours[n] else (n % 2, 19 + n % 3) for n in range(count)
    ]
    breaks = [
        ",".join("-".join(f"{int(t):02}:{int(t % 1 * 60):02}" for t in (h, h + 0.5)) for h in own)
        for own in starts
    ]
    by_hour = load_scenario("town").settings.alarms.by_hour
    return scenario.with_settings(
        fleet={"hours": hours, "breaks": breaks},
        alarms={"by_hour": by_hour, "per_day": 0.75 * scenario.settings.alarms.per_day},
    )


def engine_row(scenario, runs):
    seeded = scenario.changed(seed=FIRST_SEED)
    plan = TrialDesign(
        ("fixed", "balanced"), runs, days_of(scenario), vary_pace=False, estimate_limit=False
    )
    trial = Trial(seeded, plan)
    outcomes = run_trial(trial)
    arms = (*trial.steps_to_baseline[-2:], trial.main_arms[-1])
    plain, fixed, moving = ([o.figures for o in outcomes if o.arm == arm] for arm in arms)

    def total(figures, name):
        return sum(getattr(each, name) for each in figures)

    def fewer(baseline):
        late = [each.late for each in baseline]
        change = paired(late, [each.late for each in moving])
        low, mean, high = 100 * np.array([change.low, change.mean, change.high]) / np.mean(late)
        return f"{mean:.0f}% ({low:.0f} to {high:.0f})"

    alarms = total(plain, "alarms")
    return (
        *(f"{100 * total(each, 'late') / alarms:.1f}" for each in (plain, fixed, moving)),
        fewer(plain),
        fewer(fixed),
        f"{total(moving, 'total_km') / total(plain, 'total_km'):.3f}×",
        f"{total(moving, 'relocation_orders') / alarms:.2f}",
        f"{total(moving, 'reassignments') / alarms:.0%}",
    )


def tuning_row(scenario):
    """It is called first, so the search is not yet in the cache."""
    estimator, homes = PolicyEstimator(scenario), best_posts(scenario).homes
    days = ESTIMATED_ALARMS / scenario.settings.alarms.per_day
    alarms = draw_alarms(scenario.changed(seed=FIRST_SEED), days)
    plain = PolicyEstimator(scenario.with_settings(dispatch={"reassign": False}))
    plain_km = plain.run(alarms, "fixed", 0).figures().total_km

    def cell(constants):
        found = estimator.run(alarms, "balanced", 0.5, homes, tuple(constants)).figures()
        return f"{100 - 100 * found.on_time_share:.2f}; {found.total_km / plain_km:.2f}×"

    cells, started = (cell(()), cell(START)), time.perf_counter()
    tuning = tuning_for(scenario, "balanced")
    took = f"{time.perf_counter() - started:.0f} s"
    return *cells, cell(tuning), took


def run(folder):
    busy, others = {}, {}
    for name, (high, low) in LOADS.items():
        scenario = city(name, folder).with_settings(dispatch={"reassign": True})
        for cases, kind, (vehicles, rate, limit) in ((busy, "busy", high), (others, "quiet", low)):
            changed = scenario.changed(vehicles=vehicles, alarms_per_day=rate, limit_min=limit)
            cases[name, kind] = changed
        others[name, "roster"] = with_roster(busy[name, "busy"])
    town = {("`town`", "roster and keys"): load_scenario("town")}
    table(
        "What tuning gains",
        ("Map", "Default constants", "The search's start", "Tuned", "Time to tune"),
        (key[:1] + tuning_row(scenario) for key, scenario in (busy | town).items()),
    )
    others = dict(sorted(others.items(), key=lambda item: item[0][1]))
    table(
        "Reassigning and moving",
        (
            *("Map", "Load", "`fixed`", "`fixed`, reassigning", "`balanced`, reassigning"),
            *("Fewer late than `fixed`", "Fewer than `fixed`, reassigning"),
            *("All km over `fixed`'s", "Orders an alarm", "Alarms reassigned"),
        ),
        (
            key + engine_row(scenario, BUSY_RUNS if key in busy else OTHER_RUNS)
            for key, scenario in (busy | others | town).items()
        ),
    )
