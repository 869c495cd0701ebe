"""The dialog in which a window logs in to a desk or a class."""

import time
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QPushButton, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.gui.live.stop_question import ask_to_stop
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets.parts import Panel, column, field, label, labelled, row
from dispatchdesk.live.background_desk import BackgroundDesk
from dispatchdesk.remote.addresses import DeskAddress, parse_addresses
from dispatchdesk.remote.window import known_desks
from dispatchdesk.remote.window.connection import RemoteConnection
from dispatchdesk.remote.window.desk_session import UnpairedError
from dispatchdesk.remote.window.joined_shift import JoinedSetup
from dispatchdesk.remote.wire import Credentials

_LOOK_MS, _CHIME_S = 50, 10.0


class LoginDialog(QDialog):
    """Asks where and as whom to log in, and stays open until the shift can be shown."""

    joined = Signal(object)
    """Emitted with the `JoinedSetup`."""
    desk_started = Signal()
    """Emitted once this computer's new desk is active or standing by."""
    desk_failed = Signal(str)
    """Emitted with the reason if this computer's own desk could not start."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        addresses: Sequence[DeskAddress] = (),
        own_desk: BackgroundDesk | None = None,
        *,
        stops_desk: bool = False,
    ) -> None:
        """With `own_desk`, the window logs in to that desk, or to the active one that it
        follows."""
        super().__init__(parent)
        self._preferences, self._own_desk = preferences, own_desk
        self._paired = {str(each): each for each in addresses if each.fingerprint}
        self._connection: RemoteConnection | None = None
        self._unpaired: DeskAddress | None = None
        self._stops_desk, self._has_started, self._chimed_s = stops_desk, not stops_desk, 0.0
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Log in" if own_desk else "Join a desk")
        self.setMinimumWidth(520)
        self.address = field("Address", "HOST:PORT, such as desk1.example.org:12100")
        self.address.setText(", ".join(map(str, addresses)) or preferences.text("join/address"))
        self.name, self.password = field("Name"), field("Password", "In a class, the class code")
        self.name.setMaxLength(NAME_LIMIT)
        self.name.setText(preferences.text("join/name"))
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self._fields = (self.address, self.name, self.password)[bool(own_desk) :]
        self._form = Panel(labelled(*self._fields), "")
        self.status, self.problem = label(role="muted", wrap=True), label(role="warning", wrap=True)
        self.problem.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.cancel, self.log_in = QPushButton("Cancel", autoDefault=False), QPushButton("Log in")
        self.pair = QPushButton("It is the same: pair", autoDefault=False)
        self.log_in.setObjectName("primary")
        self.cancel.clicked.connect(self.reject)
        self.log_in.clicked.connect(self.begin)
        self.pair.clicked.connect(self._pair)
        self.address.textEdited.connect(lambda: self._show_problem(None))
        title, about = "Join a desk or a class", "The map and the scenario come from that computer."
        if stops_desk:
            self.cancel.setText("Stop the desk…")
        if own_desk:
            title, about = "This computer runs a live desk", "Log in to see and work its alarms."
            self.password.setPlaceholderText("")
        if own_desk and not stops_desk:
            title, about = "Log in as another operator", "The desk goes on meanwhile."
        self._about = label(about, wrap=True)
        self.alarms = label(role="sentence", wrap=True)
        self._alarms_box = Panel(row(6, self.alarms, margin=8), "trouble")
        self._alarms_box.hide()
        buttons = row(self.pair, None, self.cancel, self.log_in)
        parts = (
            label(title, "title"),
            self._about,
            self._form,
            self._alarms_box,
            self.status,
            self.problem,
            None,
            buttons,
        )
        self.setLayout(column(*parts, margin=16, gap=10))
        self.log_in.setDefault(True)
        self.setTabOrder(self.password, self.log_in)
        self._show_problem(None)
        next((each for each in self._fields if not each.text()), self.password).setFocus()
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()
        if own_desk and own_desk.credentials:  # it has no operators file, and so no logins
            for each in (self._about, self._form, self.log_in):
                each.hide()
            self._connect(own_desk.credentials)

    def begin(self) -> None:
        """Log in with what has been typed."""
        if self._connection:
            return
        try:
            if not (self.name.text().strip() and self.password.text()):
                raise InputError("Give your name and your password.")
            self._connect(Credentials(self.name.text(), self.password.text()))
        except InputError as error:
            self._show_problem(error)

    def reject(self) -> None:
        """Close the dialog. If that stops a running desk, ask first."""
        if self._stops_desk and (own := self._own_desk) and own.desk.has_started:
            ask_to_stop(self, own.desk.unfinished, own, self.abandon)
        else:
            self.abandon()

    def abandon(self) -> None:
        self.done(QDialog.DialogCode.Rejected)

    def done(self, result: int) -> None:
        self._timer.stop()
        self._give_up()
        super().done(result)

    def _connect(self, credentials: Credentials) -> None:
        if own := self._own_desk:
            connection = RemoteConnection(
                own.desk.addresses, credentials, patient=True, source=own.source
            )
        else:
            typed = parse_addresses(self.address.text())
            known = known_desks.with_known(self._paired.get(str(each), each) for each in typed)
            connection = RemoteConnection(lambda: known, credentials)
        self._connection = connection
        self._show_problem(None)

    def _look(self) -> None:
        connection, own = self._connection, self._own_desk
        if own and own.desk.has_started and not self._has_started:
            self._has_started = True
            self.desk_started.emit()
        if own and own.failure:
            self.desk_failed.emit(own.failure)
            self.abandon()
        elif connection and connection.inbox.has_begun:
            self._connection = None
            self._remember()
            self.accept()
            self.joined.emit(JoinedSetup.of_connection(connection))
        elif connection and connection.failure:
            self._give_up()
            self._show_problem(connection.failure)
        else:
            progress = f"{connection.progress}…" if connection else ""
            is_waiting = own and not (connection and connection.session)
            self.status.setText((own.state if own and is_waiting else "") or progress)
            self._call_for_an_operator()

    def _call_for_an_operator(self) -> None:
        """Say how many alarms the desk behind this dialog has, and sound if nobody sees them."""
        desk = self._own_desk.desk if self._own_desk and self._stops_desk else None
        if desk and desk.is_active:
            team = f"On duty: {', '.join(desk.team)}." if desk.team else "Nobody is logged in."
            self.alarms.setText(
                f"The desk is active, with {count(desk.unfinished, 'open alarm')}. {team}"
            )
            if desk.unfinished and not desk.team and time.monotonic() - self._chimed_s > _CHIME_S:
                self._chimed_s = time.monotonic()
                QApplication.beep()
        self._alarms_box.setVisible(bool(desk and desk.is_active))

    def _remember(self) -> None:
        if not self._form.isHidden():
            self._preferences.set("join/name", self.name.text())
        if not self._own_desk:
            self._preferences.set("join/address", self.address.text())

    def _give_up(self) -> None:
        if connection := self._connection:
            self._connection = None
            connection.close()

    def _show_problem(self, error: InputError | None) -> None:
        self._unpaired = error.desk if isinstance(error, UnpairedError) else None
        self.problem.setText(str(error or ""))
        self.problem.setVisible(error is not None)
        self.pair.setVisible(self._unpaired is not None)
        for each in (self._form, self.log_in):
            each.setEnabled(self._connection is None)
        if error and not self._unpaired:
            self.password.setFocus()
            self.password.selectAll()
        self.adjustSize()

    def _pair(self) -> None:
        if desk := self._unpaired:
            known_desks.remember(desk)
            self._paired[str(desk)] = desk
            self.begin()
