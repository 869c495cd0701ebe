"""A shift that is running now."""

import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dispatchdesk.dispatch.commands import Command, RefusedError, SetRoad
from dispatchdesk.dispatch.events import Event
from dispatchdesk.dispatch.log_lines import Narrator
from dispatchdesk.dispatch.run import Run
from dispatchdesk.dispatch.setup import ShiftSetup
from dispatchdesk.dispatch.solver_thread import SolverThread
from dispatchdesk.dispatch.state import State
from dispatchdesk.dispatch.statistics import Figures
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.desk.shift_model import CHART_SPAN_S, FRAME_MS, PANELS_S, ShiftModel
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.journal import Journal, RecordedSetup


class RunningShiftModel(ShiftModel):
    """Whatever has happened is written to the shift file before any panel is told of it."""

    happened = Signal(object)
    """An event, just before it takes effect."""

    takes_commands = True

    def __init__(
        self, parent: QObject, start: ShiftSetup, run: Run, journal: Journal, solver: SolverThread
    ) -> None:
        super().__init__(parent, run.engine.closure_scenarios, run.state)
        self.run, self.journal, self.solver = run, journal, solver
        self.now_s = run.now_s
        if isinstance(start, RecordedSetup):
            self.log.extendleft(start.log)
            self.cover_history.extend(start.cover)
        self._narrator = Narrator(self.closure_scenarios)
        self._roadworks, self._held_back = Task(self), list[Command]()
        self._roadworks.failed.connect(self._give_up_roadworks)
        run.engine.observers.append(self._observe)
        run.ready_for = self._is_ready
        self._last_frame = self._last_panels = time.perf_counter()
        self._follow_cover(all_at_once=True)
        # A timer never queues up: when a frame is late, the next covers the time that has passed.
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    @property
    def trouble(self) -> str:
        """Why nothing is being recorded."""
        return self.journal.trouble

    def execute(self, command: Command) -> bool:
        if not self._is_ready(command):
            self._held_back.append(command)
            return True
        self.journal.note_action(command)
        try:
            self.run.execute(command)
        except RefusedError as error:
            self.told.emit(str(error))
            return False
        finally:
            self.journal.commit()
            self._follow_cover()
            self.announce()
        return True

    def figures(self) -> Figures:
        return self.run.statistics.figures(self.state, self.now_s)

    def status(self) -> str:
        last = self.solver.last
        if self._roadworks.running:
            return "Working out the travel times for the change of roads…"
        if self.solver.busy:
            return "Solver: working…"
        return (
            f"Solver: {last.placement.quality}, {last.solve_s:.2f} s" if last else "Solver: ready"
        )

    def shut_down(self) -> None:
        self._timer.stop()
        self._roadworks.cancel()

    def _advance(self, elapsed_s: float) -> bool:
        """Let this much real time pass, and record what happened. False in a pause."""
        raise NotImplementedError

    def _is_ready(self, command: Command) -> bool:
        """A change of roads needs new travel times, which are worked out in the background."""
        if not isinstance(command, SetRoad):
            return True
        closed = self.state.closed_after(command.segment, command.closed)
        if closed not in self.closure_scenarios and not self._roadworks.running:
            self._roadworks.start(self._take_roads, self.scenario.with_closed, closed)
        return closed in self.closure_scenarios

    def _take_roads(self, scenario: Scenario) -> None:
        self.closure_scenarios.keep(scenario)
        waiting, self._held_back = self._held_back, []
        for command in waiting:
            self.execute(command)

    def _give_up_roadworks(self, reason: str) -> None:
        self._held_back = []
        self.told.emit(f"The road could not be changed. {reason}")

    def _frame(self) -> None:
        now = time.perf_counter()
        running = self._advance(now - self._last_frame)
        self._last_frame, self.now_s = now, self.run.now_s
        if now - self._last_panels > PANELS_S:
            self._last_panels = now
            self._follow_cover()
            self.announce()
        elif running or self.state.unreached:  # alarms pulse even in a pause
            self.moved.emit()

    def _follow_cover(self, *, all_at_once: bool = False) -> None:
        self.update_cover(all_at_once=all_at_once)
        history = self.cover_history
        if not history or self.now_s - history[-1][0] >= CHART_SPAN_S / (history.maxlen or 1):
            history.append((self.now_s, self.cover.share(1), self.cover.share(2)))

    def _observe(self, event: Event, before: State) -> None:
        if line := self._narrator.line(event, before):
            self.log.appendleft(line)
        self.happened.emit(event)
