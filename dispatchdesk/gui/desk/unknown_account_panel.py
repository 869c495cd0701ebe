"""Alarms from unknown accounts. They stay until the operator says where they are."""

import heapq

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.commands import PlaceUnknownAlarm
from dispatchdesk.gui.desk.display import ALARM
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.scenario.places import DEFAULT_PRIORITY

_LISTED, _ROW_HEIGHT = 300, 42


class UnknownAccountPanel(Panel):
    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.list = RowList("Alarms from unknown accounts", row_height=_ROW_HEIGHT)
        self._count = label(role="small")
        self.finder = Finder(shift_model.scenario.buildings, "Find its building")
        self.place = Action(
            self, "Place an unknown account's alarm…", self.finder.setFocus, "Ctrl+J"
        )
        self.dismiss = Action(
            self,
            "Dismiss an unknown account's alarm",
            lambda: self._settle(None),
            hint="Send nobody. The alarm stays in the shift file",
        )
        answers = Panel(row(self.finder, button(self.dismiss, "Dismiss")), "")
        title = row(6, heading("Unknown accounts"), None, self._count, 6)
        self.setLayout(column(title, self.list, answers, margin=6))
        answers.setVisible(shift_model.takes_commands)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.finder.found.connect(self._settle)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, unknown_alarms = self._shift_model, self._shift_model.state.unknown_alarms
        urgent = heapq.nsmallest(
            _LISTED,
            unknown_alarms.values(),
            key=lambda s: (s.signal.priority or DEFAULT_PRIORITY, s.number),
        )
        rows = [
            Row(
                unknown_alarm.number,
                f"Account {unknown_alarm.signal.account}",
                unknown_alarm.signal.words,
                f"{formats.duration(shift_model.now_s - unknown_alarm.received_s)} ago",
                ALARM._replace(text="?"),
                value_role="alarm",
            )
            for unknown_alarm in urgent
        ]
        current = self.list.current_key
        self.list.show_rows(
            rows, current if current in unknown_alarms else next((r.key for r in rows), None)
        )
        self.list.setFixedHeight(_ROW_HEIGHT * min(len(rows), 2) + 2)
        self._count.setText(f"{len(unknown_alarms):,} waiting")
        for action in (self.place, self.dismiss):
            action.setEnabled(bool(rows) and shift_model.takes_commands)
        self.setVisible(bool(rows))

    def _settle(self, building: int | None) -> None:
        shift_model, unknown_alarm = self._shift_model, self.list.current_key
        if (
            unknown_alarm is not None
            and shift_model.execute(PlaceUnknownAlarm(unknown_alarm, building))
            and building is not None
        ):
            shift_model.select(MapItem(ItemKind.ALARM, shift_model.state.unreached[building]))
