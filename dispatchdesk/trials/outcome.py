"""Simulates one run of a trial, and condenses it into an `Outcome`."""

import math
from collections import Counter
from collections.abc import Iterable

import msgspec
import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.events import AlarmRaised, Controls, Event, VehicleArrived
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.statistics import Figures, late_rows
from dispatchdesk.estimator.alarms import Alarms, with_luck
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.alarm_types import TYPE_INDEX
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import Arm, Trial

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
    """The share of the alarms, unreached ones too, that took at most `TrialDesign.quick_min`."""
    open_at_end: int
    """The number of alarms still open when the days ended. The run went on until they cleared."""
    overloaded: bool
    """Whether the queue never emptied in the second half of the run, and left a backlog."""
    reached_by: list[int]
    """For each time in `time_steps_s`, the number of alarms that were reached within it."""
    late_at: dict[int, int]
    """The number of late alarms at each building, by the building's index."""
    urgent_on_time_share: float = math.nan
    """The on-time share of priority 1, which diverting should help. Unreached alarms are late."""
    best_possible_share: float = math.nan
    """The estimated best on-time share of any policy on these alarms. Baseline runs only.
    """
    busy_share_on_duty: tuple[float, ...] = ()
    """For each vehicle, the share of its duties and overtime that it spent on alarms."""


def time_steps_s(scenario: Scenario) -> Floats:
    """Return the times at which the response chart is sampled: 0 to twice the median limit."""
    return np.linspace(0, 2 * float(np.median(scenario.limit_s)), 121)


class RunSimulator:
    """Simulates the runs of one trial, reusing the prepared policies within a setting."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._policies: dict[tuple[int, float], dict[bool, InProcessSolver]] = {}
        """The solvers of the latest setting. With diverting, `fixed` has other posts."""
        self._estimators: dict[tuple[int, float], PolicyEstimator] = {}

    def do(self, job: RunSpec) -> Outcome:
        trial, arm = self.trial, job.arm
        scenario, end_s = trial.setting(arm, job.run), trial.days * DAY_S
        solvers = self._policies.get(arm.setting, {})
        self._policies = {arm.setting: solvers}
        policies = solvers.setdefault(scenario.settings.dispatch.divert, InProcessSolver())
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
            urgent_on_time += [False for each in alarm.triggers if each.priority == 1]
        times_s = np.sort(rows["response_s"]) - TOLERANCE_S
        quick = int(times_s.searchsorted(60 * trial.plan.quick_min))
        figures = run.statistics.figures(run.state, run.now_s)
        due = len(rows) + figures.unreached
        return Outcome(
            arm,
            job.run,
            figures,
            quick / due if due else math.nan,
            open_at_end,
            overloaded,
            reached_by=times_s.searchsorted(time_steps_s(scenario)).tolist(),
            late_at=dict(late_at),
            urgent_on_time_share=float(np.mean(urgent_on_time or math.nan)),
            best_possible_share=self._best_possible_share(job),
            busy_share_on_duty=_busy_on_duty(run),
        )

    def _best_possible_share(self, job: RunSpec) -> float:
        trial, arm = self.trial, job.arm
        is_baseline = arm == Arm(*arm.setting, trial.baseline, trial.dial)
        if not (trial.plan.estimate_limit and is_baseline and arm.setting in trial.settings):
            return math.nan
        if arm.setting not in self._estimators:
            # Runs differ only in their seed and their start, which the alarms carry with them.
            self._estimators = {arm.setting: PolicyEstimator(trial.setting(arm))}
        alarms = _as_arrays(trial.setting(arm, job.run), trial.alarms(arm, job.run))
        return self._estimators[arm.setting].limit(alarms).on_time_share


def _as_arrays(scenario: Scenario, script: Iterable[TimedCommand]) -> Alarms:
    """Return a run's alarms for the estimator. Inspections of no given length are drawn."""
    raised = [(cue.at_s, cue.command) for cue in script if isinstance(cue.command, RaiseAlarm)]
    settings = scenario.settings.alarms
    random = stream(settings, Stream.UNSCRIPTED_INSPECTIONS)
    inspection_s = [
        draw_inspection_s(settings, random) if alarm.inspection_s is None else alarm.inspection_s
        for _, alarm in raised
    ]
    return with_luck(
        scenario,
        np.array([at_s for at_s, _ in raised]),
        np.array([alarm.building for _, alarm in raised]),
        np.array([TYPE_INDEX[alarm.type] for _, alarm in raised]),
        np.array(inspection_s),
    )


def _busy_on_duty(run: Run) -> tuple[float, ...]:
    start_s = run.scenario.timing.start_s
    duty_s = run.scenario.roster.duty_s(start_s, start_s + run.now_s).tolist()
    return tuple(
        work.busy_s / (own_s + work.overtime_s) if own_s else math.nan
        for work, own_s in zip(run.statistics.work(run.state, run.now_s), duty_s, strict=True)
    )
