"""The time, and what is real and what is simulated. A live desk has no pause and no speed."""

from PySide6.QtWidgets import QWidget

from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import column, label, row, tip


class LiveStatusBar(QWidget):
    """Shows the time, where the alarms come from, and how many vehicles are real or simulated."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        super().__init__()
        self._shift_model, self._demo = shift_model, shift_model.mode.demo
        self.time = label("00:00:00", "figure")
        self.time.setFixedWidth(102)
        self.alarms = label("played by the demo" if self._demo else "real, from panels")
        self.vehicles = label()
        self.vehicles.setMinimumWidth(250)
        self.vehicles.setToolTip(
            tip(
                "A vehicle is real once its phone reports, or if it has only a radio. The others "
                "are simulated, and are drawn hollow: they show what the policy would have done."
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
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model = self._shift_model
        self.time.setText(clock(shift_model.scenario, shift_model.now_s))
        kinds = [vehicle.tracking for vehicle in shift_model.state.fleet]
        simulated, stale = kinds.count(Tracking.SIMULATED), kinds.count(Tracking.STALE)
        real = f"{len(kinds) - simulated} {'on demo phones' if self._demo else 'real'}"
        real += f" ({stale} stale)" * bool(stale) + f", {simulated} simulated" * bool(simulated)
        self.vehicles.setText("all simulated, none is real" if simulated == len(kinds) else real)
