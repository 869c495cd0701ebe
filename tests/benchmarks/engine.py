"""Opening, choosing a vehicle and simulating, beside the release, in processor seconds."""

import shutil

from tests.benchmarks.release import checkout, city, run_in
from tests.benchmarks.timer import table
from tests.reference import ROOT

OPEN = """
import json, sys, time
import numpy as np
import dispatchdesk
try:
    from dispatchdesk.dispatch import offers, simulation
    from dispatchdesk.dispatch.records import Alarm
    from dispatchdesk.dispatch.run import Run
except ImportError:
    from dispatchdesk.dispatch.engine import offers
    from dispatchdesk.dispatch.model.alarm import Alarm
    from dispatchdesk.dispatch.simulation import headless as simulation
    from dispatchdesk.dispatch.simulation.run import Run

started = time.process_time()
scenario = dispatchdesk.load_scenario(sys.argv[1]).changed(vehicles=10, alarms_per_day=200)
run = Run(scenario, simulation.initial_controls(scenario, "static", random_alarms=True))
opened_s, choices_s = time.process_time() - started, []
solver = simulation.InProcessSolver()
for building in np.random.default_rng(0).integers(4000, size=int(sys.argv[2])).tolist():
    run.advance(run.now_s + 600, solver)
    alarm = Alarm(0, building, 2, 600, 0, 0)
    started = time.process_time()
    offers.nearest(scenario, offers.OfferKind.SEND, run.state.idle, alarm, run.now_s)
    choices_s.append(time.process_time() - started)
print(json.dumps([opened_s, np.median(choices_s or 0), np.mean(choices_s or 0)]))
"""
SIMULATE = """
import sys, time
import dispatchdesk

path, policy, vehicles, rate, days = sys.argv[1], sys.argv[2], *map(float, sys.argv[3:])
scenario = dispatchdesk.load_scenario(path).changed(vehicles=int(vehicles), alarms_per_day=rate)

def play(days):
    started = time.process_time()
    return dispatchdesk.simulate(scenario, policy, days=days).alarms, time.process_time() - started

play(5 / rate)
(few, short_s), (many, long_s) = play(5 / rate), play(days)
print((many - few) / (long_s - short_s))
"""
ROUNDS = 3
RUNS = (
    ("static", 10, 200, 28),
    ("fixed", 10, 200, 28),
    ("balanced", 10, 200, 14),
    ("balanced", 100, 2000, 0.1),
)
"""The policy, vehicles, alarms a day, and days."""


def rows(folder):
    path, trees, found = city(folder), {"then": checkout(folder), "now": ROOT}, []
    for name, tree in trees.items():
        run_in(tree, folder / name, OPEN, path, 0)  # so that nothing is left to compile
        shutil.rmtree(folder / name)
        first_s = run_in(tree, folder / name, OPEN, path, 0)[0]
        found.append([first_s, *run_in(tree, folder / name, OPEN, path, 300)])
    for title, scale, unit, then, now in zip(
        (
            "Opening, with an empty cache",
            "Opening again",
            "Choosing a vehicle, median",
            "Choosing a vehicle, mean",
        ),
        (1, 1, 1000, 1000),
        ("s", "s", "ms", "ms"),
        *found,
        strict=True,
    ):
        times = (f"{scale * seconds:.2f} {unit}" for seconds in (then, now))
        yield title, *times, f"{now / then:.2f}× the time"
    for case in RUNS:
        rounds = [
            [run_in(tree, folder / name, SIMULATE, path, *case) for name, tree in trees.items()]
            for _ in range(ROUNDS)
        ]
        then, now = map(max, zip(*rounds, strict=True))  # other work only ever slows a run
        title = "Alarms simulated a second: `{}`, {} vehicles, {:,} a day".format(*case)
        yield title, f"{then:,.0f}", f"{now:,.0f}", f"{now / then:.1f}× as many"


def run(folder):
    table(
        "The engine beside the release", ("", "Version 1.1", "This version", "Ratio"), rows(folder)
    )
