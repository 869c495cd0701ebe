"""Takes the pictures of the docs from the real window: `python docs/make_pictures.py`."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtTest import QTest

from dispatchdesk.dispatch.commands import Dispatch, RaiseAlarm
from dispatchdesk.dispatch.opening import Opening
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.map.layer import Kind, Thing
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.shifts.drill_file import drill_path
from dispatchdesk.shifts.drills import prepare_drill

PICTURES = Path(__file__).with_name("pictures")


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        QTest.qWait(50)


def desk(window: Any) -> None:
    window.begin(Opening("town").prepare())
    board = window.workspace.desk.board
    board.playback.paused = True
    board.skip_to(3 * 3600)
    for building in (700, 44):
        board.execute(RaiseAlarm(building))
        board.skip_to(board.now_s + 25)
    board.select(Thing(Kind.ALARM, board.state.last_alarm))


def positions(window: Any) -> None:
    window.show_view("Positions")
    view = window.workspace.current
    view.setup.limit.setValue(3.5)
    wait_for(lambda: not view.study.solving and view.study.curve)
    view.study.select(Thing(Kind.VEHICLE, 2))


def trials(window: Any) -> None:
    window.show_view("Trials")
    view = window.workspace.current
    view.form.rates.setText("100, 150, 200")
    view.form.runs.setValue(5)
    view.form.days.setValue(3)
    view.run.trigger()
    wait_for(lambda: view.status.text().startswith("Finished"))


def replay(window: Any) -> None:
    window.workspace.desk.board.skip_to(8 * 3600)
    window.show_view("Replay")
    wait_for(lambda: window.workspace.current.stage)
    window.workspace.current.stage.player.seek(3 * 3600 + 90)


def debrief(window: Any) -> None:
    """A careless trainee: slow, and always sending the second nearest."""
    window.begin(prepare_drill(drill_path("closed-bridge"), hints=False))
    board = window.workspace.desk.board
    while board.run.next_cue or board.state.unreached:
        board.skip_to(board.now_s + 70)
        for _, alarm in list(board.state.queue):
            if offers := board.offers(board.state.alarms[alarm].building)[:2]:
                board.execute(Dispatch(alarm, offers[-1][0].index))
    wait_for(lambda: window.workspace.current.stage)
    window.workspace.current.stage.body.findings.picked.emit(1)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["DISPATCHDESK_HOME"] = home
        main_window = make_window(Preferences())
        main_window.show()
        for scene in (desk, positions, trials, replay, debrief):
            scene(main_window)
            main_window.save_picture(PICTURES / f"{scene.__name__}.png")
        main_window.close()
