"""The dialog that starts live feeds. No port is opened until the operator confirms it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import LOOPBACK, ListenAddress
from dispatchdesk.gui.joining.operators_dialog import OperatorsDialog, usual_operators_file
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets.dialogs import ask_for_file
from dispatchdesk.gui.widgets.parts import Action, button, column, field, label, row
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.remote import addresses

_USUAL_PORT = "12000"


class LiveDialog(QDialog):
    """Asks for the ports, the address and the files of a live shift, or offers the demo."""

    chosen = Signal(object)
    """Emitted with the validated `LiveOptions` when the operator confirms."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        options: ShiftOptions | None,
        record: Path | None,
    ) -> None:
        super().__init__(parent)
        self._preferences, self._options = preferences, options
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Live feeds")
        self.setMinimumWidth(580)
        self.dc09_port = field("Port for panels", "SIA DC-09, by TCP and UDP")
        self.receiver = field("Receiver", "None. Or HOST:PORT of its Sur-Gard or Ademco 685 port")
        self.radio = field("Crews on the radio", "None. Or all, or vehicles such as V1, V2")
        self.gps_port = field(
            "Port for trackers", "None: no positions from Traccar Client or OsmAnd"
        )
        self.crew_port = field("Port for crews", "None: crews get no orders on the phone")
        self.address = field("Address", f"{LOOPBACK}: this computer only")
        self.feeds_file = field("Feeds file", "None: no keys, no token, and the usual codes")
        self.record = field("Shift file", "None: a new file each day, in your data folder")
        self.operator_port = field("Port for operators", "None: no other window can join")
        self.operators_file = field("Operators file", "Who may log in. Edit… makes one")
        self.database = field("Database", "None: no standby. Or postgresql://USER@HOST/NAME")
        self._remembered = {
            "live/operator_port": self.operator_port,
            "live/operators_file": self.operators_file,
            "live/database": self.database,
            "live/dc09_port": self.dc09_port,
            "live/receivers": self.receiver,
            "live/radio": self.radio,
            "live/gps_port": self.gps_port,
            "live/crew_port": self.crew_port,
            "live/address": self.address,
            "live/feeds_file": self.feeds_file,
        }
        for key, entry in self._remembered.items():
            entry.setText(preferences.text(key))
        if not self.receiver.text():
            self.dc09_port.setText(self.dc09_port.text() or _USUAL_PORT)
        self.record.setText(str(record or ""))
        self.record.setReadOnly(options is None)
        # It is not remembered: a risk is taken anew each time.
        self.unencrypted = QCheckBox("Allow unencrypted panels from other computers")
        self.problem = label(role="warning", wrap=True)

        form = QFormLayout()
        for entry in (
            self.dc09_port,
            self.receiver,
            self.gps_port,
            self.crew_port,
            self.radio,
            self.address,
        ):
            form.addRow(label(entry.accessibleName()), entry)
        form.addRow(label(), self.unencrypted)
        choose = partial(
            ask_for_file,
            self,
            "Feeds file",
            "Feeds files (*.toml)",
            lambda path: self.feeds_file.setText(str(path)),
        )
        form.addRow(
            label("Feeds file"), row(self.feeds_file, button(Action(self, "Choose…", choose)))
        )
        form.addRow(label("Shift file"), self.record)
        form.addRow(label("Port for operators"), self.operator_port)
        edit = button(Action(self, "Edit…", self._edit_operators))
        form.addRow(label("Operators file"), row(self.operators_file, edit))
        form.addRow(label("Database"), self.database)

        demo, cancel, listen = map(QPushButton, ("Play the demo", "Cancel", "Listen"))
        demo.setVisible(options is not None)
        demo.clicked.connect(lambda: self._choose(demo=True))
        cancel.clicked.connect(self.reject)
        listen.clicked.connect(lambda: self._choose(demo=False))
        listen.setObjectName("primary")
        about = (
            "A new shift begins on the wall clock, with alarms from real panels. "
            "The demo needs no panels and none of these settings."
            if options
            else "The shift goes on. Check where it is to listen."
        )
        self.about = label(about, wrap=True)
        caution = "This is not a certified receiver. Run it beside one, never in its place."
        self.setLayout(
            column(
                *(label("Listen to alarm panels and phones", "title"), self.about),
                *(form, label(caution, "muted", wrap=True), self.problem),
                row(demo, None, cancel, listen),
                margin=16,
                gap=10,
            )
        )
        listen.setDefault(True)

    def go_on_with(self, earlier: LiveOptions) -> None:
        """Offer the settings that were last used, with the shift that was stopped if there is
        one."""
        listening = earlier.listening
        for entry, value in (
            (self.dc09_port, listening.dc09_port),
            (self.receiver, ", ".join(listening.receivers)),
            (self.gps_port, listening.gps_port),
            (self.crew_port, listening.crew_port),
            (self.radio, earlier.radio),
            (self.operator_port, listening.operator_port),
            (self.operators_file, earlier.operators),
            (self.database, earlier.database),
            (self.address, listening.address),
            (self.feeds_file, earlier.feeds_file),
            (self.record, earlier.record),
        ):
            entry.setText("" if value is None else str(value))
        if earlier.record and earlier.record.is_file():
            self.about.setText(
                "The shift that was stopped goes on, with its open alarms. "
                "To begin a new shift instead, empty the field Shift file."
            )

    def _choose(self, *, demo: bool) -> None:
        try:
            options = (
                LiveOptions(self._options, ListenAddress(0), demo=True) if demo else self._read()
            )
            options.check()
        except InputError as error:
            self.problem.setText(str(error))
            self.adjustSize()
            return
        if not demo:
            for key, entry in self._remembered.items():
                is_secret = entry is self.database and options.database_has_password
                self._preferences.set(key, "" if is_secret else entry.text())
        self.accept()
        self.chosen.emit(options)

    def _edit_operators(self) -> None:
        if not (path := _path(self.operators_file)):
            self.operators_file.setText(str(path := usual_operators_file()))
        self.operator_port.setText(self.operator_port.text() or str(addresses.USUAL_PORT))
        OperatorsDialog(self, path).open()

    def _read(self) -> LiveOptions:
        receivers = tuple(self.receiver.text().replace(",", " ").split())
        listening = ListenAddress(
            None if receivers and not self.dc09_port.text().strip() else _port(self.dc09_port),
            _port(self.gps_port) if self.gps_port.text().strip() else None,
            self.address.text().strip() or LOOPBACK,
            self.unencrypted.isChecked(),
            _port(self.crew_port) if self.crew_port.text().strip() else None,
            receivers,
            _port(self.operator_port) if self.operator_port.text().strip() else None,
        )
        files = _path(self.record), _path(self.feeds_file)
        return LiveOptions(
            *(self._options, listening, *files),
            radio=self.radio.text().strip(),
            operators=None if listening.operator_port is None else _path(self.operators_file),
            database=self.database.text().strip(),
        )


def _port(entry: QLineEdit) -> int:
    if not ((text := entry.text().strip()).isdecimal() and len(text) <= 5):
        raise InputError(f"{entry.accessibleName()}: give a number from 1 to 65535.")
    return int(text)


def _path(entry: QLineEdit) -> Path | None:
    text = entry.text().strip().strip('"')
    return Path(text).expanduser() if text else None
