"""The driving model against real trips, its fit against baselines, and the time of a fit."""

import time
from dataclasses import replace
from datetime import datetime

import msgspec
import numpy as np

import dispatchdesk
from dispatchdesk.calibration.drives import DriveRouter, whole_drives
from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.driving.timing import Timing
from dispatchdesk.scenario.history.local_time import local_s
from dispatchdesk.scenario.load import load_scenario
from tests.benchmarks.timer import table
from tests.calibration import cities
from tests.calibration.histories import simulated_history, with_model, write_history
from tests.towns import PLAIN_TOWN

FREE_FLOW, TYPICAL = DrivingModel(times="free-flow"), DrivingModel(times="typical")
SMALL_FITS = 3
TRUTHS = ((1.0, 45), (1.4, 120), (0.8, 20))
"""The pace and the turnout of simulated histories."""


def as_drives(trips):
    ends = np.array([trip[1:5] for trip in trips], float)
    starts_s = [
        datetime.fromisoformat(f"{trip[0]}Z").timestamp() if len(trip[0]) > 10 else np.nan
        for trip in trips
    ]
    at_s = local_s(np.array(starts_s), "UTC")
    return whole_drives(ends[:, :2], ends[:, 2:], cities.observed(trips), at_s)


def predict(router, trips, model):
    """The median, p10 and p90 along the model's own routes, as `route` gives them but sooner."""
    median_s = router.predict_s(router.route(as_drives(trips), model), model)
    return median_s, *np.transpose(list(map(Timing.of(model, 0).interval_s, median_s)))


def boosted_trees(trips, free_flow_s, is_test):
    from sklearn.ensemble import HistGradientBoostingRegressor

    drives = as_drives(trips)
    day, clock_s = np.divmod(np.nan_to_num(drives["week_s"]), 86_400)
    traits = np.column_stack([drives["origin"], drives["destination"], day, clock_s, free_flow_s])
    trees = HistGradientBoostingRegressor(
        max_iter=300, learning_rate=0.04, max_leaf_nodes=15, random_state=0
    )
    trees.fit(traits[~is_test], np.log(drives["seconds"][~is_test]))
    return np.exp(trees.predict(traits[is_test]))


def scores(scenario, trips, folder):
    router, (known, unseen) = DriveRouter(scenario), cities.split(trips)
    is_test, free_s = np.arange(len(trips)) % 3 == 2, predict(router, trips, FREE_FLOW)[0]
    factors = (cities.observed(trips) / free_s)[~is_test]
    few = [np.random.default_rng(seed).permutation(len(known))[:100] for seed in range(SMALL_FITS)]

    def by_factor(rows):
        return cities.score(unseen, np.median(factors[rows]) * free_s[is_test])

    def by_fit(rows):
        model = cities.calibrated(scenario, [known[row] for row in rows], folder).model
        return cities.score(unseen, *predict(router, unseen, model))

    def mean(method):
        return cities.Score(*np.mean(list(map(method, few)), axis=0))

    odd = trips[1::2]  # typical times were chosen on the even rows
    return {
        "Free flow": cities.score(unseen, free_s[is_test]),
        "Typical": cities.score(odd, *predict(router, odd, TYPICAL)),
        "One factor, 100 trips": mean(by_factor),
        "Fitted, 100 trips": mean(by_fit),
        "One factor, all trips": by_factor(slice(None)),
        "Boosted trees, all trips": cities.score(unseen, boosted_trees(trips, free_s, is_test)),
        "Fitted, all trips": by_fit(range(len(known))),
    }


def fit_times(scenario, trips, folder):
    first_s = None
    for size in (1000, 3000, 10_000):
        rows = np.resize(np.random.default_rng(0).permutation(len(trips)), size)
        some = [trips[row] for row in rows]
        started_s = time.process_time()
        cities.calibrated(scenario, some, folder)
        spent_s = time.process_time() - started_s
        first_s = first_s or spent_s
        yield f"{size:,}", f"{spent_s:.1f}", f"{spent_s / first_s:.1f}"


def recoveries(folder):
    town = with_model(load_scenario(PLAIN_TOWN), TYPICAL).changed(
        vehicles=8, limit_min=9, alarms_per_day=100
    )
    homes = dispatchdesk.allocate(town, "p-median").sites
    town = replace(town, settings=town.settings.changed(fleet={"homes": homes}))

    def on_time(scenario):
        share = dispatchdesk.simulate(scenario.changed(seed=9), "static", days=30).on_time_share
        return f"{share:.1%}"

    for pace, turnout_s in TRUTHS:
        truth = with_model(
            town, msgspec.structs.replace(TYPICAL.at_pace(pace), turnout_s=turnout_s)
        )
        write_history(folder / "history.csv", simulated_history(truth.changed(seed=77), days=30))
        model = calibrate(town, [Source(SourceKind.HISTORY, folder / "history.csv")]).model
        yield (
            *(f"{pace:.2f}", f"{model.turn_s / TYPICAL.turn_s:.2f}", turnout_s),
            *(f"{model.turnout_s:.0f}", on_time(truth), on_time(with_model(town, model))),
        )


def run(folder):
    loaded = {name: cities.city(name, folder) for name in cities.CITIES}
    table(
        "Driving times against real trips",
        ("City", "Times", "Observed ÷ predicted", "RMSLE", "Between p10 and p90"),
        (
            (name, method, f"{ratio:.2f}", f"{rmsle:.3f}", f"{within:.0%}" if within > 0 else "–")
            for name, city in loaded.items()
            for method, (ratio, rmsle, within) in scores(*city, folder).items()
        ),
    )
    table(
        "Typical times in the country",
        ("Drives", "Typical ÷ free-flow time, median"),
        [("Around Bayreuth, over 5 km", f"{cities.country_slowdown(folder):.2f}")],
    )
    table(
        "The time of a fit",
        ("Trips", "Processor seconds", "Multiple of the first"),
        fit_times(*loaded["New York"], folder),
    )
    table(
        "Fitting to a simulated history",
        (
            *("True pace", "Fitted pace", "True turnout, s", "Fitted turnout, s"),
            *("On time, true model", "On time, fitted model"),
        ),
        recoveries(folder),
    )
