"""Fourteen simulated days of `town` in the window, with a restless operator."""

import logging
import sys
import time

import psutil
from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.workspace import VIEWS
from tests.benchmarks.timer import table
from tests.gui.soak_run import Operator
from tests.towns import PLAIN_TOWN

DAYS = 14
SPEED = 6000
ACTIONS_A_DAY = 200
FRAME_MS, TICK_MS, PAUSE_MS = 500, 5, 50


class Errors(logging.Handler):
    count = 0

    def emit(self, record):
        self.count += 1
        print(self.format(record), file=sys.stderr)


def begin(folder):
    """The engine is ticked more often than the window is drawn, since its clock waits for each of
    the policy's answers."""
    window = make_window(Preferences(folder / "window.ini"), speed=SPEED)
    window.show()
    window.begin(ShiftOptions(PLAIN_TOWN).prepare())
    operator = Operator(window, 1, PAUSE_MS)
    shift_model = operator.shift_model
    shift_model.findChild(QTimer).setInterval(FRAME_MS)
    ticks = QTimer(shift_model, interval=TICK_MS)
    ticks.timeout.connect(operator.desk.host.tick)
    ticks.start()
    for name in VIEWS:  # what a view takes when it is first opened is no growth
        window.show_view(name)
        operator.wait(2000)
    return window, operator, ticks


def work_a_day(operator, day):
    """The same number of actions on any machine. It ends on the desk's whole map, because the
    tiles of whatever map is in front would hide any trend in the memory."""
    for action in range(ACTIONS_A_DAY):
        operator.desk.host.playback.speed = SPEED
        while operator.desk.host.run.now_s < (day - 1 + (action + 1) / ACTIONS_A_DAY) * 86_400:
            operator.wait(4 * TICK_MS)
        operator.act()
    operator.window.show_view("Desk")
    operator.window.workspace.current.maps[0].fit()
    operator.window.workspace.shed()  # as its timer would have, every ten minutes of a real day
    operator.wait(FRAME_MS)


def run(folder):
    log, errors = logging.getLogger("dispatchdesk"), Errors(logging.ERROR)
    log.addHandler(errors)
    sys.excepthook = lambda *error: log.error("Unexpected error", exc_info=error)
    window, operator, ticks = begin(folder)
    me, started, memory = psutil.Process(), time.monotonic(), []
    for day in range(1, DAYS + 1):
        work_a_day(operator, day)
        memory.append(me.memory_info().rss / 1e6)
        print(f"Day {day}: {memory[-1]:.0f} MB", file=sys.stderr)
    stored = operator.finish()
    ticks.stop()
    while window.workspace:
        window.close()
        for question in window.findChildren(QMessageBox):
            question.button(QMessageBox.StandardButton.Discard).click()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    done, seen = operator.done, operator.seen

    def counts(*kinds):
        return "; ".join(f"{seen[kind]:,}" for kind in kinds)

    rows = {
        "Real time; the window's processor time": (
            f"{(time.monotonic() - started) / 60:.0f} min; {time.process_time() / 60:.0f} min"
        ),
        "Actions; of those, changes of view": f"{done.total():,}; {done['change the view']}",
        "Kills of the solver; roads closed": f"{done['kill the solver']}; {done['close a road']}",
        "Steps; notes; alarms reopened": counts(e.StepCompleted, e.NoteAdded, e.AlarmReopened),
        "Tests and breaks, begun or ended": counts(e.OnTestChanged, e.BreakChanged),
        "Diversions; panels detached or put back; hours chosen in Positions": (
            f"{operator.diversions}; {done['detach a panel']}; {done['check an hour']}"
        ),
        "Alarms: raised, lost": f"{seen[e.AlarmRaised]:,}, {operator.lost_alarms}",
        "Events: shown, in the shift file": f"{seen.total():,}, {stored.total():,}",
        "Errors": errors.count,
        "The window's memory after each day, MB": ", ".join(f"{mb:.0f}" for mb in memory),
        "From the third day on: highest over lowest": (
            f"{max(memory[2:]) / min(memory[2:]) - 1:.1%}"
        ),
        "Processes left": len(me.children(recursive=True)),
    }
    table("Soak", ("", "Measured"), rows.items())
