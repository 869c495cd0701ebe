"""Offers a change in the scenario's files to the operator: a bar, and a list of what differs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from dispatchdesk.base.formats import count
from dispatchdesk.client.messages import PendingChange
from dispatchdesk.client.requests import ApplyChange
from dispatchdesk.dispatch.reporting import change_words
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.revisions.differences import Change

_ROW_PX, _ROWS_IN_SIGHT = 42, 8
_SYMBOLS = {
    Change.ADDED: Symbol(Shape.DISC, "good", 10),
    Change.REMOVED: Symbol(Shape.RING, "warning", 10),
    Change.CHANGED: Symbol(Shape.DIAMOND, "accent", 10),
}


class ChangeBar(Panel):
    """A bar that stays for as long as the files differ from the scenario in force."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        super().__init__(role="notice")
        self._shift_model = shift_model
        self.dialog: ChangeDialog | None = None
        self.message = ElidedLabel()
        self.review = Action(self, "Review changed files…", self._review, "Ctrl+Shift+U")
        self.setLayout(row(6, self.message, button(self.review, "Review…", primary=True), margin=5))
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        if change := self._shift_model.status.change:
            summary = change_words.summary(change.differences, change.total)
            self.message.setText(f"The files have changed, but the desk has not yet: {summary}.")
        if self.dialog and self.dialog.number != (change and change.number):
            self.dialog.close()
            self._shift_model.inform("The files have changed again.")
        self.review.setEnabled(change is not None)
        self.setVisible(change is not None)

    def _review(self) -> None:
        if (change := self._shift_model.status.change) and not self.dialog:
            self.dialog = ChangeDialog(self, change)
            self.dialog.finished.connect(self._finish)
        if self.dialog:
            self.dialog.show()
            self.dialog.raise_()

    def _finish(self, accepted: int) -> None:
        dialog, self.dialog = self.dialog, None
        if dialog and accepted:
            self._shift_model.submit(ApplyChange(dialog.number))


class ChangeDialog(QDialog):
    """Lists what differs. It does not block the desk."""

    def __init__(self, parent: QWidget, change: PendingChange) -> None:
        super().__init__(parent)
        self.number = change.number
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Changed files")
        self.setMinimumWidth(640)
        self.list = RowList("Differences", row_height=_ROW_PX)
        self.list.show_rows(
            [
                Row(place, change_words.title(x), change_words.detail(x), symbol=_SYMBOLS[x.change])
                for place, x in enumerate(change.differences)
            ]
        )
        self.list.setFixedHeight(_ROW_PX * min(change.total, _ROWS_IN_SIGHT) + 4)
        unlisted = f", of which {len(change.differences)} are listed" * (
            change.total > len(change.differences)
        )
        about = (
            "The desk goes on listening. Alarms stay open with their limits, also at a building "
            "that is removed, and the crews keep their links. A crew that is driving to a building "
            "that has moved gets the new address."
        )
        warnings = label("\n".join(change.warnings[:5]), "warning", wrap=True)
        later, apply = QPushButton("Not now"), QPushButton("Apply the change")
        later.clicked.connect(self.reject)
        apply.clicked.connect(self.accept)
        apply.setObjectName("primary")
        title = label(count(change.total, "difference") + unlisted, "title")
        parts = (
            title,
            self.list,
            warnings,
            label(about, "muted", wrap=True),
            row(None, later, apply),
        )
        self.setLayout(column(*parts, margin=16, gap=10))
        warnings.setVisible(bool(change.warnings))
        apply.setDefault(True)
        apply.setFocus()
