"""Fits road speeds, traffic, districts and spread to drives whose two ends are known."""

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.formats import share
from dispatchdesk.calibration.drives import DriveRouter, Drives, RoutedDrives
from dispatchdesk.calibration.records import Records
from dispatchdesk.calibration.regression import Regression
from dispatchdesk.calibration.result import Calibration, Prediction, Validation
from dispatchdesk.calibration.turnout import with_turnout
from dispatchdesk.roads.driving.delay_spread import Z_90
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.driving.timing import HOUR_S, Timing
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

LEAST_DRIVES = 5
DRIVE_LIMIT = 50_000
_LEAST_RESPONSES = 100
_FOLDS = 5
_OFF_ROAD_M = 300
_SHORTEST_M = 50
_FASTEST_M_PER_S = 200 / 3.6
_LONGEST_S = 6 * HOUR_S
_REROUTED = 400
_DRIVES_FOR_A_SPREAD = 10
_DRIVES_FOR_A_TERM = 20
_DRIVES_FOR_AN_HOUR = 3
_TERMS = {
    "country roads": (0, 30),
    "motorways and trunk roads in town": (1, 20),
    "main roads": (2, 20),
    "small streets": (3, 20),
    "traffic signals": (5, 1),
}
"""For each kind of road or delay: its column in `Delays.terms`, and the least amount of that column
(seconds or signals) that makes a drive count as evidence for it.
"""


def fit_all_drives(scenario: Scenario, records: Records, result: Calibration) -> tuple[int, bool]:
    """Fit the trips and shifts, or else the histories' drives, if there are enough.

    Returns the number of usable drives of trips and shifts, and whether they show the turnout.
    """
    if len(records.drives):
        router = DriveRouter(scenario)
        if len(routed := usable_drives(router, records.drives, result)) >= LEAST_DRIVES:
            fit_drives(router, routed, result)
            return len(routed), fit_turnout(router, records.starts, records.turnouts_s, result)
        return len(routed), False
    if len(records.response_drives) >= _LEAST_RESPONSES:
        # These are judged and counted as whole responses, and not again as drives.
        router, own = DriveRouter(scenario), Calibration(result.previous, result.model)
        if len(routed := usable_drives(router, records.response_drives, own)) >= _LEAST_RESPONSES:
            fit_drives(router, routed, own)
            result.model, result.speeds_kph = own.model, own.speeds_kph
            result.roads, result.road_factors = own.roads, own.road_factors
            result.undetermined += own.undetermined
    return 0, False


def usable_drives(router: DriveRouter, drives: Drives, result: Calibration) -> RoutedDrives:
    """Route the drives at typical times, and return the plausible ones.

    The others are counted in `result` as skipped.
    """
    if len(drives) > DRIVE_LIMIT:
        result.skip(f"not in the random {DRIVE_LIMIT:,} that are fitted", len(drives) - DRIVE_LIMIT)
        drives = drives[np.random.default_rng(0).permutation(len(drives))[:DRIVE_LIMIT]]
    near = router.off_road_m(drives) <= _OFF_ROAD_M
    result.skip(f"an end over {_OFF_ROAD_M} m from a road", (~near).sum())
    routed = router.route(drives[near], result.previous.unfitted(), "Finding the drives' routes")
    seconds, kept = routed.drives["seconds"], np.ones(len(routed), bool)
    for reason, wrong in {
        "no route": np.isnan(routed.distance_m),
        "both ends at one place": routed.distance_m < _SHORTEST_M,
        "faster than 200 km/h": router.apart_m(routed.drives) > _FASTEST_M_PER_S * seconds,
        "longer than 6 hours": seconds > _LONGEST_S,
    }.items():
        result.skip(reason, (wrong & kept).sum())
        kept &= ~wrong
    return routed.take(kept)


