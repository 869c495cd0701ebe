"""The desk's controls during a drill."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from dispatchdesk.gui.desk.clock_bar import ClockBar
from dispatchdesk.gui.desk.simulated_model import SimulatedShiftModel
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    label,
    row,
    switch,
)
from dispatchdesk.shifts.drills import with_hints
from dispatchdesk.shifts.format import DrillInfo


class DrillBar(Panel):
    over = Signal()
    left = Signal()

    def __init__(self, shift_model: SimulatedShiftModel, drill: DrillInfo, sounds: Sounds) -> None:
        super().__init__(role="toolbar")
        self._shift_model, self._drill, self._over = shift_model, drill, False
        self.clock = ClockBar(shift_model, shift_model.playback)
        hint = "Show how far each vehicle is, and propose moves"
        self.hints = Action(
            self,
            "Hints",
            self._use_hints,
            "Ctrl+Shift+A",
            checked=shift_model.state.controls.advice,
            hint=hint,
        )
        self.end = Action(self, "End drill", self._end, hint="Stop here and open the debrief")
        title, self.message = ElidedLabel("title"), label(wrap=True)
        title.setText(f"Drill: {drill.name}")
        controls = row(
            4,
            self.clock,
            10,
            title,
            switch(self.hints),
            8,
            button(self.end),
            button(sounds.mute),
            margin=5,
        )
        self.setLayout(column(controls, Panel(row(6, self.message, margin=7), "notice"), gap=0))
        self.entries: list[QAction | QMenu] = [self.hints, self.end, sounds.mute]
        shift_model.playback.paused = shift_model.playback.stops_for_notes = True
        shift_model.shows_drives = shift_model.state.controls.advice
        shift_model.changed.connect(self._update)

    def _use_hints(self, on: bool) -> None:
        self._shift_model.shows_drives = on
        self._shift_model.execute(with_hints(on))

    def _update(self) -> None:
        shift_model = self._shift_model
        if self._over:
            self.message.setText(
                "The drill is over. Its debrief is under Replay, and others are under Drills."
            )
            return
        opening = (
            f"{self._drill.briefing[:600]} Press Space to start." if shift_model.now_s == 0 else ""
        )
        self.message.setText(
            shift_model.state.announcement[:600]
            or opening
            or "Send a vehicle to each alarm, and keep the town covered."
        )
        if shift_model.run.next_cue is None and not shift_model.state.unreached:
            self._end()

    def _end(self) -> None:
        if self._over:
            self.left.emit()
            return
        self._over = self._shift_model.playback.paused = True
        self._shift_model.takes_commands = False
        self.end.setText("New shift")
        for action in (self.clock.pause, self.hints):
            action.setEnabled(False)
        self._shift_model.announce()
        self.over.emit()
