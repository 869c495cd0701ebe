"""Defines a trial: its policies, fleet sizes and alarm rates, and the input of each run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain, compress, product
from typing import NamedTuple

import msgspec

from dispatchdesk.allocation.policies import (
    BASELINE,
    HOME_SITES,
    check_policy,
    has_dial,
    relocates,
)
from dispatchdesk.allocation.tuning import tuning_for
from dispatchdesk.base.cache import digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.dispatch.model.commands import Command, TimedCommand
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import check_days, initial_controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.roster import Roster
from dispatchdesk.scenario.scenario import Scenario

RUN_LIMIT = 50_000
WITH_ROUNDS = "+rounds"
"""The suffix that names a policy's twin: the same policy with some vehicles on patrol rounds."""
WITH_DIVERTING = "+divert"
"""The suffix that names the twin of a policy in which vehicles are diverted to urgent alarms."""
TWINS = ("", WITH_ROUNDS, WITH_DIVERTING)
OTHER_PACES = (1.2, 0.8)
SWEPT_DIALS = (0.0, 0.25, 0.5, 0.75, 1.0)


class Arm(msgspec.Struct, frozen=True, order=True):
    """One variant that a trial compares: a policy and dial, at one fleet size and alarm rate."""

    vehicles: int
    alarms_per_day: float
    policy: str
    dial: float
    pace: float = 1.0
    """The factor by which the simulated drives take longer than the driving model predicts."""
    reassign_flipped: bool = False
    """Whether reassigning is off although the scenario has it on, or the other way round."""

    @property
    def is_check(self) -> bool:
        """Whether the arm departs from the scenario, only to check or explain the answer."""
        return self.pace != 1 or self.reassign_flipped

    @property
    def rule(self) -> str:
        """The policy's name without a twin's suffix, as the engine knows it."""
        return self.policy.removesuffix(WITH_ROUNDS).removesuffix(WITH_DIVERTING)

    @property
    def setting(self) -> tuple[int, float]:
        return self.vehicles, self.alarms_per_day


class DispatchRules(NamedTuple):
    """The settings of dispatching in which the arms of a trial can differ."""

    divert: bool
    reassign: bool


class Prices(msgspec.Struct, frozen=True):
    """The prices of a kilometre, a vehicle's time on duty and a late alarm, in one currency."""

    km: float = 0.0
    vehicle_day: float = 0.0
    """The price of 24 hours on duty, which may be given instead of `vehicle_hour`."""
    late_alarm: float = 0.0
    vehicle_hour: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 <= price <= 1e12 for price in msgspec.structs.astuple(self)):
            raise InputError("A price is negative or not a number. Give 0 or more.")
        if self.vehicle_day and self.vehicle_hour:
            raise InputError("A vehicle has a price by the hour and one by the day. Give only one.")

    @property
    def hour(self) -> float:
        """The price of a vehicle and its crew for an hour of duty or of overtime."""
        return self.vehicle_hour or self.vehicle_day / 24

    def __bool__(self) -> bool:
        return any(msgspec.structs.astuple(self))


