"""Runs a shift's shadow fleet in a worker process, and feeds it with a client's events."""

import logging
from concurrent.futures import Future

from dispatchdesk.allocation.outlook import Outlook
from dispatchdesk.client.forecaster import Forecaster
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.shadow import Score, ShadowFleet
from dispatchdesk.tasks.worker import BackgroundWorker

_ATTEMPTS = 3
_log = logging.getLogger(__name__)
_in_worker: list[ShadowFleet] = []


def _begin(scenario: Scenario, state: State, at_s: float, real: bool) -> Score:
    _in_worker[:] = [ShadowFleet(scenario, state, at_s, real=real)]
    return _follow([], at_s)


def _follow(events: list[Event], now_s: float) -> Score:
    return _in_worker[0].follow(events, now_s)


class Scorekeeper:
    """Keeps the score of a client's shift, from the moment at which it is made.

    Nothing waits for it. If the shadow fails, the score begins again from the present.
    """

    score: Score | None
    _start: tuple[State, float] | None
    """The state and the moment from which the shadow is to begin, until it has been sent."""
    _events: list[Event]

    def __init__(self, client: ShiftClient) -> None:
        self._client = client
        is_live = client.status.mode.real_alarms
        self._worker = BackgroundWorker("shadow", low_priority=is_live, keep_warm=True)
        self._answer: Future[Score] | None = None
        self._attempts, self._gaps = 0, client.gaps
        self._forecaster = Forecaster(client.scenario)
        self.outlook: Outlook | None = None
        """The expected long-run gain of the desk's policy over the shadow fleet."""
        self._start_afresh()
        client.on_event.append(self._note)

    @property
    def has_given_up(self) -> bool:
        return self._attempts > _ATTEMPTS

    def poll(self) -> None:
        """Collect the latest score, and send the events since the last call. The first call starts
        the worker. Call it between two polls of the client."""
        if (
            self._gaps != self._client.gaps and not self.has_given_up
        ):  # the shadow has missed alarms
            self._gaps, self._answer, self._attempts = self._client.gaps, None, 0
            self._start_afresh()
        if self.score:  # by then the best posts have been found, and the estimator is compiled
            self.outlook = self._forecaster.poll(self._client.state.controls)
        if self.has_given_up or (self._answer and not self._answer.done()):
            return
        client, answer, self._answer = self._client, self._answer, None
        try:
            self.score = answer.result() if answer else self.score
        except Exception:  # noqa: BLE001  (logged; the desk does not depend on its shadow)
            _log.exception("The shadow fleet failed")
            self._start_afresh()
            return
        if self._start:
            (state, at_s), self._start = self._start, None
            arguments = client.scenario, state, at_s, client.status.mode.real_alarms
            self._answer = self._worker.submit(_begin, *arguments)
        elif self._events or (self.score and client.now_s > self.score.at_s):
            events, now_s, self._events = self._events, client.now_s, []
            self._answer = self._worker.submit(_follow, events, now_s)

    def close(self) -> None:
        self._forecaster.close()
        self._worker.close()

    def _start_afresh(self) -> None:
        self.score = None
        self._start = self._client.state.copy(), self._client.now_s
        self._events = []
        self._attempts += 1

    def _note(self, event: Event) -> None:
        if not self.has_given_up:
            self._events.append(event)
