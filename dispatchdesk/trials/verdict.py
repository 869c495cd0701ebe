"""Writes the conclusions of a trial in plain English."""

import math
from collections.abc import Callable

from dispatchdesk.allocation.policies import BASELINE, HOME_SITES, relocates
from dispatchdesk.base.formats import count, duration, in_units, share, some, units
from dispatchdesk.trials.conditions import conditions, cut_off_share
from dispatchdesk.trials.design import OTHER_PACES, WITH_DIVERTING, Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.money import money, yearly_cost, yearly_saving
from dispatchdesk.trials.results import FleetAnswer, Results

_WORTH_NAMING = 0.005
"""The gain in on-time share, half a percentage point, below which the verdict calls it little."""
_LITTLE_ROOM = 0.015
"""If the best possible on-time share beats the baseline by less, no more runs are advised."""


def setting_text(setting: tuple[int, float]) -> str:
    return f"{count(setting[0], 'vehicle')} and {setting[1]:g} alarms a day"


def verdict(results: Results) -> list[str]:
    """Return the trial's conclusions as paragraphs, with the main finding first."""
    arms = results.in_setting(results.trial.focus)
    if not arms or math.isnan(results.on_time(arms[0])):
        return ["No alarm has been answered, so there is nothing to judge."]
    paragraphs = [_headline(results, arms), _posts(results, arms), _limit(results)]
    paragraphs += [_other_paces(results), _money(results, arms)]
    by_name = {arm.policy: arm for arm in arms}
    for arm in arms[1:]:  # a twin is compared with its plain policy, the rest with the baseline
        twin = by_name.get(arm.rule, arm)
        paragraphs.append(_against(results, arm, arms[0] if twin is arm else twin))
        if arm.policy.endswith(WITH_DIVERTING):
            paragraphs.append(_diverting(results, arm, twin))
    paragraphs += [_largest_gain(results), _fleet(results)]
    paragraphs += conditions(results)
    paragraphs += [results.trial.scenario.settings.driving.statement, _overload(results)]
    if not results.complete:
        paragraphs.append("The trial is not finished, so these figures may still change.")
    return [paragraph for paragraph in paragraphs if paragraph]


def _headline(results: Results, arms: list[Arm]) -> str:
    first, opening = arms[0], f"With {setting_text(arms[0].setting)}"
    base, base_share = results.mention(first.policy), share(results.on_time(first), 1)
    if len(arms) == 1:
        return f"{opening}, {base} is on time for {base_share} of alarms."
    gains = {arm: results.difference(arm, first, "on_time_share") for arm in arms[1:]}
    if any(math.isnan(gain.low) for gain in gains.values()):
        return f"{opening}, one run cannot tell a difference from chance. Use more runs."
    rivals = results.rivals()
    best = rivals[1] if rivals else max(gains, key=results.on_time)
    rival, gain = results.mention(best.policy), gains[best]
    on_moving = relocates(best.rule) and not relocates(first.rule)
    rival_share = share(results.on_time(best), 1)
    figures = f"{rival} is on time for {rival_share} of alarms, against {base_share} for {base}"
    if gain.low > 0:
        finding = "reallocation pays" if gain.mean >= _WORTH_NAMING else "reallocation gains little"
        text = f"{opening}, {finding if on_moving else f'{base} can be beaten'}: {figures}."
        level = [
            results.mention(arm.policy)
            for arm in gains
            if arm != best and not results.difference(arm, best, "on_time_share").beyond_chance
        ]
        return text + f" The runs cannot tell {some(level)} from it on this." * bool(level)
    if gain.high > 2 * _WORTH_NAMING and gain.mean > 0:
        room = results.best_possible(first.setting).mean - results.on_time(first)
        if on_moving and room < _LITTLE_ROOM:
            return f"{opening}, moving the vehicles has little to gain: {figures}."
        return f"{opening}, {figures}, but these runs cannot tell that from chance. Use more runs."
    if on_moving:
        return f"{opening}, moving the vehicles does not pay: {figures}."
    if all(gain.high < 0 for gain in gains.values()):
        return f"{opening}, {base} is the most punctual, with {base_share} on time."
    return (
        f"{opening}, the runs show no policy to be more punctual than {base}, "
        f"which is on time for {base_share} of alarms."
    )


