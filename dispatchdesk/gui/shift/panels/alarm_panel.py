"""The open alarms, the most urgent first, and under them the buildings on test."""

import heapq
import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import SignOn
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.actions.alarm_actions import AlarmActions
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import RowList
from dispatchdesk.scenario.alarm_types import AlarmType

_LISTED = 300


class AlarmPanel(Panel):
    """Lists and counts the open alarms and the buildings on test."""

    def __init__(
        self, shift_model: ShiftModel, actions: AlarmActions, logbook: QAction, sign_on: QAction
    ) -> None:
        super().__init__()
        self._shift_model, self._actions, self._sign_on = shift_model, actions, sign_on
        hint = "\n\nTo raise one, click a building on the map, or type its name under Find."
        self.list = RowList("Open alarms", "No open alarms." + hint * shift_model.mode.sandbox, 48)
        self.count, self.grave = label(role="small"), label(role="warning")
        self.colleagues = ElidedLabel("small")
        self._urgencies: dict[int, int] = {}
        self._news: set[int] = set()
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
        title = row(6, heading("Alarms"), None, self.count, self.grave, 6)
        self.setLayout(column(title, self.list, raising, self.colleagues, foot, margin=6, gap=4))
        raising.setVisible(shift_model.mode.sandbox)
        foot.setVisible(shift_model.may(SignOn) or bool(shift_model.login.name))
        self.list.picked.connect(shift_model.select)
        shift_model.changed.connect(self._update)

    def _choose_type(self, name: str) -> None:
        self._actions.click_type = AlarmType(name)

    def _update(self) -> None:
        shift_model, state = self._shift_model, self._shift_model.state
        alarms = heapq.nsmallest(_LISTED, state.alarms.values(), key=display.list_order)
        rows = [display.alarm_row(shift_model, alarm) for alarm in alarms]
        self.list.show_rows(rows + display.on_test_rows(shift_model), shift_model.selection)
        self._bring_news_into_sight(alarms)
        self._show_count(alarms)
        self._sign_on.setIconText(
            parts.menu_text(shift_model.login.name or state.operator) or "Sign on…"
        )
        own = shift_model.operator if shift_model.login.access.works_alarms else ""
        others = ", ".join(name for name in shift_model.team if name != own)
        self.colleagues.setText(f"{'Also on' if own else 'On'} duty: {others}")
        self.colleagues.setVisible(bool(others) and (len(shift_model.team) > 1 or not own))

    def _bring_news_into_sight(self, alarms: list[Alarm]) -> None:
        """Scroll to the most urgent alarm that is new or has become more urgent, unless that
        would hide a still more urgent one that waits for a vehicle or threatens life."""
        known, self._urgencies = self._urgencies, {alarm.id: alarm.urgency for alarm in alarms}
        news = {a.id for a in alarms if a.urgency < known.get(a.id, math.inf)}
        # Raising an alarm selects it in the next update, which would scroll to it after all.
        just_raised = self._news & {self._shift_model.selected(ItemKind.ALARM)}
        self._news, news = news, news | just_raised
        if news:
            kept = (a.id in news or a.waits or _is_grave(a) for a in alarms)
            self.list.scroll_to_row(next((place for place, keep in enumerate(kept) if keep), 0))

    def _show_count(self, alarms: list[Alarm]) -> None:
        """Show the counts, and name any threat to life that waits or is scrolled out of sight."""
        state, above = self._shift_model.state, self.list.verticalScrollBar().value()
        named = (a for n, a in enumerate(alarms) if _is_grave(a) and (a.waits or n < above))
        grave = next((alarm.type.value for alarm in named), "")
        waiting = f", {len(state.queue):,} waiting" if state.queue else ""
        on_test = f" · {len(state.on_test):,} on test" if state.on_test and not grave else ""
        self.count.setText(f"{len(state.alarms):,} open{waiting}{on_test}")
        self.grave.setText(f"▲ {grave}" if grave else "")
        self.grave.setVisible(bool(grave))


def _is_grave(alarm: Alarm) -> bool:
    return alarm.type.threatens_life and alarm.arrived_s is None