class TrialDesign(msgspec.Struct, frozen=True):
    """The user's choices for a trial, apart from the scenario and the alarm file."""

    policies: tuple[str, ...]
    """The names of the policies. The baseline is `fixed` if it is listed, or else the first."""
    runs: int = 10
    days: float | None = None
    """The length of each run. The default is 14, or an alarm file's span divided by `runs`."""
    vehicles: tuple[int, ...] = ()
    """The fleet sizes to try. If empty, the scenario's own is used."""
    alarms_per_day: tuple[float, ...] = ()
    """The alarm rates to try. If empty, the scenario's own is used."""
    dial: float | None = None
    target: float = 0.95
    """The on-time share for which the fleet is sized."""
    find_fleet: bool = False
    """Whether to try further fleet sizes until the smallest that meets the target is known."""
    sweep_dial: bool = False
    quick_min: float = 2.0
    """The response time up to which an alarm counts as quickly reached, for `quick_share`."""
    compare_divert: bool = False
    """Whether each policy runs both without and with diverting, whatever the scenario says."""
    vary_pace: bool = True
    """Whether the baseline and its best rival also run with slower and with quicker drives."""
    prices: Prices = Prices()
    estimate_limit: bool = True
    """Whether the baseline's runs also estimate the best that any policy could do."""
    quick: bool = False
    """Whether the estimator does every run, and the engine only repeats those of the answer."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A trial design applied to one scenario, which gives the scenario and the alarms of each run.

    Run r adds r to the scenario's seed, so every arm meets the same alarms. With an alarm file,
    `history`, run r plays the r-th stretch of it: repeating the same alarms would give intervals
    that say nothing about other days.
    """

    scenario: Scenario
    plan: TrialDesign
    history: Sequence[TimedCommand] | None = None
    rounds: Sequence[Command] = ()
    """The commands that put vehicles on patrol rounds. Each policy also runs with them.
    """

    def __getstate__(self) -> dict[str, object]:
        """Pickle only the fields, as another thread may be adding cached properties meanwhile."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def check(self) -> None:
        plan = self.plan
        if not plan.policies:
            raise InputError("No policy is chosen. Choose one or more.")
        for policy in plan.policies:
            check_policy(policy)
        if plan.quick and self.rounds:
            raise InputError("The estimator cannot simulate patrol rounds. Leave out --quick.")
        if not 0 < plan.target < 1:
            raise InputError(f"The target is {plan.target:g}. Give a share between 0 and 1.")
        if plan.runs < 1 or plan.runs * len(self.arms) > RUN_LIMIT:
            raise InputError(f"Give at least 1 run, and at most {RUN_LIMIT:,} over all settings.")
        self.scenario.settings.changed(dispatch={"dial": plan.dial})
        if self.history is not None:
            self._check_history(self.history)
        if len(self.rounds) > min(vehicles for vehicles, _ in self.settings):
            raise InputError(
                f"There are {len(self.rounds)} rounds. Give fleets at least that large."
            )
        for arm in self.arms:
            check_days(self.setting(arm), self.days)

    def _check_history(self, history: Sequence[TimedCommand]) -> None:
        if not history:
            raise InputError("The alarm file has no alarms. Use another.")
        if self.plan.alarms_per_day:
            raise InputError("An alarm file has its own rate. Leave out the alarms a day.")
        if self.days * (self.plan.runs - 1) * DAY_S > history[-1].at_s:
            raise InputError(
                f"The alarm file spans {history[-1].at_s / DAY_S:.1f} days, too few for "
                f"{self.plan.runs} runs of {self.days:g}. Leave out the days, to share it out."
            )

    @cached_property
    def days(self) -> float:
        if self.plan.days is not None:
            return self.plan.days
        return (self.history[-1].at_s + 1) / DAY_S / self.plan.runs if self.history else 14

    @cached_property
    def dial(self) -> float:
        return self.scenario.settings.dispatch.dial if self.plan.dial is None else self.plan.dial

    @cached_property
    def settings(self) -> list[tuple[int, float]]:
        """Every combination of fleet size and alarms a day that the design asks for."""
        rates = self.plan.alarms_per_day or (self.scenario.settings.alarms.per_day,)
        if self.history:
            rates = (round(len(self.history) * DAY_S / max(self.history[-1].at_s, DAY_S), 1),)
        fleets = self.plan.vehicles or (self.scenario.vehicles,)
        return list(product(sorted(set(fleets)), sorted(set(map(float, rates)))))

    @cached_property
    def focus(self) -> tuple[int, float]:
        """The main setting, which the verdict leads with: the one nearest to the scenario's own."""
        fleet, rate = self.scenario.vehicles, self.scenario.settings.alarms.per_day
        return min(self.settings, key=lambda s: (abs(s[0] - fleet), abs(s[1] - rate)))

    @cached_property
    def policies(self) -> list[str]:
        twins = list(compress(TWINS, (True, self.rounds, self.plan.compare_divert)))
        names = list(self.plan.policies)
        if self.has_own_homes and BASELINE.name in names:  # to show what better posts gain
            names.append(HOME_SITES.name)
        return [name + twin for name in dict.fromkeys(names) for twin in twins]

    @property
    def baseline(self) -> str:
        """The policy that the verdict measures against."""
        return BASELINE.name if BASELINE.name in self.policies else self.policies[0]

    @property
    def has_own_homes(self) -> bool:
        return bool(self.scenario.settings.fleet.homes)

    @cached_property
    def arms(self) -> list[Arm]:
        arms = [Arm(*s, policy, self.dial) for s in self.settings for policy in self.policies]
        for policy in filter(has_dial, self.policies if self.plan.sweep_dial else ()):
            arms += [Arm(*self.focus, policy, d) for d in SWEPT_DIALS if d != self.dial]
        return arms

    @cached_property
    def baseline_arm(self) -> Arm:
        return Arm(*self.focus, self.baseline, self.dial)

    @cached_property
    def steps_to_baseline(self) -> list[Arm]:
        """The arms that lead up to the baseline, each with one improvement, the baseline last.

        They are the scenario's own homes and then the best fixed posts, both without reassigning,
        and then the best fixed posts with it. Those that do not apply are left out.
        """
        if self.baseline != BASELINE.name:
            return [self.baseline_arm]
        flipped = self.scenario.settings.dispatch.reassign
        names = [HOME_SITES.name] * self.has_own_homes + [BASELINE.name]
        arms = [Arm(*self.focus, name, self.dial, reassign_flipped=flipped) for name in names]
        return list(dict.fromkeys([*arms, self.baseline_arm]))

    @cached_property
    def with_reassigning(self) -> Arm | None:
        """The arm by which a quick trial shows what switching reassigning on would gain."""
        if self.scenario.settings.dispatch.reassign or self.baseline != BASELINE.name:
            return None
        arm = msgspec.structs.replace(self.baseline_arm, reassign_flipped=True)
        return arm if self.plan.quick else None

    @cached_property
    def check_arms(self) -> list[Arm]:
        """The arms that are run only to tell the gain of reassigning from the other gains."""
        arms = [*self.steps_to_baseline, self.with_reassigning]
        return [arm for arm in arms if arm and arm.is_check]

    @cached_property
    def main_arms(self) -> list[Arm]:
        """The arms from which the answer is chosen: each policy in the main setting, and steps."""
        arms = [Arm(*self.focus, policy, self.dial) for policy in self.policies]
        return list(dict.fromkeys(self.steps_to_baseline + arms))

    @cached_property
    def limit_arms(self) -> list[Arm]:
        """The arms on whose alarms the limit for any policy is estimated."""
        settings = self.settings if self.plan.estimate_limit else ()
        return [Arm(*setting, self.baseline, self.dial) for setting in settings]

    @cached_property
    def planned_runs(self) -> int:
        """The number of runs in all stages of the trial, except the search for a fleet."""
        plan = self.plan
        others = [arm for arm in self.main_arms if arm.policy == arm.rule and not arm.is_check]
        others.remove(self.baseline_arm)
        arms = len(self.arms) + len(self.check_arms)
        if others and plan.vary_pace and plan.runs > 1:
            arms += 2 * len(OTHER_PACES)
        if plan.quick:  # the engine repeats the steps, and a rival unless it is one of them
            has_new_rival = any(arm not in self.steps_to_baseline for arm in others)
            arms += len(self.limit_arms) + len(self.steps_to_baseline) + has_new_rival
        return arms * plan.runs

    @cached_property
    def key(self) -> str:
        """A cache key. Trials with the same key get the same outcome from the same arm and run."""
        history = [msgspec.msgpack.encode(part) for part in (self.history, self.rounds)]
        choices = (self.plan.quick_min, self.plan.compare_divert, self.plan.quick)
        return digest(self.scenario.key, self.days, history, *choices)

    def rules(self, arm: Arm) -> DispatchRules:
        """Return the arm's dispatch rules, which are the scenario's unless the arm varies them."""
        own = self.scenario.settings.dispatch
        divert = arm.policy.endswith(WITH_DIVERTING) if self.plan.compare_divert else own.divert
        return DispatchRules(divert, own.reassign != arm.reassign_flipped)

    def setting(self, arm: Arm, run: int = 0) -> Scenario:
        """Return the scenario for one run of an arm, with its fleet, alarm rate, pace and seed."""
        seed = self.scenario.settings.alarms.seed + run
        scenario = self._by_rules[self.rules(arm)]
        if self.history and run:
            scenario = scenario.starting_later(self.from_s(run))
        return scenario.changed(
            vehicles=arm.vehicles, alarms_per_day=arm.alarms_per_day, seed=seed
        ).at_pace(arm.pace)

    def roster(self, vehicles: int) -> Roster:
        """Return the roster of a fleet of this size. Added vehicles work round the clock."""
        fleet = self.scenario.settings.fleet
        return Roster.parse(vehicles, fleet.hours, fleet.breaks)

    def hours_a_week(self, vehicles: int) -> float:
        """Return the hours on duty of a whole fleet of this size in a week."""
        return float(self.roster(vehicles).duty_s(0, WEEK_S).sum()) / 3600

    def starts_at_best_posts(self, arm: Arm) -> bool:
        """Return whether a policy that moves vehicles takes its homes from the baseline `fixed`.

        With a roster, every duty begins at home. Other homes would be a lasting advantage or
        handicap, which the verdict would put down to moving.
        """
        is_rival = self.baseline == BASELINE.name and relocates(arm.rule)
        return is_rival and not self.roster(arm.vehicles).round_the_clock

    def homes(self, arm: Arm) -> tuple[int, ...]:
        """Return the sites at which the arm's vehicles begin their duties. Slow the first time."""
        policy = BASELINE.name if self.starts_at_best_posts(arm) else arm.rule
        return initial_controls(self.setting(arm), policy, random_alarms=False).homes

    def tuning(self, arm: Arm) -> tuple[float, ...]:
        """Return the constants of the arm's policy. Slow the first time.

        They are tuned once, for the main setting, and serve all other fleets, rates and paces.
        """
        vehicles, rate = self.focus
        return tuning_for(self.scenario.changed(vehicles=vehicles, alarms_per_day=rate), arm.rule)

    def from_s(self, run: int) -> float:
        """Return the time in the alarm file at which a run begins, or 0 if there is no file.

        The run's clock starts later by the same amount.
        """
        return run * self.days * DAY_S if self.history else 0.0

    @cached_property
    def _by_rules(self) -> dict[DispatchRules, Scenario]:
        scenario, own = self.scenario, self.scenario.settings.dispatch
        every = map(DispatchRules._make, product((False, True), repeat=2))
        others = {rules: scenario.with_settings(dispatch=rules._asdict()) for rules in every}
        return others | {DispatchRules(own.divert, own.reassign): scenario}

    def script(self, arm: Arm, run: int) -> Iterator[TimedCommand]:
        rounds = self.rounds if arm.policy.endswith(WITH_ROUNDS) else ()
        return chain((TimedCommand(0.0, command) for command in rounds), self.alarms(arm, run))

    def alarms(self, arm: Arm, run: int) -> Iterator[TimedCommand]:
        if self.history is None:
            return generate_alarms(self.setting(arm, run), self.days)
        from_s, to_s = self.from_s(run), self.from_s(run + 1)
        return (
            TimedCommand(c.at_s - from_s, c.command)
            for c in self.history
            if from_s <= c.at_s < to_s
        )

    def start(self, arm: Arm, run: int) -> ShiftSetup:
        """Return the setup of a shift that plays one run of an arm on the desk."""
        scenario = self.setting(arm, run)
        controls = Controls(
            arm.rule,
            arm.dial,
            self.homes(arm),
            arm.alarms_per_day,
            random_alarms=False,
            tuning=self.tuning(arm),
        )
        return ShiftSetup(scenario, controls, list(self.script(arm, run)), exact=False)
