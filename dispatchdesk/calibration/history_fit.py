"""Adjusts the driving model until a replay of a history gives its response times.

A replay does not send the same vehicles that really went, so alarms cannot be compared one by one.
Instead the distribution of response times is matched, separately for buildings near the posts, far
from them and in between: the method of simulated quantiles. Handling and turnout keep their
observed percentiles if the history has them, and the pace and the luck of drives are then adjusted.
Otherwise pace, turnout and spread are, which the differences between the three groups separate.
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
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.estimator.real_weeks import fit_week_spread, week_interval
from dispatchdesk.roads.driving.delay_spread import MEDIAN, Z_LEVELS, DelaySpread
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
_DRAWS, _DRAWS_AN_ALARM = 30_000, 300
_MOST_SAVED_S = 60
"""The most that a moving vehicle saves of a turnout that includes the handling."""
_CLEARLY_BETTER = 3.0
"""The gain in log likelihood for which the range of the turnout is fitted too."""
_DRIVES_WEIGHT = 0.3
"""How much the drives' own quantiles count, against those of whole responses."""
_LUCK_SD = 0.5
"""The prior standard deviation of the logarithm of each step in the table of luck."""


def fit_history(
    scenario: Scenario, alarms: PastAlarms, result: Calibration, *, keep_pace: bool
) -> None:
    """Adjust `result.model` until a replay matches the history, and add the validation.

    With `keep_pace`, the driving times stay as they are, because they have been fitted to trips.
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
    settings = scenario.settings.changed(alarms=result.inspections, dispatch=result.handling)
    fitted, replay, model = replace(scenario, settings=settings), before, prior
    if result.knows_turnout:
        outliers &= ~np.isfinite(alarms.drive_s)  # its parts vouch for it

    def match(rows: Bools) -> tuple[DrivingModel, float]:
        cases = _Cases(alarms, replay, rows, fitted)
        if not result.knows_turnout:
            return _match_lead_and_pace(cases, model, prior, keep_pace)
        return (model, 0.0) if keep_pace else _match_drives(cases, model)

    for number in range(_ROUNDS + 1):
        if number or model != scenario.settings.driving or result.handling:
            fitted = _with_model(fitted, model)
            replay = replay_history(fitted, alarms, f"Replaying, round {number + 1}")
        reached &= np.isfinite(replay.response_s)
        matched, change = match(reached & ~outliers & ~left_out)
        if number == _ROUNDS or (number and change < _SETTLED):
            break
        model = matched
    result.model = match(reached & ~outliers)[0]
    on_time = ~is_late(
        alarms.response_s, scenario.alarm_classes.limit_s[alarms.types, alarms.buildings]
    )
    result.week_spread = fit_week_spread(alarms.at_s, on_time)
    weeks = max(float(np.ptp(alarms.at_s)) / WEEK_S, 1 / 7)
    result.week_interval = week_interval(
        float(on_time.mean()), len(alarms) / weeks, result.week_spread
    )

    rows = left_out & reached
    observed_s = alarms.response_s[rows]
    result.alarms = Validation(
        observed_s,
        alarms.at_s[rows] % WEEK_S,
        _Cases(alarms, before, rows, scenario, _DRAWS_AN_ALARM).prediction(),
        _Cases(alarms, replay, rows, fitted, _DRAWS_AN_ALARM).prediction(),
    )
    limit_s = scenario.limit_s[alarms.buildings[rows]]
    result.responses = ResponseTimes(
        observed_s, before.response_s[rows], replay.response_s[rows], limit_s
    )
    result.skip("an alarm that no vehicle of the scenario reaches", (~reached).sum())
    result.used += int(reached.sum())
    result.outliers += int((outliers & reached).sum())


def _outliers(real_s: Floats, simulated_s: Floats) -> Bools:
    """Return whether each real response time is too long to be believed.

    An outlier lies beyond Tukey's far fence on logarithms, and beyond what the queues in the
    simulation explain.
    """
    low, high = np.quantile(real_s, (0.25, 0.75))
    queued = np.quantile(simulated_s, 0.999) / np.median(simulated_s) * np.median(real_s)
    beyond: Bools = real_s > max(high * min((high / low) ** 3, 5), queued)
    return beyond


def _with_model(scenario: Scenario, model: DrivingModel) -> Scenario:
    settings = msgspec.structs.replace(scenario.settings, driving=model)
    changed = replace(scenario, settings=settings)
    same_roads = settings.road_parameters == scenario.settings.road_parameters
    return changed if same_roads else with_tables(changed)


class _Cases:
    """The chosen alarms of a replay, each with many draws of its luck, beside the real ones."""

    def __init__(
        self,
        alarms: PastAlarms,
        replay: Replay,
        rows: Bools,
        scenario: Scenario,
        least_draws: int = 1,
    ) -> None:
        nearest_first = np.flatnonzero(rows)[np.argsort(replay.nearest_post_s[rows], kind="stable")]
        self.real, self.drive_s = alarms.take(nearest_first), replay.drive_s[nearest_first]
        self.turnout_s, count = replay.turnout_s[nearest_first], len(nearest_first)
        self.groups = np.array_split(np.arange(count), 3)
        draws = (3, least_draws + _DRAWS // count, count)
        self.luck, self.turnout_luck, handling_luck = np.random.default_rng(0).standard_normal(
            draws
        )
        self._turnout_factor = scenario.timing.turnout_spread.factor(self.turnout_luck)
        dispatch = scenario.settings.dispatch
        spread = DelaySpread.of(dispatch.handling_s, dispatch.handling_range_s)
        self.wait_s = np.where(
            replay.only_handled[nearest_first],
            dispatch.handling_s * spread.factor(handling_luck),
            replay.wait_s[nearest_first],
        )
        self.knows_handling = bool(dispatch.handling_s)
        self._timing, self._in_time_order = scenario.timing, nearest_first.argsort()

    def prediction(self) -> Prediction:
        """Predict each response, given the vehicle that the replay sent and its wait for it."""
        luck = self._timing.paces(self.drive_s, self.luck)
        drawn_s = self.responses_s(self.turnout_s, self.drive_s * luck)[:, self._in_time_order]
        return Prediction(*np.quantile(drawn_s, (0.5, 0.1, 0.9), axis=0))

    def responses_s(
        self, turnout_s: Floats, drives_s: Floats, spread: DelaySpread | None = None
    ) -> Floats:
        """`spread` replaces that of the scenario's turnout."""
        factor = spread.factor(self.turnout_luck) if spread else self._turnout_factor
        total_s: Floats = self.wait_s + turnout_s * factor + drives_s
        return total_s.clip(1)

    def gaps(self, simulated_s: Floats) -> Floats:
        """Return how far the quantiles of each group's responses are off, in standard errors."""
        pairs = ((simulated_s[:, group], self.real.response_s[group]) for group in self.groups)
        return np.concatenate([_quantile_gaps(*pair) for pair in pairs])


