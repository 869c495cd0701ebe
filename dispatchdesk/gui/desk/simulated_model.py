"""A simulated shift, played at any speed."""

from PySide6.QtCore import QObject

from dispatchdesk.control.controller import SimulatedShift
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.desk.running_model import RunningShiftModel
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S
from dispatchdesk.shifts.storage.journal import RecordedSetup
from dispatchdesk.training.drill_shift import DrillShift


def _controller_for(setup: ShiftSetup, speed: float) -> SimulatedShift:
    if isinstance(setup, RecordedSetup) and setup.drill:
        return DrillShift(setup)
    return SimulatedShift(setup, speed)


class SimulatedShiftModel(RunningShiftModel):
    controller: SimulatedShift

    def __init__(self, parent: QObject, setup: ShiftSetup, speed: float) -> None:
        super().__init__(parent, setup, _controller_for(setup, speed))
        self.playback = self.controller.playback

    def skip_to(self, at_s: float) -> None:
        """Run to a moment at once, in steps that fill the chart of cover."""
        while self.now_s < at_s:
            step_s = 20 if at_s - self.now_s < CHART_SPAN_S else 3600
            self.controller.skip_to(min(self.now_s + step_s, at_s))
            self.now_s = self.run.now_s
            self._follow_cover(all_at_once=True)
        self.controller.publish()
        self.announce()

    def status(self) -> str:
        playback = self.playback
        held_up = not playback.paused and playback.real_speed < 0.9 * playback.speed
        if held_up and not self.controller.roadworks.running:
            return f"Solver: the clock waits for it, at {playback.real_speed:.0f}×"
        return super().status()
