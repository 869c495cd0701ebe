"""Alarms from unknown accounts. They stay until the operator says where they are."""

import heapq
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QInputDialog, QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.client.requests import AddCustomer
from dispatchdesk.dispatch.model.commands import PlaceUnknownAlarm
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.display import ALARM_SYMBOLS
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.roads.routing.snap import nearest_segment

_LISTED, _ROW_HEIGHT = 300, 42
_FAR_M = 200


class UnknownAccountPanel(Panel):
    """Lists alarms from unknown accounts, for the operator to place, add or dismiss."""

    building_shown = Signal()
    """Emitted when a found building has been selected, so that the map can reveal it."""
    spot_wanted = Signal(object)
    """Emitted with the function that takes the position which the user next clicks on the map."""

    def __init__(self, shift_model: ShiftModel, prompt: Prompt) -> None:
        super().__init__()
        self._shift_model, self._prompt = shift_model, prompt
        self.list = RowList("Alarms from unknown accounts", row_height=_ROW_HEIGHT)
        self._count = label(role="small")
        self.finder = Finder(shift_model.scenario.buildings, "Find its building")
        self.place = Action(
            self, "Place an unknown account's alarm…", self.finder.setFocus, "Ctrl+J"
        )
        self.dismiss = Action(
            self,
            "Dismiss an unknown account's alarm…",
            self._ask_to_dismiss,
            hint="Send nobody. The alarm stays in the shift file",
        )
        self.add_customer = Action(
            self,
            "Make an unknown account a customer…",
            self._ask_for_spot,
            hint="Click its building on the map, and name it",
        )
        others = row(
            button(self.add_customer, "New customer…"), None, button(self.dismiss, "Dismiss…")
        )
        answers = Panel(column(self.finder, others, gap=4), "")
        title = row(6, heading("Unknown accounts"), None, self._count, 6)
        self.setLayout(column(title, self.list, answers, margin=6))
        answers.setVisible(shift_model.may(PlaceUnknownAlarm))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.finder.found.connect(self._ask_to_place)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, unknown_alarms = self._shift_model, self._shift_model.state.unknown_alarms
        urgent = heapq.nsmallest(
            _LISTED,
            unknown_alarms.values(),
            key=lambda s: (s.signal.type.precedence, s.number),
        )
        rows = [
            Row(
                unknown_alarm.number,
                f"Account {unknown_alarm.signal.account}",
                unknown_alarm.signal.words,
                f"{formats.duration(shift_model.now_s - unknown_alarm.received_s)} ago",
                ALARM_SYMBOLS[unknown_alarm.signal.type],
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
        for action in (self.place, self.add_customer, self.dismiss):
            action.setEnabled(bool(rows) and shift_model.may(PlaceUnknownAlarm))
        self.setVisible(bool(rows))

    def _ask_to_place(self, building: int) -> None:
        self._shift_model.select(MapItem(ItemKind.BUILDING, building))
        self.building_shown.emit()
        place = self._shift_model.scenario.buildings.label(building)[:80]
        self._ask(f"Is it at {place}?", "Yes, raise it there", building)

    def _ask_for_spot(self) -> None:
        if unknown := self._shift_model.state.unknown_alarms.get(self.list.current_key):
            account = unknown.signal.account
            self._shift_model.inform(f"Click the building of account {account}. Esc goes back.")
            self.spot_wanted.emit(partial(self._ask_for_name, unknown.number, account))

    def _ask_for_name(self, unknown_alarm: int, account: str, lat: float, lon: float) -> None:
        def add(name: str) -> None:
            under_way = partial(self._shift_model.inform, f"Adding account {account}…")
            name = name.strip() or f"Account {account}"
            self._shift_model.submit(AddCustomer(unknown_alarm, name, lat, lon), under_way)

        dialog = QInputDialog(self)
        dialog.setWindowTitle("New customer")
        street_map = self._shift_model.scenario.street_map
        _, off_m = nearest_segment(street_map.network, *street_map.plane.to_xy(lat, lon))
        far = (
            f"That spot is {formats.distance(off_m, 1)} from the nearest road, so no vehicle may "
            "get there.\nIf you have missed the building, cancel and click again.\n\n"
        ) * bool(off_m > _FAR_M)
        dialog.setLabelText(
            f"{far}The name or address of account {account}, as the crew will see it:"
        )
        dialog.setTextValue(f"Account {account}")
        dialog.setOkButtonText("Add, and raise the alarm")
        dialog.textValueSelected.connect(add)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _ask_to_dismiss(self) -> None:
        self._ask("Dismiss it? That cannot be undone.", "Yes, send nobody", None)

    def _ask(self, question: str, yes: str, building: int | None) -> None:
        if unknown := self._shift_model.state.unknown_alarms.get(self.list.current_key):
            settle = Answer(yes, partial(self._settle, unknown.number, building))
            about = f"Account {unknown.signal.account}: {unknown.signal.words}."
            self._prompt.ask(f"{about} {question}", [Answer("No", lambda: None), settle])

    def _settle(self, unknown_alarm: int, building: int | None) -> None:
        shift_model = self._shift_model
        show = None if building is None else partial(shift_model.select_alarm_at, building)
        shift_model.submit(PlaceUnknownAlarm(unknown_alarm, building), show)
