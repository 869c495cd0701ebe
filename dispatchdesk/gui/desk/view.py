"""The Desk view: what a simulated and a live shift share, and the simulated one."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from dispatchdesk.dispatch.opening import Start
from dispatchdesk.gui.desk.clock_bar import ClockBar
from dispatchdesk.gui.desk.drill_bar import DrillBar
from dispatchdesk.gui.desk.panels import ShiftPanels
from dispatchdesk.gui.desk.played_board import PlayedBoard
from dispatchdesk.gui.desk.running_board import RunningBoard
from dispatchdesk.gui.desk.shift_map import raise_alarm
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.desk.toolbar import Toolbar
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.parts import Panel, column, label, row
from dispatchdesk.shifts.journal import ShiftStart


class DeskView(View):
    board: RunningBoard

    def __init__(self) -> None:
        super().__init__("&Desk")

    def shut_down(self) -> None:
        self.board.shut_down()

    def _assemble(
        self, toolbar: QWidget, panels: ShiftPanels, entries: Sequence[QAction | QMenu | None]
    ) -> None:
        self.panels, self.maps = panels, [panels.map]
        self.recording_trouble = label(role="warning", wrap=True)
        self._trouble_bar = Panel(row(6, self.recording_trouble, margin=7), "trouble")
        self.fill(Panel(column(toolbar, self._trouble_bar, gap=0)), panels)
        self.setFocusProxy(panels.map)
        commands, proposals = panels.commands, panels.proposals
        self.fill_menu(
            [
                *(*entries, None),
                *(commands.next_alarm, *commands.for_alarms, None),
                *(commands.next_vehicle, *commands.for_vehicles, None),
                *(proposals.accept, proposals.decline, proposals.accept_all, None),
                *(*commands.duties.for_drones, None, *commands.for_roads),
            ]
        )
        self.board.told.connect(self.told)
        self.board.changed.connect(self._show_trouble)
        self.board.announce()

    def _show_trouble(self) -> None:
        self.recording_trouble.setText(self.board.trouble)
        self._trouble_bar.setVisible(bool(self.board.trouble))

    def _raise_alarm(self, building: int) -> None:
        raise_alarm(self.board, building)
        self.panels.reveal()
        offers = self.panels.selection.offers
        (self if self.board.state.controls.auto_dispatch or not offers.rows else offers).setFocus()


class PlayedDesk(DeskView):
    board: PlayedBoard
    drill_over = Signal()
    new_shift_wanted = Signal()

    def __init__(self, start: Start, speed: float, preferences: Preferences) -> None:
        super().__init__()
        drill = start.drill if isinstance(start, ShiftStart) else None
        self.board = board = PlayedBoard(self, start, drill.speed if drill else speed)
        board.in_drill, board.playback.paused = drill is not None, start.past is not None
        self.sounds = Sounds(board, preferences)
        self.toolbar: Toolbar[ClockBar] | DrillBar
        if drill:
            self.toolbar = DrillBar(board, drill, self.sounds)
            self.toolbar.over.connect(self.drill_over)
            self.toolbar.left.connect(self.new_shift_wanted)
        else:
            self.toolbar = Toolbar(board, ClockBar(board, board.playback), self.sounds)
            self.toolbar.finder.found.connect(self._raise_alarm)
        clock = self.toolbar.clock
        entries = [clock.pause, clock.faster, clock.slower, None, *self.toolbar.entries]
        self._assemble(self.toolbar, ShiftPanels(board, "desk"), entries)
