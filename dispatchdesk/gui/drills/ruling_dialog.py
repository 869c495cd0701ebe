"""Asks a trainer for their name, and for an override also for the result and the reason."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT, NOTE_LIMIT
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, button, column, label, row


class RulingDialog(QDialog):
    """A form whose `store` is called with the dialog. It stays open if that is refused."""

    def __init__(
        self,
        parent: QWidget,
        question: str,
        verb: str,
        store: Callable[["RulingDialog"], object],
        *,
        overrides: bool,
    ) -> None:
        super().__init__(parent)
        self._store = store
        self.setWindowTitle(verb)
        self.trainer, self.reason = parts.field("Trainer"), parts.field("Reason")
        self.trainer.setMaxLength(NAME_LIMIT)
        self.reason.setMaxLength(NOTE_LIMIT)
        self.outcome = parts.choice("Counts as", {"passed": "", "failed": ""})
        self.trouble, form = label(role="warning", wrap=True), QFormLayout()
        for field in (self.outcome, self.reason, self.trainer):
            form.addRow(label(field.accessibleName(), "muted"), field)
            form.setRowVisible(field, overrides or field is self.trainer)
        cancel, confirm = Action(self, "Cancel", self.reject), Action(self, verb, self._confirm)
        buttons = row(None, button(cancel), button(confirm, primary=True))
        self.setLayout(column(label(question, wrap=True), form, self.trouble, buttons, margin=14))
        for field in (self.reason, self.trainer):
            field.returnPressed.connect(self._confirm)
        self.finished.connect(self.deleteLater)
        self.setMinimumWidth(460)

    def _confirm(self) -> None:
        try:
            self._store(self)
        except InputError as error:
            self.trouble.setText(str(error))
        else:
            self.accept()
