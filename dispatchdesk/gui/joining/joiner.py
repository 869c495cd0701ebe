"""Brings a window to a shift that it logs in to: another computer's, or its own shared desk."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QWidget

from dispatchdesk.client.mode import Access
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.services import WindowServices

if TYPE_CHECKING:
    from dispatchdesk.gui.joining.login_dialog import LoginDialog
    from dispatchdesk.live.background_desk import BackgroundDesk
    from dispatchdesk.live.setup import LiveOptions
    from dispatchdesk.remote.addresses import DeskAddress
    from dispatchdesk.remote.window.joined_shift import JoinedSetup

HOLDS_A_LINK = "holds_a_link"
"""The Qt property of a dialog that must be rejected when the window shuts down."""


class Joiner:
    """Opens the login dialog, and shows the shift that it has joined in place of all views."""

    def __init__(
        self, frame: QWidget, window: WindowServices, show: Callable[[ShiftSetup], None]
    ) -> None:
        self._frame, self._window, self._show = frame, window, show

    def ask(self) -> None:
        """Join another computer's desk, once the user has agreed to leave what is open."""
        if workspace := self._window.workspace:
            workspace.unless_unsaved(self.join)
        else:
            self.join()

    def join(self, addresses: Sequence["DeskAddress"] = ()) -> "LoginDialog":
        return self._open_dialog(addresses, None)

    def host(self, options: "LiveOptions") -> "LoginDialog":
        """Start a shared desk in this process, and log in to it. Cancelling stops the desk."""
        from dispatchdesk.live.background_desk import BackgroundDesk

        dialog = self._open_dialog((), desk := BackgroundDesk(options))
        dialog.cancel.setText("Stop the desk")
        dialog.may_escape = False
        dialog.rejected.connect(desk.close)
        return dialog

    def log_in_again(self) -> None:
        """Let another operator take this window. The present one stays until that succeeds."""
        if (workspace := self._window.workspace) and (joined := workspace.joined):
            own_desk = cast("BackgroundDesk | None", joined.own_desk)
            dialog = self._open_dialog(joined.connection.finder.desks, own_desk)
            dialog.name.clear()
            dialog.name.setFocus()

    def edit_operators(self) -> None:
        """Edit the operators file of this computer's desk, which only a supervisor may do there."""
        from dispatchdesk.gui.joining.operators_dialog import OperatorsDialog, usual_operators_file

        joined = self._window.workspace.joined if self._window.workspace else None
        own_desk = cast("BackgroundDesk | None", joined and joined.own_desk)
        if joined and not own_desk:
            self._window.notice.inform("The operators file is on the computer that runs the desk.")
        elif joined and joined.connection.access is not Access.SUPERVISOR:
            self._window.notice.inform("Only a supervisor can change who may log in.")
        else:
            last = self._window.preferences.text("live/operators_file")
            path = (own_desk and own_desk.options.operators) or last or usual_operators_file()
            OperatorsDialog(self._frame, Path(path)).open()

    def _open_dialog(
        self, addresses: Sequence["DeskAddress"], own_desk: "BackgroundDesk | None"
    ) -> "LoginDialog":
        from dispatchdesk.gui.joining.login_dialog import LoginDialog

        dialog = LoginDialog(self._frame, self._window.preferences, addresses, own_desk)
        dialog.joined.connect(partial(self._take, own_desk))
        dialog.desk_failed.connect(self._window.notice.warn)
        dialog.setProperty(HOLDS_A_LINK, True)
        dialog.open()
        return dialog

    def _take(self, own_desk: "BackgroundDesk | None", setup: "JoinedSetup") -> None:
        before = self._window.workspace.joined if self._window.workspace else None
        if before and before.own_desk is own_desk:
            before.own_desk = None  # it goes on for the operator who has just logged in
        setup.host.own_desk = own_desk
        self._show(setup)
