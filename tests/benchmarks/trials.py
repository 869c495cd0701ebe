"""How trials scale, and how honest their intervals are."""

import dispatchdesk
from dispatchdesk.allocation.policies import POLICIES
from tests.benchmarks.timer import peak_memory, table, timed
from tests.reference import city
from tests.trials import queueing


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
    table("Trials", ("", "Measured"), rows(folder))
