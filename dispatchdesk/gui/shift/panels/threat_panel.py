"""New threats at open alarms. Each stays until the operator has acknowledged it."""

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import AcknowledgeThreats
from dispatchdesk.dispatch.reporting.radio_calls import threat_names
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label


class ThreatPanel(Panel):
    """A banner that names the most urgent new threat, and counts the others."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__(role="emergency")
        self._shift_model = shift_model
        self._shown: Alarm | None = None
        self.message = label(role="title", wrap=True)
        self.acknowledge = Action(self, "Acknowledge a new threat", self._acknowledge, "F12")
        self.acknowledge.setAutoRepeat(False)
        answer = button(self.acknowledge, "Acknowledge  (F12)", primary=True)
        self.setLayout(column(self.message, answer, margin=8, gap=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        shift_model = self._shift_model
        alarms = [alarm for alarm in shift_model.state.alarms.values() if alarm.unacknowledged]
        self._shown = first = min(alarms, key=lambda alarm: alarm.rank, default=None)
        if first:
            kinds = threat_names(first.unacknowledged)
            place = shift_model.scenario.buildings.label(first.building)[:80]
            more = f", and {len(alarms) - 1:,} more" * (len(alarms) > 1)
            self.message.setText(f"New threat: {kinds} at {place}{more}")
        self.acknowledge.setEnabled(first is not None and shift_model.may(AcknowledgeThreats))
        self.setVisible(first is not None)

    def _acknowledge(self) -> None:
        if alarm := self._shown:
            self._shift_model.select(MapItem(ItemKind.ALARM, alarm.id))
            self._shift_model.submit(AcknowledgeThreats(alarm.id, len(alarm.triggers)))
