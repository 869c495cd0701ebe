import threading

import psutil
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.setup import ShiftSetup
from dispatchdesk.dispatch.simulation import initial_controls
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences


def workers():
    children = psutil.Process().children(recursive=True)
    return [
        c
        for c in children
        if c.status() != psutil.STATUS_ZOMBIE and "dispatchdesk.tasks.child" in c.cmdline()
    ]


@pytest.fixture
def window(qtbot, tmp_path):
    """The real window, with no scenario yet. A thread or process that it leaves fails the test."""
    threads = set(threading.enumerate())
    made = make_window(Preferences(tmp_path / "window.ini"), speed=600)
    made.show()
    made.activateWindow()
    qtbot.waitUntil(made.isActiveWindow)
    yield made
    made.close()
    made.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    qtbot.waitUntil(lambda: not workers() and set(threading.enumerate()) <= threads)


@pytest.fixture
def open_desk(window):
    """Opens a paused desk with no random alarms."""

    def opened(scenario, policy=None):
        window.begin(ShiftSetup(scenario, initial_controls(scenario, policy, random_alarms=False)))
        window.workspace.desk.toolbar.clock.pause.trigger()
        QApplication.processEvents()
        return window.workspace.desk

    return opened
