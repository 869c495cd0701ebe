"""A shift that is running now."""

import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.dispatch.commands import Command, RefusedError
from dispatchdesk.dispatch.events import Event
from dispatchdesk.dispatch.narration import Narrator
from dispatchdesk.dispatch.opening import Start
from dispatchdesk.dispatch.playback import Playback
from dispatchdesk.dispatch.run import Run
from dispatchdesk.dispatch.solver_thread import SolverThread
from dispatchdesk.dispatch.state import State
from dispatchdesk.dispatch.tally import Figures
from dispatchdesk.gui.desk.board import CHART_SPAN_S, Board

_FRAME_MS = 16
_PANELS_S = 0.2
_SEARCHES_PER_UPDATE = 3


class LiveBoard(Board):
    happened = Signal(object)
    """An event, just before it takes effect."""

    takes_commands = True

    def __init__(self, parent: QObject, start: Start, speed: float) -> None:
        self.run = Run(start.scenario, start.controls, start.script)
        super().__init__(parent, start.scenario, self.run.state)
        deadline_s = start.scenario.settings.dispatch.solver_deadline_s
        self.solver = SolverThread(Problem.of(start.scenario), deadline_s, exact=start.exact)
        self.playback = Playback(self.run, self.solver, speed)
        self._narrator = Narrator(start.scenario)
        self.run.engine.observers.append(self._observe)
        self._last_frame = self._last_panels = time.perf_counter()
        self._follow_cover(len(self.state.vehicles))
        # A timer never queues up: when a frame is late, the next covers the time that has passed.
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    def execute(self, command: Command) -> bool:
        try:
            self.run.execute(command)
        except RefusedError as error:
            self.refused.emit(str(error))
            return False
        finally:
            self._follow_cover(_SEARCHES_PER_UPDATE)
            self.announce()
        return True

    def skip_to(self, at_s: float) -> None:
        """Run to a moment at once, waiting for the solver on the way."""
        while self.now_s < at_s:
            step_s = 20 if at_s - self.now_s < CHART_SPAN_S else 3600
            self.run.advance(min(self.now_s + step_s, at_s), self.solver.wait)
            self.now_s = self.run.now_s
            self._follow_cover(len(self.state.vehicles))
        self.announce()

    def figures(self) -> Figures:
        return self.run.tally.figures(self.state, self.now_s)

    def status(self) -> str:
        playback, last = self.playback, self.solver.last
        if not playback.paused and playback.real_speed < 0.9 * playback.speed:
            return f"Solver: the clock waits for it, at {playback.real_speed:.0f}×"
        if self.solver.busy:
            return "Solver: working…"
        return (
            f"Solver: {last.placement.quality}, {last.solve_s:.2f} s" if last else "Solver: ready"
        )

    def shut_down(self) -> None:
        self._timer.stop()
        self.solver.close()

    def _frame(self) -> None:
        now = time.perf_counter()
        self.playback.tick(now - self._last_frame)
        self._last_frame, self.now_s = now, self.run.now_s
        if now - self._last_panels > _PANELS_S:
            self._last_panels = now
            self._follow_cover(_SEARCHES_PER_UPDATE)
            self.announce()
        elif not self.playback.paused or self.state.unreached:  # alarms pulse even in a pause
            self.moved.emit()

    def _follow_cover(self, searches: int) -> None:
        self.cover.update(self.travel, self.state, self.now_s, searches)
        history = self.cover_history
        if not history or self.now_s - history[-1][0] >= CHART_SPAN_S / (history.maxlen or 1):
            history.append((self.now_s, self.cover.share(1), self.cover.share(2)))

    def _observe(self, event: Event, before: State) -> None:
        if line := self._narrator.line(event, before):
            self.log.appendleft(line)
        self.happened.emit(event)
