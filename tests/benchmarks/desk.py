"""The window on the reference city: frames, stalls, the choice of vehicle, starting, memory."""

import math
import os
import subprocess
import sys
import time
from itertools import pairwise

import igraph
import numpy as np
from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.map.layer import Layer
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.roads.osm import tags
from dispatchdesk.roads.osm.extract import read_extract
from dispatchdesk.tasks.worker import Worker
from tests.benchmarks.timer import peak_memory, table, timed
from tests.reference import CITIES, city, shared
from tests.shortcuts import nearest_idle

SECONDS = 8


class FrameCounter(QObject):
    frames = 0

    def eventFilter(self, _, event):
        self.frames += event.type() == event.Type.Paint
        return False


def watch(canvas, each_frame=None, seconds=SECONDS):
    """Frames a second, and the longest time for which the window did not answer."""
    counter, loop, beats = FrameCounter(), QEventLoop(), [time.perf_counter()]
    canvas.viewport().installEventFilter(counter)
    pulse, hand = (QTimer(interval=ms, timerType=Qt.TimerType.PreciseTimer) for ms in (2, 16))
    pulse.timeout.connect(lambda: beats.append(time.perf_counter()))
    hand.timeout.connect(lambda: each_frame and each_frame(time.perf_counter() - beats[0]))
    pulse.start()
    hand.start()
    QTimer.singleShot(1000 * seconds, loop.quit)
    loop.exec()
    pulse.stop()
    hand.stop()
    return (
        f"{counter.frames / (beats[-1] - beats[0]):.0f} a second, "
        f"{1000 * np.diff(beats).max():.0f} ms"
    )


def frame_ms(canvas):
    return 1000 * np.median([timed(canvas.viewport().repaint)[0] for _ in range(30)])


def redraw(canvas):
    """The baseline: every layer drawn in one pass, with nothing kept."""
    image = canvas.camera.blank()
    with QPainter(image) as painter:
        for layer in reversed(canvas.scene().items()):
            if isinstance(layer, Layer):
                painter.setRenderHint(painter.RenderHint.Antialiasing, layer is canvas.base)
                layer.draw(painter, canvas.camera)


def whole_starts(folder):
    """From the command to a fully drawn window, in a new process each time."""
    command = [
        sys.executable,
        "-m",
        "dispatchdesk",
        "desk",
        folder / "city.toml",
        "--screenshot",
        folder / "a.png",
    ]

    def launch(home):
        places = {"DISPATCHDESK_HOME": str(folder / home), "NUMBA_CACHE_DIR": str(folder / "code")}
        return timed(
            subprocess.run, command, env=os.environ | places, check=True, capture_output=True
        )[0]

    first_s, second_s, new_map_s = launch("a"), launch("a"), launch("b")
    yield (
        "Start of the program: first, second",
        f"{first_s:.1f} s, {second_s:.2f} s: {first_s / second_s:.1f}×",
    )
    yield (
        "The same with a new map and nothing to compile",
        f"{new_map_s:.1f} s: {new_map_s / second_s:.1f}×",
    )


def frames(desk):
    canvas, shift_model = desk.panels.map, desk.shift_model
    yield "Whole map: frames, longest stall", watch(canvas)
    cached_ms = frame_ms(canvas)
    plain_ms = 1000 * np.median([timed(redraw, canvas)[0] for _ in range(30)])
    yield (
        "A frame: cached, redrawn",
        f"{cached_ms:.1f} ms, {plain_ms:.0f} ms: {plain_ms / cached_ms:.0f}×",
    )
    yield (
        "Zooming",
        watch(canvas, lambda t: canvas.zoom(1 + 0.03 * math.sin(1.5 * t) * (t % 1 < 0.7))),
    )
    canvas.fit()
    canvas.zoom(3)
    yield (
        "Panning",
        watch(canvas, lambda t: canvas.centre_on(5000 * math.sin(t / 2), 2000 * math.cos(t / 2))),
    )
    canvas.zoom(2.5)

    def follow_one_that_moves(_):
        if canvas.following is None or not shift_model.state.vehicles[canvas.following].route:
            canvas.following = next((v.index for v in shift_model.state.vehicles if v.route), 0)

    yield "Following a vehicle", watch(canvas, follow_one_that_moves)
    canvas.following, desk.playback.speed = None, 600
    canvas.fit()
    yield "At 600×, with the solver always at work", watch(canvas, seconds=2 * SECONDS)


def uncontracted_graph():
    extract, edges = read_extract(shared(f"data/maps/{CITIES['Baltimore'][0]}"), None), []
    for way in extract.ways.values():
        if road := tags.road(way.tags):
            steps = [step for run in way.runs() for step in pairwise(run.tolist())]
            edges += steps * road.forward + [step[::-1] for step in steps] * road.backward
    nodes, edges = np.unique(edges, return_inverse=True)
    lengths = np.hypot(*np.diff(extract.xy[nodes][edges], axis=1)[:, 0].T)
    graph = igraph.Graph(edges.tolist(), directed=True, edge_attrs={"weight": lengths.tolist()})
    return graph.connected_components().giant()


def choice_of_vehicle(desk):
    shift_model = desk.shift_model
    graph, random, ours, theirs = uncontracted_graph(), np.random.default_rng(0), [], []
    for _ in range(100):
        shift_model.skip_to(shift_model.now_s + 120)
        alarm = Alarm(0, int(random.integers(4000)), 2, 600, 0, 0)
        ours.append(timed(nearest_idle, desk.host.run, alarm, shift_model.now_s, 1)[0])
        theirs.append(
            timed(
                graph.distances, int(random.integers(graph.vcount())), weights="weight", mode="in"
            )[0]
        )
    ours_ms, theirs_ms = 1000 * np.median(ours), 1000 * np.median(theirs)
    return f"{ours_ms:.2f} ms, {theirs_ms:.1f} ms: {theirs_ms / ours_ms:.0f}×"


def start(window, path):
    loop = QEventLoop()
    window.opened.connect(loop.quit)
    window.load(ShiftOptions(str(path)))
    loop.exec()
    QApplication.processEvents()


def rows(folder):
    yield from whole_starts(folder)
    window = make_window(Preferences(folder / "window.ini"))
    window.show()
    with peak_memory() as peak:
        first_s, second_s = (timed(start, window, folder / "city.toml")[0] for _ in range(2))
        yield (
            "Opening the scenario in a running window: first, second",
            f"{first_s:.1f} s, {second_s:.2f} s: {first_s / second_s:.1f}×",
        )
        desk = window.workspace.desk
        desk.shift_model.skip_to(3600)
        yield from frames(desk)
    yield "Peak memory, workers included", f"{peak[0]:.0f} MB"
    yield "Choice of vehicle, one igraph search uncontracted", choice_of_vehicle(desk)
    window.close()


def run(folder):
    with Worker() as worker:  # so that reading the map does not count towards this one's memory
        worker.call(city, "Baltimore", folder)
    os.environ["DISPATCHDESK_HOME"] = str(folder / "empty")
    table("The desk", ("", "Measured"), rows(folder))
