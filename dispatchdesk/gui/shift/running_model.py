"""A running shift as the window sees it, through a client of its own."""

import time
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dispatchdesk.client.messages import AnyCommand, CommandResult, Status
from dispatchdesk.client.requests import Request, ShowSecrets, SkipTo
from dispatchdesk.client.scorekeeper import Scorekeeper
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.commands import SetRoad
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.shift.command_words import command_words
from dispatchdesk.gui.shift.crossed_keys import CrossedKeys
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S, FRAME_MS, PANELS_S, ShiftModel
from dispatchdesk.scenario.building_details import Secrets
from dispatchdesk.shifts.shadow import Score

T = TypeVar("T")
RESULT_WAIT_S = 0.1
"""How long the window waits for the result of a command before it goes on without it.

A result nearly always comes sooner, so that the next key already acts on the new state.
"""
SHADOW_DELAY_S = 2.0
"""The shadow fleet's process starts this long after the desk, so that it does not slow the opening.
It then catches up."""
_SEARCH_SHARE = 0.08
"""Following moving vehicles for the readiness takes at most this share of the window's time."""
_SEARCHES_APART_S = PANELS_S / 4


class RunningShiftModel(ShiftModel):
    """Polls a connection to a running shift in every frame, and submits the user's commands.

    Whatever it shows is already in the shift file, unless `status.trouble` says otherwise.
    """

    event_applied = Signal(object)
    """Emitted with each event, once the model shows its effect."""
    outdated = Signal()
    """Emitted when the scenario or the role has changed, or a class has gone on to another drill.
    The model stays as it was, and must be replaced by one that goes on with its `client`."""

    def __init__(self, parent: QObject, client: ShiftClient, role: Role = Role.OPERATOR) -> None:
        self._client = client
        super().__init__(parent, client.scenario, client.state, client.status.mode)
        self._role, self.warnings, self._attempt = role, client.warnings, _attempt_of(client)
        self._crossed_keys, self.login = CrossedKeys(), client.login
        self.has_doubts = False
        """Whether the user has been warned of a command whose answer was lost with the link."""
        self._shown = client.number
        """The number of the last event that the panels have shown."""
        self._copy_from_client()
        self.readiness_history.extend(client.earlier_readiness)
        client.on_update.append(self._copy_from_client)
        client.on_event.append(lambda event: self._crossed_keys.note(event, self.operator))
        client.on_event.append(self.event_applied.emit)
        client.on_problem.append(self.inform)
        self._last_panels = self._next_search = time.perf_counter()
        self.scorekeeper: Scorekeeper | None = None
        self._score_from = self._last_panels + SHADOW_DELAY_S
        self._follow_readiness(all_at_once=True)
        # A timer never queues up: when a frame is late, the next covers the time that has passed.
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    @property
    def client(self) -> ShiftClient:
        return self._client

    @property
    def status(self) -> Status:
        return self._status

    @property
    def score(self) -> Score | None:
        return self.scorekeeper.score if self.scorekeeper else None

    def keep_score(self) -> None:
        """Let a shadow fleet play the alarms from now on."""
        self.scorekeeper = Scorekeeper(self._client)

    def may(self, kind: type) -> bool:
        return self._client.may(kind)

    def submit(self, command: AnyCommand, then: Callable[[], object] | None = None) -> None:
        def settle(result: CommandResult) -> None:
            if result.in_doubt:
                self.has_doubts = True
                self.warn(f"{result.refusal} The command was: {command_words(self, command)}.")
            elif result.refusal:
                self.inform(result.refusal)
            elif not isinstance(command, Request):
                self.commands_given += 1
            self._follow_readiness()
            self.announce()
            if then and not result.refusal:
                then()

        if refusal := self._crossed_keys.refusal(command):
            self.inform(refusal)
            return
        wait_s = 0.0 if isinstance(command, SetRoad) else RESULT_WAIT_S  # that one takes seconds
        # On a simulated desk of one's own, things change too fast for the panels to keep up.
        is_shared = self.mode.real_alarms or len(self.team) > 1
        seen = min(self._shown, self._client.number) if is_shared else None
        self._client.wait_for(self._client.submit(command, self._actor, settle, seen), wait_s)

    def ask(
        self,
        request: Request[T],
        then: Callable[[T], object],
        refused: Callable[[str], object] | None = None,
        *,
        wait: bool = True,
    ) -> None:
        """Submit a request, and pass the value that it returns to `then`.

        The reason for a refusal goes to `refused`, or else to the user. A panel that refreshes
        itself by asking again and again passes `wait=False`, so that it never holds up a frame
        and its refusals pass in silence.
        """

        def settle(result: CommandResult) -> None:
            if not result.refusal:
                then(result.value)
            elif wait:
                (refused or self.inform)(result.refusal)

        submission = self._client.submit(request, self._actor, settle)
        if wait:
            self._client.wait_for(submission, RESULT_WAIT_S)

    def ask_for_secrets(self, building: int, then: Callable[[Secrets], object]) -> None:
        self.ask(ShowSecrets(building), then)

    def announce(self) -> None:
        self._shown = self._client.number
        super().announce()

    def skip_to(self, at_s: float) -> None:
        """Run a simulation to a moment at once, in steps that fill the chart of readiness."""
        while self.now_s < at_s and self.may(SkipTo):
            step_s = 20 if at_s - self.now_s < CHART_SPAN_S else 3600
            before_s = self.now_s
            self.ask(SkipTo(min(before_s + step_s, at_s)), lambda _: None)
            self._follow_readiness(all_at_once=True)
            if self.now_s == before_s:  # it was refused, and the user has been told why
                break
        self.announce()

    def figures(self) -> Figures:
        return self._client.history.statistics.figures(self.state, self.now_s)

    def status_line(self) -> str:
        status, clock = self.status, self.status.clock
        if status.changing_roads:
            return "Working out the travel times for the change of roads…"
        if clock and not clock.paused and clock.real_speed < 0.9 * clock.speed:
            return f"Solver: the clock waits for it, at {clock.real_speed:.0f}×"
        if status.solving:
            return "Solver: working…"
        if status.last_solve:
            quality, solve_s = status.last_solve
            return f"Solver: {quality}, {solve_s:.2f} s"
        return "Solver: ready"

    def disconnect_from_shift(self) -> None:
        self._stop_following()
        self._client.close()

    def _stop_following(self) -> None:
        self._timer.stop()
        self._client.drop_listeners()
        if self.scorekeeper:
            self.scorekeeper.close()

    @property
    def _actor(self) -> Actor:
        return Actor(self._role, self.state.operator if self._role is Role.OPERATOR else "")

    def _copy_from_client(self) -> None:
        client = self._client
        is_another = _attempt_of(client) != self._attempt or client.login != self.login
        if is_another or client.state.revision != self.state.revision:
            self._stop_following()
            self.outdated.emit()
            self.blockSignals(True)
            return
        self.state, self.now_s, self.mode = client.state, client.now_s, client.status.mode
        self.scenario, self.roads = client.scenario, client.roads
        self.log, self.incidents = client.history.log, client.history.incidents
        self.building_details, self._status = client.building_details, client.status
        self.team, self.is_linked = client.status.team, not client.status.link_lost

    def _frame(self) -> None:
        self._client.poll()
        if self.signalsBlocked():
            return
        now, clock = time.perf_counter(), self.status.clock
        if now - self._last_panels > PANELS_S:
            self._last_panels = now
            if self.scorekeeper and now > self._score_from:
                self.scorekeeper.poll()
            self._follow_readiness(
                follow=now - self._next_search > PANELS_S
            )  # if frames are that slow
            self.announce()
            return
        # Moving vehicles are followed between the panels' frames, so that no frame has both to do.
        if now > self._next_search:
            self.readiness.search(self.roads, self.state, self.now_s, 1)
            spent_s = time.perf_counter() - now
            self._next_search = now + max(spent_s / _SEARCH_SHARE, _SEARCHES_APART_S)
        if not (clock and clock.paused) or self.state.unreached:  # alarms pulse even in a pause
            self.moved.emit()

    def _follow_readiness(self, *, all_at_once: bool = False, follow: bool = True) -> None:
        self.update_readiness(all_at_once=all_at_once, follow=follow)
        history = self.readiness_history
        if not history or self.now_s - history[-1][0] >= CHART_SPAN_S / (history.maxlen or 1):
            history.append(self.chart_point())


def _attempt_of(client: ShiftClient) -> str:
    return client.status.drill.log.attempt if client.status.drill else ""
