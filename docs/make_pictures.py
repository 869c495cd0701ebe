"""Takes the pictures of the docs from the real window: `./run pictures`."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import dispatchdesk
from dispatchdesk.dispatch.model.commands import Dispatch
from dispatchdesk.dispatch.simulation.setup import ShiftOptions, ShiftSetup
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.training.drills.drill_file import drill_path
from dispatchdesk.training.drills.loading import prepare_drill
from docs import animation, crew_picture, team_pictures
from tests.gui.hands import skip_to
from tests.shortcuts import nearest_idle

PICTURES = Path(__file__).with_name("pictures")


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        QTest.qWait(50)


def begin(window: Any, start: ShiftSetup) -> None:
    """Whatever an earlier picture has left unsaved is discarded."""
    window.begin(start)
    while asked := [box for box in window.findChildren(QMessageBox) if box.isVisible()]:
        asked[0].button(QMessageBox.StandardButton.Discard).click()


def desk(window: Any) -> None:
    shift_model = animation.open_town(window, begin)
    shift_model.skip_to(25.8 * 60)
    shift_model.select(MapItem(ItemKind.ALARM, shift_model.state.last_alarm))
    animation.wait_for_score(shift_model)


def positions(window: Any) -> None:
    window.show_view("Positions")
    view = window.workspace.current
    wait_for(lambda: not view.positions_model.solving and view.positions_model.curve)
    view.positions_model.select(MapItem(ItemKind.VEHICLE, 2))
    wait_for(lambda: all(row.value != "…" for row in view.reasons.list.rows))


def trials(window: Any) -> None:
    window.show_view("Trials")
    view = window.workspace.current
    view.run.trigger()
    wait_for(lambda: view.status.text().startswith("Finished"))


def replay(window: Any) -> None:
    window.workspace.desk.shift_model.skip_to(8 * 3600)
    window.show_view("Replay")
    wait_for(lambda: window.workspace.current.stage)
    window.workspace.current.stage.player.seek(3 * 3600 + 90)


def planned(window: Any, tool: int, name: str = "") -> None:
    window.show_view("Planning")
    view = window.workspace.current
    view.tabs.setCurrentIndex(tool)
    if name:
        view.open(PlanStore("town").find(name, Plan))
    QTest.qWait(6000 if tool > 1 else 200)  # sight lines and terrain come from the background


def rounds(window: Any) -> None:
    planned(window, 0, "Suburbs")


def drone(window: Any) -> None:
    planned(window, 1)


def watchers(window: Any) -> None:
    planned(window, 2, "Search on Fernhill")


def cameras(window: Any) -> None:
    planned(window, 3)


def live(window: Any) -> None:
    begin(window, LiveOptions(ShiftOptions("town"), ListenAddress(0), demo=True).prepare())
    QTest.qWait(45_000)
    window.workspace.desk.panels.tabs.setCurrentIndex(1)


def drills(window: Any) -> None:
    window.show_view("Drills")


def debrief(window: Any) -> None:
    """A careless trainee: slow, and always sending the second nearest."""
    begin(window, prepare_drill(drill_path("closed-bridge"), hints=False))
    desk = window.workspace.desk
    shift_model = desk.shift_model
    while desk.host.run.next_cue or shift_model.state.unreached:
        skip_to(desk, shift_model.now_s + 70)
        for _, alarm in list(shift_model.state.queue):
            waiting = shift_model.state.alarms[alarm]
            if offers := nearest_idle(desk.host.run, waiting, shift_model.now_s, 2):
                shift_model.submit(Dispatch(alarm, offers[-1][0].index))
    wait_for(lambda: window.workspace.current.stage)


def results(window: Any) -> None:
    """Four simulated weeks of the town."""
    shift = Path(os.environ["DISPATCHDESK_HOME"]) / "town.shift"
    dispatchdesk.simulate(window.workspace.scenario, "static", days=28, record=shift)
    window.show_view("Results")
    window.workspace.current.open_shifts(shift)
    wait_for(lambda: window.workspace.current.board)


def rosters(window: Any) -> None:
    window.show_view("Rosters")
    view = window.workspace.current
    view.form.aim_at(0.92)
    view.form.prices[0].setValue(32)
    view.search.trigger()
    wait_for(view.save.isEnabled)


def quotes(window: Any) -> None:
    """Three prospects: at the edges of the town, and in its middle."""
    window.show_view("Positions")
    view = window.workspace.current
    view.quoting.trigger()
    page, xy = view.quotes, window.workspace.scenario.building_xy
    page.price.setValue(32)
    for place in (xy[xy[:, 0].argmin()] - 150, xy.mean(axis=0), xy[xy[:, 1].argmax()] + 150):
        page.map.clicked_at = tuple(place)
        page.map.clicked.emit(None)
    wait_for(lambda: page.quote and page.quote.complete)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["DISPATCHDESK_HOME"] = home
        main_window = make_window(Preferences())
        main_window.show()
        animation.take(main_window, begin, PICTURES / "desk.gif")
        plans = (rounds, drone, watchers, cameras)
        for scene in (
            desk,
            positions,
            trials,
            replay,
            *plans,
            results,
            rosters,
            quotes,
            drills,
            debrief,
            live,
        ):
            scene(main_window)
            main_window.save_picture(PICTURES / f"{scene.__name__}.png")
        team_pictures.take_class(main_window, wait_for, PICTURES / "class.png")
        team_pictures.take_team(main_window, wait_for, PICTURES / "team.png")
        main_window.shut_down()
        crew_picture.take(PICTURES / "crew.png")
