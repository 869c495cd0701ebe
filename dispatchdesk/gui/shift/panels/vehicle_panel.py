"""The fleet."""

from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.gui.shift.display import drone_rows, fleet_order, vehicle_row
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList


class VehiclePanel(Panel):
    """Lists every vehicle and drone with what it is doing. Off-duty vehicles come last."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.list = RowList("Vehicles", row_height=39)
        self._count = label(role="small")
        self.setLayout(
            column(row(6, heading("Vehicles"), None, self._count, 6), self.list, margin=6)
        )
        self.list.picked.connect(shift_model.select)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, state = self._shift_model, self._shift_model.state
        rows = [vehicle_row(shift_model, vehicle) for vehicle in fleet_order(shift_model)]
        off = sum(vehicle.activity is Activity.OFF_DUTY for vehicle in state.fleet)
        on = len(rows) - off
        self.list.show_rows(rows[:on] + drone_rows(shift_model) + rows[on:], shift_model.selection)
        self._count.setText(f"{len(state.idle)} of {on} idle" + f" · {off} off duty" * bool(off))
