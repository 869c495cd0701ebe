"""Simulates one run of a trial, and condenses it into an `Outcome`."""

import math
from collections import Counter
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.dispatch.model.events import AlarmRaised, Controls, Event, VehicleArrived
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.statistics import Figures, late_rows
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import Arm, Trial

if TYPE_CHECKING:
    from dispatchdesk.allocation.best_possible import BestPossible

_BACKLOG_THAT_COUNTS = 5


class RunSpec(msgspec.Struct, frozen=True):
    """One job for an executor: an arm, the number of the run, and each vehicle's home site."""

    arm: Arm
    run: int
    homes: tuple[int, ...]


class Outcome(msgspec.Struct, frozen=True):
    """The figures that a trial keeps from one simulated run of one arm."""

    arm: Arm
    run: int
    figures: Figures
    quick_share: float
    """The share of the responses that took at most `TrialDesign.quick_min`."""
    open_at_end: int
    """The number of alarms still open when the days ended. The run went on until they cleared."""
    overloaded: bool
    """Whether the queue never emptied in the second half of the run, and left a backlog."""
    reached_by: list[int]
    """For each time in `time_steps_s`, the number of alarms that were reached within it."""
    late_at: dict[int, int]
    """The number of late alarms at each building, by the building's index."""
    urgent_on_time_share: float = math.nan
    """The on-time share among the reached alarms of priority 1, which diverting should help.
    """
    best_possible_share: float = math.nan
    """The estimated best on-time share of any policy on these alarms. Baseline runs only.
    """


def time_steps_s(scenario: Scenario) -> Floats:
    """Return the times at which the response chart is sampled: 0 to twice the median limit."""
    return np.linspace(0, 2 * float(np.median(scenario.limit_s)), 121)


class RunSimulator:
    """Simulates the runs of one trial, reusing the prepared policies within a setting."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._policies: dict[tuple[int, float], InProcessSolver] = {}
        self._limits: dict[int, BestPossible] = {}

    def do(self, job: RunSpec) -> Outcome:
        trial, arm = self.trial, job.arm
        scenario, end_s = trial.setting(arm, job.run), trial.days * DAY_S
        policies = self._policies.get(arm.setting) or InProcessSolver()
        self._policies = {arm.setting: policies}
        controls = Controls(arm.rule, arm.dial, job.homes, 0, random_alarms=False)
        run, last_empty_s = Run(scenario, controls, trial.script(arm, job.run)), 0.0

        scenario.travel.router.compile()
        cut_off = 0  # unreachable alarms stay in the queue for ever, which is not overload

        def watch_queue(event: Event, before: State) -> None:
            nonlocal last_empty_s, cut_off
            if len(before.queue) <= cut_off:
                last_empty_s = event.at_s
            if isinstance(event, AlarmRaised) and event.building in scenario.cut_off_buildings:
                cut_off += 1

        urgent_on_time: list[bool] = []

        def watch_urgent(event: Event, before: State) -> None:
            if isinstance(event, VehicleArrived):
                alarm = before.alarm_of(event.vehicle)
                urgent_on_time.extend(
                    not is_late(event.at_s - each.at_s, alarm.limit_s)
                    for each in alarm.triggers
                    if each.priority == 1
                )

        run.engine.observers += [watch_queue, watch_urgent]
        run.advance(end_s, policies)
        open_at_end = sum(1 + len(alarm.joined_s) for alarm in run.state.alarms.values())
        backlog = len(run.state.queue) - cut_off
        overloaded = last_empty_s < end_s / 2 and backlog >= _BACKLOG_THAT_COUNTS
        run.finish(policies)

        rows = run.statistics.responses
        late_at = Counter(rows["building"][late_rows(rows)].astype(int).tolist())
        for alarm in run.state.alarms.values():  # the alarms that no vehicle ever reached
            late_at += Counter({alarm.building: alarm.overdue(run.now_s)})
        times_s = np.sort(rows["response_s"]) - TOLERANCE_S
        quick = int(times_s.searchsorted(60 * trial.plan.quick_min))
        return Outcome(
            arm,
            job.run,
            run.statistics.figures(run.state, run.now_s),
            quick / len(rows) if len(rows) else math.nan,
            open_at_end,
            overloaded,
            reached_by=times_s.searchsorted(time_steps_s(scenario)).tolist(),
            late_at=dict(late_at),
            urgent_on_time_share=float(np.mean(urgent_on_time or math.nan)),
            best_possible_share=self._best_possible_share(job),
        )

    def _best_possible_share(self, job: RunSpec) -> float:
        trial, arm = self.trial, job.arm
        is_baseline = arm == Arm(*arm.setting, trial.baseline, trial.dial)
        if not (trial.plan.estimate_limit and is_baseline and arm.setting in trial.settings):
            return math.nan
        from dispatchdesk.allocation.best_possible import BestPossible, Demand  # it loads Numba

        if arm.vehicles not in self._limits:
            self._limits = {arm.vehicles: BestPossible(Problem.of(trial.setting(arm)))}
        from_s = trial.from_s(job.run)  # the cached problem keeps the first run's clock
        return self._limits[arm.vehicles].on_time_share(
            Demand(from_s + cue.at_s, cue.command.building, cue.command.inspection_s or 0)
            for cue in trial.alarms(arm, job.run)
            if isinstance(cue.command, RaiseAlarm)
        )
