"""A simulated shift, played at any speed."""

from PySide6.QtCore import QObject

from dispatchdesk.dispatch.playback import Playback
from dispatchdesk.dispatch.setup import ShiftSetup
from dispatchdesk.dispatch.solver_thread import SolverThread
from dispatchdesk.gui.desk.running_model import RunningShiftModel
from dispatchdesk.gui.desk.shift_model import CHART_SPAN_S
from dispatchdesk.shifts.journal import Journal, RecordedSetup
from dispatchdesk.shifts.locks import new_shift_path


class SimulatedShiftModel(RunningShiftModel):
    def __init__(self, parent: QObject, start: ShiftSetup, speed: float) -> None:
        run = start.run()
        resumed = start.resumed if isinstance(start, RecordedSetup) else None
        journal = Journal(resumed or new_shift_path(), start, run)
        super().__init__(
            parent, start, run, journal, SolverThread(start.scenario, exact=start.exact)
        )
        self.playback = Playback(run, self.solver, speed)

    def skip_to(self, at_s: float) -> None:
        """Run to a moment at once, waiting for the solver on the way."""
        self.run.ready_for = lambda _: True
        while self.now_s < at_s:
            step_s = 20 if at_s - self.now_s < CHART_SPAN_S else 3600
            self.run.advance(min(self.now_s + step_s, at_s), self.solver.wait)
            self.now_s = self.run.now_s
            self._follow_cover(all_at_once=True)
        self.run.ready_for = self._is_ready
        self.journal.commit()
        self.announce()

    def status(self) -> str:
        playback = self.playback
        held_up = not playback.paused and playback.real_speed < 0.9 * playback.speed
        if held_up and not self._roadworks.running:
            return f"Solver: the clock waits for it, at {playback.real_speed:.0f}×"
        return super().status()

    def shut_down(self) -> None:
        super().shut_down()
        self.solver.close()
        self.journal.close(keep_if_empty=False)

    def _advance(self, elapsed_s: float) -> bool:
        self.playback.tick(elapsed_s)
        self.journal.commit()
        return not self.playback.paused

    def _give_up_roadworks(self, reason: str) -> None:
        self.playback.paused = True
        super()._give_up_roadworks(reason)
