"""The open alarms, the most urgent first."""

import heapq

from dispatchdesk.gui.desk.display import alarm_row
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList

_LISTED = 300


class AlarmPanel(Panel):
    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        hint = "\n\nTo raise one, click a building on the map, or type its name under Find."
        self.list = RowList("Open alarms", "No open alarms." + hint * shift_model.click_raises, 48)
        self._count = label(role="small")
        self.setLayout(column(row(6, heading("Alarms"), None, self._count, 6), self.list, margin=6))
        self.list.picked.connect(shift_model.select)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, state = self._shift_model, self._shift_model.state
        alarms = heapq.nsmallest(
            _LISTED, state.alarms.values(), key=lambda a: (a.arrived_s is not None, a.rank)
        )
        self.list.show_rows(
            [alarm_row(shift_model, alarm) for alarm in alarms], shift_model.selection
        )
        waiting = f", {len(state.queue):,} waiting" if state.queue else ""
        self._count.setText(f"{len(state.alarms):,} open{waiting}")
