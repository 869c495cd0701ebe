import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog, QMessageBox

from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.store import PlanStore
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, click_map, press, push, texts


@pytest.fixture
def planning(window, open_desk, town_with_plans, monkeypatch, tmp_path):
    open_desk(town_with_plans, "static")
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    press("Ctrl+7")
    view = window.workspace.current
    yield view
    view.tool.unsaved = False


def solved(qtbot, view):
    push(view, "Solve")
    qtbot.waitUntil(lambda: not view.tool.task.running, timeout=PATIENCE_MS)
    return view.tool.plan


def test_stops_are_clicked_and_drawn_then_shared_out_saved_and_exported(
    qtbot, window, planning, tmp_path
):
    tool = planning.tool
    assert planning.name.text() == "Night round"
    assert "optimal" in tool.result.verdict.text()
    press("Ctrl+N")
    click_map(tool.map, (-2600, 0))
    for corners in ([(-900, 300), (-200, 1200)], [(100, -1300), (900, -1300), (500, -500)]):
        press("Ctrl+A")
        for corner in corners:
            click_map(tool.map, corner)
        press("Return")
    assert [row.rpartition(" · ")[2] for row in texts(tool.editor.list)] == [
        "Point 1",
        *["Area 1"] * 6,
        *["Area 2"] * 6,
    ]
    hands.type_in(tool.patrols, "2")
    plan = solved(qtbot, planning)
    areas = sorted({stop.area for stop in plan.stops_of(each)[1:]}.pop() for each in plan.rounds)
    assert areas == ["Area 1", "Area 2"]
    assert len(tool.routes.tracks) == 2
    assert "random" in tool.result.chart.key.text()

    hands.type_in(planning.name, "Night round")
    assert "Another plan is called" in window.notice.message.text()
    hands.type_in(planning.name, "<b>Two</b>")
    assert PlanStore("town").find("<b>Two</b>", RoundsPlan).rounds == plan.rounds
    hands.export(window, planning.exports, "GPX", tmp_path / "two.gpx")
    assert (tmp_path / "two.gpx").read_text("utf-8").count("<trk>") == 2

    tool.map.setFocus()
    hands.drag(tool.map, (-2600, 0), (-2600, 400))
    assert tool.plan is None
    assert tool.routes.tracks == []
    press("Ctrl+Z")
    assert tool.editor.stops == plan.parameters.stops


def test_cancelling_keeps_the_best_plan_so_far_and_it_is_not_lost_unasked(qtbot, window, planning):
    tool = planning.tool
    press("Ctrl+N")
    hands.type_in(tool.editor.how_many, "150")
    hands.type_in(tool.time_limit, "600")
    hands.type_in(tool.patrols, "4")
    tool.editor.by_weight.trigger()
    push(planning, "Solve")
    qtbot.waitUntil(lambda: tool.plan is not None, timeout=PATIENCE_MS)
    assert tool.result.verdict.text() == "The best so far."
    push(planning, "Cancel")
    assert "heuristic (cancelled)" in tool.result.verdict.text()
    window.close()
    (parameters,) = window.findChildren(QMessageBox)
    parameters.reject()
    assert window.workspace is not None


def test_a_click_on_the_trade_off_shows_that_tour(qtbot, planning):
    press("Alt+2")
    tool, chart = planning.tool, planning.tool.result.chart
    curve = solved(qtbot, planning).curve
    QTest.mouseClick(chart.plot.viewport(), hands.LEFT, pos=chart.pixel_of(0).toPoint())
    assert tool.plan.flight == curve[0]
    assert tool.alpha.value() == 1
    flown_m = np.hypot(*np.diff(tool.routes.tracks[0].xy, axis=0).T).sum()
    assert flown_m == pytest.approx(curve[0].duration_s * 18, rel=1e-4)
    press("Ctrl+]")
    assert tool.plan.flight == curve[1]


def test_the_round_and_the_stadium_tour_run_on_the_desk(window, planning):
    desk = window.workspace.desk
    push(planning, "Put on the desk")
    assert window.workspace.current is desk
    assert sum("patrolling" in row for row in texts(desk.panels.vehicles.list)) == 1
    press("Ctrl+Shift+B")
    (dialog,) = window.findChildren(QInputDialog)
    dialog.accept()
    window.activateWindow()
    town = desk.shift_model.scenario
    desk.shift_model.submit(RaiseAlarm(int(np.hypot(*(town.building_xy - (900, 700)).T).argmin())))
    assert "Drone responding" in texts(desk.panels.vehicles.list)[-1]
    desk.shift_model.skip_to(desk.shift_model.now_s + 600)
    assert "drone first: 1" in desk.panels.figures.first_look.text()
    assert "Drone on its tour" in texts(desk.panels.vehicles.list)[-1]
