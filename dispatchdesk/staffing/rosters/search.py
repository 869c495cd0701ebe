"""The search for a roster, from the table of late shares to the engine's confirmation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dispatchdesk.allocation.estimates import is_compiled
from dispatchdesk.allocation.homes import home_sites, in_usual_conditions
from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.allocation.tuning import tuning_at_hand
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.formats import count, share
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.appraisal import Appraisal, Appraiser
from dispatchdesk.staffing.late_table import tabulate
from dispatchdesk.staffing.rosters.baselines import (
    Baseline,
    PlainRoster,
    baseline_for,
    plain_rosters,
    schedule_of,
)
from dispatchdesk.staffing.rosters.duties import Pattern, available
from dispatchdesk.staffing.rosters.engine_check import PolicyCheck, check_policy_on
from dispatchdesk.staffing.rosters.obstacles import (
    ImpossibleRosterError,
    beyond_the_fleet,
    hours_text,
)
from dispatchdesk.staffing.rosters.program import DutyProgram, schedule_for
from dispatchdesk.staffing.rosters.result import CostCurves, CostPoint, RosterResult
from dispatchdesk.staffing.rosters.start_times import choose_starts
from dispatchdesk.staffing.rules import FLOOR_BELOW_WEEK, Goal, RosterRules, check_alarms
from dispatchdesk.staffing.schedule import Schedule
from dispatchdesk.tasks.progress import report

_ROUNDS = 8
_TRUST_IN_ENGINE = 0.7
"""With fixed posts, the engine's chance is nearly as large as the estimator's error. So only this
much of their difference is believed."""
_FLOOR_SLACK = 1.3
"""The table overstates the lateness of a short peak. It may show this multiple of what the floor
allows, and the simulation then decides."""
_CURVE_HOURS = (0.72, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35)
"""The points of the cost curve, as multiples of the roster's hours."""


@dataclass(frozen=True)
class Effort:
    """The number of alarms in each kind of simulation."""

    table: int = 16_000
    appraisal: int = 300_000
    check: int = 14_000
    on_engine: bool = True
    """If False, the estimator measures the policy's effect, and nothing is confirmed."""


FULL, QUICK = Effort(), Effort(on_engine=False)


def find_roster(
    scenario: Scenario,
    goal: Goal,
    rules: RosterRules,
    policy: str | None = None,
    effort: Effort = FULL,
) -> RosterResult:
    """Find the best roster, and report each better `RosterResult` on the way.

    The policy defaults to the scenario's. `ImpossibleRosterError` says what prevents a goal.
    """
    return RosterSearch(scenario, goal, rules, policy, effort).run()


def confirm(scenario: Scenario, result: RosterResult, effort: Effort = FULL) -> RosterResult:
    """Return the result with its roster's on-time share in the engine, on seeds of its own."""
    scenario = in_usual_conditions(scenario)
    check = check_policy_on(
        *(result.found.schedule.applied_to(scenario), result.policy, effort.check),
        heat=1,
        stage="Confirming on the engine",
        tuning=tuning_at_hand(scenario, result.policy),
    )
    return replace(result, engine=check)


