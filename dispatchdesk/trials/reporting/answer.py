"""Writes the answer with which the window, the terminal and the report lead."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dispatchdesk.allocation.policies import relocates
from dispatchdesk.base.formats import count, in_units, share, units
from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.reporting.wording import (
    amount,
    late_alarms_text,
    period_for,
    setting_text,
    signed,
)
from dispatchdesk.trials.results import Results

_SIMULATED, CONFIRMED, _CORRECTED = "Simulated", "Confirmed", "Corrected"
_WORTH_FINDING = 0.01
"""More runs are advised if the gain in on-time share may be larger than this."""
_LITTLE_ROOM = 0.015
"""If the best possible on-time share beats the baseline by less, no more runs are advised."""


class KeyFigure(NamedTuple):
    """One of the three large figures, with what it counts and a line of context."""

    value: str
    caption: str
    detail: str


@dataclass(frozen=True)
class Answer:
    """The main finding of a trial."""

    headline: str
    comparison: str
    """What was compared with what, and what follows if the headline shows no gain."""
    figures: tuple[KeyFigure, ...] = ()
    standing: str = ""
    """A word or two on how far the answer can be trusted, such as "Estimate"."""
    basis: str = ""
    """The runs on which the answer rests."""

    @property
    def settled(self) -> bool:
        """Whether the engine has done every run of the answer, and has left no doubt open."""
        return self.standing in (_SIMULATED, CONFIRMED, _CORRECTED)


def late_a_day(results: Results, arm: Arm, other: Arm | None = None) -> Estimate:
    """Estimate the arm's late alarms a day, or how many more it has than `other`."""
    found = results.difference(arm, other, "late") if other else results.estimate(arm, "late")
    return found.times(1 / results.trial.days)


def driven_a_day(results: Results, arm: Arm, other: Arm | None = None) -> Estimate:
    """Estimate all that the arm drives a day in the user's units, or how much more than `other`."""
    measure = "total_km"
    found = results.difference(arm, other, measure) if other else results.estimate(arm, measure)
    return found.times(in_units(1000) / results.trial.days)


def answer(results: Results) -> Answer:
    """Compare the baseline with its best rival, on the engine's runs if they are done."""
    leading, base = results.leading, results.trial.baseline_arm
    if math.isnan(leading.on_time(base)):
        return Answer("No alarm has been answered, so there is nothing to judge.", "")
    setting, name = setting_text(base.setting), results.mention(base.policy)
    if not (rivals := leading.rivals()):
        late = late_a_day(leading, base).mean
        headline = f"About {late_alarms_text(late)}." if late else "No late alarms in these runs."
        comparison, figures = f"This is {name}, with {setting}.", _figures_alone(leading, base)
    else:
        rival = rivals[1]
        headline, advice = _headline(results, base, rival)
        comparison = f"This compares {results.mention(rival.policy)} with {name}, for {setting}."
        if results.trial.scenario.settings.dispatch.reassign:
            comparison += " Both reassign alarms."
        comparison, figures = f"{comparison} {advice}".strip(), _figures(leading, base, rival)
    return Answer(headline, comparison, figures, *_basis(results))


def _headline(results: Results, base: Arm, rival: Arm) -> tuple[str, str]:
    """Return the headline, and what the user should make of it."""
    leading, name = results.leading, results.mention(rival.policy)
    late, driven = late_a_day(leading, rival, base), driven_a_day(leading, rival, base)
    if math.isnan(late.low):
        return "One run cannot tell a difference from chance.", "Use more runs."
    on_moving = relocates(rival.rule) and not relocates(base.rule)
    if on_moving and not leading.moved(rival):
        advice = f"Under {name}, every vehicle kept to its home, so moving was not put to the test."
        return "No vehicle was moved in these runs.", advice
    if late.beyond_chance:
        advice = "Moving the vehicles does not pay here." * (on_moving and late.mean > 0)
        return f"About {_trade(late, driven)}.", advice
    if results.estimated:
        expected = late_a_day(results, rival, base)
        if expected.beyond_chance and late.low <= expected.mean <= late.high:
            advice = "The engine's runs agree with the estimate, but are too few to prove it."
            return f"Probably about {_trade(expected, driven)}.", f"{advice} Use more runs."
    headline = "No clear difference in late alarms"
    headline += f", and {_driving(driven, ' a day')}." if driven.beyond_chance else "."
    gain = leading.difference(rival, base, "on_time_share")
    if gain.high <= _WORTH_FINDING:
        worth = "only saves driving" if driven.high < 0 else "does not pay"
        return headline, f"Moving the vehicles {worth} here." * on_moving
    if results.best_possible(base.setting).mean - results.on_time(base) < _LITTLE_ROOM:
        return headline, "No policy has much to gain here."
    return headline, "Use more runs to tell whether there is a gain."


