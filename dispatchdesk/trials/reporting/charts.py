"""Builds the charts of a trial's results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.base.formats import in_units, units
from dispatchdesk.reports.content import Chart, Point, Series
from dispatchdesk.trials.design import TWINS, Arm
from dispatchdesk.trials.outcome import time_steps_s
from dispatchdesk.trials.reporting.wording import setting_text
from dispatchdesk.trials.results import Results


def _by_policy(
    results: Results, arms: list[Arm], points: Callable[[Arm], list[Point]], marked: bool = True
) -> list[Series]:
    return [
        Series(
            results.name(name),
            colour,
            [p for arm in arms if arm.policy == name for p in points(arm)],
            marked,
        )
        for colour, name in enumerate(name + twin for twin in TWINS for name in POLICIES)
        if any(arm.policy == name for arm in arms)
    ]


def _on_time(results: Results, arm: Arm, x: float) -> Point:
    share = results.estimate(arm, "on_time_share")
    return Point(x, 100 * share.mean, 100 * share.low, 100 * share.high)


def response_chart(results: Results) -> Chart:
    """Chart the share of alarms reached within each response time, in the main setting."""
    trial = results.trial
    minutes = (time_steps_s(trial.scenario) / 60).tolist()

    def reached(arm: Arm) -> list[Point]:
        outcomes = results.outcomes(arm)
        alarms = max(sum(outcome.figures.alarms for outcome in outcomes), 1)
        shares = 100 * np.sum([outcome.reached_by for outcome in outcomes], axis=0) / alarms
        return list(map(Point, minutes, shares.tolist()))

    limit = "the limit" if np.ptp(trial.scenario.limit_s) == 0 else "the median limit"
    note = f"With {setting_text(trial.focus)}. Dashed: {limit}."
    series = _by_policy(results, results.in_setting(trial.focus), reached, marked=False)
    return Chart("Response times", note, "minutes", "% of alarms reached", series, minutes[-1] / 2)


def fleet_chart(results: Results) -> Chart:
    """Chart each policy's on-time share against the fleet size, at the main alarm rate."""
    rate = results.trial.focus[1]
    arms = [arm for arm in results.arms if arm.alarms_per_day == rate]
    series = _by_policy(results, arms, lambda arm: [_on_time(results, arm, arm.vehicles)])
    note, target = f"At {rate:g} alarms a day. Dashed: the target.", 100 * results.trial.plan.target
    return Chart("On time by fleet size", note, "vehicles", "% on time", series, None, target, True)


def rate_chart(results: Results) -> Chart:
    """Chart each policy's on-time share against the alarm rate, at the main fleet size."""
    fleet = results.trial.focus[0]
    arms = [arm for arm in results.arms if arm.vehicles == fleet]
    series = _by_policy(results, arms, lambda arm: [_on_time(results, arm, arm.alarms_per_day)])
    note, target = f"With a fleet of {fleet}. Dashed: the target.", 100 * results.trial.plan.target
    if len({arm.alarms_per_day for arm in arms}) == 1:
        note += " Give more rates for a curve."
    return Chart("On time by alarm rate", note, "alarms a day", "% on time", series, None, target)


def price_chart(results: Results) -> Chart:
    """Chart each policy's late share against its idle driving, in the main setting."""
    trial = results.trial

    def lateness(arm: Arm) -> list[Point]:
        idle = in_units(1000 * results.estimate(arm, "idle_km").mean / trial.days)
        x, y, low, high = _on_time(results, arm, idle)
        return [Point(x, 100 - y, 100 - high, 100 - low)]

    arms = [arm for arm in results.all_arms if arm.setting == trial.focus]
    note = "Lower and further left is better."
    if len({arm.dial for arm in arms}) > 1:
        note += " The line follows the dial, from moving rarely to best response."
    return Chart(
        "Lateness against driving",
        note,
        f"idle {units().word} a day",
        "% late",
        _by_policy(results, arms, lateness),
    )


CHARTS = (response_chart, fleet_chart, rate_chart, price_chart)


def charts(results: Results) -> list[Chart]:
    """Return all charts. Their notes say so if the figures are estimated."""
    made = [make(results) for make in CHARTS]
    return [replace(chart, note="Estimated. " * results.estimated + chart.note) for chart in made]
