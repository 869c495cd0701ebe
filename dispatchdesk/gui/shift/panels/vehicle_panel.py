"""The fleet."""

from dispatchdesk.gui.shift.display import drone_rows, vehicle_row
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList


class VehiclePanel(Panel):
    """Lists every vehicle and drone with what it is doing."""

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
        rows = [vehicle_row(shift_model, vehicle) for vehicle in state.vehicles]
        self.list.show_rows(rows + drone_rows(shift_model), shift_model.selection)
        self._count.setText(f"{len(state.idle)} of {len(state.vehicles)} idle")
