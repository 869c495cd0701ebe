"""What the figures say, in plain words."""

import math

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.base.formats import count, duration, share, some
from dispatchdesk.trials.design import WITH_DIVERTING, Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.results import FleetAnswer, Results


def setting_text(setting: tuple[int, float]) -> str:
    return f"{count(setting[0], 'vehicle')} and {setting[1]:g} alarms a day"


def verdict(results: Results) -> list[str]:
    """Paragraphs, the main finding first."""
    arms = results.in_setting(results.trial.focus)
    if not arms or math.isnan(results.estimate(arms[0], "on_time_share").mean):
        return ["No alarm has been answered, so there is nothing to judge."]
    paragraphs = [_headline(results, arms)]
    by_name = {arm.policy: arm for arm in arms}
    for arm in arms[1:]:  # what patrolling costs shows against the same policy without it
        twin = by_name.get(arm.rule, arm)
        paragraphs.append(_against(results, arm, arms[0] if twin is arm else twin))
        if arm.policy.endswith(WITH_DIVERTING):
            paragraphs.append(_diverting(results, arm, twin))
    paragraphs += [_elsewhere(results), _fleet(results), _overload(results)]
    if not results.complete:
        paragraphs.append("The trial is not finished, so these figures may still change.")
    return [paragraph for paragraph in paragraphs if paragraph]


def _headline(results: Results, arms: list[Arm]) -> str:
    first, opening = arms[0], f"With {setting_text(arms[0].setting)}"
    shares = {arm: results.estimate(arm, "on_time_share").mean for arm in arms}
    best = max(arms, key=shares.__getitem__)
    if len(arms) == 1:
        return f"{opening}, {first.policy} is on time for {share(shares[first], 1)} of alarms."
    gains = {arm: results.difference(arm, first, "on_time_share") for arm in arms[1:]}
    if any(math.isnan(gain.low) for gain in gains.values()):
        return f"{opening}, one run cannot tell a difference from chance. Use more runs."
    if best != first and gains[best].beyond_chance:
        finding = (
            f"{first.policy} can be beaten"
            if POLICIES[first.rule].relocates
            else "reallocation pays"
        )
        text = (
            f"{opening}, {finding}: {best.policy} is on time for {share(shares[best], 1)} of "
            f"alarms, against {share(shares[first], 1)} for {first.policy}."
        )
        level = [
            a
            for a in gains
            if a != best and not results.difference(a, best, "on_time_share").beyond_chance
        ]
        if level:
            text += (
                f" The runs cannot tell {some([arm.policy for arm in level])} "
                f"from {best.policy} on this."
            )
        return text
    if shares[best] > shares[first] + 0.01:
        return (
            f"{opening}, {best.policy} was on time for {share(shares[best], 1)} "
            f"of alarms and {first.policy} for "
            f"{share(shares[first], 1)}, but these runs cannot tell "
            "that from chance. Use more runs."
        )
    if all(gain.high < 0 for gain in gains.values()):
        return (
            f"{opening}, {first.policy} is the most punctual, with "
            f"{share(shares[first], 1)} on time."
        )
    return (
        f"{opening}, the runs show no policy to be more punctual than {first.policy}, "
        f"which is on time for {share(shares[first], 1)} of alarms."
    )


def _diverting(results: Results, arm: Arm, twin: Arm) -> str:
    measure = "urgent_on_time_share"
    gain = results.difference(arm, twin, measure)
    if math.isnan(gain.low):
        return ""
    with_, without = (share(results.estimate(each, measure).mean, 1) for each in (arm, twin))
    return (
        f"Of the alarms of priority 1, {arm.policy} is on time for {with_} and {twin.policy} "
        f"for {without}" + ("." if gain.beyond_chance else ", which is within chance.")
    )


def _against(results: Results, arm: Arm, first: Arm) -> str:
    def change(measure: str, size: str, up: str, down: str, what: str, scale: float = 1) -> str:
        found = results.difference(arm, first, measure)
        if found.mean == found.low == found.high == 0:
            return f"{what} the same"
        if not found.beyond_chance:
            return f"{what} within chance"
        amount = duration(found.mean) if size == "time" else size.format(abs(found.mean) * scale)
        return f"{amount} {up if found.mean > 0 else down}"

    if math.isnan(results.difference(arm, first, "on_time_share").low):
        return ""
    per_day = 1 / results.trial.days
    changes = (
        change(
            "on_time_share", "{:.1f} points", "more on time", "fewer on time", "punctuality", 100
        ),
        change(
            "mean_response_s", "time", "slower on average", "quicker on average", "response time"
        ),
        change(
            "idle_km", "{:,.0f}", "more idle km a day", "fewer idle km a day", "idle km", per_day
        ),
        change(
            "relocation_orders",
            "{:,.0f}",
            "more orders a day",
            "fewer orders a day",
            "orders",
            per_day,
        ),
    )
    return f"{arm.policy} against {first.policy}: {', '.join(changes)}."


def _elsewhere(results: Results) -> str:
    if len(results.trial.settings) == 1:
        return ""
    gains: dict[Arm, Estimate] = {
        arm: gain
        for arm, other in results.comparisons()
        if other.policy == results.trial.policies[0]
        and (gain := results.difference(arm, other, "on_time_share")).low > 0
    }
    best = max(gains, key=lambda arm: gains[arm].mean, default=None)
    if best is None or best.setting == results.trial.focus:
        return ""
    return (
        f"The largest gain is {100 * gains[best].mean:.1f} points, for "
        f"{best.policy} with {setting_text(best.setting)}."
    )


def fleet_text(answer: FleetAnswer) -> str:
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
    listed = "; ".join(f"{answer.policy} {fleet_text(answer)}" for answer in answers)
    text = f"Vehicles needed for {100 * target:g}% on time: {listed}."
    if results.reachable_share < target:
        text += (
            f" The sites reach only {share(results.reachable_share, 1)} "
            "of alarms within their limit: add sites."
        )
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
