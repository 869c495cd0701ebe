import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QInputDialog, QMessageBox

import dispatchdesk
from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.shifts.storage.locks import new_shift_path
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent, read_drill
from dispatchdesk.training.drills.loading import drill_setup
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, click_map, press, push, skip_to, texts
from tests.shifts.test_recording import begin, crash

DRILL = Drill(
    name="Two alarms",
    scenario="grid",
    vehicles=2,
    homes=("r2c0", "r2c4"),
    event=(DrillEvent(1, "r2c3"), DrillEvent(20, "r2c2")),
)


def stage_of(window, qtbot, other_than=None):
    def shown():
        return getattr(window.workspace and window.workspace.current, "stage", None)

    qtbot.waitUntil(lambda: shown() not in (None, other_than), timeout=PATIENCE_MS)
    window.activateWindow()
    QApplication.processEvents()
    return shown()


def work_drill(window, qtbot, delay_s, vehicle):
    """Sends this vehicle to the first alarm after a delay, and the nearest to the second."""
    window.begin(drill_setup(DRILL, hints=False))
    desk = window.workspace.desk
    QApplication.processEvents()
    for at_s, chosen in ((60 + delay_s, vehicle), (1205, vehicle)):
        skip_to(desk, at_s)
        hands.click_row(desk.panels.alarms.list, 0)
        assert [row.value for row in desk.panels.selection.offers.rows] == ["", ""]
        hands.click_row(desk.panels.selection.offers, chosen)
        push(desk, f"Send V{chosen + 1}")
    skip_to(desk, 1500)
    return stage_of(window, qtbot)


def test_a_replay_goes_to_a_moment_taken_from_an_array(window, qtbot, open_desk, grid):
    desk = open_desk(grid)
    desk.shift_model.submit(RaiseAlarm(0))
    skip_to(desk, 600)
    window.show_view("Replay")
    stage = stage_of(window, qtbot)
    stage.player.seek(np.float64(10))
    assert [type(each.now_s) for each in stage.player.shift_models] == [float]


def test_the_debrief_tells_a_drill_worked_well_from_one_worked_badly(window, qtbot):
    good = work_drill(window, qtbot, delay_s=5, vehicle=1)
    assert texts(good.body.score.findings) == []
    assert [good.review.summary["You"][key] for key in ("Late", "Time to react")] == ["0", "0:05"]

    bad = work_drill(window, qtbot, delay_s=150, vehicle=0)
    slow, far = texts(bad.body.score.findings)
    assert slow.startswith("00:01:30  Slow to send · It took 2:30 min to deal with r2c3")
    assert far.startswith("00:03:30  Not the nearest vehicle · V1 was 3:00 from r2c3")
    assert "V2 was idle, 1:00 away." in far
    assert [column["Late"] for column in bad.review.summary.values()] == ["1", "0"]
    hands.click_row(bad.body.score.findings, 1)
    assert bad.clock.time.text() == "00:03:30"


def test_the_first_sample_drill_stops_for_its_notes_and_a_click_raises_no_alarm(
    window, open_desk, town, qtbot
):
    old = open_desk(town, "static")
    press("Ctrl+5")
    press("F5")
    qtbot.waitUntil(lambda: window.workspace.desk is not old, timeout=PATIENCE_MS)
    desk = window.workspace.desk
    click_map(desk.panels.map, town.building_xy[5])
    for words in ("An alarm. Click it",):
        press("Space")
        qtbot.waitUntil(
            lambda words=words: words in desk.toolbar.message.text(), timeout=PATIENCE_MS
        )
    assert desk.toolbar.clock.time.text() == "21:01:30"
    assert desk.playback.paused
    assert len(desk.panels.alarms.list.rows) == 1


@pytest.fixture
def stage(window, grid, tmp_path, qtbot):
    dispatchdesk.simulate(grid.changed(vehicles=2), "static", days=0.5, record=tmp_path / "a.shift")
    window.open_replay(tmp_path / "a.shift")
    return stage_of(window, qtbot)


def test_a_replay_is_dragged_stepped_played_and_bookmarked(window, stage, qtbot, tmp_path):
    timeline, replay = stage.timeline, stage.review.replay
    QTest.mouseClick(timeline, hands.LEFT, pos=QPoint(round(timeline.x_of(7230)), 30))
    assert stage.clock.time.text().startswith("02:00")
    press(".")
    after_s = stage.player.now_s
    press(",")
    assert stage.player.now_s < 7240 < after_s + 20
    press("F6")
    late = next(i for i in replay.incidents if i.is_late(replay.end_s) and i.raised_s > 7230)
    assert stage.body.selection.title.text() == replay.scenario.buildings.label(late.building)

    press("Ctrl+B")
    (dialog,) = window.findChildren(QInputDialog)
    dialog.setTextValue("<b>why</b>")
    dialog.accept()
    assert read_shift(tmp_path / "a.shift").bookmarks == {late.raised_s: "<b>why</b>"}
    stage.clock.pause.trigger()
    qtbot.waitUntil(lambda: stage.player.now_s > late.raised_s + 10)


