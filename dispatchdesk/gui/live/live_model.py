"""A shift on real feeds, as the desk's panels see it."""

from PySide6.QtCore import QObject

from dispatchdesk.gui.desk.running_model import RunningShiftModel
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.shift import LiveShift


class LiveShiftModel(RunningShiftModel):
    def __init__(self, parent: QObject, setup: LiveSetup) -> None:
        self.shift = shift = LiveShift(setup)
        super().__init__(parent, setup, shift)
        self.live, self.feed_hub = setup.live, shift.feed_hub
        shift.on_notice.append(self.log.appendleft)
        shift.begin()
        self.now_s = self.run.now_s
