"""Runs a trial, or resumes one that was interrupted."""

import time
from contextlib import closing
from dataclasses import dataclass

from dispatchdesk.base import formats
from dispatchdesk.tasks.progress import report
from dispatchdesk.trials.design import Trial
from dispatchdesk.trials.executors import DaskExecutor, Executor, LocalExecutor
from dispatchdesk.trials.outcome import Outcome, RunSpec
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run_cache import RunCache


@dataclass(frozen=True)
class TrialProgress:
    """The progress report that is sent after each run, with that run's outcome."""

    outcome: Outcome
    done: int
    total: int
    left_s: float | None
    open_ended: bool = False
    """Whether `total` may still grow, through the fleet search or the check with other paces."""

    def __str__(self) -> str:
        left = f", about {formats.duration(self.left_s)} left" if self.left_s else ""
        left += "; more may follow" * self.open_ended
        return f"{self.done:,} of {self.total:,} runs done{left}"


def run_trial(
    trial: Trial, workers: int | None = None, scheduler: str | None = None
) -> list[Outcome]:
    """Run the trial locally, or on the Dask cluster at `scheduler`, and return its outcomes.

    Their order does not depend on which run finished first. Runs that an interrupted attempt
    finished are read from the cache.
    """
    trial.check()
    results, run_cache = Results(trial), RunCache(trial)
    earlier = {(outcome.arm, outcome.run): outcome for outcome in run_cache.recover()}
    executor: Executor = (
        DaskExecutor(trial, scheduler) if scheduler else LocalExecutor(trial, workers)
    )
    arms, done, total = trial.arms, 0, 0
    with closing(executor):
        while arms:
            wanted = [(arm, run) for run in range(trial.plan.runs) for arm in arms]
            # Order the jobs by setting, the main one first, and then by run, so that the policies'
            # results fill in evenly.
            wanted.sort(key=lambda job: (job[0].setting != trial.focus, job[0].setting))
            total += len(wanted)
            for outcome in (earlier[job] for job in wanted if job in earlier):
                results.add(outcome)
                done += 1
                report(TrialProgress(outcome, done, total, None))
            homes = {arm: trial.homes(arm) for arm in arms}
            jobs = [
                RunSpec(arm, run, homes[arm]) for arm, run in wanted if not results.has(arm, run)
            ]
            started, work = time.monotonic(), sum(map(_work, jobs))
            work_left = work
            for outcome in executor.do(jobs):
                run_cache.append(outcome)
                results.add(outcome)
                done, work_left = done + 1, work_left - _work(outcome)
                left_s = (time.monotonic() - started) * work_left / (work - work_left)
                report(
                    TrialProgress(
                        outcome,
                        done,
                        total,
                        left_s if done < total else None,
                        trial.plan.find_fleet or trial.plan.vary_pace,
                    )
                )
            arms = results.arms_to_size_the_fleet() if trial.plan.find_fleet else []
            arms = arms or results.arms_at_other_paces()
    run_cache.discard()
    return results.all_outcomes()


def _work(job: RunSpec | Outcome) -> float:
    return job.arm.alarms_per_day + 1
