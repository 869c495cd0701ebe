"""Collects the outcomes of a trial's runs, and derives estimates and comparisons from them."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass

from msgspec.structs import replace

from dispatchdesk.allocation.policies import relocates, title_of
from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.trials.design import OTHER_PACES, Arm, Trial
from dispatchdesk.trials.intervals import Estimate, estimate, estimate_share, paired
from dispatchdesk.trials.outcome import Outcome, sum_by_building

MEASURES = (
    *("alarms", "on_time_share", "quick_share", "mean_response_s", "p90_response_s", "mean_wait_s"),
    *("idle_km", "total_km", "relocation_orders", "open_at_end", "overtime_s", "reassignments"),
)
"""The names of the figures that are reported for each arm. Counts and km are totals for one run."""
_LEAST_GAIN = 0.002


@dataclass(frozen=True)
class FleetAnswer:
    """How many vehicles one policy needs at one alarm rate to meet the target on-time share."""

    policy: str
    alarms_per_day: float
    enough: int | None
    """The smallest fleet tried whose mean on-time share meets the target, or None if none does."""
    too_few: int
    """The largest fleet tried that is smaller than `enough` and so misses the target, or 0."""
    surely_enough: int | None
    """The smallest fleet tried whose whole confidence interval meets the target, or None."""


class Results:
    """The outcomes of a finished or running trial, with the statistics that compare its arms.

    In a quick trial these are the estimator's outcomes, and `confirmation` holds the engine's. No
    comparison mixes the two. With `titled`, policies are called by their titles in the window
    instead of their short names.
    """

    def __init__(
        self, trial: Trial, outcomes: Iterable[Outcome] = (), *, titled: bool = False
    ) -> None:
        self.trial, self.titled = trial, titled
        self._outcomes: dict[Arm, dict[int, Outcome]] = {}
        self.confirmation: Results | None = None
        if trial.plan.quick:
            on_engine = dataclasses.replace(trial, plan=replace(trial.plan, quick=False))
            self.confirmation = Results(on_engine, titled=titled)
        for outcome in outcomes:
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        if self.confirmation and not outcome.estimated:
            self.confirmation.add(outcome)
        else:
            self._outcomes.setdefault(outcome.arm, {})[outcome.run] = outcome

    @property
    def estimated(self) -> bool:
        return self.trial.plan.quick

    @property
    def leading(self) -> "Results":
        """The results that give the answer: the engine's, once it has confirmed the estimate."""
        engine = self.confirmation
        return engine if engine and engine.has_all(self.answer_arms()) else self

    def name(self, policy: str) -> str:
        """Return the policy's name as a table or a chart shows it."""
        rule, plus, twin = policy.partition("+")
        return title_of(rule) + f" + {twin}" * bool(plus) if self.titled else policy

    def mention(self, policy: str) -> str:
        """Return the policy's name for use in a sentence, where a title is put in quotes."""
        return f"“{self.name(policy)}”" if self.titled else policy

    def has_all(self, arms: Iterable[Arm]) -> bool:
        """Return whether every run of these arms is done."""
        return all(len(self._outcomes.get(arm, ())) == self.trial.plan.runs for arm in arms)

    def outcomes(self, arm: Arm) -> list[Outcome]:
        """Return the arm's outcomes by run number, so that sums are reproducible."""
        return [outcome for _, outcome in sorted(self._outcomes.get(arm, {}).items())]

    def all_outcomes(self) -> list[Outcome]:
        checks = sorted(arm for arm in self._outcomes if arm.is_check)
        own = [outcome for arm in self.all_arms + checks for outcome in self.outcomes(arm)]
        return own + (self.confirmation.all_outcomes() if self.confirmation else [])

    @property
    def all_arms(self) -> list[Arm]:
        """The arms that have an outcome, except those that only check or explain the answer."""
        order, arms = self.trial.policies.index, [arm for arm in self._outcomes if not arm.is_check]
        return sorted(arms, key=lambda a: (a.alarms_per_day, a.vehicles, order(a.policy), a.dial))

    @property
    def arms(self) -> list[Arm]:
        """The main arms that have an outcome: `all_arms` without those that only sweep the dial."""
        return [arm for arm in self.all_arms if arm.dial == self.trial.dial]

    @property
    def complete(self) -> bool:
        return self.has_all({*self.trial.arms, *self._outcomes})

    def in_setting(self, setting: tuple[int, float]) -> list[Arm]:
        """Return the arms with this fleet size and alarm rate, the baseline first."""
        arms = [arm for arm in self.arms if arm.setting == setting]
        return sorted(arms, key=lambda arm: arm.policy != self.trial.baseline)

    def on_time(self, arm: Arm) -> float:
        return self.estimate(arm, "on_time_share").mean

    def best_possible(self, setting: tuple[int, float]) -> Estimate:
        """Estimate the highest on-time share that any policy could reach in this setting."""
        arm = Arm(*setting, self.trial.baseline, self.trial.dial)
        return estimate([outcome.best_possible_share for outcome in self.outcomes(arm)], 0, 1)

    def rivals(self) -> tuple[Arm, Arm] | None:
        """Return the baseline's arm and its best rival in the main setting, or else None.

        The rival is the other policy with the highest on-time share. Policies that relocate
        vehicles are preferred to those that do not.
        """
        arms = [arm for arm in self.in_setting(self.trial.focus) if arm.policy == arm.rule]
        if len(arms) < 2 or arms[0].policy != self.trial.baseline:
            return None
        return arms[0], max(arms[1:], key=lambda arm: (relocates(arm.rule), self.on_time(arm)))

    def answer_arms(self) -> list[Arm]:
        """Return the arms on which the answer rests: the steps to the baseline, and its rival."""
        return list(dict.fromkeys([*self.trial.steps_to_baseline, *(self.rivals() or ())]))

    def arms_at_other_paces(self) -> list[Arm]:
        """Return the arms yet to run that repeat the two rivals with slower and quicker drives."""
        plan, rivals = self.trial.plan, self.rivals()
        if not (rivals and plan.vary_pace and plan.runs > 1):
            return []
        arms = [replace(arm, pace=pace) for pace in OTHER_PACES for arm in rivals]
        return [arm for arm in arms if arm not in self._outcomes]

    def at_other_paces(self, measure: str) -> dict[float, Estimate]:
        """Return the rival's measure minus the baseline's, for each other pace that has run."""
        rivals, changes = self.rivals(), {}
        for pace in OTHER_PACES if rivals else ():
            base, rival = (replace(arm, pace=pace) for arm in rivals or ())
            if base in self._outcomes and rival in self._outcomes:
                changes[pace] = self.difference(rival, base, measure)
        return changes

    def moved(self, arm: Arm) -> bool:
        """Return whether the arm's policy moves vehicles, and did so in any run."""
        return relocates(arm.rule) and any(outcome.moved for outcome in self.outcomes(arm))

    def late_by_building(self, arm: Arm) -> Floats:
        """Count the arm's late alarms at each building, over all its runs."""
        return sum_by_building(self.outcomes(arm), len(self.trial.scenario.buildings), late=True)

    def estimate(self, arm: Arm, measure: str) -> Estimate:
        outcomes = self.outcomes(arm)
        values = [value_of(outcome, measure) for outcome in outcomes]
        if measure.endswith("_share"):
            return estimate_share(values, sum(outcome.figures.alarms for outcome in outcomes))
        return estimate(values, least=0)

    def workload(self, arm: Arm, *, on_duty: bool = False) -> list[Estimate]:
        """Estimate the share of all time, or of time on duty, that each vehicle is on alarms."""
        shares = [
            outcome.busy_share_on_duty if on_duty else outcome.figures.busy_share
            for outcome in self.outcomes(arm)
        ]
        return [estimate(column, 0, 1) for column in zip(*shares, strict=True)]

    def difference(self, arm: Arm, other: Arm, measure: str) -> Estimate:
        """Estimate a measure of `arm` minus that of `other`, pairing the runs that both have."""
        runs = sorted(self._outcomes[arm].keys() & self._outcomes[other].keys())
        ours, theirs = (
            [value_of(self._outcomes[a][r], measure) for r in runs] for a in (arm, other)
        )
        return paired(ours, theirs)

    def comparisons(self) -> list[tuple[Arm, Arm]]:
        """Return the pairs of arms to compare: each with every earlier one of the same setting."""
        settings = dict.fromkeys(arm.setting for arm in self.arms)
        groups = [self.in_setting(setting) for setting in settings]
        return [
            (arm, other) for arms in groups for i, other in enumerate(arms) for arm in arms[i + 1 :]
        ]

    def overloaded(self, arm: Arm) -> bool:
        """Return whether at least half of the arm's runs were overloaded."""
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
        """Return the arms to run next in the search for the smallest fleet that meets the target.

        The fleet grows until it is large enough, and the search then goes on by bisection.
        """
        most = min(4 * max(size for size, _ in self.trial.settings) + 20, VEHICLE_LIMIT)
        arms = []
        for answer in self.fleet_answers():
            few, enough = answer.too_few, answer.enough
            if enough is None:
                size = (
                    min(few + 1 + few // 4, most)
                    if self.reachable_share > self.trial.plan.target and self._growth_helps(answer)
                    else few
                )
            else:
                size = (few + enough) // 2 if few else enough - 1 - enough // 6
            if size > few:
                arms.append(Arm(size, answer.alarms_per_day, answer.policy, self.trial.dial))
        return arms

    def _growth_helps(self, answer: FleetAnswer) -> bool:
        """Return False once added vehicles, which have no tags, have stopped gaining anything."""
        scenario, series = self.trial.scenario, (answer.alarms_per_day, answer.policy)
        shares = [
            self.on_time(arm)
            for arm in self.arms
            if (arm.alarms_per_day, arm.policy) == series and arm.vehicles >= scenario.vehicles
        ]
        stalled = len(shares) > 2 and shares[-1] - shares[-3] < _LEAST_GAIN
        return not (stalled and scenario.changed(vehicles=answer.too_few).suitability.matters)


def value_of(outcome: Outcome, measure: str) -> float:
    return float(getattr(outcome if hasattr(outcome, measure) else outcome.figures, measure))
