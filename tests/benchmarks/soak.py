"""Seven simulated days of `town` in the window, at 600×, with a restless operator."""

import logging
import sys
import time

import psutil
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.setup import ShiftOptions
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
from tests.benchmarks.timer import table
from tests.gui.soak_run import Operator

DAYS = 7


class Errors(logging.Handler):
    count = 0

    def emit(self, record):
        self.count += 1
        print(self.format(record), file=sys.stderr)


def run(folder):
    log, errors = logging.getLogger("dispatchdesk"), Errors(logging.ERROR)
    log.addHandler(errors)
    sys.excepthook = lambda *error: log.error("Unexpected error", exc_info=error)
    window = make_window(Preferences(folder / "window.ini"), speed=600)
    window.show()
    window.begin(ShiftOptions("town").prepare())
    operator, me, started, memory = Operator(window, 1), psutil.Process(), time.monotonic(), []
    for day in range(1, DAYS + 1):
        while operator.shift_model.now_s < day * 86_400:
            operator.act()
        memory.append(f"{me.memory_info().rss / 1e6:.0f}")
        print(f"Day {day}: {memory[-1]} MB", file=sys.stderr)
    stored = operator.finish()
    while window.workspace:
        window.close()
        for question in window.findChildren(QMessageBox):
            question.button(QMessageBox.StandardButton.Discard).click()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    done, seen = operator.done, operator.seen
    rows = {
        "Real time": f"{(time.monotonic() - started) / 60:.0f} min",
        "Actions; of those, changes of view": f"{done.total():,}; {done['change the view']}",
        "Kills of the solver; roads closed": f"{done['kill the solver']}; {done['close a road']}",
        "Alarms: raised, lost": f"{seen[e.AlarmRaised]:,}, {operator.lost_alarms}",
        "Events: shown, in the shift file": f"{seen.total():,}, {stored.total():,}",
        "Errors": errors.count,
        "The window's memory after each day, MB": ", ".join(memory),
        "Processes left": len(me.children(recursive=True)),
    }
    table("Soak", ("", "Measured"), rows.items())
