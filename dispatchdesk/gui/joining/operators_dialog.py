"""The dialog that says who may log in to a desk, by editing its operators file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton, QWidget

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.gui.widgets.parts import choice, column, field, label, labelled, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.remote.server import accounts

_ROLES = {
    "viewer": "Watches the desk, and sees no contacts",
    "operator": "Works alarms and vehicles, and may ask for customers' passwords",
    "supervisor": "An operator who may also change the policy, apply files and revoke links",
    "trainer": "Watches a live desk, and steers the drills of a class",
}


def usual_operators_file() -> Path:
    with suppress(InputError):  # saving the file reports it
        make_folder(user_folder("config"))
    return user_folder("config") / "operators.toml"


class OperatorsDialog(QDialog):
    """Lists the operators of a file, and adds, changes or removes one. Each change is saved."""

    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent)
        self._path = path
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Operators")
        self.resize(520, 480)
        self.list = RowList("Operators", "Nobody can log in yet. Add yourself as a supervisor.", 28)
        self.name, self.role = field("Name"), choice("Role", _ROLES)
        self.name.setMaxLength(NAME_LIMIT)
        self.password, self.again = field("Password"), field("Password again")
        for each in (self.password, self.again):
            each.setEchoMode(QLineEdit.EchoMode.Password)
        self._about_role, self.problem = (
            label(role="muted", wrap=True),
            label(role="warning", wrap=True),
        )
        self.store, self.remove = QPushButton(), QPushButton("Remove", autoDefault=False)
        close = QPushButton("Close", autoDefault=False)
        self.store.setObjectName("primary")
        self.store.clicked.connect(lambda: self._change(self._store))
        self.remove.clicked.connect(
            lambda: self._change(lambda: accounts.remove_account(path, self.name.text()))
        )
        close.clicked.connect(self.accept)
        self.list.picked.connect(self._pick)
        self.name.textChanged.connect(self._show_form)
        self.role.currentTextChanged.connect(self._show_form)
        where = label(f"Saved in {path}. A running desk takes up each change.", "muted", wrap=True)
        form = labelled(self.name, self.role, self.password, self.again)
        buttons = row(self.remove, None, close, self.store)
        parts = (where, self.list, form, self._about_role, self.problem, buttons)
        self.setLayout(column(label("Who may log in", "title"), *parts, margin=16, gap=10))
        self.store.setDefault(True)
        self._settings = accounts.OperatorSettings()
        self._change(lambda: None)

    def _store(self) -> None:
        if self.password.text() != self.again.text():
            raise InputError("The two passwords differ. Type them again.")
        name, role = self.name.text(), self.role.currentText()
        accounts.set_account(self._path, name, role, self.password.text() or None)

    def _change(self, change: Callable[[], None]) -> None:
        try:
            change()
            if self._path.exists():
                self._settings = accounts.read_operators(self._path)
        except InputError as error:
            self.problem.setText(str(error))
            return
        listed = self._settings.operator
        self.list.show_rows([Row(x.name, x.name, value=x.role, value_role="muted") for x in listed])
        for each in (self.problem, self.name, self.password, self.again):
            each.clear()
        self.role.setCurrentText("operator" if listed else "supervisor")
        self._show_form()
        self.name.setFocus()

    def _pick(self, name: str) -> None:
        if account := self._settings.named(name):
            self.name.setText(name)
            self.role.setCurrentText(account.role)

    def _show_form(self) -> None:
        is_known = self._settings.named(self.name.text()) is not None
        self.store.setText("Change" if is_known else "Add")
        self.store.setEnabled(bool(self.name.text().strip()))
        self.remove.setEnabled(is_known)
        self.password.setPlaceholderText("Empty: it stays" if is_known else "At least 8 characters")
        self._about_role.setText(f"{_ROLES[self.role.currentText()]}.")
