"""What a roster saves against plain ones, whether the engine agrees, and how long it takes."""

import csv
from datetime import datetime
from itertools import product

import numpy as np

import dispatchdesk
from dispatchdesk.staffing.appraisal import Appraiser
from dispatchdesk.staffing.rosters.duties import EVERY_DAY, Pattern
from dispatchdesk.staffing.rosters.report import is_clear_saving
from dispatchdesk.staffing.rosters.search import find_roster
from dispatchdesk.staffing.rules import Goal, HourPrices, RosterRules
from dispatchdesk.staffing.schedule import Schedule
from tests.benchmarks import release
from tests.benchmarks.estimator import real
from tests.benchmarks.timer import table
from tests.reference import ROOT, shared
from tests.staffing.firms import engine_counts, flat

TARGET = 0.9
FIRMS = {"Baltimore": (15, 170, 17.5), "Kuala Lumpur": (16, 180, 27), "Bayreuth": (11, 140, 13.5)}
"""The most vehicles on duty, alarms a day, and the limit in minutes."""
_TIMED = """
import json, sys, time
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.tasks.worker import Worker

scenario = load_scenario(sys.argv[1]).changed(limit_min=20)
if sys.argv[2] == "trial":
    from dispatchdesk.gui.trials.form import _DEFAULT
    from dispatchdesk.trials.design import Trial
    from dispatchdesk.trials.run import run_trial
    work = run_trial, Trial(scenario, _DEFAULT), 2
else:
    from dispatchdesk.staffing.rosters.search import find_roster
    from dispatchdesk.staffing.rules import Goal, RosterRules
    work = find_roster, scenario, Goal(0.85), RosterRules(), sys.argv[2]
with Worker() as worker:
    started = time.perf_counter()
    worker.call(*work)
print(json.dumps(time.perf_counter() - started))
"""


def real_week():
    """San Francisco's calls of one week, as their hours of the day times their days."""
    with shared("data/responses/2017-01.csv").open(encoding="utf-8") as file:
        times = [datetime.fromisoformat(row["received"]) for row in csv.DictReader(file)]
    days, hours = np.bincount([t.weekday() for t in times]), np.bincount([t.hour for t in times])
    return np.outer(days, hours).ravel().tolist()


def day_and_night_hours(firm, result):
    """Simulate every day and night roster near the product's, and interpolate the best pair.

    The shares are shifted so that the found roster has the share that the product gave it.
    """
    judge, plain = (
        Appraiser(firm, firm.vehicles, "fixed", HourPrices(), 60_000),
        result.day_and_night.plain,
    )
    near = [
        range(max(n - 2, 1), min(n + 1, firm.vehicles) + 1) for n in (plain.by_day, plain.by_night)
    ]
    points = []
    for change_h, *sizes in product(range(1, 13), *near):
        shifts = [Pattern(EVERY_DAY, (change_h + h) % 24, 12).spans for h in (0, 12)]
        duties = [
            [duty for spans, size in zip(shifts, sizes, strict=True) if v < size for duty in spans]
            for v in range(firm.vehicles)
        ]
        points.append((84 * sum(sizes), judge.rough(Schedule.of(duties)).on_time_share))
    ours = judge.rough(result.found.schedule).on_time_share
    return min(
        low[0] + (high[0] - low[0]) * (ours - low[1]) / (high[1] - low[1])
        for low, high in product(points, points)
        if low[1] < ours <= high[1]
    )


def savings(firm, policy="fixed", *, search_all=False):
    result = find_roster(firm, Goal(TARGET), RosterRules(), policy)
    found = result.found
    alarms, late = engine_counts(found.schedule.applied_to(firm, found.homes), policy, 40_000)
    cells = []
    for baseline in (result.constant, result.day_and_night):
        saved = baseline.saving.mean / baseline.equal_cost
        if search_all and baseline is result.day_and_night:
            saved = min(saved, 1 - found.schedule.hours / day_and_night_hours(firm, result))
        cells.append(f"{saved:.1%}" + ("" if is_clear_saving(baseline) else ", none claimed"))
    return f"{found.schedule.hours:,.0f}", *cells, f"{100 - 100 * late.sum() / alarms.sum():.1f}"


def rows(folder):
    town, firms = dispatchdesk.load_scenario("town"), {}
    for name, (vehicles, rate, limit) in FIRMS.items():
        firm = real(name, folder).changed(vehicles=vehicles, alarms_per_day=rate, limit_min=limit)
        firms[name] = firm = firm.with_settings(alarms={"by_hour": real_week()})
        yield name, "real", *savings(firm, search_all=True)
    by_hour = {"by_hour": town.settings.alarms.by_hour}
    yield "Baltimore", "that of `town`", *savings(firms["Baltimore"].with_settings(alarms=by_hour))
    yield "Bayreuth, 9 vehicles", "real", *savings(firms["Bayreuth"].changed(vehicles=9))
    yield "`town`, `balanced`", "its own", *savings(town, "balanced")
    for name in ("Baltimore", "Bayreuth"):
        yield name, "flat", *savings(flat(firms[name]))


def times(folder):
    scenario, home = release.city(folder), folder / "release-home"
    then = release.run_in(release.checkout(folder), home, _TIMED, scenario, "trial")
    yield "The release's default trial", f"{then:.0f}", "100%"
    for policy in ("balanced", "fixed"):
        now = release.run_in(ROOT, folder / f"{policy}-home", _TIMED, scenario, policy)
        yield f"A roster under `{policy}`", f"{now:.0f}", f"{now / then:.0%}"


def run(folder):
    header = ("Firm", "Week", "Hours", "Under a constant fleet", "Under day and night", "Engine, %")
    table("What a roster saves", header, rows(folder))
    table("The time of a roster", ("Baltimore, ten vehicles", "Seconds", "Ratio"), times(folder))
