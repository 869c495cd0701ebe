"""What the runs so far say."""

from collections.abc import Iterable
from dataclasses import dataclass

from msgspec.structs import replace

from dispatchdesk.allocation.policies import relocates, title_of
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.trials.design import OTHER_PACES, Arm, Trial
from dispatchdesk.trials.intervals import Estimate, estimate, estimate_share, paired
from dispatchdesk.trials.outcome import Outcome

MEASURES = (
    *("alarms", "on_time_share", "quick_share", "mean_response_s", "p90_response_s", "mean_wait_s"),
    *("idle_km", "total_km", "relocation_orders", "open_at_end"),
)
"""Counts and km are for one run."""


@dataclass(frozen=True)
class FleetAnswer:
    """How many vehicles a policy needs for the target."""

    policy: str
    alarms_per_day: float
    enough: int | None
    """The smallest fleet tried whose mean meets the target."""
    too_few: int
    """The largest fleet tried below that, or 0."""
    surely_enough: int | None
    """The smallest fleet tried whose whole interval meets the target."""


class Results:
    def __init__(
        self, trial: Trial, outcomes: Iterable[Outcome] = (), *, titled: bool = False
    ) -> None:
        """With `titled`, policies go by the names that the window gives them."""
        self.trial, self.titled = trial, titled
        self._outcomes: dict[Arm, dict[int, Outcome]] = {}
        for outcome in outcomes:
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        self._outcomes.setdefault(outcome.arm, {})[outcome.run] = outcome

    def name(self, policy: str) -> str:
        """For a table or a chart."""
        rule, plus, twin = policy.partition("+")
        return title_of(rule) + f" + {twin}" * bool(plus) if self.titled else policy

    def mention(self, policy: str) -> str:
        """For a sentence."""
        return f"“{self.name(policy)}”" if self.titled else policy

    def has(self, arm: Arm, run: int) -> bool:
        return run in self._outcomes.get(arm, ())

    def outcomes(self, arm: Arm) -> list[Outcome]:
        """In the order of the runs, so that sums do not depend on which finished first."""
        return [outcome for _, outcome in sorted(self._outcomes.get(arm, {}).items())]

    def all_outcomes(self) -> list[Outcome]:
        paced = sorted(arm for arm in self._outcomes if arm.pace != 1)
        return [outcome for arm in self.all_arms + paced for outcome in self.outcomes(arm)]

    @property
    def all_arms(self) -> list[Arm]:
        """Those with a result, less the ones with slower and quicker drives."""
        order, arms = self.trial.policies.index, [arm for arm in self._outcomes if arm.pace == 1]
        return sorted(arms, key=lambda a: (a.alarms_per_day, a.vehicles, order(a.policy), a.dial))

    @property
    def arms(self) -> list[Arm]:
        """Those with a result, less the ones that only trace the dial."""
        return [arm for arm in self.all_arms if arm.dial == self.trial.dial]

    @property
    def complete(self) -> bool:
        runs = self.trial.plan.runs
        return all(
            len(self._outcomes.get(arm, ())) == runs for arm in {*self.trial.arms, *self._outcomes}
        )

    def in_setting(self, setting: tuple[int, float]) -> list[Arm]:
        """The baseline first."""
        arms = [arm for arm in self.arms if arm.setting == setting]
        return sorted(arms, key=lambda arm: arm.policy != self.trial.baseline)

    def on_time(self, arm: Arm) -> float:
        return self.estimate(arm, "on_time_share").mean

    def best_possible(self, setting: tuple[int, float]) -> Estimate:
        """The estimated limit of the on-time share, for any policy."""
        arm = Arm(*setting, self.trial.baseline, self.trial.dial)
        return estimate([outcome.best_possible_share for outcome in self.outcomes(arm)], 0, 1)

    def rivals(self) -> tuple[Arm, Arm] | None:
        """The baseline in the main setting, and the most punctual other policy: one that moves
        vehicles, if the trial has any."""
        arms = [arm for arm in self.in_setting(self.trial.focus) if arm.policy == arm.rule]
        if len(arms) < 2 or arms[0].policy != self.trial.baseline:
            return None
        return arms[0], max(arms[1:], key=lambda arm: (relocates(arm.rule), self.on_time(arm)))

    def arms_at_other_paces(self) -> list[Arm]:
        """Those that have yet to run."""
        plan, rivals = self.trial.plan, self.rivals()
        if not (rivals and plan.vary_pace and plan.runs > 1):
            return []
        arms = [replace(arm, pace=pace) for pace in OTHER_PACES for arm in rivals]
        return [arm for arm in arms if arm not in self._outcomes]

    def gains_at_other_paces(self) -> dict[float, Estimate]:
        """The rival's on-time share minus the baseline's, for each pace that has been run."""
        rivals, gains = self.rivals(), {}
        for pace in OTHER_PACES if rivals else ():
            base, rival = (replace(arm, pace=pace) for arm in rivals or ())
            if base in self._outcomes and rival in self._outcomes:
                gains[pace] = self.difference(rival, base, "on_time_share")
        return gains

    def estimate(self, arm: Arm, measure: str) -> Estimate:
        outcomes = self.outcomes(arm)
        values = [value_of(outcome, measure) for outcome in outcomes]
        if measure.endswith("_share"):
            return estimate_share(values, sum(outcome.figures.alarms for outcome in outcomes))
        return estimate(values, least=0)

    def workload(self, arm: Arm) -> list[Estimate]:
        """For each vehicle, the share of its time on alarms."""
        shares = [outcome.figures.busy_share for outcome in self.outcomes(arm)]
        return [estimate(column, 0, 1) for column in zip(*shares, strict=True)]

    def difference(self, arm: Arm, other: Arm, measure: str) -> Estimate:
        runs = sorted(self._outcomes[arm].keys() & self._outcomes[other].keys())
        ours, theirs = (
            [value_of(self._outcomes[a][r], measure) for r in runs] for a in (arm, other)
        )
        return paired(ours, theirs)

    def comparisons(self) -> list[tuple[Arm, Arm]]:
        """Each policy with every one that comes before it, in the same setting."""
        settings = dict.fromkeys(arm.setting for arm in self.arms)
        groups = [self.in_setting(setting) for setting in settings]
        return [
            (arm, other) for arms in groups for i, other in enumerate(arms) for arm in arms[i + 1 :]
        ]

    def overloaded(self, arm: Arm) -> bool:
        outcomes = self.outcomes(arm)
        return 2 * sum(outcome.overloaded for outcome in outcomes) >= len(outcomes)

    def fleet_answers(self) -> list[FleetAnswer]:
        answers, target, arms = [], self.trial.plan.target, self.arms
        for rate, policy in dict.fromkeys((arm.alarms_per_day, arm.policy) for arm in arms):
            tried = [arm for arm in arms if (arm.alarms_per_day, arm.policy) == (rate, policy)]
            shares = {arm.vehicles: self.estimate(arm, "on_time_share") for arm in tried}
            enough = min((size for size, s in shares.items() if not s.mean < target), default=None)
            too_few = max((size for size in shares if enough is None or size < enough), default=0)
            surely = min((size for size, s in shares.items() if s.low >= target), default=None)
            answers.append(FleetAnswer(policy, rate, enough, too_few, surely))
        return answers

    @property
    def reachable_share(self) -> float:
        """The share of alarms at buildings that some site covers."""
        scenario = self.trial.scenario
        covered = (
            scenario.travel.site_responses_s(None).min(axis=0) <= scenario.limit_s + TOLERANCE_S
        )
        return float(scenario.buildings.weight[covered].sum() / scenario.buildings.weight.sum())

    def arms_to_size_the_fleet(self) -> list[Arm]:
        """The next fleet sizes to try: upwards until one is enough, then by bisection."""
        most = min(4 * max(size for size, _ in self.trial.settings) + 20, VEHICLE_LIMIT)
        arms = []
        for answer in self.fleet_answers():
            few, enough = answer.too_few, answer.enough
            if enough is None:
                size = (
                    min(few + 1 + few // 4, most)
                    if self.reachable_share > self.trial.plan.target
                    else few
                )
            else:
                size = (few + enough) // 2 if few else enough - 1 - enough // 6
            if size > few:
                arms.append(Arm(size, answer.alarms_per_day, answer.policy, self.trial.dial))
        return arms


def value_of(outcome: Outcome, measure: str) -> float:
    return float(getattr(outcome if hasattr(outcome, measure) else outcome.figures, measure))
