"""The time, and what is real and what is simulated. A live desk has no pause and no speed."""

from PySide6.QtWidgets import QWidget

from dispatchdesk.dispatch.narration import clock
from dispatchdesk.dispatch.records import Tracking
from dispatchdesk.gui.live.board import LiveBoard
from dispatchdesk.gui.widgets.parts import column, label, row, tip


class RealityBar(QWidget):
    def __init__(self, board: LiveBoard) -> None:
        super().__init__()
        self._board, self._demo = board, board.shift.start.live.demo
        self.time = label("00:00:00", "figure")
        self.time.setFixedWidth(102)
        self.alarms = label("played by the demo" if self._demo else "real, from panels")
        self.vehicles = label()
        self.vehicles.setMinimumWidth(250)
        self.vehicles.setToolTip(
            tip(
                "A vehicle is real once its phone reports. The others are simulated against the "
                "same alarms, and are drawn hollow: they show what the policy would have done."
            )
        )
        self.setLayout(
            row(
                self.time,
                column(label("ALARMS", "heading"), self.alarms, gap=0),
                14,
                column(label("VEHICLES", "heading"), self.vehicles, gap=0),
            )
        )
        board.changed.connect(self._update)

    def _update(self) -> None:
        board = self._board
        self.time.setText(clock(board.scenario, board.now_s))
        kinds = [vehicle.tracking for vehicle in board.state.vehicles]
        simulated, stale = kinds.count(Tracking.SIMULATED), kinds.count(Tracking.STALE)
        real = f"{len(kinds) - simulated} {'on demo phones' if self._demo else 'real'}"
        real += f" ({stale} stale)" * bool(stale) + f", {simulated} simulated" * bool(simulated)
        self.vehicles.setText("all simulated, none is real" if simulated == len(kinds) else real)