def fit_drives(router: DriveRouter, routed: RoutedDrives, result: Calibration) -> None:
    """Fit the model to the drives, starting from typical times, and store it in `result`.

    Its accuracy is measured by five-fold cross-validation.
    """
    drives, prior = routed.drives, result.previous.unfitted()
    regression, observed_s = Regression(router, routed, prior), drives["seconds"]
    fold = np.random.default_rng(0).permutation(len(routed)) % _FOLDS
    after_s, spreads = np.empty(len(routed)), np.empty(len(routed))
    for k in range(_FOLDS):
        report(f"Fitting: {k + 1} of {_FOLDS + 1}")
        model = regression.fit(routed.take(fold != k)).model
        after_s[fold == k] = router.predict_s(routed.take(fold == k), model)
    report(f"Fitting: {_FOLDS + 1} of {_FOLDS + 1}")
    estimate = regression.fit(routed)
    for k in range(_FOLDS):
        others = (fold != k) & ~estimate.outliers
        spreads[fold == k] = _spread(observed_s[others], after_s[others])
    spread = _spread(observed_s[~estimate.outliers], after_s[~estimate.outliers])
    result.model = replace(_for_own_routes(router, routed, estimate.model), spread=spread)

    previous = result.previous
    old_routes = routed if previous == prior else router.route(drives, previous, "Timing as before")
    before_s = router.predict_s(old_routes, previous)
    result.drives = Validation(
        observed_s,
        drives["week_s"],
        Prediction.of(before_s, Timing.of(previous, 0).sigma(before_s)),
        Prediction.of(after_s, spreads * Timing(spread=1).sigma(after_s)),
    )
    result.used += len(routed)
    result.outliers += int(estimate.outliers.sum())
    result.undetermined += _undetermined(router, routed)
    was, now = (router.mean_speeds_kph(routed, each) for each in (previous, result.model))
    result.speeds_kph = {name: (was[name], now[name]) for name in now}
    result.roads, result.road_factors = router.district_map(result.model)


def fit_turnout(router: DriveRouter, starts: Drives, tapped_s: Floats, result: Calibration) -> bool:
    """Fit the turnout in `result.model`. Return False, changing nothing, if the data are too few.

    `starts` are drives that begin when a parked vehicle is sent. `tapped_s` are the times that
    crews took to accept an order.
    """
    routed = router.route(starts, result.model)
    routed = routed.take(np.isfinite(routed.distance_m))
    if len(routed) + len(tapped_s) < LEAST_DRIVES:
        return False
    driven_s = router.predict_s(routed, result.model)
    turnouts_s = np.append(routed.drives["seconds"] - driven_s, tapped_s)
    model = with_turnout(result.model, float(np.median(turnouts_s)))
    result.model = replace(model, moving_turnout_s=min(model.moving_turnout_s, model.turnout_s))
    return True


def _spread(observed_s: Floats, predicted_s: Floats) -> float:
    """Return the spread that puts 80% of the observed times between the predicted p10 and p90.

    With few drives, the result stays near the default spread.
    """
    sizes = np.abs(np.log(observed_s / predicted_s)) / Timing(spread=1).sigma(predicted_s)
    measured = np.quantile(sizes, 0.8) / Z_90 if len(sizes) else 0
    weights = len(sizes), _DRIVES_FOR_A_SPREAD
    spread = np.average([measured, DrivingModel().spread], weights=weights)
    return min(round(float(spread), 3), 1.5)


def _for_own_routes(router: DriveRouter, routed: RoutedDrives, model: DrivingModel) -> DrivingModel:
    """Rescale a fitted model so that it predicts the same times along its own best routes.

    Those routes are quicker than the ones that it was fitted on, which would make it optimistic.
    """
    some = routed.take(np.arange(len(routed)) % (1 + len(routed) // _REROUTED) == 0)
    own = router.route(some.drives, model, "Checking the routes")
    gains = np.log(router.predict_s(some, model) / router.predict_s(own, model))
    return model.at_pace(float(np.exp(gains.mean())))


def _undetermined(router: DriveRouter, routed: RoutedDrives) -> list[str]:
    """Return sentences that name the roads, hours and areas for which there are too few drives."""
    terms, notes = router.delays.terms, []
    amounts = routed.moves @ terms
    if rare := [
        name
        for name, (column, least) in _TERMS.items()
        if terms[:, column].any() and (amounts[:, column] >= least).sum() < _DRIVES_FOR_A_TERM
    ]:
        notes.append(
            f"Under {_DRIVES_FOR_A_TERM} drives met {', '.join(rare)}. "
            "Their times are typical ones, scaled to the other drives."
        )
    week_s = routed.drives["week_s"]
    hours = week_s[np.isfinite(week_s)] // HOUR_S
    seen = np.bincount((hours % 24 + 24 * (hours >= 5 * 24)).astype(int), minlength=48)
    if not len(hours):
        notes.append(
            "No drive has a time of day. They were taken for average traffic, and the pattern "
            "of the hours is the typical one."
        )
    elif thin := int((seen < _DRIVES_FOR_AN_HOUR).sum()):
        notes.append(
            f"There are under {_DRIVES_FOR_AN_HOUR} drives in {thin} of the 48 hours of a weekday "
            "and a weekend day. There, traffic follows the typical pattern."
        )
    if (unvisited := router.unvisited_share(routed)) >= 0.05:
        notes.append(
            f"{share(unvisited)} of the buildings lie far from every drive. "
            "Their districts count as average."
        )
    return notes
