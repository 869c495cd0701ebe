"""Writes the conclusions of a trial in plain English."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dispatchdesk.allocation.policies import BASELINE
from dispatchdesk.base.formats import count, duration, in_units, share, some, units
from dispatchdesk.trials.design import OTHER_PACES, WITH_DIVERTING, Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.money import money, yearly_cost, yearly_saving
from dispatchdesk.trials.reporting.answer import answer, late_a_day
from dispatchdesk.trials.reporting.conditions import conditions, cut_off_share
from dispatchdesk.trials.reporting.steps import steps
from dispatchdesk.trials.reporting.wording import amount, fleet_text, setting_text
from dispatchdesk.trials.results import Results

_WORTH_NAMING = 0.005
"""The room for a gain in on-time share, half a percentage point, below which none is worked out."""
_GAINS = {"posts": "better posts", "reassigning": "reassigning", "moving": "moving"}


class Topic(NamedTuple):
    """The paragraphs of the verdict that belong under one heading."""

    title: str
    paragraphs: list[str]


def verdict(results: Results) -> list[str]:
    """Return the trial's conclusions as paragraphs: the headline, its subject, and the details."""
    found = answer(results)
    details = [paragraph for topic in topics(results) for paragraph in topic.paragraphs]
    return list(filter(None, [found.headline, found.comparison, *details]))


def topics(results: Results) -> list[Topic]:
    """Return the details behind the answer. A title says so if they are only estimated."""
    arms = results.in_setting(results.trial.focus)
    if math.isnan(results.on_time(results.trial.baseline_arm)):
        return []
    times, mark = results.trial.scenario.settings.driving.statement, " (estimated)"
    unfinished = "The trial is not finished, so these figures may still change."
    confirmed = {"Where the gain comes from": [_steps(results)]}
    others = {
        "Room for more": [_reassigning(results), _limit(results)],
        "With other driving times": [_other_paces(results)],
        "Cost": [_money(results, arms)],
        "Vehicles needed": [_fleet(results)],
        "Each policy": [*_each_policy(results, arms), _largest_gain(results)],
    }
    remarks = [*conditions(results), times, _overload(results), unfinished * (not results.complete)]
    titled = {title + mark * results.leading.estimated: texts for title, texts in confirmed.items()}
    titled |= {title + mark * results.estimated: texts for title, texts in others.items()}
    titled |= {"What the figures assume": remarks}
    return [
        Topic(title, list(filter(None, texts))) for title, texts in titled.items() if any(texts)
    ]


def _late_change(change: Estimate) -> str:
    if not change.beyond_chance:
        return "no clear difference in late alarms"
    return f"{amount(abs(change.mean))} {'more' if change.mean > 0 else 'fewer'} late alarms a day"


def _steps(results: Results) -> str:
    if results.trial.baseline != BASELINE.name:
        return (
            f"This trial leaves out {results.mention(BASELINE.name)}: better fixed posts might do "
            "as well, with no moving at all."
        )
    return " ".join(
        f"With {_GAINS[step.code]}: {_late_change(step.change)}, and "
        f"{amount(abs(step.more_driven))} {units().word} "
        f"{'more' if step.more_driven > 0 else 'less'}."
        for step in steps(results)
        if step.change and step.code in _GAINS
    )


def _reassigning(results: Results) -> str:
    trial = results.trial
    if not (trial.with_reassigning and results.has_all([trial.with_reassigning])):
        return ""
    change = late_a_day(results, trial.with_reassigning, trial.baseline_arm)
    return (
        "This scenario does not reassign an alarm to a vehicle that becomes free nearer to it. At "
        f"the best fixed posts, switching that on would give {_late_change(change)}."
    )


def _each_policy(results: Results, arms: list[Arm]) -> list[str]:
    """Compare each twin with its plain policy, and the other policies with the baseline."""
    by_name, paragraphs = {arm.policy: arm for arm in arms}, []
    for arm in arms[1:]:
        twin = by_name.get(arm.rule, arm)
        paragraphs.append(_against(results, arm, arms[0] if twin is arm else twin))
        if arm.policy.endswith(WITH_DIVERTING):
            paragraphs.append(_diverting(results, arm, twin))
    return [*paragraphs, _as_good(results, arms)]


def _as_good(results: Results, arms: list[Arm]) -> str:
    """Name the policies that may be as good as a rival which clearly beats the baseline."""
    if not (rivals := results.rivals()) or not late_a_day(results, *rivals).low > 0:
        return ""
    level = [
        results.mention(arm.policy)
        for arm in arms[1:]
        if arm != rivals[1] and not late_a_day(results, arm, rivals[1]).beyond_chance
    ]
    best = results.mention(rivals[1].policy)
    return f"These runs cannot tell {some(level)} from {best} in late alarms." if level else ""


def _limit(results: Results) -> str:
    if math.isnan(limit := results.best_possible(results.trial.focus).mean):
        return ""
    text = (
        f"On the alarms of these runs, no policy is likely to pass {share(limit, 1)} on time. That "
        "is what idle vehicles would reach if they needed no time to move. Other alarms, or longer "
        "runs, can give more or less."
    )
    if not (rivals := results.rivals()):
        return text
    baseline, best = map(results.leading.on_time, results.leading.rivals() or rivals)
    if max(baseline, best) > limit:
        return (
            "There is little left to gain on the alarms of these runs: idle vehicles that needed "
            f"no time to move are estimated at {share(limit, 1)} on time, which has been reached."
        )
    if limit - baseline > _WORTH_NAMING and best > baseline:
        way = (best - baseline) / (limit - baseline)
        return (
            f"{text} {results.mention(rivals[1].policy)} closes {way:.0%} of the gap to the limit."
        )
    return text


