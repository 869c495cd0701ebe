"""The fleet."""

from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.desk.looks import drone_rows, vehicle_row
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList


class VehiclePanel(Panel):
    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board = board
        self.list = RowList("Vehicles", row_height=39)
        self._count = label(role="small")
        self.setLayout(
            column(row(6, heading("Vehicles"), None, self._count, 6), self.list, margin=6)
        )
        self.list.picked.connect(board.select)
        board.changed.connect(self._update)

    def _update(self) -> None:
        board, state = self._board, self._board.state
        rows = [vehicle_row(board, vehicle) for vehicle in state.vehicles]
        self.list.show_rows(rows + drone_rows(board), board.selection)
        self._count.setText(f"{len(state.idle)} of {len(state.vehicles)} idle")
