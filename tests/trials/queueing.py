"""A scenario with no travel at all, which makes the desk an M/M/c queue."""

import math

from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.engine_runs import RunSimulator
from dispatchdesk.trials.outcome import RunSpec
from dispatchdesk.trials.results import Results
from tests.sketches import grid_copy

VEHICLES, PER_DAY, INSPECTION_S = 2, 144, 600


def erlang_c_wait_s():
    load = PER_DAY * INSPECTION_S / 86_400
    all_busy = load**VEHICLES / math.factorial(VEHICLES) / (1 - load / VEHICLES)
    waits = all_busy / (sum(load**k / math.factorial(k) for k in range(VEHICLES)) + all_busy)
    return waits * INSPECTION_S / (VEHICLES - load)


def motionless(folder):
    path = grid_copy(folder, "id,lat,lon\n" + "".join(f"b{n},50,-20\n" for n in range(3000)))
    (folder / "grid-nodes.csv").write_text("id,lat,lon\ns,50,-20\n", encoding="utf-8")
    path.write_bytes(path.read_bytes().replace(b"[alarms]", b"[alarms]\ninspection_spread = 1"))
    return load_scenario(path).changed(
        vehicles=VEHICLES, alarms_per_day=PER_DAY, inspection_min=INSPECTION_S / 60
    )


def mean_wait(scenario, seed, runs, days):
    trial = Trial(
        scenario.changed(seed=seed), TrialDesign(("static",), runs, days, estimate_limit=False)
    )
    (arm,), simulator = trial.arms, RunSimulator(trial)
    return Results(
        trial, [simulator.do(RunSpec(arm, run, (0, 0))) for run in range(runs)]
    ).estimate(arm, "mean_wait_s")


def share_of_intervals_that_cover(scenario, trials, runs, days):
    found = [mean_wait(scenario, 1000 + runs * trial, runs, days) for trial in range(trials)]
    return sum(wait.low <= erlang_c_wait_s() <= wait.high for wait in found) / trials
