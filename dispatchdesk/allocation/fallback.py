"""Runs a solver in a worker process, and supplies a greedy placement if it hangs or crashes."""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVarTuple

import numpy as np

from dispatchdesk.allocation.greedy import fill_greedily
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import NO_SITE, Situation
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import LatestResult
from dispatchdesk.tasks.worker import Worker, WorkerLostError

Args = TypeVarTuple("Args")
# The time allowed on top of the solver's limit, for starting the worker and compiling on first use.
_GRACE_S = 45
SOLVER_LOST = Quality(None, "the solver missed its deadline or stopped")


def call_or_fall_back(
    worker: Worker,
    deadline_s: float,
    fallback: Callable[[], tuple[int, ...]],
    function: Callable[[*Args], Placement],
    *arguments: *Args,
) -> Placement:
    """Call `function` in the worker and return its placement.

    If the worker dies or takes longer than `deadline_s`, return the last placement that the
    function reported, or else the sites from `fallback`.
    """
    so_far, started = LatestResult(Placement), time.perf_counter()
    try:
        return worker.call(function, *arguments, deadline_s=deadline_s, listener=so_far)
    except WorkerLostError:
        sites = so_far.answer.sites if so_far.answer else fallback()
        return Placement(sites, SOLVER_LOST, time.perf_counter() - started)


def solve_in_worker(problem: Problem, model: str) -> Placement:
    """Solve the named location model in a new worker process, with a greedy fallback."""
    from dispatchdesk.allocation.models import check_model, place  # kept out of start-up

    check_model(model)
    deadline_s = 1.2 * problem.options.time_limit_s + _GRACE_S
    fallback = partial(fill_greedily, problem, problem.pinned)
    with Worker() as worker:
        return call_or_fall_back(worker, deadline_s, fallback, place, problem, model)


def fallback_sites(problem: Problem, situation: Situation) -> tuple[int, ...]:
    """Return a site for each of the situation's vehicles, without using a solver.

    Vehicles keep their sites, and those that have none go where they add the most cover.
    """
    kept = [*situation.held, *(site for site in situation.sites if site != NO_SITE)]
    total = len(situation.held) + len(situation.sites)
    new = list(fill_greedily(problem, kept, total)[len(kept) :])
    return tuple(
        new.pop(int(np.argmin(times_s[new]))) if site == NO_SITE else site
        for site, times_s in zip(situation.sites, situation.times_s, strict=True)
    )
