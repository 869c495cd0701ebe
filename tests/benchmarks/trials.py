"""How soon the default trial answers, how trials scale, and how honest their intervals are.

`python -m tests.benchmarks.trials` prints only the first of the two tables.
"""

import tempfile
from pathlib import Path

import dispatchdesk
from dispatchdesk.allocation.policies import POLICIES
from tests.benchmarks import release
from tests.benchmarks.timer import peak_memory, table, timed
from tests.reference import ROOT, city
from tests.trials import queueing

_DEFAULT_TRIAL = """
import json, sys, time
from msgspec.structs import replace
from dispatchdesk.gui.trials import form
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.tasks.worker import Worker
from dispatchdesk.trials.design import Trial
from dispatchdesk.trials.run import run_trial

plan = getattr(form, "DEFAULT_TRIAL", None) or form._DEFAULT
trial, moments = Trial(load_scenario("town"), plan), {}

def note(news):
    if hasattr(news, "stage"):
        moments[news.stage] = time.perf_counter() - started

for _ in range(2):  # the first pass fills the caches
    with Worker() as worker:
        started = time.perf_counter()
        runs = len(worker.call(run_trial, trial, 2, listener=note))
        moments["end"] = time.perf_counter() - started
print(json.dumps(moments | {"runs": runs}))
"""


def default_trial_rows(folder):
    """Each version runs its own default on its own `town`, with warm caches, in a new process."""
    then = release.run_in(release.checkout(folder), folder / "release-home", _DEFAULT_TRIAL)
    now = release.run_in(ROOT, folder, _DEFAULT_TRIAL)
    yield f"The release ends, after {then['runs']} runs", f"{then['end']:.1f}", "100%", ""
    for name, stage, target in (
        ("The estimate is shown", "Estimating", "5%"),
        ("The engine has confirmed it", "Confirming on the engine", ""),
        (f"The trial ends, after {now['runs']} runs", "end", "25%"),
    ):
        yield name, f"{now[stage]:.1f}", f"{now[stage] / then['end']:.1%}", target


def default_trial(folder):
    header = ("Warm caches, two workers", "Seconds", "Of the release's time", "Target")
    table("The default trial", header, default_trial_rows(folder))


def rows(folder):
    scenario = city("Baltimore", folder)
    dispatchdesk.trial(scenario, list(POLICIES), runs=1, days=0.1)  # compiles, and places the fleet
    one, two = (
        timed(dispatchdesk.trial, scenario, ["static", "balanced"], runs=8, workers=n)[0]
        for n in (1, 2)
    )
    yield (
        "2 policies × 14 days × 8 runs: one worker, two",
        f"{one:.0f} s, {two:.0f} s: {one / two:.2f}×",
    )
    for days in (14, 140):
        with peak_memory() as peak:
            took_s = timed(
                dispatchdesk.trial, scenario, ["balanced"], runs=1, days=days, workers=1
            )[0]
        yield f"One run of {days} days: time, peak memory", f"{took_s:.1f} s, {peak[0]:.0f} MB"
    yield (
        f"{len(POLICIES)} policies × 14 days × 10 runs, two workers",
        f"{timed(dispatchdesk.trial, scenario, list(POLICIES), workers=2)[0]:.0f} s",
    )
    motionless = queueing.motionless(folder)
    wait = queueing.mean_wait(motionless, seed=1, runs=20, days=30)
    yield (
        "Mean wait with no travel: Erlang C, ours",
        f"{queueing.erlang_c_wait_s():.0f} s, {wait.mean:.0f} s "
        f"({wait.low:.0f} to {wait.high:.0f})",
    )
    covered = queueing.share_of_intervals_that_cover(motionless, trials=200, runs=5, days=4)
    yield "Intervals that cover it, of 200 (5 runs × 4 days)", f"{covered:.1%}"


def run(folder):
    default_trial(folder)
    table("Trials", ("", "Measured"), rows(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        default_trial(Path(scratch))
