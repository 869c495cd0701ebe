"""Opening, choosing a vehicle and simulating, beside the release, in processor seconds."""

import shutil

from tests.benchmarks.release import checkout, run_in
from tests.benchmarks.timer import table
from tests.reference import CITIES, ROOT, shared

NEW = """
import sys
from dispatchdesk.cli.main import main
try:
    main(["new", sys.argv[1], "--out", sys.argv[2], "--buildings", "4000", "--sites", "247"])
except SystemExit as stop:
    print(stop.code)
"""
UPGRADE = """
import sys
from pathlib import Path
import dispatchdesk
from dispatchdesk.scenario.settings import write_settings

settings = dispatchdesk.load_scenario(sys.argv[1]).settings
write_settings(Path(sys.argv[2]), settings.changed(driving={"times": "typical"}))
print(0)
"""
OPEN = """
import json, sys, time
import numpy as np
import dispatchdesk
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch import simulation

started = time.process_time()
scenario = dispatchdesk.load_scenario(sys.argv[1]).changed(vehicles=10, alarms_per_day=200)
controls = getattr(simulation, "initial_controls", None) or simulation.opening_controls
run = Run(scenario, controls(scenario, "static", random_alarms=True))
opened_s, choices_s = time.process_time() - started, []
solver = (getattr(simulation, "InProcessSolver", None) or simulation.OnTheSpot)()
for building in np.random.default_rng(0).integers(4000, size=int(sys.argv[2])).tolist():
    run.advance(run.now_s + 600, solver)
    # The release asks about a building, and later versions about an alarm.
    asked = building if hasattr(simulation, "OnTheSpot") else Alarm(0, building, 2, 600, 0, 0)
    started = time.process_time()
    run.engine.offers(asked, run.now_s, 1)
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
RUNS = (("static", 10, 200, 28), ("balanced", 10, 200, 14), ("balanced", 100, 2000, 0.1))
"""The policy, vehicles, alarms a day, and days."""


def rows(folder):
    old, trees = folder / "old.toml", {"then": checkout(folder), "now": ROOT}
    street_map = shared(f"data/maps/{CITIES['Baltimore'][0]}")
    run_in(trees["then"], folder / "making", NEW, street_map, old)
    typical = folder / "typical.toml"
    run_in(ROOT, folder / "making", UPGRADE, old, typical)
    found = []
    for name, path in (("then", old), ("now", typical)):
        run_in(trees[name], folder / name, OPEN, path, 0)  # so that nothing is left to compile
        shutil.rmtree(folder / name)
        first_s = run_in(trees[name], folder / name, OPEN, path, 0)[0]
        found.append([first_s, *run_in(trees[name], folder / name, OPEN, path, 300)])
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
            [run_in(tree, folder / name, SIMULATE, old, *case) for name, tree in trees.items()]
            for _ in range(ROUNDS)
        ]
        then, now = map(max, zip(*rounds, strict=True))  # other work only ever slows a run
        title = "Alarms simulated a second: `{}`, {} vehicles, {:,} a day".format(*case)
        yield title, f"{then:,.0f}", f"{now:,.0f}", f"{now / then:.1f}× as many"


def run(folder):
    table("The engine beside the release", ("", "Release", "Now", "Ratio"), rows(folder))
