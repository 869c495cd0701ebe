"""The thesis's experiments at their full size, beside its own figures."""

from msgspec import structs

from dispatchdesk.trials.design import Arm, Trial
from dispatchdesk.trials.presets import PRESETS
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import run_trial
from tests.benchmarks.timer import table
from tests.reference import city

GRID_ON_TIME = {
    (1, 25): "96",
    (1, 250): "26",
    (2, 250): "88",
    (3, 250): "98",
    (4, 250): "over 98",
    (5, 250): "over 98",
}
# Tables 7.2 and 7.6: static and dynamic, at 4, 40, 200 and 400 alarms a day.
PRAGUE_BLUE = {
    5: ((92.86, 100), (91.43, 100), (58.60, 80.30), (0.32, 2.05)),
    10: ((100, 100), (98.93, 100), (98.28, 100), (80.02, 95.24)),
    15: ((100, 100), (100, 100), (99.71, 100), (98.96, 100)),
}


def results_of(name, given=None, **changes):
    scenario = PRESETS[name].scenario_from(given)
    trial = Trial(scenario, structs.replace(PRESETS[name].plan_for(scenario), **changes))
    return Results(trial, run_trial(trial))


def percent(found, form=".1f"):
    return f"{100 * found.mean:{form}} ({100 * found.low:{form}} to {100 * found.high:{form}})"


def grid():
    rates, both = results_of("thesis-7.2"), results_of("thesis-7.4")
    # Figure 7.3 is the static runs of these two.
    static = [(r, arm) for r in (rates, both) for arm in r.arms if arm.policy == "static"]
    rows = [
        (
            arm.vehicles,
            f"{arm.alarms_per_day:g}",
            GRID_ON_TIME.get(arm.setting, ""),
            percent(r.estimate(arm, "on_time_share")),
        )
        for r, arm in static
    ]
    table("Figures 7.2 and 7.3", ("Vehicles", "Alarms a day", "Thesis, % on time", "Ours"), rows)
    rows = [
        (
            arm.vehicles,
            percent(both.difference(arm, other, "quick_share"), "+.1f"),
            percent(both.difference(arm, other, "on_time_share"), "+.1f"),
            f"{both.estimate(arm, 'idle_km').mean / both.estimate(other, 'idle_km').mean:.2f}×",
        )
        for arm, other in both.comparisons()
    ]
    table(
        "Figures 7.4 and 7.5: dynamic against static",
        ("Vehicles", "Within 2 min, points", "On time, points", "Idle km"),
        rows,
    )


def prague(folder):
    results, rows = results_of("thesis-blue", city("Baltimore", folder), runs=5), []
    for vehicles, published in PRAGUE_BLUE.items():
        for rate, (was_static, was_dynamic) in zip((4, 40, 200, 400), published, strict=True):
            static, dynamic = (
                Arm(vehicles, rate, name, results.trial.dial) for name in ("static", "dynamic")
            )
            ours = " / ".join(
                f"{100 * results.estimate(arm, 'on_time_share').mean:.1f}"
                for arm in (static, dynamic)
            )
            gain = percent(results.difference(dynamic, static, "on_time_share"), "+.1f")
            ours += ", overload" * results.overloaded(static)
            rows.append(
                (
                    vehicles,
                    rate,
                    f"{was_static:.1f} / {was_dynamic:.1f}",
                    f"{was_dynamic - was_static:+.1f}",
                    ours,
                    gain,
                )
            )
    header = (
        "Vehicles",
        "Alarms a day",
        "Prague: static / dynamic, % on time",
        "Gain",
        "Baltimore",
        "Gain",
    )
    table("Tables 7.2, 7.4 and 7.6", header, rows)


def run(folder):
    grid()
    prague(folder)
