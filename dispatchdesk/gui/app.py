"""Starts Qt and opens the main window, for each command that needs one."""

import logging
import signal
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from dispatchdesk.base.formats import Units, use_units
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.desk.view import SimulatedDesk
from dispatchdesk.gui.notices.failures import report_failures
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.theme import DARK, LIGHT, theme
from dispatchdesk.gui.window import MainWindow
from dispatchdesk.precompile import precompiling
from dispatchdesk.roads.network.shortest_paths import load_scipy

if TYPE_CHECKING:
    from dispatchdesk.live.setup import LiveOptions
    from dispatchdesk.remote.addresses import DeskAddress


def make_window(preferences: Preferences, speed: float = 60) -> MainWindow:
    if QApplication.instance() is None:
        qInstallMessageHandler(lambda _kind, _where, text: logging.getLogger(__name__).info(text))
        QApplication(["DispatchDesk"])
    theme.use(LIGHT if preferences.flag("light", False) else DARK)
    if preferences.text("units") in [each.value for each in Units]:
        use_units(Units(preferences.text("units")))
    return MainWindow(preferences, speed)


def run_window(first: Callable[[MainWindow], None], speed: float = 60) -> None:
    window = make_window(Preferences(), speed)
    report_failures(window.notice.warn)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.offer_to_resume()
    window.offer_tour()
    first(window)
    window.show_on_screen()
    QTimer.singleShot(0, load_scipy)
    with precompiling():
        QApplication.exec()


def run_drill_window(start: ShiftSetup, console: bool) -> None:
    def begin(window: MainWindow) -> None:
        window.begin(start)
        if console and window.workspace:
            window.workspace.open_console()

    run_window(begin)


def run_live_window(start: "ShiftSetup | LiveOptions") -> None:
    """Run a live shift in the window. With a setup, a port in use raises before the window
    shows."""
    window = make_window(Preferences())
    if isinstance(start, ShiftSetup):
        window.begin(start)
    else:
        QTimer.singleShot(0, window, lambda: window.joiner.host(start))
    _run_until_stopped(window)


def run_joined_window(addresses: Sequence["DeskAddress"], name: str, password: str) -> None:
    """Open a window on another computer's shift. With a password, log in without asking."""

    def join() -> None:
        dialog = window.joiner.join(addresses)
        if name:
            dialog.name.setText(name)
            dialog.password.setFocus()
        if name and password:
            dialog.password.setText(password)
            dialog.begin()
        load_scipy()

    window = make_window(Preferences())
    QTimer.singleShot(0, window, join)
    _run_until_stopped(window)


def _run_until_stopped(window: MainWindow) -> None:
    report_failures(window.notice.warn)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window, window.shut_down))
    window.show_on_screen()
    with precompiling():
        QApplication.exec()


def save_screenshot(start: ShiftSetup, speed: float, at_s: float, path: Path) -> list[LogLine]:
    """Save a picture of the window `at_s` into the shift, with default preferences, and return the
    shift's log.
    """
    with tempfile.TemporaryDirectory() as folder:
        preferences = Preferences(Path(folder) / "window.ini")
        window = make_window(preferences, speed)
        try:
            window.begin(start)
            window.show()
            assert window.workspace
            desk = cast("SimulatedDesk", window.workspace.desk)
            desk.sounds.mute.setChecked(True)
            desk.shift_model.skip_to(at_s)
            window.save_picture(path)
            lines, shift = list(reversed(desk.shift_model.log)), desk.shift_model.status.file
        finally:
            window.close()
    shift.unlink(missing_ok=True)  # nobody worked this shift
    return lines
