"""The open alarms, the most urgent first."""

import heapq

from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.desk.looks import alarm_row
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList

_LISTED = 300


class AlarmPanel(Panel):
    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board = board
        hint = "\n\nTo raise one, click a building on the map, or type its name under Find."
        self.list = RowList("Open alarms", "No open alarms." + hint * board.click_raises, 48)
        self._count = label(role="small")
        self.setLayout(column(row(6, heading("Alarms"), None, self._count, 6), self.list, margin=6))
        self.list.picked.connect(board.select)
        board.changed.connect(self._update)

    def _update(self) -> None:
        board, state = self._board, self._board.state
        alarms = heapq.nsmallest(
            _LISTED, state.alarms.values(), key=lambda a: (a.arrived_s is not None, a.rank)
        )
        self.list.show_rows([alarm_row(board, alarm) for alarm in alarms], board.selection)
        waiting = f", {len(state.queue):,} waiting" if state.queue else ""
        self._count.setText(f"{len(state.alarms):,} open{waiting}")
