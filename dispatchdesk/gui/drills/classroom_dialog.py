"""The dialog that opens the trainer's computer to a class."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.address import LOOPBACK, ListenAddress
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_for_folder
from dispatchdesk.gui.widgets.parts import Action, button, column, field, label, row
from dispatchdesk.shifts.storage.locks import shifts_folder
from dispatchdesk.training.classroom.classroom import Classroom

_USUAL_PORT = 12200
_FROM = {"This computer only": LOOPBACK, "Any computer of the network": "0.0.0.0"}


class ClassroomDialog(QDialog):
    """Asks who can join a class and where its results go. No port is opened before the answer."""

    opened = Signal(object)
    """Emitted with the `Classroom`, which the receiver must close."""

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        super().__init__(parent)
        self._preferences = preferences
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Hold a class")
        self.setMinimumWidth(580)
        self.reach = parts.choice("Trainees join from", dict.fromkeys(_FROM, ""))
        self.reach.setCurrentIndex(preferences.flag("class/network", False))
        self.port = parts.number("Port", 0, 65_535)
        self.port.setSpecialValueText("any that is free")
        port = preferences.text("class/port")
        self.port.setValue(int(port) if port.isdecimal() else _USUAL_PORT)
        self.operators = field("Operators file", "None: trainees give their name and a class code")
        self.operators.setText(preferences.text("class/operators"))
        self.folder = field("Folder for the results")
        self.folder.setText(preferences.text("class/folder") or str(shifts_folder() / "class"))
        choose = partial(
            ask_for_folder, self, "Results", lambda path: self.folder.setText(str(path))
        )
        form = parts.labelled(self.reach, self.port, self.operators)
        form.addRow(
            label(self.folder.accessibleName(), "muted"),
            row(self.folder, button(Action(self, "Choose…", choose))),
        )
        self.problem = label(role="warning", wrap=True)
        cancel, begin = QPushButton("Cancel"), QPushButton("Open the class")
        begin.setObjectName("primary")
        cancel.clicked.connect(self.reject)
        begin.clicked.connect(self._open_class)
        about = (
            "Trainees join this computer with File ▸ Join a desk, and need no files. You hand out "
            "a drill, start it for all, and watch. Their results are recorded here."
        )
        top = (label("Hold a class", "title"), label(about, wrap=True))
        self.setLayout(
            column(*top, form, self.problem, row(None, cancel, begin), margin=16, gap=10)
        )
        begin.setDefault(True)

    def _open_class(self) -> None:
        address, port = _FROM[self.reach.currentText()], round(self.port.value())
        folder, operators = self.folder.text().strip(), self.operators.text().strip()
        try:
            if not folder:
                raise InputError("The results need a folder. Choose one.")
            classroom = Classroom(
                ListenAddress(None, address=address, operator_port=port),
                Path(folder).expanduser(),
                Path(operators).expanduser() if operators else None,
            )
        except InputError as error:
            self.problem.setText(str(error))
            return
        kept = {
            "network": address != LOOPBACK,
            "operators": operators,
            "folder": folder,
            "port": port,
        }
        for key, value in kept.items():
            self._preferences.set(f"class/{key}", value)
        self.accept()
        self.opened.emit(classroom)
