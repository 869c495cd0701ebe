"""Choosing the stretch of an alarm history that becomes a drill."""

from datetime import datetime

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone, Signal
from PySide6.QtWidgets import QDateTimeEdit, QDialog, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.training.drills.history import History


class HistoryDialog(QDialog):
    """Lists the hardest stretches of an alarm history, and makes a drill of the chosen period."""

    chosen = Signal(object, object)
    """Emitted with the new drill and its scenario when the user confirms."""

    def __init__(self, parent: QWidget, history: History) -> None:
        super().__init__(parent)
        self._history = history
        self.setWindowTitle("A drill from a history")
        self.hours = parts.number("Hours", 0.25, 24, " h", 2)
        self.hours.setValue(1)
        self.hours.setSingleStep(0.5)
        self.start = QDateTimeEdit()
        self.start.setAccessibleName("Start")
        self.start.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.start.setTimeZone(
            QTimeZone.utc()
        )  # so that this computer's summer time cannot move it
        self.list, self.trouble = (
            RowList("Hardest stretches", "", 26),
            label("", "warning", wrap=True),
        )
        note = (
            "Pick one, or type any start. Load is the work that the alarms need, as a share of the "
            "fleet's time." + " The file has no dates, so it begins in 2001." * (not history.dated)
        )
        make, cancel = (
            Action(self, "Make the drill", self._make),
            Action(self, "Cancel", self.reject),
        )
        self.setLayout(
            column(
                *(heading("Hardest stretches"), self.list, label(note, "muted", wrap=True)),
                row(
                    label("Start", "muted"), self.start, label("Length", "muted"), self.hours, None
                ),
                self.trouble,
                row(None, button(cancel), button(make, primary=True)),
                margin=14,
            )
        )
        self.hours.valueChanged.connect(self._list_stretches)
        self.list.picked.connect(self._show_start)
        self.list.confirmed.connect(self._make)
        self.finished.connect(self.deleteLater)
        self.resize(480, 470)
        self._list_stretches()
        self._show_start(self.list.rows[0].key)
        self.list.show_rows(self.list.rows, self.list.rows[0].key)

    def _list_stretches(self) -> None:
        self.list.show_rows(
            [
                Row(
                    each.start,
                    self._history.name_of(each.start),
                    value=f"{count(each.alarms, 'alarm')}, load {each.load:.0%}",
                )
                for each in self._history.hardest(self.hours.value())
            ]
        )

    def _show_start(self, start: object) -> None:
        assert isinstance(start, datetime)
        day, time = QDate(start.year, start.month, start.day), QTime(start.hour, start.minute)
        self.start.setDateTime(QDateTime(day, time, QTimeZone.utc()))

    def _make(self) -> None:
        start = datetime.fromisoformat(self.start.dateTime().toString("yyyy-MM-dd HH:mm"))
        try:
            drill = self._history.drill(start, self.hours.value())
        except InputError as error:
            self.trouble.setText(str(error))
        else:
            self.accept()
            self.chosen.emit(drill, self._history.scenario)
