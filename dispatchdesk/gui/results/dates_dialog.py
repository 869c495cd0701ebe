"""Asks for the first and the last day of the results."""

from datetime import datetime

from PySide6.QtCore import QDate, Signal
from PySide6.QtWidgets import QDateEdit, QDialog, QWidget

from dispatchdesk.base.units import DAY_S
from dispatchdesk.gui.widgets.parts import Action, button, column, label, row
from dispatchdesk.scenario.history.local_time import as_clock_s, as_datetime


class DatesDialog(QDialog):
    chosen = Signal(float, float)
    """Emitted with the local times at which the first day begins and the last day ends."""

    def __init__(self, parent: QWidget, first_s: float, last_s: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Dates")
        self.days = [QDateEdit(QDate(*as_datetime(s).timetuple()[:3])) for s in (first_s, last_s)]
        for field, name in zip(self.days, ("First day", "Last day"), strict=True):
            field.setAccessibleName(name)
            field.setDisplayFormat("yyyy-MM-dd")
            field.setCalendarPopup(True)
        cancel, show = (
            Action(self, "Cancel", self.reject),
            Action(self, "Show", self._confirm, "Return"),
        )
        fields = row(label("From", "muted"), self.days[0], label("to", "muted"), self.days[1])
        self.setLayout(
            column(fields, row(None, button(cancel), button(show, primary=True)), margin=14)
        )
        self.finished.connect(self.deleteLater)

    def _confirm(self) -> None:
        texts = sorted(field.date().toString("yyyy-MM-dd") for field in self.days)
        first_s, last_s = (as_clock_s(datetime.fromisoformat(text)) for text in texts)
        self.chosen.emit(first_s, last_s + DAY_S)
        self.accept()