def _quantile_gaps(simulated_s: Floats, real_s: Floats) -> Floats:
    ratios = np.quantile(simulated_s, _QUANTILES).clip(1) / np.quantile(real_s, _QUANTILES)
    gaps: Floats = np.log(ratios) * len(real_s) ** 0.5 / _QUANTILE_SD
    return gaps


def _match_lead_and_pace(
    cases: _Cases, model: DrivingModel, prior: DrivingModel, keep_pace: bool
) -> tuple[DrivingModel, float]:
    """Fit pace, turnout and spread, given the waits and the routes of a replay under `model`.

    Returns the fitted model, and the relative change that it makes to the mean response time.
    """
    # A turnout or a spread of 0 could not be scaled.
    turnout_s, spread = max(model.turnout_s, 1), max(model.spread, 0.01)
    was_moving = cases.turnout_s < model.turnout_s
    from_prior = np.log(
        [
            model.country_factor / prior.country_factor,
            turnout_s / max(prior.turnout_s, 20),
            spread / max(prior.spread, 0.1),
        ]
    )
    prior_sd = _PRIOR_SD * ((1e-4, 1, 1e-4) if keep_pace else 1)
    from_prior *= (0, 1, 0) if keep_pace else 1

    def moving_turnout_s(longer: float) -> float:
        """Without a handling time, a longer turnout stands for it, and nobody skips that."""
        scaled_s = model.moving_turnout_s * longer
        saved_s = min(prior.turnout_s - prior.moving_turnout_s, _MOST_SAVED_S)
        return (
            scaled_s
            if cases.knows_handling
            else max(turnout_s * longer - saved_s, min(scaled_s, prior.moving_turnout_s))
        )

    def lead_spread(x: Floats) -> DelaySpread | None:
        return DelaySpread((float(x[3]), float(x[4]))) if len(x) > 3 else None

    def responses_s(x: Floats) -> Floats:
        pace, longer, wider = np.exp(x[:3])
        drive_s, timing = pace * cases.drive_s, Timing(spread=spread * wider, luck=model.luck)
        turnouts_s = np.where(was_moving, moving_turnout_s(longer), turnout_s * longer)
        luck = timing.paces(drive_s, cases.luck)
        return cases.responses_s(turnouts_s, drive_s * luck, lead_spread(x))

    def misfits(x: Floats) -> Floats:
        return np.append(cases.gaps(responses_s(x)), (x[:3] + from_prior) / prior_sd)

    lowest, highest = (-2, -5, -2, 0, 1), (2, 5, 3, 1, 6)
    found = least_squares(misfits, np.zeros(3), bounds=(lowest[:3], highest[:3]), xtol=1e-4)
    if not cases.knows_handling:  # the turnout includes it, and then may vary far more
        start = np.append(found.x, (0.6, 1.6))
        freer = least_squares(misfits, start, bounds=(lowest, highest), xtol=1e-4)
        found = freer if freer.cost < found.cost - _CLEARLY_BETTER else found
    x, (pace, longer, wider) = found.x, np.exp(found.x[:3]).tolist()
    paced = model if keep_pace else model.at_pace(pace)
    if varied := lead_spread(x):
        range_s = tuple(turnout_s * multiple for multiple in varied.multiples)
        paced = msgspec.structs.replace(paced, turnout_s=turnout_s, turnout_range_s=range_s)
    matched = msgspec.structs.replace(
        with_turnout(paced, turnout_s * longer),
        times="fitted",
        moving_turnout_s=min(round(moving_turnout_s(longer), 1), LONGEST_TURNOUT_S),
        spread=model.spread if keep_pace else min(round(spread * wider, 3), 1.5),
    )
    return matched, abs(float(responses_s(x).mean() / responses_s(np.zeros(3)).mean()) - 1)


