"""Fits pace, turnout and spread to response times whose starting points are not known.

A replay does not send the same vehicles that really went, so alarms cannot be compared one by one.
Instead the distribution of response times is matched, separately for buildings near the posts, far
from them and in between: the method of simulated quantiles. The differences between the three
groups separate pace from turnout. The scenario's handling is part of the replay's waits, and is not
fitted.
"""

from dataclasses import replace

import msgspec
import numpy as np
from scipy.optimize import least_squares

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.calibration.drives import WEEK_S
from dispatchdesk.calibration.history_replay import PastAlarms, Replay, replay_history
from dispatchdesk.calibration.result import Calibration, Prediction, ResponseTimes, Validation
from dispatchdesk.calibration.turnout import LONGEST_TURNOUT_S, with_turnout
from dispatchdesk.roads.driving.delay_spread import DelaySpread
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.driving.timing import Timing
from dispatchdesk.scenario.load import with_tables
from dispatchdesk.scenario.scenario import Scenario

LEAST_ALARMS = 15
ALARM_LIMIT = 10_000
_ROUNDS = 4
_SETTLED = 0.015
"""The change in the mean response time, as a share, below which another replay is not needed."""
_QUANTILES = np.append(np.arange(0.05, 0.96, 0.05), 0.975)
_QUANTILE_SD = 2.5
"""The standard deviation of a quantile's logarithm in a sample of one alarm.

It is set high to allow for the correlation between quantiles.
"""
_PRIOR_SD = np.array([1.0, 0.8, 0.4])
"""The prior standard deviations of the logarithms of pace, turnout and spread."""
_DRAWS = 30_000
_LEAST_INSPECTIONS = 5


def fit_history(
    scenario: Scenario, alarms: PastAlarms, result: Calibration, *, turnout_only: bool
) -> None:
    """Scale the pace, turnout and spread of `result.model` until a replay matches the history.

    With `turnout_only`, pace and spread are kept, because they have been fitted to drives.
    """
    before = replay_history(scenario, alarms, "Replaying as before")
    reached = np.isfinite(before.response_s)
    if reached.sum() < LEAST_ALARMS:
        raise InputError(
            "The scenario's vehicles reach too few of the history's alarms. "
            "Check its roads, homes and working hours."
        )
    outliers = _outliers(alarms.response_s, before.response_s[reached])
    # Validation holds out blocks of alarms, since consecutive alarms share their queues.
    left_out = np.arange(len(alarms)) // min(max(len(alarms) // 60, 1), 25) % 3 == 2
    prior = result.model
    fitted, replay = _with_inspections(scenario, result), before
    model = prior
    for number in range(_ROUNDS + 1):
        if number or model != scenario.settings.driving:
            fitted = _with_model(fitted, model)
            replay = replay_history(fitted, alarms, f"Replaying, round {number + 1}")
        reached &= np.isfinite(replay.response_s)
        matched, change = _match(
            alarms, replay, reached & ~outliers & ~left_out, model, prior, turnout_only
        )
        if number == _ROUNDS or (number and change < _SETTLED):
            break
        model = matched
    result.model = _match(alarms, replay, reached & ~outliers, model, prior, turnout_only)[0]

    rows = left_out & reached
    observed_s = alarms.response_s[rows]
    result.alarms = Validation(
        observed_s,
        alarms.at_s[rows] % WEEK_S,
        _prediction(before, rows, scenario.settings.driving),
        _prediction(replay, rows, model),
    )
    limit_s = scenario.limit_s[alarms.buildings[rows]]
    result.responses = ResponseTimes(
        observed_s, before.response_s[rows], replay.response_s[rows], limit_s
    )
    result.skip("an alarm that no vehicle of the scenario reaches", (~reached).sum())
    result.used += int(reached.sum())
    result.outliers += int((outliers & reached).sum())


def fit_inspections(lengths_s: Floats) -> dict[str, float]:
    """Return the mean and spread of inspection lengths, as keys of a scenario's `[alarms]`.

    The result is empty if there are too few plausible lengths.
    """
    lengths_s = lengths_s[plausible_inspections(lengths_s)]
    if len(lengths_s) < _LEAST_INSPECTIONS:
        return {}
    return {
        "inspection_min": round(float(lengths_s.mean()) / 60, 1),
        "inspection_spread": min(round(float(lengths_s.std() / lengths_s.mean()), 2), 3),
    }


def plausible_inspections(lengths_s: Floats) -> Bools:
    """Return whether each inspection length is known, and at most ten times the median and a day.

    A longer inspection was most likely closed long after the crew had left.
    """
    known = lengths_s > 0
    longest_s = min(10 * float(np.median(lengths_s[known])), 86_400) if known.any() else 0
    return known & (lengths_s <= longest_s)