def _trade(late: Estimate, driven: Estimate) -> str:
    """Word a change in late alarms together with the change in driving, in the same period."""
    text = late_alarms_text(abs(late.mean), "fewer" if late.mean < 0 else "more")
    joint = "for" if (late.mean < 0) == (driven.mean > 0) else "and"
    return f"{text}, {joint} {_driving(driven.times(period_for(abs(late.mean))[1]), '')}"


def _driving(change: Estimate, period: str) -> str:
    if not change.beyond_chance:
        return "about the same driving"
    way = "more" if change.mean > 0 else "less"
    return f"{amount(abs(change.mean))} {units().word} {way}{period}"


def _figures(results: Results, base: Arm, rival: Arm) -> tuple[KeyFigure, ...]:
    late, driven = late_a_day(results, rival, base), driven_a_day(results, rival, base)
    before, after = (late_a_day(results, arm).mean for arm in (base, rival))
    digits = 1 if max(before, after) >= 1 else 2
    late_detail = f"{after:,.{digits}f} instead of {before:,.{digits}f}"
    if not math.isnan(late.low):
        late_detail += f"; give or take {late.high - late.mean:,.{digits}f}"
    orders = round(results.estimate(rival, "relocation_orders").mean / results.trial.days)
    return (
        KeyFigure(signed(late.mean, digits), "late alarms a day", late_detail),
        KeyFigure(
            share(results.on_time(rival), 1),
            "of alarms on time",
            f"instead of {share(results.on_time(base), 1)}",
        ),
        KeyFigure(
            signed(driven.mean, 0),
            f"{units().word} a day",
            f"{driven_a_day(results, rival).mean:,.0f} in all, with {count(orders, 'order')} a day",
        ),
    )


def _figures_alone(results: Results, arm: Arm) -> tuple[KeyFigure, ...]:
    alarms = results.estimate(arm, "alarms").mean / results.trial.days
    on_time, target = share(results.on_time(arm), 1), 100 * results.trial.plan.target
    driven = driven_a_day(results, arm).mean
    return (
        KeyFigure(
            f"{late_a_day(results, arm).mean:,.1f}", "late alarms a day", f"of {alarms:,.0f}"
        ),
        KeyFigure(on_time, "of alarms on time", f"the target is {target:g}%"),
        KeyFigure(f"{driven:,.0f}", f"{units().word} a day", "by the whole fleet"),
    )


def _basis(results: Results) -> tuple[str, str]:
    leading, days = results.leading, results.trial.days
    outcomes = leading.outcomes(results.trial.baseline_arm)
    alarms = count(sum(outcome.figures.alarms for outcome in outcomes), "alarm")
    runs = f"{count(len(outcomes), 'run')} of {days:.3g} day{'s' * (days != 1)}, {alarms}"
    if leading.estimated:
        return "Estimate", f"{runs}, on the estimator. The engine has not confirmed it yet."
    if not leading.has_all(leading.answer_arms()):
        return "Not finished", f"{runs} so far, on the engine."
    if not (results.estimated and (rivals := results.rivals())):
        return _SIMULATED, f"{runs}, on the engine."
    found, expected = (late_a_day(each, rivals[1], rivals[0]) for each in (leading, results))
    if expected.mean < found.low or expected.mean > found.high:
        standing = _CORRECTED
    elif math.isnan(found.low) or (expected.beyond_chance and not found.beyond_chance):
        standing = "Not confirmed"
    else:
        standing = CONFIRMED
    estimate = signed(expected.mean, 1)
    return standing, f"{runs}, on the engine. The estimate was {estimate} late alarms a day."
