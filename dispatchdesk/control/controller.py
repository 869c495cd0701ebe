"""A running shift with no window: it takes commands, moves the engine, stores, and publishes.

Every screen attaches here: the desk, a second window, a crew's phone, the terminal.
"""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeAlias

from msgspec.structs import replace

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.control.closure_worker import Roadworks
from dispatchdesk.control.playback import Playback
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.model.actors import Actor
from dispatchdesk.dispatch.model.commands import (
    AddNote,
    Command,
    CompleteStep,
    RefusedError,
    SetRoad,
)
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Narrator
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.building_details import load_building_details
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.storage.journal import Journal, RecordedSetup
from dispatchdesk.shifts.storage.locks import new_shift_path

Subscriber: TypeAlias = Callable[[Event, LogLine | None], None]
"""Is given each event, with its line of the log if it has one, after the commit that stores it."""
KEPT_ALARMS = 5000
"""How many of the latest alarms a running desk holds in memory. The shift file has them all."""
_log = logging.getLogger(__name__)


class ShiftController:
    """One thread owns it and calls `tick` again and again. Other threads use only `submit`."""

    def __init__(self, setup: ShiftSetup, run: Run, journal: Journal, solver: SolverThread) -> None:
        self.run, self.journal, self.solver = run, journal, solver
        earlier = setup.incidents if isinstance(setup, RecordedSetup) else None
        self.incidents = earlier or IncidentLog()
        self._forget_at = KEPT_ALARMS * 11 // 10
        self.warnings: list[str] = []
        scenario = setup.scenario
        self.building_details = load_building_details(
            scenario.source, scenario.buildings, self.warnings
        )
        """By building. They never enter an event."""
        self.subscribers: list[Subscriber] = []
        self.on_failure: list[Callable[[str], None]] = []
        """Are told why a command that had to wait for travel times came to nothing."""
        self.roadworks = Roadworks(run.engine.closure_scenarios)
        self._narrator = Narrator(run.engine.closure_scenarios)
        self._unpublished: deque[tuple[Event, LogLine | None]] = deque()
        self._submitted: deque[tuple[Command, Actor, Future[None]]] = deque()
        self._held_back: list[tuple[Command, Actor]] = []
        run.engine.observers.append(self._observe)
        run.ready_for = self._is_ready

    @property
    def state(self) -> State:
        return self.run.state

    @property
    def trouble(self) -> str:
        """Why nothing is being recorded, or empty."""
        return self.journal.trouble

    def execute(self, command: Command, by: Actor) -> None:
        """Carry out a command and store it, or raise RefusedError.

        A change of roads takes effect in a later tick, once its travel times are worked out.
        """
        if not self._is_ready(command):
            self._held_back.append((command, by))
            return
        try:
            self.carry_out(command, by)
        finally:
            self.publish()

    def carry_out(self, command: Command, by: Actor) -> None:
        """Like `execute`, but the next commit stores it, so that many can share one."""
        command = self._redacted(command)
        self.journal.note_action(command, by.label)
        self.run.execute(command, by)

    def submit(self, command: Command, by: Actor) -> Future[None]:
        """`execute` from any thread, in the next tick. The future holds a refusal."""
        outcome: Future[None] = Future()
        self._submitted.append((command, by, outcome))
        return outcome

    def tick(self) -> bool:
        """Catch up with the clock, store and publish. False in a pause. Only the disk holds it."""
        running = self._advance()
        self._finish_roadworks()
        while self._submitted:
            command, by, outcome = self._submitted.popleft()
            if outcome.set_running_or_notify_cancel():
                try:
                    self.execute(command, by)
                    outcome.set_result(None)
                except Exception as error:  # noqa: BLE001  (raised in the sender's thread)
                    outcome.set_exception(error)
        self.publish()
        self._forget_old_alarms()
        return running

    def publish(self) -> None:
        """Commit what has happened, and then tell the subscribers of it."""
        self.journal.commit()
        while self._unpublished:
            event, line = self._unpublished.popleft()
            for subscriber in self.subscribers:
                subscriber(event, line)

    def close(self) -> None:
        while self._submitted:
            self._submitted.popleft()[2].cancel()
        self.roadworks.close()

    def _advance(self) -> bool:
        """Move the engine on to the present. False in a pause."""
        raise NotImplementedError

    def _forget_old_alarms(self) -> None:
        if len(self.incidents.incidents) > self._forget_at:
            self.incidents.keep_latest(KEPT_ALARMS, self.state)
            self.run.statistics.keep_latest(KEPT_ALARMS)
            self._forget_at = len(self.incidents.incidents) + KEPT_ALARMS // 10

    def _observe(self, event: Event, before: State) -> None:
        self.incidents.note(event, before)
        if self.subscribers:
            self._unpublished.append((event, self._narrator.line(event, before)))

    def _redacted(self, command: Command) -> Command:
        """What people type must not carry a building's contacts and secrets into the file."""
        if not isinstance(command, AddNote | CompleteStep):
            return command
        text = command.text if isinstance(command, AddNote) else command.outcome
        if known := self.incidents.by_alarm.get(command.alarm or 0):
            buildings = {known[0].building}
        else:
            buildings = {alarm.building for alarm in self.state.alarms.values()}
        for building in buildings & self.building_details.keys():
            text = self.building_details[building].redact(text)
        if isinstance(command, AddNote):
            return replace(command, text=text)
        return replace(command, outcome=text)

    def _is_ready(self, command: Command) -> bool:
        return not isinstance(command, SetRoad) or self.roadworks.is_ready(
            self.state.closed_after(command.segment, command.closed)
        )

    def _finish_roadworks(self) -> None:
        try:
            if not self.roadworks.collect():
                return
        except Exception as error:  # noqa: BLE001  (logged and shown; the shift goes on)
            _log.warning("The travel times for a change of roads failed", exc_info=True)
            known = isinstance(error, DispatchDeskError)
            self._give_up_roadworks(str(error) if known else "The log file has the details.")
            return
        waiting, self._held_back = self._held_back, []
        for command, by in waiting:
            try:
                self.execute(command, by)
            except RefusedError as error:
                self._fail(str(error))

    def _give_up_roadworks(self, reason: str) -> None:
        self._held_back = []
        self._fail(f"The road could not be changed. {reason}")

    def _fail(self, text: str) -> None:
        for listener in self.on_failure:
            listener(text)


class SimulatedShift(ShiftController):
    """A shift on a clock that can be paused and sped up."""

    def __init__(self, setup: ShiftSetup, speed: float) -> None:
        run = setup.run()
        resumed = setup.resumed if isinstance(setup, RecordedSetup) else None
        journal = Journal(resumed or new_shift_path(), setup, run)
        super().__init__(setup, run, journal, SolverThread(setup.scenario, exact=setup.exact))
        self.playback = Playback(run, self.solver, speed)
        self._ticked = time.perf_counter()

    def skip_to(self, at_s: float) -> None:
        """Run to a moment at once, waiting for the solver and for travel times on the way."""
        self.run.ready_for = lambda _: True
        self.run.advance(at_s, self.solver.wait)
        self.run.ready_for = self._is_ready

    def close(self) -> None:
        super().close()
        self.solver.close()
        self.journal.close(keep_if_empty=False)

    def _advance(self) -> bool:
        before, self._ticked = self._ticked, time.perf_counter()
        self.playback.tick(self._ticked - before)
        return not self.playback.paused

    def _give_up_roadworks(self, reason: str) -> None:
        self.playback.paused = True
        super()._give_up_roadworks(reason)