def _other_paces(results: Results) -> str:
    changes, rivals = results.at_other_paces("late"), results.rivals()
    unknown = len(changes) < len(OTHER_PACES) or any(math.isnan(c.low) for c in changes.values())
    if not rivals or unknown:
        return ""
    wins = late_a_day(results, rivals[1], rivals[0]).high < 0
    holds = all((change.high < 0) == wins for change in changes.values())
    cases = " ".join(
        f"If every drive is {abs(pace - 1):.0%} {'slower' if pace > 1 else 'quicker'} than "
        f"assumed, {results.mention(rivals[1].policy)} gives "
        f"{_late_change(change.times(1 / results.trial.days))}."
        for pace, change in changes.items()
    )
    if holds:
        return f"The answer does not depend on exact driving times. {cases}"
    return f"The answer depends on the driving times, so fit them to your own drives. {cases}"


def _money(results: Results, arms: list[Arm]) -> str:
    if not results.trial.plan.prices:
        return ""
    cost = {arm: yearly_cost(results, arm).total.mean for arm in results.arms}
    base = results.mention(arms[0].policy)
    text = f"At your prices, {base} costs {money(cost[arms[0]])} a year."
    if rivals := results.rivals():
        saving = yearly_saving(results, rivals[1], rivals[0])
        text += (
            f" With {results.mention(rivals[1].policy)} it is {money(abs(saving.mean))} "
            f"{'less' if saving.mean > 0 else 'more'}"
            + ("." if saving.beyond_chance else ", but that may be chance.")
        )
    same_rate = [arm for arm in results.arms if arm.alarms_per_day == arms[0].alarms_per_day]
    cheapest = min(same_rate, key=cost.__getitem__)
    misses = ", which misses the target" * (results.on_time(cheapest) < results.trial.plan.target)
    return (
        f"{text} The cheapest that was tried is {results.mention(cheapest.policy)} with "
        f"{count(cheapest.vehicles, 'vehicle')}: {money(cost[cheapest])} a year, with "
        f"{share(results.on_time(cheapest), 1)} on time{misses}."
    )


def _diverting(results: Results, arm: Arm, twin: Arm) -> str:
    measure = "urgent_on_time_share"
    gain = results.difference(arm, twin, measure)
    if math.isnan(gain.low):
        return ""
    with_, without = (share(results.estimate(each, measure).mean, 1) for each in (arm, twin))
    return (
        f"Of the alarms of priority 1, {results.mention(arm.policy)} is on time for {with_} and "
        f"{results.mention(twin.policy)} for {without}"
        + ("." if gain.beyond_chance else ", but the difference may be chance.")
    )


def _against(results: Results, arm: Arm, first: Arm) -> str:
    def change(measure: str, size: Callable[[float], str], up: str, down: str, what: str) -> str:
        found = results.difference(arm, first, measure)
        if found.mean == found.low == found.high == 0:
            return f"no difference in {what}"
        if not found.beyond_chance:
            return f"no clear difference in {what}"
        return f"{size(abs(found.mean))} {up if found.mean > 0 else down}"

    if math.isnan(results.difference(arm, first, "on_time_share").low):
        return ""
    per_day, idle = 1 / results.trial.days, f"idle {units().word}"
    changes = (
        _late_change(late_a_day(results, arm, first)),
        change(
            "mean_response_s", duration, "slower on average", "quicker on average", "response time"
        ),
        change(
            "idle_km",
            lambda km: amount(in_units(1000) * km * per_day),
            f"more {idle} a day",
            f"fewer {idle} a day",
            idle,
        ),
        change(
            "relocation_orders",
            lambda orders: amount(orders * per_day),
            "more orders a day",
            "fewer orders a day",
            "orders",
        ),
    )
    pair = f"{results.mention(arm.policy)} against {results.mention(first.policy)}"
    return f"{pair}: {', '.join(changes)}."


def _largest_gain(results: Results) -> str:
    if len(results.trial.settings) == 1:
        return ""
    gains: dict[Arm, Estimate] = {
        arm: gain
        for arm, other in results.comparisons()
        if other.policy == results.trial.baseline
        and (gain := results.difference(arm, other, "on_time_share")).low > 0
    }
    best = max(gains, key=lambda arm: gains[arm].mean, default=None)
    if best is None or best.setting == results.trial.focus:
        return ""
    return (
        f"The largest gain is {100 * gains[best].mean:.1f} points, for "
        f"{results.mention(best.policy)} with {setting_text(best.setting)}."
    )


def _fleet(results: Results) -> str:
    target, rate = results.trial.plan.target, results.trial.focus[1]
    answers = [each for each in results.fleet_answers() if each.alarms_per_day == rate]
    listed = "; ".join(
        f"{fleet_text(each)} with {results.mention(each.policy)}" for each in answers
    )
    text = f"For {100 * target:g}% on time, the number of vehicles needed is: {listed}."
    if results.trial.scenario.suitability.matters and any(a.enough is None for a in answers):
        text += " Added vehicles have no tags, so they are no help to alarms that need one."
    if results.reachable_share < target:
        text += f" The sites reach only {share(results.reachable_share, 1)} of alarms within their "
        text += "limit." if cut_off_share(results) > 1 - target else "limit: add sites."
    return text


def _overload(results: Results) -> str:
    settings = dict.fromkeys(
        setting_text(arm.setting) for arm in results.arms if results.overloaded(arm)
    )
    if not settings:
        return ""
    return (
        f"Overload with {'; with '.join(settings)}: the queue grows without end, "
        "so those figures get worse the longer a run lasts."
    )
