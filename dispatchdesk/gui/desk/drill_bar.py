"""The desk's controls during a drill."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from dispatchdesk.gui.desk.clock_bar import ClockBar
from dispatchdesk.gui.desk.played_board import PlayedBoard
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
from dispatchdesk.shifts.format import DrillNote


class DrillBar(Panel):
    over = Signal()
    left = Signal()

    def __init__(self, board: PlayedBoard, drill: DrillNote, sounds: Sounds) -> None:
        super().__init__(role="toolbar")
        self._board, self._drill, self._over = board, drill, False
        self.clock = ClockBar(board, board.playback)
        hint = "Show how far each vehicle is, and propose moves"
        self.hints = Action(
            self,
            "Hints",
            self._use_hints,
            "Ctrl+Shift+A",
            checked=board.state.controls.advice,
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
        board.playback.paused = board.playback.stops_for_notes = True
        board.shows_drives = board.state.controls.advice
        board.changed.connect(self._update)

    def _use_hints(self, on: bool) -> None:
        self._board.shows_drives = on
        self._board.execute(with_hints(on))

    def _update(self) -> None:
        board = self._board
        if self._over:
            self.message.setText(
                "The drill is over. Its debrief is under Replay, and others are under Drills."
            )
            return
        opening = f"{self._drill.briefing[:600]} Press Space to start." if board.now_s == 0 else ""
        self.message.setText(
            board.state.announcement[:600]
            or opening
            or "Send a vehicle to each alarm, and keep the town covered."
        )
        if board.run.next_cue is None and not board.state.unreached:
            self._end()

    def _end(self) -> None:
        if self._over:
            self.left.emit()
            return
        self._over = self._board.playback.paused = True
        self._board.takes_commands = False
        self.end.setText("New shift")
        for action in (self.clock.pause, self.hints):
            action.setEnabled(False)
        self._board.announce()
        self.over.emit()
