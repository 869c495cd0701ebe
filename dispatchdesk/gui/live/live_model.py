"""A shift on real feeds, as the desk's panels see it."""

from PySide6.QtCore import QObject

from dispatchdesk.gui.desk.running_model import RunningShiftModel
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import UNANSWERED, LiveShift


class LiveShiftModel(RunningShiftModel):
    def __init__(self, parent: QObject, start: LiveSetup) -> None:
        self.shift = shift = LiveShift(start)
        super().__init__(parent, start, shift.run, shift.journal, shift.solver)
        self.live, self.feed_hub = start.live, shift.feed_hub
        shift.begin()
        self.now_s = self.run.now_s

    @property
    def trouble(self) -> str:
        return self.journal.trouble and f"{self.journal.trouble} {UNANSWERED}"

    def shut_down(self) -> None:
        super().shut_down()
        self.shift.close()

    def _advance(self, elapsed_s: float) -> bool:
        self.shift.tick()
        return True