def _amount(size: float) -> str:
    """Format a positive amount to go before a plural noun, with a decimal if it is small."""
    if size < 0.05:
        return "under 0.1"
    return f"{size:.1f}" if size < 9.95 else f"{size:,.0f}"


def _points(gain: Estimate) -> str:
    text = f"{100 * gain.mean:+z.1f} points".replace("-", "−")
    return text if gain.beyond_chance else f"{text} (within chance)"


def _posts(results: Results, arms: list[Arm]) -> str:
    """Say how much better posts gain over the user's home sites, and how much moving adds."""
    by_name, rivals = {arm.policy: arm for arm in arms}, results.rivals()
    if results.trial.baseline != BASELINE.name:
        return (
            f"This trial leaves out {results.mention(BASELINE.name)}: better fixed posts might do "
            "as well, with no moving at all."
        )
    if not (results.trial.has_own_homes and {BASELINE.name, HOME_SITES.name} <= by_name.keys()):
        return ""
    posts, homes = by_name[BASELINE.name], by_name[HOME_SITES.name]
    text = (
        f"Your own homes are on time for {share(results.on_time(homes), 1)}. Better posts gain "
        + _points(results.difference(posts, homes, "on_time_share"))
    )
    if rivals and relocates(rivals[1].rule):
        text += (
            f", and moving adds {_points(results.difference(rivals[1], posts, 'on_time_share'))}"
        )
    return f"{text}."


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
    baseline, best = results.on_time(rivals[0]), results.on_time(rivals[1])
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
    gains, rivals = results.gains_at_other_paces(), results.rivals()
    if (
        not rivals
        or len(gains) < len(OTHER_PACES)
        or any(math.isnan(g.low) for g in gains.values())
    ):
        return ""
    wins = results.difference(rivals[1], rivals[0], "on_time_share").low > 0
    holds = all((gain.low > 0) == wins for gain in gains.values())
    cases = " and ".join(
        f"{_points(gain)} if they are {abs(pace - 1):.0%} {'slower' if pace > 1 else 'quicker'}"
        for pace, gain in gains.items()
    )
    return (
        f"The verdict {'holds' if holds else 'may not hold'} if the driving times are wrong: "
        f"{results.mention(rivals[1].policy)} changes the on-time share by {cases}."
    )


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
            + ("." if saving.beyond_chance else ", which is within chance.")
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
        + ("." if gain.beyond_chance else ", which is within chance.")
    )


def _against(results: Results, arm: Arm, first: Arm) -> str:
    def change(measure: str, size: Callable[[float], str], up: str, down: str, what: str) -> str:
        found = results.difference(arm, first, measure)
        if found.mean == found.low == found.high == 0:
            return f"{what} the same"
        if not found.beyond_chance:
            return f"{what} within chance"
        return f"{size(abs(found.mean))} {up if found.mean > 0 else down}"

    if math.isnan(results.difference(arm, first, "on_time_share").low):
        return ""
    per_day, idle = 1 / results.trial.days, f"idle {units().word}"
    changes = (
        change(
            "on_time_share",
            lambda gain: f"{100 * gain:.1f} points",
            "more on time",
            "fewer on time",
            "punctuality",
        ),
        change(
            "mean_response_s", duration, "slower on average", "quicker on average", "response time"
        ),
        change(
            "idle_km",
            lambda km: _amount(in_units(1000) * km * per_day),
            f"more {idle} a day",
            f"fewer {idle} a day",
            idle,
        ),
        change(
            "relocation_orders",
            lambda orders: _amount(orders * per_day),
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


def fleet_text(answer: FleetAnswer) -> str:
    """Describe the number of vehicles needed, such as "5", "4 to 6" or "more than 8"."""
    if answer.enough is None:
        return f"more than {answer.too_few}"
    if answer.enough == answer.too_few + 1:
        text = str(answer.enough)
    else:
        text = (
            f"{answer.too_few + 1} to {answer.enough}"
            if answer.too_few
            else f"{answer.enough} or fewer"
        )
    return text if answer.surely_enough == answer.enough else f"{text} (a close call)"


def _fleet(results: Results) -> str:
    target, rate = results.trial.plan.target, results.trial.focus[1]
    answers = [answer for answer in results.fleet_answers() if answer.alarms_per_day == rate]
    listed = "; ".join(
        f"{results.mention(answer.policy)} {fleet_text(answer)}" for answer in answers
    )
    text = f"Vehicles needed for {100 * target:g}% on time: {listed}."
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
