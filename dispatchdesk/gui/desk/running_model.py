"""A running shift as the desk's panels see it. A timer ticks its controller."""

import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dispatchdesk.control.controller import ShiftController
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.commands import Command, RefusedError
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S, FRAME_MS, PANELS_S, ShiftModel
from dispatchdesk.shifts.storage.journal import RecordedSetup

_SEARCH_SHARE = 0.08
"""Following moving vehicles for the cover takes at most this share of the window's time."""
_SEARCHES_APART_S = PANELS_S / 4


class RunningShiftModel(ShiftModel):
    """Whatever has happened is written to the shift file before any panel is told of it."""

    happened = Signal(object)
    """An event that has taken effect."""

    takes_commands = True

    def __init__(self, parent: QObject, setup: ShiftSetup, controller: ShiftController) -> None:
        super().__init__(parent, controller.run.engine.closure_scenarios, controller.state)
        self.controller = controller
        self.run, self.journal, self.solver = controller.run, controller.journal, controller.solver
        self.now_s = self.run.now_s
        self.incidents, self.building_details = controller.incidents, controller.building_details
        if isinstance(setup, RecordedSetup):
            self.log.extendleft(setup.log)
            self.cover_history.extend(setup.cover)
        controller.subscribers.append(self._hear)
        controller.on_failure.append(self.told.emit)
        self._last_panels = self._next_search = time.perf_counter()
        self._follow_cover(all_at_once=True)
        # A timer never queues up: when a frame is late, the next covers the time that has passed.
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    @property
    def trouble(self) -> str:
        """Why nothing is being recorded."""
        return self.controller.trouble

    @property
    def actor(self) -> Actor:
        """Who gives this window's commands."""
        return Actor(Role.OPERATOR, self.state.operator)

    def execute(self, command: Command) -> bool:
        try:
            self.controller.execute(command, self.actor)
            self.commands_given += 1
        except RefusedError as error:
            self.told.emit(str(error))
            return False
        finally:
            self._follow_cover()
            self.announce()
        return True

    def figures(self) -> Figures:
        return self.run.statistics.figures(self.state, self.now_s)

    def status(self) -> str:
        last = self.solver.last
        if self.controller.roadworks.running:
            return "Working out the travel times for the change of roads…"
        if self.solver.busy:
            return "Solver: working…"
        return (
            f"Solver: {last.placement.quality}, {last.solve_s:.2f} s" if last else "Solver: ready"
        )

    def shut_down(self) -> None:
        self._timer.stop()
        self.controller.close()

    def _frame(self) -> None:
        running = self.controller.tick()
        now, self.now_s = time.perf_counter(), self.run.now_s
        if now - self._last_panels > PANELS_S:
            self._last_panels = now
            self._follow_cover(follow=now - self._next_search > PANELS_S)  # if frames are that slow
            self.announce()
            return
        # Moving vehicles are followed between the panels' frames, so that no frame has both to do.
        if now > self._next_search:
            self.cover.search(self.travel, self.state, self.now_s, 1)
            spent_s = time.perf_counter() - now
            self._next_search = now + max(spent_s / _SEARCH_SHARE, _SEARCHES_APART_S)
        if running or self.state.unreached:  # alarms pulse even in a pause
            self.moved.emit()

    def _follow_cover(self, *, all_at_once: bool = False, follow: bool = True) -> None:
        self.update_cover(all_at_once=all_at_once, follow=follow)
        history = self.cover_history
        if not history or self.now_s - history[-1][0] >= CHART_SPAN_S / (history.maxlen or 1):
            history.append((self.now_s, self.cover.share(1), self.cover.share(2)))

    def _hear(self, event: Event, line: LogLine | None) -> None:
        self.now_s = self.run.now_s
        if line:
            self.log.appendleft(line)
        self.happened.emit(event)
