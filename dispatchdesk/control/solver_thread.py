"""Solves relocation requests in the background, so that dispatching never waits for the policy."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from dispatchdesk.allocation.fallback import SOLVER_LOST, call_or_fall_back, fallback_sites
from dispatchdesk.allocation.policies import MANUAL, POLICIES, Policies
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import ModelOptions, Placement, Posts, Problem
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.worker import Worker, WorkerFailedError, WorkerLostError

# Starting includes compiling, the first time after an install.
_START_DEADLINE_S = 90
_log = logging.getLogger(__name__)
_in_worker: list[Policies] = []


def _prepare(problem: Problem, exact: bool) -> None:
    _in_worker[:] = [Policies(problem, exact=exact)]


def _warm_up(policy: str, find_posts: Callable[[], Posts] | None) -> None:
    _in_worker[0].warm_up(policy, find_posts)


def _place(policy: str, dial: float, situation: Situation) -> Placement:
    return _in_worker[0].place(policy, dial, situation)


@dataclass(frozen=True)
class SolvedRequest:
    request: RelocationRequest
    placement: Placement
    solve_s: float


class SolverThread:
    """A thread that solves the newest relocation request in a worker process. At the deadline the
    worker is killed and started anew, and a heuristic answer is used.
    """

    def __init__(self, scenario: Scenario, *, exact: bool = True) -> None:
        self._deadline_s, self._exact = scenario.settings.dispatch.solver_deadline_s, exact
        self._take_up(scenario)
        self._find_posts = partial(best_posts, scenario)
        self.worker = Worker()
        self.last: SolvedRequest | None = None
        self._wanted: RelocationRequest | None = None
        self._warm: set[str] = set()
        self._expected: str | None = None
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name="solver", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        return self._wanted is not None and self._answer_to(self._wanted) is None

    def expect(self, policy: str) -> None:
        """Get the worker ready for this policy ahead of the first request."""
        with self._changed:
            self._expected = policy
            self._changed.notify_all()

    def poll(self, request: RelocationRequest) -> Placement | None:
        """Submit the request if it is new, and return its answer, or None if that is not ready."""
        if request is not self._wanted:
            _ = request.situation  # worked out here: the router belongs to the caller's thread
            with self._changed:
                self._wanted = request
                self._changed.notify_all()
        return self._answer_to(request)

    def wait(self, request: RelocationRequest) -> Placement | None:
        with self._changed:
            self._changed.wait_for(lambda: self.poll(request) or self._closed)
        return self._answer_to(request)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self.worker.close()
        self._thread.join()

    def _answer_to(self, request: RelocationRequest) -> Placement | None:
        last = self.last
        return last.placement if last and last.request is request else None

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self.busy or self._expected)
                if self._closed:
                    return
                request, expected, self._expected = self._wanted, self._expected, None
            if request and self.busy:
                answer = self._answer(request)
                with self._changed:
                    self.last = answer
                    self._changed.notify_all()
            elif expected and expected != MANUAL:
                self._make_ready(expected)

    def _take_up(self, scenario: Scenario) -> None:
        # The solver is told to stop early enough to hand in what it has.
        options = ModelOptions(time_limit_s=max(0.6 * self._deadline_s, 0.1))
        self._problem = replace(Problem.of(scenario), options=options)
        self._closed_roads = scenario.closed
        self._prepared_pid: int | None = None

    def _make_ready(self, policy: str) -> bool:
        try:
            if self.worker.pid is None or self.worker.pid != self._prepared_pid:
                self.worker.call(_prepare, self._problem, self._exact, deadline_s=_START_DEADLINE_S)
                self._prepared_pid, self._warm = self.worker.pid, set()
            if policy not in self._warm:
                # The whole scenario is sent only to the policy that needs it.
                find_posts = self._find_posts if POLICIES[policy].own_posts else None
                self.worker.call(_warm_up, policy, find_posts, deadline_s=_START_DEADLINE_S)
                self._warm.add(policy)
        except WorkerLostError:
            return False
        except (WorkerFailedError, DispatchDeskError, OSError):
            _log.exception("The solver could not be started")
            return False
        return True

    def _answer(self, request: RelocationRequest) -> SolvedRequest:
        controls, situation = request.controls, request.situation
        if Policies.is_instant(controls.policy, situation):
            policies = Policies(self._problem, exact=False)
            placement = policies.place(controls.policy, controls.dial, situation)
            return SolvedRequest(request, placement, 0.0)
        if request.scenario.closed != self._closed_roads:
            self._take_up(request.scenario)
        ready, started = self._make_ready(controls.policy), time.perf_counter()
        fallback = partial(fallback_sites, self._problem, situation)
        if self._closed:
            placement = Placement(situation.sites, SOLVER_LOST)
        elif not ready:
            placement = Placement(fallback(), SOLVER_LOST)
        else:
            arguments = (controls.policy, controls.dial, situation)
            try:
                placement = call_or_fall_back(
                    self.worker, self._deadline_s, fallback, _place, *arguments
                )
            except (WorkerFailedError, DispatchDeskError, OSError):
                _log.exception("The solver failed")
                placement = Placement(fallback(), Quality(None, "the solver failed; see the log"))
        return SolvedRequest(request, placement, time.perf_counter() - started)
