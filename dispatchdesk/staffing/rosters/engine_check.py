"""Runs a scenario under its policy, on the engine, on alarms that no search has seen."""

import math
from contextlib import closing
from dataclasses import dataclass

from dispatchdesk.allocation.policies import HOME_SITES
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.estimator.alarms import OWN_SEED, draw_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.estimator_runs import RunEstimator
from dispatchdesk.trials.executors import LocalExecutor, worker_count
from dispatchdesk.trials.intervals import Estimate, estimate_share
from dispatchdesk.trials.outcome import RunSpec

_FIRST_SEED = OWN_SEED + 10_000
_FEWEST_RUNS, _MOST_RUNS, _MOST_WEEKS = 4, 12, 13
_PRIOR_LATE = 20
"""This many late alarms are added to both counts, so that a few cannot give an extreme factor."""


@dataclass(frozen=True)
class PolicyCheck:
    """The on-time share of a roster under its policy."""

    on_time: Estimate
    alarms: int
    factor: float
    """The avoidable lateness, as a multiple of the estimator's with fixed posts on these alarms."""


def check_policy_on(
    scenario: Scenario,
    policy: str,
    alarms: int,
    *,
    heat: int,
    stage: str,
    on_engine: bool = True,
    homes: tuple[int, ...] = (),
    tuning: tuple[float, ...] = (),
) -> PolicyCheck:
    """Simulate whole weeks with about so many alarms. Each `heat` has seeds of its own.

    `stage` names the work in reports of progress. The homes default to those of the best posts.
    """
    own = scenario.changed(seed=_FIRST_SEED + _MOST_RUNS * heat)
    weeks = alarms / (7 * own.settings.alarms.per_day)
    runs = min(max(round(weeks), _FEWEST_RUNS), _MOST_RUNS)
    days = 7 * min(math.ceil(weeks / runs), _MOST_WEEKS)
    trial = Trial(own, TrialDesign((policy,), runs, days, estimate_limit=False))
    posts, arm = best_posts(own), trial.baseline_arm
    jobs = [RunSpec(arm, run, homes or posts.homes, tuning) for run in range(runs)]
    figures, workers = [], min(worker_count(None), runs)
    report(stage)
    with closing(LocalExecutor(trial, workers)) as executor:
        for outcome in (
            executor.do(jobs) if on_engine else RunEstimator(trial).do_all(jobs, workers)
        ):
            figures.append(outcome.figures)
            report(f"{stage}: {len(figures)} of {runs} runs done")
    estimator, sites = Estimator.of(own), None if policy == HOME_SITES.name else posts.sites
    expected = [
        estimator.from_posts(
            draw_alarms(trial.setting(arm, run), days), posts.homes, sites
        ).figures()
        for run in range(runs)
    ]
    unreached, count = sum(each.unreached for each in expected), sum(f.alarms for f in figures)
    late, late_at_posts = sum(f.late for f in figures), sum(each.late for each in expected)
    shares = sorted(1 - each.late / each.alarms for each in figures if each.alarms)
    return PolicyCheck(
        estimate_share(shares, count),
        count,
        (max(late - unreached, 0) + _PRIOR_LATE) / (late_at_posts - unreached + _PRIOR_LATE),
    )
