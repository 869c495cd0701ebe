"""The open alarms, the most urgent first, and under them the buildings on test."""

import heapq

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.gui.desk import display
from dispatchdesk.gui.desk.alarm_actions import AlarmActions
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList
from dispatchdesk.scenario.alarm_types import AlarmType

_LISTED = 300


class AlarmPanel(Panel):
    def __init__(
        self, shift_model: ShiftModel, actions: AlarmActions, logbook: QAction, sign_on: QAction
    ) -> None:
        super().__init__()
        self._shift_model, self._actions, self._sign_on = shift_model, actions, sign_on
        hint = "\n\nTo raise one, click a building on the map, or type its name under Find."
        self.list = RowList("Open alarms", "No open alarms." + hint * shift_model.click_raises, 48)
        self._count = label(role="small")
        self.click_type = parts.choice(
            "Type that a click raises", {k.value: "" for k in display.RAISABLE}
        )
        self.click_type.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.click_type.currentTextChanged.connect(self._choose_type)
        raising = Panel(row(6, label("A click raises", "muted"), self.click_type, None), "")
        who = button(sign_on)
        who.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        buttons = row(button(actions.undo), button(logbook, "Logbook"), who)
        buttons.setStretch(2, 1)
        foot = Panel(buttons, "")
        title = row(6, heading("Alarms"), None, self._count, 6)
        self.setLayout(column(title, self.list, raising, foot, margin=6, gap=4))
        raising.setVisible(shift_model.click_raises)
        foot.setVisible(shift_model.takes_commands)
        self.list.picked.connect(shift_model.select)
        shift_model.changed.connect(self._update)

    def _choose_type(self, name: str) -> None:
        self._actions.click_type = AlarmType(name)

    def _update(self) -> None:
        shift_model, state = self._shift_model, self._shift_model.state
        alarms = heapq.nsmallest(_LISTED, state.alarms.values(), key=display.list_order)
        rows = [display.alarm_row(shift_model, alarm) for alarm in alarms]
        self.list.show_rows(rows + display.on_test_rows(shift_model), shift_model.selection)
        waiting = f", {len(state.queue):,} waiting" if state.queue else ""
        on_test = f" · {len(state.on_test):,} on test" if state.on_test else ""
        self._count.setText(f"{len(state.alarms):,} open{waiting}{on_test}")
        self._sign_on.setIconText(parts.menu_text(state.operator) or "Sign on…")