def _match_drives(cases: _Cases, model: DrivingModel) -> tuple[DrivingModel, float]:
    """Fit the pace and the percentiles of a drive's luck. It returns as `_match_lead_and_pace`."""
    timing = Timing(spread=max(model.spread, 0.05))
    real_drives_s = cases.real.drive_s[np.isfinite(cases.real.drive_s)]

    def table(x: Floats) -> Floats:
        rising = np.append(0, np.cumsum(np.diff(Z_LEVELS) * np.exp(x[1:])))
        return np.asarray(rising - rising[MEDIAN]).clip(-30, 30)

    def drives_s(pace: float, luck: Floats) -> Floats:
        drive_s = pace * cases.drive_s
        return drive_s * replace(timing, luck=tuple(luck)).paces(drive_s, cases.luck)

    def misfits(x: Floats) -> Floats:
        drawn_s = drives_s(np.exp(x[0]), table(x))
        simulated_s = cases.responses_s(cases.turnout_s, drawn_s)
        gaps = [cases.gaps(simulated_s), _share_gaps(simulated_s, cases.real.response_s)]
        if len(real_drives_s):
            gaps.append(_DRIVES_WEIGHT * _quantile_gaps(drawn_s, real_drives_s))
        return np.concatenate([*gaps, x[1:] / (2 * _LUCK_SD), np.diff(x[1:]) / _LUCK_SD])

    start = np.zeros(len(Z_LEVELS))
    x = least_squares(misfits, start, bounds=(-2.5, 2.5), xtol=1e-3, ftol=1e-4).x
    pace, luck = float(np.exp(x[0])), table(x)
    matched = msgspec.structs.replace(
        model.at_pace(pace),
        times="fitted",
        spread=timing.spread,
        luck=tuple(luck.round(2).tolist()),
    )
    return matched, abs(pace - 1)


def _share_gaps(simulated_s: Floats, real_s: Floats) -> Floats:
    """Return how far the shares within the real quantiles are off, in their largest standard
    error. These are the on-time shares for any limit, which matter most.
    """
    limits_s = np.quantile(real_s, _QUANTILES)
    levels = np.linspace(0, 1, 501)
    within = np.interp(limits_s, np.quantile(simulated_s, levels), levels)
    gaps: Floats = (within - _QUANTILES) * 2 * len(real_s) ** 0.5
    return gaps