def test_what_if_plays_two_maps_on_one_clock_and_take_over_goes_on_at_the_desk(
    window, stage, qtbot
):
    stage.player.seek(5000)
    push(window, "What if")
    (dialog,) = window.findChildren(QDialog)
    assert dialog.findChild(QComboBox).currentText() == "Best fixed posts"
    dialog.findChild(QComboBox).setCurrentText("Double cover (thesis)")
    dialog.accept()
    both = stage_of(window, qtbot, stage)
    assert list(both.review.summary) == ["Recorded", "Double cover (thesis), 2 vehicles"]
    assert [m.shift_model.now_s for m in both.maps] == [5000] * 2
    push(window, "Take over here")
    desk = window.workspace.desk
    assert desk.isVisible()
    assert desk.toolbar.clock.time.text() == "01:23:20"
    skip_to(desk, both.review.replay.end_s)
    assert read_shift(desk.shift_model.status.file).figures().alarms == len(
        both.review.replay.incidents
    )


def test_after_a_crash_the_next_start_offers_to_resume(window, grid, qtbot):
    run, journal = begin(grid, new_shift_path())
    run.execute(RaiseAlarm(0))
    journal.commit()
    crash(journal)
    window.offer_to_resume()
    with qtbot.waitSignal(window.opened, timeout=PATIENCE_MS):
        push(window, "Resume")
    desk = window.workspace.desk
    assert texts(desk.panels.alarms.list)[0][:4] == "r0c0"
    assert desk.shift_model.status.file == journal.path
    assert "responding" in texts(desk.panels.vehicles.list)[0]


def test_a_folder_that_cannot_be_written_gives_a_lasting_warning_and_the_desk_dispatches(
    open_desk, grid, tmp_path, monkeypatch
):
    (tmp_path / "data").touch()
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    desk = open_desk(grid, "static")
    click_map(desk.panels.map, grid.building_xy[0])
    skip_to(desk, 600)
    assert desk.recording_trouble.isVisible()
    assert desk.recording_trouble.text()[:13] == "NOT RECORDING"
    assert desk.panels.figures.grid.values["on time"].text() == "100%"


def test_a_road_is_closed_by_a_right_click_and_cover_changes(open_desk, grid, qtbot):
    desk = open_desk(grid.changed(vehicles=1), "static")
    click_map(desk.panels.map, grid.site_xy[:2].mean(axis=0), Qt.MouseButton.RightButton)
    menu = QApplication.activePopupWidget()
    (close,) = menu.actions()
    assert close.text() == "Close road: Row 0"
    QTest.mouseClick(menu, hands.LEFT, pos=menu.actionGeometry(close).center())
    qtbot.waitUntil(
        lambda: desk.panels.figures.grid.values["covered"].text() != "100%", timeout=PATIENCE_MS
    )
    assert desk.panels.map.buildings.class_of[0] == 0
    assert len(desk.panels.map.closures.closed) == 1


def test_a_trainer_makes_a_drill_by_clicks_and_from_an_alarm_file(
    window, open_desk, grid, qtbot, tmp_path
):
    open_desk(grid)
    press("Ctrl+5")
    view = window.workspace.current
    push(view, "New drill")
    editor = view.editor
    QApplication.processEvents()
    QTest.mouseClick(editor.strip, hands.LEFT, pos=QPoint(round(editor.strip.x_of(600)), 30))
    click_map(editor.map, grid.building_xy[6])
    hands.choose(editor.form.kind, "Road closes")
    click_map(editor.map, grid.site_xy[:2].mean(axis=0))
    hands.choose(editor.form.kind, "Vehicle breaks down")
    push(view, "Add")
    (tmp_path / "a.csv").write_text("time_s,building\n500,r0c1\n620,r0c2\n", encoding="utf-8")
    view.from_file.trigger()
    hands.answer_file_dialog(window, tmp_path / "a.csv")
    qtbot.waitUntil(lambda: len(editor.list.rows) == 5, timeout=PATIENCE_MS)

    assert not window.close()  # it asks first
    window.findChild(QMessageBox).reject()
    view.save.trigger()
    hands.answer_file_dialog(window, tmp_path / "d.toml")
    saved = read_drill(tmp_path / "d.toml")
    assert [(event.at_min, event.alarm or event.kind) for event in saved.event] == [
        (1, "r0c1"),
        (3, "r0c2"),
        (10, "r1c1"),
        (10, "close"),
        (10, "breakdown"),
    ]
    assert saved.scenario == "grid"


def test_a_long_replay_is_let_go_out_of_sight_and_comes_back_at_its_moment(
    window, open_desk, grid, qtbot, tmp_path
):
    dispatchdesk.simulate(grid, "static", days=1, record=tmp_path / "long.shift")
    open_desk(grid)
    window.open_replay(tmp_path / "long.shift")
    stage_of(window, qtbot).player.seek(4000)
    view = window.workspace.current
    window.workspace.shed()
    assert view.stage is not None
    window.show_view("Desk")
    window.workspace.shed()
    assert view.stage is None
    window.show_view("Replay")
    assert stage_of(window, qtbot).player.now_s == 4000
