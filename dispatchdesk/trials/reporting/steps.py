"""Separates what better posts, reassigning and moving each gain."""

import math
from dataclasses import dataclass

from dispatchdesk.allocation.policies import BASELINE, HOME_SITES, relocates
from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.reporting.answer import driven_a_day, late_a_day
from dispatchdesk.trials.reporting.wording import signed
from dispatchdesk.trials.results import Results

TITLE = "Late alarms a day, step by step"
LIMIT = "limit"


@dataclass(frozen=True)
class Step:
    """One bar of the main chart: the late alarms a day after one more improvement."""

    code: str
    """`homes`, `posts`, `reassigning`, `moving` or `limit`, or `policy` outside that sequence."""
    name: str
    late: float
    change: Estimate | None = None
    """The late alarms a day minus those of the step before. The first step and the limit have none.
    """
    more_driven: float = math.nan
    """The distance a day minus that of the step before, in the user's units."""

    @property
    def late_text(self) -> str:
        return f"{self.late:,.{self._digits}f}"

    @property
    def change_text(self) -> str:
        if self.change is None:
            return "an estimate" * (self.code == LIMIT)
        text = signed(self.change.mean, self._digits)
        return text if self.change.beyond_chance else f"{text}, may be chance"

    @property
    def _digits(self) -> int:
        return 1 if self.late >= 1 else 2


def steps(results: Results) -> list[Step]:
    """Return the steps from the scenario's own homes to the best rival, and then the limit."""
    leading, base = results.leading, results.trial.baseline_arm
    arms = [arm for arm in results.trial.steps_to_baseline if leading.outcomes(arm)]
    if (rivals := leading.rivals()) and (relocates(rivals[1].rule) or base.policy != BASELINE.name):
        arms.append(rivals[1])
    found = []
    for before, arm in zip([None, *arms], arms, strict=False):
        found.append(
            Step(
                *_label(leading, arm, before),
                late_a_day(leading, arm).mean,
                late_a_day(leading, arm, before) if before else None,
                driven_a_day(leading, arm, before).mean if before else math.nan,
            )
        )
    if not math.isnan(limit := results.best_possible(base.setting).mean):
        alarms = results.estimate(base, "alarms").mean / results.trial.days
        found.append(Step(LIMIT, "Limit for any policy", (1 - limit) * alarms))
    return found


def _label(results: Results, arm: Arm, before: Arm | None) -> tuple[str, str]:
    if results.trial.baseline != BASELINE.name:
        return "policy", results.name(arm.policy)
    if arm.policy == HOME_SITES.name:
        return "homes", "Your own homes"
    if relocates(arm.rule):
        return (
            ("moving", "With moving") if results.moved(arm) else ("policy", results.name(arm.rule))
        )
    if before and before.policy == BASELINE.name:
        return "reassigning", "With reassigning"
    return "posts", BASELINE.title + ", no reassigning" * arm.reassign_flipped
