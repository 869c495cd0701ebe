"""The map's frames and stalls on the reference city, beside those of the release."""

import numpy as np

from tests.benchmarks import release
from tests.benchmarks.timer import table
from tests.reference import ROOT

ROUNDS = 3
# Runs on either tree, so it knows the release's names as well as today's.
SCRIPT = """
import json, math, sys, time
from pathlib import Path
import numpy as np
from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
import scipy.sparse.csgraph
try:
    from dispatchdesk.dispatch.setup import ShiftOptions as Options
except ImportError:
    from dispatchdesk.dispatch.simulation.setup import ShiftOptions as Options

class Counter(QObject):
    frames = 0
    def eventFilter(self, _, event):
        self.frames += event.type() == event.Type.Paint
        return False

def watch(move=lambda t: None):
    counter, loop, beats = Counter(), QEventLoop(), [(time.perf_counter(), time.thread_time())]
    canvas.viewport().installEventFilter(counter)
    pulse, hand = (QTimer(interval=ms, timerType=Qt.TimerType.PreciseTimer) for ms in (2, 16))
    pulse.timeout.connect(lambda: beats.append((time.perf_counter(), time.thread_time())))
    hand.timeout.connect(lambda: move(time.perf_counter() - beats[0][0]))
    pulse.start(), hand.start(), QTimer.singleShot(4000, loop.quit), loop.exec()
    pulse.stop(), hand.stop()
    wall_s, work_s = np.diff(beats, axis=0).T
    rate, share = counter.frames / wall_s.sum(), work_s.sum() / counter.frames
    return rate, 1000 * wall_s.max(), 1000 * work_s.max(), 1000 * share

def follow(_):
    if canvas.following is None or not model.state.vehicles[canvas.following].route:
        canvas.following = next((v.index for v in model.state.vehicles if v.route), 0)

window = make_window(Preferences(Path(sys.argv[2])))
window.show(), window.resize(1366, 768)
window.begin(Options(sys.argv[1]).prepare())
desk = window.workspace.desk
canvas, model = desk.panels.map, desk.shift_model
model.skip_to(1800), window.notice.hide(), watch()
found = {"Whole map": watch()}
found["Zooming"] = watch(lambda t: canvas.zoom(1 + 0.03 * math.sin(1.5 * t) * (t % 1 < 0.7)))
canvas.fit(), canvas.zoom(3)
found["Panning"] = watch(lambda t: canvas.centre_on(5000 * math.sin(t / 2), 2000 * math.cos(t / 2)))
canvas.zoom(2.5)
found["Following a vehicle"] = watch(follow)
window.shut_down()
print(json.dumps(found))
"""


def run(folder):
    trees = {"release": release.checkout(folder), "now": ROOT}
    scenario = release.city(folder)
    runs = {name: [] for name in trees}
    for _ in range(ROUNDS):
        for name, tree in trees.items():
            home = folder / f"{name}-home"
            runs[name].append(release.run_in(tree, home, SCRIPT, scenario, home / "window.ini"))
    rows = []
    for case in runs["now"][0]:
        now, before = (np.median([each[case] for each in runs[n]], 0) for n in ("now", "release"))
        digits = zip(now, before, (0, 0, 0, 1), strict=True)
        rows.append((case, *(f"{a:.{d}f} ({b:.{d}f})" for a, b, d in digits)))
    header = (
        *("This version (1.1)", "Frames a second", "Longest stall, ms"),
        *("Longest stall in processor time, ms", "Processor time a frame, ms"),
    )
    table("The map", header, rows)
