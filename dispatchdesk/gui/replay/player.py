"""The playback clock of a review."""

import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dispatchdesk.gui.replay.replay_model import ReplayShiftModel
from dispatchdesk.gui.shift.shift_model import FRAME_MS, PANELS_S
from dispatchdesk.shifts.review.review import Review

_LONGEST_FRAME_S = 0.25


class Player(QObject):
    """Moves the review's one or two shift models through time together."""

    moved = Signal()
    """Emitted after each seek or frame of playback, once the models show the new moment."""
    models_replaced = Signal()
    """Emitted when the clock has moved to another revision of the scenario, with its own models."""

    def __init__(self, parent: QObject, review: Review) -> None:
        super().__init__(parent)
        self.replay, self._runs = review.replay, [x for x in (review.replay, review.other) if x]
        self.paused, self.speed, self.now_s = True, 60.0, self.replay.start_s
        self._make_models()
        self._last_frame = self._last_panels = time.perf_counter()
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    def seek(self, at_s: float, *, whole: bool = True, jump: bool = True) -> None:
        self.now_s = float(min(max(at_s, self.replay.start_s), self.replay.end_s))
        if self._changes_so_far() != self._changes:
            old, whole = self.shift_models, True
            self._make_models()
            self.models_replaced.emit()
            for shift_model in old:
                shift_model.deleteLater()
        for shift_model in self.shift_models:
            shift_model.seek(self.now_s, whole=whole, jump=jump)
        self.moved.emit()

    def step(self, direction: int) -> None:
        self.paused = True
        self.seek(self.replay.step_from(self.now_s, direction))

    def stop(self) -> None:
        self._timer.stop()

    def _make_models(self) -> None:
        self._changes = self._changes_so_far()
        self.shift_models = [ReplayShiftModel(self, run, self.now_s) for run in self._runs]

    def _changes_so_far(self) -> int:
        return sum(each.at_s <= self.now_s for each in self.replay.revisions)

    def _frame(self) -> None:
        now = time.perf_counter()
        elapsed_s, self._last_frame = min(now - self._last_frame, _LONGEST_FRAME_S), now
        if self.paused:
            return
        at_s = self.now_s + elapsed_s * self.speed
        self.paused = at_s >= self.replay.end_s
        if whole := self.paused or now - self._last_panels > PANELS_S:
            self._last_panels = now
        self.seek(at_s, whole=whole, jump=False)
