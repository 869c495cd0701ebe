"""Solves relocation requests in the background, so that dispatching never waits for the policy."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from dispatchdesk.allocation.fallback import SOLVER_LOST, call_or_fall_back, fallback_sites
from dispatchdesk.allocation.policies import MANUAL, POLICIES, Policies
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import ModelOptions, Placement, Posts, Problem
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.worker import Worker, WorkerLostError

# Starting includes compiling, the first time after an install.
_START_DEADLINE_S = 90
_FAILED = Quality(None, "the solver failed; see the log")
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

    def __init__(self, scenario: Scenario, *, exact: bool = True, revision: int = 0) -> None:
        self._exact, self._revision = exact, revision
        self._take_up(scenario)
        self._find_posts = partial(best_posts, scenario)
        self._failing = self._failure_is_news = False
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

    def take_failure(self) -> str:
        """Return a message for the operator once whenever the policy has begun to fail."""
        if not self._failure_is_news:
            return ""
        self._failure_is_news = False
        return (
            "The policy has failed, so a simple rule places the idle vehicles until it works "
            "again. Dispatching goes on. The log file has the details."
        )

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
        self._scenario, self._deadline_s = scenario, scenario.settings.dispatch.solver_deadline_s
        # The solver is told to stop early enough to hand in what it has.
        options = ModelOptions(time_limit_s=max(0.6 * self._deadline_s, 0.1))
        self._problem = replace(Problem.of(scenario), options=options)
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
        except Exception:  # noqa: BLE001  (logged; the answers then come from the fallback)
            _log.exception("The solver could not be started")
            return False
        return True

    def _answer(self, request: RelocationRequest) -> SolvedRequest:
        """Answer a request whatever happens: by the policy, by a simple rule, or with no move."""
        try:
            answer = self._solve(request)
        except Exception:  # noqa: BLE001  (logged and shown; the next request is tried afresh)
            if not self._failing:
                _log.exception("The policy failed")
                self._failing = self._failure_is_news = True
            sites = request.situation.sites
            with suppress(Exception):
                sites = fallback_sites(self._problem, request.situation)
            return SolvedRequest(request, Placement(sites, _FAILED), 0.0)
        self._failing = False
        return answer

    def _solve(self, request: RelocationRequest) -> SolvedRequest:
        controls, situation, scenario = request.controls, request.situation, request.scenario
        if revised := request.revision != self._revision:
            self._revision, self._find_posts = request.revision, partial(best_posts, scenario)
        if revised or scenario.closed != self._scenario.closed:
            self._take_up(scenario)
        if Policies.is_instant(controls.policy, situation):
            policies = Policies(self._problem, exact=False)
            placement = policies.place(controls.policy, controls.dial, situation)
            return SolvedRequest(request, placement, 0.0)
        ready, started = self._make_ready(controls.policy), time.perf_counter()
        fallback = partial(fallback_sites, self._problem, situation)
        if self._closed:
            placement = Placement(situation.sites, SOLVER_LOST)
        elif not ready:
            placement = Placement(fallback(), SOLVER_LOST)
        else:
            arguments = (controls.policy, controls.dial, situation)
            placement = call_or_fall_back(
                self.worker, self._deadline_s, fallback, _place, *arguments
            )
        return SolvedRequest(request, placement, time.perf_counter() - started)
