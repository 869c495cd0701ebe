"""Simulates the runs of a trial on the estimator, with the alarms that the engine would meet."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import groupby

import msgspec
import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator, is_compiled
from dispatchdesk.allocation.policies import HOME_SITES
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.estimator import result
from dispatchdesk.estimator.alarms import Alarms, draw_alarms, with_luck
from dispatchdesk.scenario.alarm_types import TYPE_INDEX
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.trials.design import Arm, Trial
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

_SAME_DRIVING = 0.01


class RunEstimator:
    """Estimates the runs of one trial, reusing the prepared policies within a setting."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._prepared: dict[tuple[int, float], dict[object, PolicyEstimator]] = {}

    def do_all(self, jobs: Sequence[RunSpec], threads: int) -> Iterator[Outcome]:
        """Estimate the runs, which are sorted by setting.

        An arm's first run prepares what its others only read. Those then share the threads, if
        they are compiled, and so run without the interpreter's lock.
        """
        with ThreadPoolExecutor(threads, "estimates") as pool:
            for _, alike in groupby(jobs, lambda job: job.arm.setting):
                shared = []
                for job in alike:
                    if job.run and is_compiled(job.arm.rule):
                        shared.append(job)
                    else:
                        yield self.do(job)
                yield from pool.map(self.do, shared)

    def do(self, job: RunSpec) -> Outcome:
        arm, trial = job.arm, self._trial
        scenario, alarms = trial.setting(arm, job.run), self._alarms(arm, job.run)
        found = self._estimator(arm).run(alarms, arm.rule, arm.dial, job.homes, job.tuning)
        reached, vehicles = np.isfinite(found.response_s), found.vehicles
        raised_s, end_s = alarms.at_s - scenario.timing.start_s, trial.days * DAY_S
        cleared_s = raised_s + found.response_s + alarms.inspection_s
        length_s = float(cleared_s.max(where=reached, initial=end_s))
        urgent = scenario.alarm_classes.priority[alarms.kind, alarms.building] == 1
        figures = asdict(found.figures()) | {
            "p90_response_s": float(np.quantile(found.response_s[reached], 0.9))
            if reached.any()
            else math.nan,
            "busy_share": (vehicles["busy_s"] / length_s).tolist(),
        }
        return Outcome(
            arm=arm,
            run=job.run,
            estimated=True,
            figures=msgspec.convert(figures, RunFigures),
            quick_share=quick_share(found.response_s, trial.plan.quick_min),
            open_at_end=int(np.count_nonzero(cleared_s > end_s)),
            overloaded=_overloaded(found, raised_s, end_s),
            moved=self._moved(job, found),
            reached_by=reached_within(found.response_s, time_steps_s(scenario)),
            alarms_at=by_building(alarms.building),
            late_at=by_building(alarms.building, found.late),
            urgent_on_time_share=1 - float(found.late[urgent].mean()) if urgent.any() else math.nan,
            busy_share_on_duty=busy_on_duty(
                scenario, length_s, vehicles["busy_s"], vehicles["overtime_s"]
            ),
        )

    def with_limit(self, outcome: Outcome) -> Outcome:
        """Return the outcome with the best on-time share that any policy could reach in its run."""
        ideal = self._estimator(outcome.arm).limit(self._alarms(outcome.arm, outcome.run))
        return msgspec.structs.replace(outcome, best_possible_share=ideal.on_time_share)

    def _estimator(self, arm: Arm) -> PolicyEstimator:
        # Runs differ only in their seed and their start, which the alarms carry with them.
        estimators = self._prepared.get(arm.setting, {})
        self._prepared = {arm.setting: estimators}
        if (key := (self._trial.rules(arm), arm.pace)) not in estimators:
            estimators[key] = PolicyEstimator(self._trial.setting(arm))
        return estimators[key]

    def _alarms(self, arm: Arm, run: int) -> Alarms:
        """Return a run's alarms. Inspections of no given length are drawn."""
        scenario = self._trial.setting(arm, run)
        if self._trial.history is None:
            return draw_alarms(scenario, self._trial.days)
        script, settings = self._trial.alarms(arm, run), scenario.settings.alarms
        raised = [(cue.at_s, cue.command) for cue in script if isinstance(cue.command, RaiseAlarm)]
        random = stream(settings, Stream.UNSCRIPTED_INSPECTIONS)
        inspection_s = [
            draw_inspection_s(settings, random) if each.inspection_s is None else each.inspection_s
            for _, each in raised
        ]
        return with_luck(
            scenario,
            np.array([at_s for at_s, _ in raised]),
            np.array([alarm.building for _, alarm in raised]),
            np.array([TYPE_INDEX[alarm.type] for _, alarm in raised]),
            np.array(inspection_s),
        )

    def _moved(self, job: RunSpec, found: result.Outcome) -> bool:
        """A move on clearing is no order, but it shows as driving unlike that from the homes."""
        if (figures := found.figures()).relocation_orders:
            return True
        at_home = self._estimator(job.arm).run(found.alarms, HOME_SITES.name, 0, job.homes)
        return not math.isclose(figures.idle_km, at_home.figures().idle_km, rel_tol=_SAME_DRIVING)


def _overloaded(found: result.Outcome, raised_s: np.ndarray, end_s: float) -> bool:
    """Return whether some alarm waited throughout the second half, and a backlog was left."""
    reached = np.isfinite(found.response_s)  # an unreachable alarm is not overload
    raised_s, sent_s = raised_s[reached], (raised_s + found.wait_s)[reached]
    found_empty = raised_s[1:] >= np.maximum.accumulate(sent_s)[:-1]
    emptied = (found_empty & (raised_s[1:] >= end_s / 2)).any()
    return bool(not emptied and np.count_nonzero(sent_s > end_s) >= BACKLOG_THAT_COUNTS)