def _outliers(real_s: Floats, simulated_s: Floats) -> Bools:
    """Return whether each real response time is too long to be believed.

    An outlier lies beyond Tukey's far fence on logarithms, and beyond what the queues in the
    simulation explain.
    """
    low, high = np.quantile(real_s, (0.25, 0.75))
    queued = np.quantile(simulated_s, 0.999) / np.median(simulated_s) * np.median(real_s)
    beyond: Bools = real_s > max(high * min((high / low) ** 3, 5), queued)
    return beyond


def _with_inspections(scenario: Scenario, result: Calibration) -> Scenario:
    return replace(scenario, settings=scenario.settings.changed(alarms=result.inspections))


def _with_model(scenario: Scenario, model: DrivingModel) -> Scenario:
    settings = msgspec.structs.replace(scenario.settings, driving=model)
    changed = replace(scenario, settings=settings)
    same_roads = settings.road_parameters == scenario.settings.road_parameters
    return changed if same_roads else with_tables(changed)


def _prediction(replay: Replay, rows: Bools, model: DrivingModel) -> Prediction:
    drive_s, sent_s = replay.drive_s[rows], (replay.wait_s + replay.turnout_s)[rows]
    return Prediction.of(drive_s, Timing.of(model, 0).sigma(drive_s), sent_s)


def _match(
    alarms: PastAlarms,
    replay: Replay,
    rows: Bools,
    model: DrivingModel,
    prior: DrivingModel,
    turnout_only: bool,
) -> tuple[DrivingModel, float]:
    """Fit a model under which the replay's waits and routes give the real response quantiles.

    `model` is the one that was replayed, and `rows` selects the alarms. Returns the fitted model,
    and the relative change that it makes to the mean response time.
    """
    nearest_first = np.flatnonzero(rows)[np.argsort(replay.nearest_post_s[rows], kind="stable")]
    groups = np.array_split(nearest_first, 3)
    real = [np.log(np.quantile(alarms.response_s[group], _QUANTILES)) for group in groups]
    draws = (2, 1 + _DRAWS // len(alarms), len(alarms))
    luck, turnout_luck = np.random.default_rng(0).standard_normal(draws)
    # A turnout or a spread of 0 could not be scaled.
    turnout_s, spread = max(model.turnout_s, 1), max(model.spread, 0.01)
    share_of_turnout = replay.turnout_s / turnout_s if model.turnout_s else np.ones(len(alarms))
    turnout_factor = DelaySpread.of(model.turnout_s, model.turnout_range_s).factor(turnout_luck)
    turnouts_s = share_of_turnout * turnout_s * turnout_factor
    from_prior = np.log(
        [
            model.country_factor / prior.country_factor,
            turnout_s / max(prior.turnout_s, 20),
            spread / max(prior.spread, 0.1),
        ]
    )
    prior_sd = _PRIOR_SD * ((1e-4, 1, 1e-4) if turnout_only else 1)
    from_prior *= (0, 1, 0) if turnout_only else 1

    def responses_s(x: Floats) -> Floats:
        pace, longer, wider = np.exp(x)
        drive_s = pace * replay.drive_s
        drawn_s = drive_s * np.exp(Timing(spread=spread * wider).sigma(drive_s) * luck)
        total_s: Floats = replay.wait_s + turnouts_s * longer + drawn_s
        return total_s.clip(1)

    def misfits(x: Floats) -> Floats:
        simulated_s = responses_s(x)
        gaps = [
            (np.log(np.quantile(simulated_s[:, group], _QUANTILES)) - quantiles) * len(group) ** 0.5
            for group, quantiles in zip(groups, real, strict=True)
        ]
        return np.append(np.concatenate(gaps) / _QUANTILE_SD, (x + from_prior) / prior_sd)

    x = least_squares(misfits, np.zeros(3), bounds=((-2, -5, -2), (2, 5, 3)), xtol=1e-4).x
    pace, longer, wider = np.exp(x).tolist()
    matched = msgspec.structs.replace(
        with_turnout(model if turnout_only else model.at_pace(pace), turnout_s * longer),
        times="fitted",
        moving_turnout_s=min(round(model.moving_turnout_s * longer, 1), LONGEST_TURNOUT_S),
        spread=model.spread if turnout_only else min(round(spread * wider, 3), 1.5),
    )
    means_s = [responses_s(each)[:, rows].mean() for each in (x, np.zeros(3))]
    return matched, abs(float(means_s[0] / means_s[1]) - 1)
