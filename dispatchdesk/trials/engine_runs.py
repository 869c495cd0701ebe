"""Simulates the runs of a trial on the engine."""

import math

import msgspec
import numpy as np

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.events import (
    AlarmRaised,
    Controls,
    Event,
    VehicleArrived,
    VehicleOrdered,
)
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.statistics import late_rows
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import DispatchRules, Trial
from dispatchdesk.trials.estimator_runs import RunEstimator
from dispatchdesk.trials.outcome import (
    BACKLOG_THAT_COUNTS,
    Outcome,
    RunFigures,
    RunSpec,
    busy_on_duty,
    by_building,
    quick_share,
    reached_within,
    time_steps_s,
)


class _Observer:
    """Notes what a trial needs to know of a run, beyond the run's own statistics."""

    def __init__(self, scenario: Scenario, homes: tuple[int, ...]) -> None:
        self._scenario, self._homes = scenario, homes
        self.last_empty_s = 0.0
        self.cut_off = 0
        """The number of unreachable alarms. They stay in the queue, which is not overload."""
        self.moved = False
        self.urgent_on_time: list[bool] = []

    def __call__(self, event: Event, before: State) -> None:
        if len(before.queue) <= self.cut_off:
            self.last_empty_s = event.at_s
        if isinstance(event, AlarmRaised):
            self.cut_off += event.building in self._scenario.cut_off_buildings
        elif isinstance(event, VehicleOrdered):
            self.moved |= event.site != self._homes[event.vehicle]
        elif isinstance(event, VehicleArrived):
            alarm = before.alarm_of(event.vehicle)
            self.urgent_on_time.extend(
                not is_late(event.at_s - each.at_s, alarm.limit_s)
                for each in alarm.triggers
                if each.priority == 1
            )


class RunSimulator:
    """Simulates the runs of one trial, reusing the prepared policies within a setting."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._policies: dict[tuple[int, float], dict[DispatchRules, InProcessSolver]] = {}
        """The solvers of the latest setting. Under other rules, `fixed` has other posts."""
        self._estimator = RunEstimator(trial)

    def do(self, job: RunSpec) -> Outcome:
        trial, arm = self.trial, job.arm
        scenario, end_s = trial.setting(arm, job.run), trial.days * DAY_S
        solvers = self._policies.get(arm.setting, {})
        self._policies = {arm.setting: solvers}
        policies = solvers.setdefault(trial.rules(arm), InProcessSolver())
        controls = Controls(
            arm.rule, arm.dial, job.homes, 0, random_alarms=False, tuning=job.tuning
        )
        run = Run(scenario, controls, trial.script(arm, job.run))
        scenario.travel.router.compile()
        run.engine.observers.append(seen := _Observer(scenario, job.homes))
        run.advance(end_s, policies)
        open_at_end = sum(1 + len(alarm.joined_s) for alarm in run.state.alarms.values())
        backlog = len(run.state.queue) - seen.cut_off
        overloaded = seen.last_empty_s < end_s / 2 and backlog >= BACKLOG_THAT_COUNTS
        run.finish(policies)

        rows, work = run.statistics.responses, run.statistics.work(run.state, run.now_s)
        buildings, late = rows["building"].tolist(), late_rows(rows).tolist()
        for alarm in run.state.alarms.values():  # the alarms that no vehicle ever reached
            for each in alarm.triggers:
                buildings.append(alarm.building)
                late.append(is_late(run.now_s - each.at_s, alarm.limit_s))
                seen.urgent_on_time += [False] * (each.priority == 1)
        response_s = np.append(rows["response_s"], [np.inf] * (len(buildings) - len(rows)))
        figures = run.statistics.figures(run.state, run.now_s)
        busy_s, overtime_s = np.array([(each.busy_s, each.overtime_s) for each in work]).T
        outcome = Outcome(
            arm=arm,
            run=job.run,
            estimated=False,
            figures=msgspec.convert(figures, RunFigures, from_attributes=True),
            quick_share=quick_share(response_s, trial.plan.quick_min),
            open_at_end=open_at_end,
            overloaded=overloaded,
            moved=seen.moved,
            reached_by=reached_within(response_s, time_steps_s(scenario)),
            alarms_at=by_building(np.array(buildings, int)),
            late_at=by_building(np.array(buildings, int), np.array(late, float)),
            urgent_on_time_share=float(np.mean(seen.urgent_on_time or math.nan)),
            busy_share_on_duty=busy_on_duty(scenario, run.now_s, busy_s, overtime_s),
        )
        wants_limit = arm in trial.limit_arms and not trial.plan.quick
        return self._estimator.with_limit(outcome) if wants_limit else outcome
