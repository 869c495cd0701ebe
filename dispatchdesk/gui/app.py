"""Starts Qt and opens the main window, for each command that needs one."""

import logging
import signal
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import cast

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


def run_live_window(start: ShiftSetup) -> None:
    """Run a live shift in the window. If a port is in use, raise before the window shows."""
    window = make_window(Preferences())
    window.begin(start)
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
