import math
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.shift import running_model
from tests.gui.hands import PATIENCE_MS


def workers():
    """The worker processes that this test process has started and that still run."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):  # it may end while we look
            if "dispatchdesk.tasks.child" in child.cmdline():
                found.append(child)
    return found


@pytest.fixture
def qtbot(qtbot):
    """pytest-qt's robot, whose waits no longer give up after five seconds."""
    for name in ("waitUntil", "waitSignal", "waitSignals"):
        setattr(qtbot, name, partial(getattr(qtbot, name), timeout=PATIENCE_MS))
    return qtbot


@pytest.fixture(autouse=True)
def _patient_window(monkeypatch):
    """The window waits for each result of a live shift, however busy the machine is."""
    monkeypatch.setattr(running_model, "RESULT_WAIT_S", PATIENCE_MS / 1000)


@pytest.fixture(autouse=True)
def _no_shadow_process(monkeypatch):
    """Only the tests of the shadow fleet start its process, which would slow all the others."""
    monkeypatch.setattr(running_model, "SHADOW_DELAY_S", math.inf)


@pytest.fixture
def outside(qtbot):
    """Runs a sender beside the window, which must keep turning to answer it."""
    with ThreadPoolExecutor(1) as pool:

        def run(sender, *arguments):
            sent = pool.submit(sender, *arguments)
            qtbot.waitUntil(sent.done)
            return sent.result()

        yield run


@pytest.fixture(autouse=True)
def _new_user(session_home):
    """No test meets another's shifts, plans or interrupted trials. Maps and times stay cached."""

    def forget():
        for kind in ("data", "config"):
            shutil.rmtree(session_home / kind, ignore_errors=True)
        for runs in session_home.glob("cache/Trial-*"):
            runs.unlink()

    forget()
    yield
    forget()


def _let_go(window):
    """Undo what a test that failed halfway may have left: a held button, a menu, a dialog."""
    for button in (Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton):
        if QApplication.mouseButtons() & button:
            QTest.mouseRelease(window, button)
    for widget in QApplication.topLevelWidgets():
        if widget is not window:
            widget.hide()


@pytest.fixture
def window(qtbot, tmp_path):
    """The real window, with no scenario yet. A thread or process that it leaves fails the test."""
    threads = set(threading.enumerate())
    made = make_window(Preferences(tmp_path / "window.ini"), speed=600)
    made.show()
    made.activateWindow()
    qtbot.waitUntil(made.isActiveWindow)
    yield made
    _let_go(made)
    made.shut_down()  # close() would stop at a question about unsaved work
    made.close()
    made.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    try:
        qtbot.waitUntil(
            lambda: not workers() and set(threading.enumerate()) <= threads, timeout=60_000
        )
    finally:
        for leaked in workers():  # or it would fail every later test too
            with suppress(psutil.NoSuchProcess):
                leaked.kill()


@pytest.fixture
def open_desk(window):
    """Opens a paused desk with no random alarms."""

    def opened(scenario, policy=None):
        window.begin(ShiftSetup(scenario, initial_controls(scenario, policy, random_alarms=False)))
        window.workspace.desk.toolbar.clock.pause.trigger()
        QApplication.processEvents()
        return window.workspace.desk

    return opened
