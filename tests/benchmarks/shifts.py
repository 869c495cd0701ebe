"""The cost of a jump in a replay, and the size of a shift file."""

import numpy as np
from PySide6.QtWidgets import QApplication

import dispatchdesk
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.replay.review_pane import ReviewPane
from dispatchdesk.shifts.storage.read import read_shift
from tests.benchmarks.timer import table, timed
from tests.reference import city
from tests.shortcuts import open_review


def jump(stage, at_s):
    stage.player.seek(at_s)
    stage.repaint()


def rows(folder):
    scenario, _ = city("Baltimore", folder), make_window(Preferences(folder / "window.ini"))
    for policy, days in (("dynamic", 1), ("dynamic", 14), ("balanced", 14)):
        path = folder / f"{policy}-{days}.shift"
        dispatchdesk.simulate(scenario, policy, days=days, record=path)
        open_s, review = timed(open_review, path)
        stage = ReviewPane(review)
        stage.resize(1366, 670)
        stage.show()
        QApplication.processEvents()
        moments_s = np.random.default_rng(0).uniform(0, review.replay.end_s, 200)
        jumps_ms = 1000 * np.array([timed(jump, stage, at_s)[0] for at_s in moments_s])
        stage.player.stop()
        stage.close()
        size_mb, map_mb = path.stat().st_size / 1e6, len(read_shift(path).packed_scenario) / 1e6
        yield (
            policy,
            days,
            f"{np.median(jumps_ms):.0f} ms, {jumps_ms.max():.0f} ms",
            f"{open_s:.1f} s",
            f"{map_mb:.1f} MB + {(size_mb - map_mb) / days:.1f} MB a day",
        )


def run(folder):
    table(
        "Replay",
        ("Policy", "Days", "A jump, drawn: median, slowest", "Opening", "File: scenario + events"),
        rows(folder),
    )