class RosterSearch:
    """The state of one search: the program with its corrected table, and the policy's effect."""

    def __init__(
        self, scenario: Scenario, goal: Goal, rules: RosterRules, policy: str | None, effort: Effort
    ) -> None:
        check_alarms(scenario)
        self._asked, self._rules, self._effort = goal, rules, effort
        self._policy = check_policy(policy or scenario.settings.dispatch.policy)
        self._scenario, size = in_usual_conditions(scenario), rules.fleet_of(scenario)
        report("Working out the late share of each hour")
        self._appraiser = appraiser = Appraiser(
            self._scenario, size, self._policy.name, rules.prices, effort.appraisal
        )
        suitability = appraiser.fleet.suitability
        needs = suitability.suits[np.unique(suitability.need_of)]
        needs = needs[needs.any(axis=1) & ~needs.all(axis=1)]
        self._allowed_starts_h = tuple(sorted(set(rules.starts_h)))
        self._program = DutyProgram(
            tabulate(appraiser.fleet, appraiser.quick_posts, effort.table),
            tuple(sorted(set(rules.lengths_h))),
            self._allowed_starts_h,
            floor=np.full(WEEK_HOURS, rules.floor_vehicles),
            needs=needs,
            prices=rules.prices.week,
            break_s=rules.break_s(scenario),
        )
        self._posts_factor = self._policy_factor = 1.0
        """The lateness with the best posts over that with quick ones, and that under the policy
        over that with the best posts."""
        self._floor_share = rules.floor_share or 0.0
        self._raised_floor: Ints = np.zeros(WEEK_HOURS, int)

    @cached_property
    def _present(self) -> Appraisal:
        """The present roster, with the policy's effect on it. No aim or rule changes this."""
        if not self._policy.relocates:
            return self._appraiser.present
        check = self._check(self._scenario, "the present roster", False, home_sites(self._scenario))
        return self._appraiser.present.scaled(check.factor)

    def _check(
        self, scenario: Scenario, name: str, on_engine: bool, homes: tuple[int, ...] = ()
    ) -> PolicyCheck:
        is_quick = not self._policy.relocates if on_engine else is_compiled(self._policy.name)
        return check_policy_on(
            *(scenario, self._policy.name, self._effort.check * (2 if is_quick else 1)),
            heat=0,
            stage=f"Trying {name} under the policy",
            on_engine=on_engine,
            homes=homes,
            tuning=tuning_at_hand(self._scenario, self._policy.name),
        )

    @property
    def _goal(self) -> Goal:
        if not self._asked.as_now:
            return self._asked
        return Goal(min(max(self._present.on_time_share, 0.01), 0.9999))

    def run(self) -> RosterResult:
        fullest = self._fullest()
        self._learn_from(self._rough(fullest))
        first = self._best(choose=True) or self._rough(fullest)
        if not self._rank(first)[0]:
            report(self._result(first))
        calibrated = self._calibrate(first)
        again = self._best(choose=first.schedule == fullest, known=calibrated) or calibrated
        found = min(again, self._rough(fullest), key=self._rank)
        self._refuse_if_short(found, fullest)
        report(replace(self._result(found), calibrated=True))
        report(result := self._compared(found))
        report(result := replace(result, curves=self._curves(result)))
        return confirm(self._scenario, result, self._effort) if self._effort.on_engine else result

    def _compared(self, rough: Appraisal) -> RosterResult:
        """Return the result for a roster, beside the present one and the plain ones.

        All are simulated with their best posts, and scaled by one factor for the policy.
        """
        report("Comparing with the present roster and with plain ones")
        appraiser, program = self._appraiser, self._program
        exact = appraiser.exact(rough.schedule)
        found = exact.scaled(factor := exact.factor_to(rough))

        def appraise(plain: PlainRoster) -> Appraisal:
            return appraiser.exact(schedule_of(plain, program)).scaled(factor)

        day_and_night, constant = (
            baseline_for(found, self._plain(constant=each), appraise) for each in (False, True)
        )
        return replace(
            self._result(found),
            calibrated=True,
            present=self._present,
            day_and_night=min(day_and_night, constant, key=lambda each: each.equal_cost),
            constant=constant,
        )

    def _result(self, found: Appraisal) -> RosterResult:
        return RosterResult(
            self._goal, self._rules, self._policy.name, found, self._floor_share, self._asked.as_now
        )

    def _rough(self, schedule: Schedule) -> Appraisal:
        return self._appraiser.rough(schedule).scaled(self._posts_factor * self._policy_factor)

    def _learn_from(self, appraisal: Appraisal) -> None:
        table = self._program.table.corrected(available(appraisal.schedule), appraisal.late_by_hour)
        self._program = replace(self._program, table=table)

    def _calibrate(self, rough: Appraisal) -> Appraisal:
        """Measure how the policy and the engine differ from rough appraisals, on this roster."""
        self._posts_factor = rough.factor_to(self._appraiser.exact(rough.schedule))
        # "As punctual as now" compares two rosters, so both are judged by the estimator.
        on_engine = self._effort.on_engine and not self._asked.as_now
        if on_engine or self._policy.relocates:
            first = rough.schedule.applied_to(self._scenario)
            factor = self._check(first, "a first roster", on_engine).factor
            self._policy_factor = factor if self._policy.relocates else factor**_TRUST_IN_ENGINE
        self._raised_floor = np.zeros(WEEK_HOURS, int)
        self._learn_from(calibrated := rough.scaled(self._posts_factor * self._policy_factor))
        return calibrated

    def _fullest(self) -> Schedule:
        """Return the most punctual schedule that the rules allow, or say why there is none."""
        program, goal = self._program, self._goal
        hours = {
            hour % 24
            for start in program.starts_h
            for hour in Pattern((0,), start, max(program.lengths_h)).hours
        }
        uncovered = ~np.isin(np.arange(WEEK_HOURS) % 24, list(hours))
        if uncovered.any() and (self._rules.floor_vehicles or len(program.needs)):
            raise ImpossibleRosterError(
                f"No allowed duty covers {hours_text(uncovered)}. Allow more start times or longer "
                "duties."
            )
        every_hour = Goal(hours=WEEK_HOURS * program.table.vehicles)
        tiling = next((h for h in (12, 8, 24, 6) if h in program.lengths_h), 0)
        for start in sorted(program.starts_h, key=lambda h: abs(h - 6)) if tiling else ():
            if set(starts := {(start + h) % 24 for h in range(0, 24, tiling)}) <= {
                *program.starts_h
            }:
                program = replace(program, starts_h=tuple(starts), lengths_h=(tiling,))
                break
        if (fullest := schedule_for(program, every_hour)) is None:
            raise ImpossibleRosterError(
                "These duties cannot keep the floor and every needed tag on duty in all hours, "
                "since a vehicle has one crew at a time. Allow more start times, other lengths or "
                "more vehicles."
            )
        if goal.hours is not None and not self._program.solve(goal, relax=True):
            raise self._too_few_hours()
        return fullest

    def _too_few_hours(self) -> ImpossibleRosterError:
        never_late = replace(self._program.table, correction=np.zeros(WEEK_HOURS))
        by_hours = replace(self._program, table=never_late, prices=np.ones(WEEK_HOURS))
        least = by_hours.solve(Goal(0.5), relax=True)
        needed = f"at least {np.ceil(least.cost - 1e-6):,.0f}" if least else "more"
        return ImpossibleRosterError(
            f"{self._goal.hours:,g} vehicle-hours a week are too few. The floor and needed tags "
            f"take {needed}. Give more hours, or lower the floor."
        )

    def _floor(self) -> Ints:
        """Return the fewest vehicles in each hour. The default floor yields to the given hours."""
        rules, program = self._rules, self._program
        by_number = np.full(WEEK_HOURS, rules.floor_vehicles)
        if rules.floor_share is None:
            free = replace(program, floor=by_number)
            if self._goal.target is not None:
                self._floor_share = self._goal.target - FLOOR_BELOW_WEEK
            elif found := free.solve(self._goal, relax=True):
                self._floor_share = round(1 - found.late - FLOOR_BELOW_WEEK, 2)
            self._floor_share = max(self._floor_share, 0.0)
        by_share = program.table.fewest_for(_FLOOR_SLACK * (1 - self._floor_share)) * (
            self._floor_share > 0
        )
        floor: Ints = np.maximum.reduce([by_number, by_share, self._raised_floor])
        if rules.floor_share is None and not replace(program, floor=floor).solve(
            self._goal, relax=True
        ):
            self._floor_share = 0.0
            return by_number
        return floor

    def _best(self, *, choose: bool, known: Appraisal | None = None) -> Appraisal | None:
        """Solve, simulate and correct the table in turn. Return the best roster that was
        simulated."""
        goal, tried = self._goal, {known.schedule: known} if known else {}
        if choose:
            report("Choosing the start times")
            self._program = replace(self._program, starts_h=self._allowed_starts_h)
            self._program = program = replace(self._program, floor=self._floor())
            self._program = replace(program, starts_h=choose_starts(program, goal))
        for round_ in range(_ROUNDS):
            report("Choosing duties, and simulating them")
            self._program = replace(self._program, floor=self._floor())
            has_one = any(map(self._meets_goal, tried.values()))
            aim = goal
            if goal.target is not None and not has_one:  # aim higher in each round
                aim = Goal(1 - (1 - goal.target) * (1 - 0.002 * round_**2))
            if (schedule := self._next_schedule(aim)) is None:
                break
            if schedule in tried and has_one:
                break
            tried[schedule] = appraisal = tried.get(schedule) or self._rough(schedule)
            self._learn_from(appraisal)
            on_duty = schedule.on_duty.sum(axis=0).round().astype(int)
            more = np.minimum(on_duty + 1, len(schedule.duties)) * self._below_floor(appraisal)
            self._raised_floor = np.maximum(self._raised_floor, more)
            if self._meets_goal(appraisal) and has_one and round_ >= 2:
                break
        return min(tried.values(), key=self._rank, default=None)

    def _next_schedule(self, goal: Goal) -> Schedule | None:
        """Solve with the chosen start times, or with all of them if those do not suffice."""
        every = replace(self._program, starts_h=self._allowed_starts_h)
        return schedule_for(self._program, goal) or schedule_for(every, goal)

    def _below_floor(self, appraisal: Appraisal) -> Floats:
        """Return whether each hour is under the floor by more than the simulation's noise."""
        alarms = self._program.table.alarms * len(self._appraiser.alarms.at_s) + 1
        noise = 3 * np.sqrt(self._floor_share * (1 - self._floor_share) / alarms)
        below: Floats = np.nan_to_num(appraisal.late_by_hour) > 1 - self._floor_share + noise + 1e-9
        return below

    def _meets_goal(self, appraisal: Appraisal) -> bool:
        """Return whether the goal is met, and the floor in each hour with a vehicle to spare."""
        schedule, goal = appraisal.schedule, self._goal
        has_spare = schedule.on_duty.sum(axis=0) < len(schedule.duties) - 0.5
        return (
            appraisal.on_time_share >= (goal.target or 0)
            and schedule.hours <= (goal.hours or np.inf)
            and not (self._below_floor(appraisal) & has_spare).any()
        )

    def _rank(self, appraisal: Appraisal) -> tuple[bool, bool, float, float]:
        target, hours = self._goal.target, self._goal.hours or np.inf
        misses = appraisal.on_time_share < (target or 0) or appraisal.schedule.hours > hours
        cost = appraisal.cost if target and not misses else 0
        return misses, not self._meets_goal(appraisal), cost, appraisal.late_share

    def _refuse_if_short(self, found: Appraisal, fullest: Schedule) -> None:
        goal = self._goal
        if goal.hours is not None and found.schedule.hours > goal.hours:
            raise self._too_few_hours()
        if (target := self._asked.target) and found.on_time_share < target:
            raise beyond_the_fleet(self._appraiser, self._rough(fullest), target)
        if self._rules.floor_share and (below := self._below_floor(found)).any():
            raise ImpossibleRosterError(
                f"{count(len(fullest.duties), 'vehicle')} cannot keep the floor of "
                f"{share(self._floor_share)} on time in {hours_text(below)}. The weakest hour has "
                f"{share(1 - np.nanmax(found.late_by_hour))}. Lower the floor, or allow more."
            )

    def _plain(self, *, constant: bool) -> list[PlainRoster]:
        return plain_rosters(self._program, self._rules.floor_vehicles, constant=constant)

    def _curves(self, result: RosterResult) -> CostCurves:
        """Return the table's curves, each scaled to pass through its simulated roster."""
        found = result.found
        report("Working out the cost of other targets")
        self._learn_from(found)
        program = replace(self._program, floor=np.full(WEEK_HOURS, self._rules.floor_vehicles))
        with_overtime = 1 + found.overtime_h / max(found.schedule.hours, 1)
        solved = (
            program.solve(Goal(hours=f * found.schedule.hours), relax=True) for f in _CURVE_HOURS
        )
        chosen = [CostPoint(c.cost * with_overtime, 1 - c.late) for c in solved if c and c.late < 1]

        def plain_curve(baseline: Baseline | None, *, constant: bool) -> list[CostPoint]:
            family = self._plain(constant=constant)
            costs, lates = [each.cost for each in family], [each.late for each in family]
            factor = 1.0
            if baseline:
                factor = baseline.appraisal.late_share / float(
                    np.interp(baseline.plain.cost, costs, lates)
                )
            points = (
                CostPoint(plain.cost * with_overtime, 1 - factor * plain.late) for plain in family
            )
            return [p for p in points if p.on_time_share > 0 and 0.7 <= p.cost / found.cost <= 1.6]

        return CostCurves(
            sorted(set(chosen)),
            plain_curve(result.day_and_night, constant=False),
            plain_curve(result.constant, constant=True),
        )
