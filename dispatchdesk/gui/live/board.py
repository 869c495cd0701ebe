"""A shift on real feeds, as the desk's panels see it."""

from PySide6.QtCore import QObject

from dispatchdesk.gui.desk.running_board import RunningBoard
from dispatchdesk.live.opening import LiveStart
from dispatchdesk.live.shift import UNANSWERED, LiveShift


class LiveBoard(RunningBoard):
    def __init__(self, parent: QObject, start: LiveStart) -> None:
        self.shift = shift = LiveShift(start)
        super().__init__(parent, start, shift.run, shift.journal, shift.solver)
        self.live, self.switchboard = start.live, shift.switchboard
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
