"""A client's side of the boundary: its own copy of a shift, kept up to date by messages."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import assert_never

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.client.history import History
from dispatchdesk.client.messages import (
    AnyCommand,
    CommandResult,
    Connection,
    Login,
    Message,
    NumberedEvent,
    Problem,
    RoadsChanged,
    Snapshot,
    Status,
    Submission,
)
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import SignOn
from dispatchdesk.dispatch.model.events import Event, ScenarioChanged
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.scenario.scenario import Scenario


class ShiftClient:
    """Keeps a copy of a running shift, and submits commands to it.

    The copy changes only inside `poll`, so the thread that owns the client needs no locks. The
    listeners and the result callbacks are called there too, once the copy is up to date.
    """

    number: int
    """The number of the last event that has been applied."""
    state: State
    history: History
    status: Status
    roads: Scenario
    """The scenario with the roads as they are now."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._ids = connection, count(1)
        self._awaited: dict[int, Callable[[CommandResult], object] | None] = {}
        self._calls: deque[Callable[[], object]] = deque()
        self.gaps = 0
        """How often a snapshot has taken the place of events that the listeners never heard."""
        self.on_update: list[Callable[[], object]] = []
        """These are called first in each poll, as a snapshot may have replaced the state."""
        self.on_event: list[Callable[[Event], object]] = []
        self.on_line: list[Callable[[LogLine], object]] = []
        self.on_problem: list[Callable[[str], object]] = []
        snapshot, *later = connection.receive()
        assert isinstance(snapshot, Snapshot), "a connection begins with a snapshot"
        self._start_from(snapshot)
        for message in later:
            self._apply(message)

    @property
    def now_s(self) -> float:
        return self.status.now_s

    @property
    def login(self) -> Login:
        return Login(self._connection.name, self._connection.access)

    @property
    def awaits_results(self) -> bool:
        return bool(self._awaited)

    def may(self, kind: type) -> bool:
        """Return whether the shift takes commands of this class from this client."""
        if kind is SignOn and self.login.name:
            return False
        return self.status.mode.allows(self._connection.access, kind)

    def submit(
        self,
        command: AnyCommand,
        actor: Actor = SYSTEM,
        on_result: Callable[[CommandResult], object] | None = None,
        seen: int | None = None,
    ) -> int:
        """Send a command, and return its id. A later `poll` passes its result to `on_result`.

        A client's commands are carried out in the order in which it submits them, except that a
        change of roads waits for its travel times, and for any earlier change of roads.
        """
        self._awaited[number := next(self._ids)] = on_result
        self._connection.send(Submission(number, actor, command, seen))
        return number

    def wait_for(self, submission: int, at_most_s: float) -> None:
        """Poll until the result of the submission with this id has come, or the time is up."""
        deadline = time.monotonic() + at_most_s
        self.poll(at_most_s)
        while submission in self._awaited and (left_s := deadline - time.monotonic()) > 0:
            self.poll(left_s)

    def poll(self, wait_s: float = 0.0) -> None:
        """Apply the messages that have arrived, after waiting up to `wait_s` for a result.

        A listener or a callback may itself submit and poll.
        """
        for message in self._connection.receive(wait_s):
            self._apply(message)
        self.history.forget_old_alarms(self.state)
        for listener in self.on_update:
            listener()
        while self._calls:
            self._calls.popleft()()

    def close(self) -> None:
        """Disconnect. Results that are still awaited are never delivered."""
        self._connection.close()
        self.drop_listeners()

    def drop_listeners(self) -> None:
        """Forget every listener and callback, so that another view can go on with this client."""
        self.on_update, self.on_event, self.on_line, self.on_problem = [], [], [], []
        self._awaited.clear()
        self._calls.clear()

    def _apply(self, message: Message) -> None:
        match message:
            case Status():
                self.status = message
            case NumberedEvent():
                self._apply_event(message)
            case CommandResult():
                if on_result := self._awaited.pop(message.id, None):
                    self._calls.append(partial(on_result, message))
            case LogLine():
                self.history.log.appendleft(message)
                self._calls.extend(partial(listener, message) for listener in self.on_line)
            case RoadsChanged():
                self.roads = message.scenario
            case Problem():
                self._calls.extend(partial(listener, message.text) for listener in self.on_problem)
            case Snapshot():
                self.gaps += message.number != self.number or bool(self.status.link_lost)
                self._start_from(message)
            case _:
                assert_never(message)

    def _apply_event(self, numbered: NumberedEvent) -> None:
        number, event, line = numbered
        if number != self.number + 1:
            raise DispatchDeskError(
                f"Event {number} came after event {self.number}, so this view of the shift is "
                "wrong. Open the shift again."
            )
        self.history.statistics.note(event, self.state)
        self.history.incidents.note(event, self.state)
        if isinstance(event, ScenarioChanged):  # whoever shows the old scenario keeps its state
            self.state = self.state.copy()
        self.state.apply(event)
        self.number = number
        self._calls.extend(partial(listener, event) for listener in self.on_event)
        if line:
            self._apply(line)

    def _start_from(self, snapshot: Snapshot) -> None:
        self.number = snapshot.number
        self.state, self.history, self.status = snapshot.state, snapshot.history, snapshot.status
        self.scenario, self.roads = snapshot.scenario, snapshot.roads
        self.building_details, self.warnings = snapshot.building_details, snapshot.warnings
        self.earlier_readiness = snapshot.earlier_readiness
