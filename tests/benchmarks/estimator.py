"""The estimator beside the engine: agreement, speed and memory. Also `fixed` with a roster."""

import sys
import time

import numpy as np
import psutil

import dispatchdesk
from tests.benchmarks.timer import peak_memory, table
from tests.estimator.firms import day_and_night
from tests.estimator.test_against_engine import compare
from tests.reference import LOADS, city, stretched_city

FIRMS = range(1000, 1010)
ROUNDS = 3


def real(name, folder):
    (folder / name).mkdir()
    city(name, folder / name)
    return dispatchdesk.load_scenario(folder / name / "city.toml")


def agreement(scenario):
    pairs = [compare(scenario, seed)[1:] for seed in FIRMS]
    engine, estimated = 100 * np.array([[f.on_time_share for f in pair] for pair in pairs]).T
    gaps = np.abs(estimated - engine)
    km = [abs(b.total_km / a.total_km - 1) for a, b in pairs]
    shares = f"{engine.min():.0f} to {engine.max():.0f}%"
    return shares, f"{gaps.mean():.2f}", f"{gaps.max():.2f}", f"{max(km):.0%}"


def alarms_a_second(function, scenario, policy, alarms):
    """The best of some runs, in processor time, less that of a run with almost no alarms."""

    def play(count):
        started, days = time.process_time(), count / scenario.settings.alarms.per_day
        return function(scenario, policy, days=days).alarms, time.process_time() - started

    play(5)
    few, short_s = play(5)
    many, long_s = min((play(alarms) for _ in range(ROUNDS)), key=lambda pair: pair[1])
    return (many - few) / (long_s - short_s)


def speed(scenario, policy, alarms):
    engine = alarms_a_second(dispatchdesk.simulate, scenario, policy, 3000)
    estimator = alarms_a_second(dispatchdesk.estimate, scenario, policy, alarms)
    return f"`{policy}`", f"{engine:,.0f}", f"{estimator:,.0f}", f"{estimator / engine:.3g}×"


def with_roster(scenario, by_day, by_night):
    firm = day_and_night(scenario, by_day, by_night)
    days = 7 * round(8000 / firm.settings.alarms.per_day / 7)
    shares = (dispatchdesk.simulate(firm, p, days=days).on_time_share for p in ("fixed", "static"))
    return f"{by_day} and {by_night}", *(f"{100 * share:.1f}" for share in shares)


def at_ten_times_the_size(folder):
    path = stretched_city(10, folder)
    started = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, "-m", "dispatchdesk", "estimate", path, "--policy", "fixed"]
    )
    with peak_memory(process.pid) as peak:
        assert process.wait() == 0
    return f"{time.perf_counter() - started:.0f} s", f"{peak[0]:,.0f} MB"


def run(folder):
    maps = {name: dispatchdesk.load_scenario(name) for name in ("grid", "town")}
    for name in ("Baltimore", "Kuala Lumpur"):
        vehicles, rate, limit = LOADS[name][0]
        maps[name] = real(name, folder).changed(
            vehicles=vehicles, alarms_per_day=rate, limit_min=limit
        )
    table(
        "The estimator's speed",
        ("Map", "Policy", "Engine", "Estimator", "Ratio"),
        (
            (name, *speed(maps[name], policy, alarms))
            for name in ("town", "Baltimore")
            for policy, alarms in (("fixed", 500_000), ("balanced", 30_000))
        ),
    )
    table(
        "The estimator's agreement",
        ("Map", "On time in the engine", "Mean gap", "Largest gap", "Largest gap in km"),
        ((name, *agreement(scenario)) for name, scenario in maps.items()),
    )
    table(
        "Fixed posts with a roster",
        ("Map", "Vehicles by day and night", "`fixed`", "`static` from separate posts"),
        ((name, *with_roster(maps[name], 10, 7)) for name in ("Baltimore", "Kuala Lumpur")),
    )
    table(
        "The estimator at ten times the size",
        ("Time", "Peak memory"),
        [at_ten_times_the_size(folder)],
    )
