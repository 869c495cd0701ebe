"""Runs a trial, or resumes one that was interrupted."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass

from dispatchdesk.base import formats
from dispatchdesk.tasks.progress import report
from dispatchdesk.trials.design import Arm, Trial
from dispatchdesk.trials.estimator_runs import RunEstimator
from dispatchdesk.trials.executors import DaskExecutor, Executor, LocalExecutor, worker_count
from dispatchdesk.trials.outcome import Outcome, RunSpec
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run_cache import RunCache

_ESTIMATING, _FINDING_FLEET = "Estimating", "Finding the fleet that meets the target"


@dataclass(frozen=True)
class TrialProgress:
    """The progress report that is sent after each run, with that run's outcome."""

    outcome: Outcome
    stage: str
    done: int
    total: int
    """The number of planned runs, which never changes. The search for a fleet comes after them."""
    left_s: float | None
    """The time that this stage still needs, if that is known."""

    @property
    def searching(self) -> bool:
        """Whether the run belongs to the search for a fleet, whose length is not known."""
        return self.stage == _FINDING_FLEET

    def __str__(self) -> str:
        if self.searching:
            return f"{self.stage}: trying {formats.count(self.outcome.arm.vehicles, 'vehicle')}"
        left = f", about {formats.duration(self.left_s)} left" if self.left_s else ""
        return f"{self.stage}{left} ({self.done:,} of {self.total:,} runs done)"


def run_trial(
    trial: Trial, workers: int | None = None, scheduler: str | None = None
) -> list[Outcome]:
    """Run the trial locally, or on the Dask cluster at `scheduler`, and return its outcomes.

    Their order does not depend on which run finished first. Runs that the engine finished in an
    interrupted attempt are read from the cache.
    """
    trial.check()
    executor: Executor = (
        DaskExecutor(trial, scheduler) if scheduler else LocalExecutor(trial, workers)
    )
    runner, run_cache = _Runner(trial, trial.planned_runs, workers), RunCache(trial)
    results, earlier = runner.results, {(o.arm, o.run): o for o in run_cache.recover()}

    def on_engine(stage: str, arms: Sequence[Arm]) -> None:
        jobs = runner.jobs(arms)
        for job in jobs:
            if outcome := earlier.get((job.arm, job.run)):
                runner.note(stage, outcome)
        jobs = [job for job in jobs if (job.arm, job.run) not in earlier]
        runner.collect(stage, jobs, map(run_cache.append, executor.do(jobs)))

    simulate: Callable[[str, Sequence[Arm]], None] = on_engine
    with closing(executor):
        if trial.plan.quick:
            simulate = runner.estimate
            runner.estimate(_ESTIMATING, trial.main_arms)
            on_engine("Confirming on the engine", results.answer_arms())
            executor.close()  # its processes would only take up memory from here on
            runner.estimate_limits(trial.limit_arms)
            others = [arm for arm in trial.arms + trial.check_arms if not results.outcomes(arm)]
            runner.estimate("Trying other settings", others)
        else:
            on_engine("Simulating", trial.arms + trial.check_arms)
        simulate("Trying slower and quicker drives", results.arms_at_other_paces())
        while trial.plan.find_fleet and (arms := results.arms_to_size_the_fleet()):
            simulate(_FINDING_FLEET, arms)
    run_cache.discard()
    return results.all_outcomes()


def estimate_answer(trial: Trial) -> list[Outcome]:
    """Run only the first stage of a quick trial: the estimate of its main setting."""
    trial.check()
    runner = _Runner(trial, trial.plan.runs * len(trial.main_arms))
    runner.estimate(_ESTIMATING, trial.main_arms)
    return runner.results.all_outcomes()


class _Runner:
    """Collects the outcomes of a trial's stages, and reports each as progress."""

    def __init__(self, trial: Trial, total: int, threads: int | None = None) -> None:
        self.results = Results(trial)
        self._trial, self._estimator = trial, RunEstimator(trial)
        self._done, self._total, self._threads = 0, total, worker_count(threads)

    def jobs(self, arms: Sequence[Arm]) -> list[RunSpec]:
        """Order the arms' runs by setting, the main one first, and then by run.

        The results of the policies then fill in evenly.
        """
        trial = self._trial
        prepared = {arm: (trial.homes(arm), trial.tuning(arm)) for arm in arms}
        jobs = [RunSpec(arm, run, *prepared[arm]) for run in range(trial.plan.runs) for arm in arms]
        return sorted(jobs, key=lambda job: (job.arm.setting != trial.focus, job.arm.setting))

    def estimate(self, stage: str, arms: Sequence[Arm]) -> None:
        jobs = self.jobs(arms)
        self.collect(stage, jobs, self._estimator.do_all(jobs, self._threads))

    def estimate_limits(self, arms: Sequence[Arm]) -> None:
        """Add the limit for any policy to the arms' outcomes, estimating any that are missing."""
        for arm in arms:
            if not self.results.outcomes(arm):
                self.estimate("Trying other settings", [arm])
            for outcome in self.results.outcomes(arm):
                self.note("Finding the limit for any policy", self._estimator.with_limit(outcome))

    def collect(self, stage: str, jobs: Sequence[RunSpec], outcomes: Iterable[Outcome]) -> None:
        started, work, work_done = time.monotonic(), sum(map(_work, jobs)), 0
        for outcome in outcomes:
            work_done += _work(outcome)
            left_s = (time.monotonic() - started) * (work - work_done) / work_done
            self.note(stage, outcome, left_s or None)

    def note(self, stage: str, outcome: Outcome, left_s: float | None = None) -> None:
        self.results.add(outcome)
        self._done += stage != _FINDING_FLEET
        report(TrialProgress(outcome, stage, self._done, self._total, left_s))


def _work(job: RunSpec | Outcome) -> int:
    return round(job.arm.alarms_per_day) + 1
