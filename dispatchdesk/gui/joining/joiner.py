"""Brings a window to a shift that it logs in to: another computer's, or its own shared desk."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from dispatchdesk.client.mode import Access
from dispatchdesk.dispatch.simulation.setup import ShiftOptions, ShiftSetup
from dispatchdesk.gui.services import WindowServices

if TYPE_CHECKING:
    from dispatchdesk.gui.joining.login_dialog import LoginDialog
    from dispatchdesk.live.background_desk import BackgroundDesk
    from dispatchdesk.live.setup import LiveOptions
    from dispatchdesk.remote.addresses import DeskAddress
    from dispatchdesk.remote.window.joined_shift import JoinedSetup


class Joiner:
    """Opens the login dialog, and shows the shift that it has joined in place of all views."""

    def __init__(
        self, frame: QWidget, window: WindowServices, show: Callable[[ShiftSetup | None], None]
    ) -> None:
        """`show` opens a shift in place of all views, or with None only closes them."""
        self._frame, self._window, self._show = frame, window, show
        self._dialog: LoginDialog | None = None
        self._own_desk: BackgroundDesk | None = None
        self._is_closing = False

    @property
    def own_desk(self) -> "BackgroundDesk | None":
        """The shared desk that is running in this process, if there is one."""
        return desk if (desk := self._own_desk) and desk.is_running else None

    def close_dialog(self) -> None:
        """Give up any login that is under way, because the window is closing."""
        self._is_closing = True
        if self._dialog:
            self._dialog.abandon()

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

        self._own_desk = desk = BackgroundDesk(options)
        dialog = self._open_dialog((), desk, stops_desk=True)
        # A simulation that ran on behind the dialog would be taken for the live desk.
        dialog.desk_started.connect(lambda: self._show(None))
        dialog.rejected.connect(partial(self._stop, desk))
        return dialog

    def _stop(self, desk: "BackgroundDesk") -> None:
        desk.close()
        if desk.desk.has_started and not self._is_closing:
            self._window.load(ShiftOptions(desk.source or "town"))

    def log_in_again(self) -> None:
        """Let another operator take this window. The present one stays until that succeeds."""
        if (workspace := self._window.workspace) and (joined := workspace.joined):
            dialog = self._open_dialog(joined.connection.finder.desks, self.own_desk)
            dialog.name.clear()
            dialog.name.setFocus()

    def edit_operators(self) -> None:
        """Edit the operators file of this computer's desk, which only a supervisor may do there."""
        from dispatchdesk.gui.joining.operators_dialog import OperatorsDialog, usual_operators_file

        joined = self._window.workspace.joined if self._window.workspace else None
        own_desk = self.own_desk
        if joined and not own_desk:
            self._window.notice.inform("The operators file is on the computer that runs the desk.")
        elif joined and joined.connection.access is not Access.SUPERVISOR:
            self._window.notice.inform("Only a supervisor can change who may log in.")
        else:
            last = self._window.preferences.text("live/operators_file")
            path = (own_desk and own_desk.options.operators) or last or usual_operators_file()
            OperatorsDialog(self._frame, Path(path)).open()

    def _open_dialog(
        self,
        addresses: Sequence["DeskAddress"],
        own_desk: "BackgroundDesk | None",
        *,
        stops_desk: bool = False,
    ) -> "LoginDialog":
        from dispatchdesk.gui.joining.login_dialog import LoginDialog

        dialog = LoginDialog(
            self._frame, self._window.preferences, addresses, own_desk, stops_desk=stops_desk
        )
        dialog.joined.connect(partial(self._take, own_desk))
        dialog.desk_failed.connect(self._window.notice.warn)
        self._dialog = dialog
        dialog.finished.connect(self._forget_dialog)
        dialog.open()
        return dialog

    def _forget_dialog(self) -> None:
        self._dialog = None

    def _take(self, own_desk: "BackgroundDesk | None", setup: "JoinedSetup") -> None:
        before = self._window.workspace.joined if self._window.workspace else None
        if before and before.own_desk is own_desk:
            before.own_desk = None  # it goes on for the operator who has just logged in
        setup.host.own_desk = own_desk
        self._show(setup)
