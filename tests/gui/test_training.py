import shutil

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, code_words
from dispatchdesk.gui.drills.history_dialog import HistoryDialog
from dispatchdesk.gui.drills.view import DrillsView
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.training.course.record import read_class
from dispatchdesk.training.course.syllabus import read_syllabus
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent, read_drill
from dispatchdesk.training.drills.loading import drill_setup, prepare_drill, save_drill
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, catch_up, click_map, press, push, skip_to, texts
from tests.gui.test_shifts import stage_of
from tests.training import trainees
from tests.training.test_making_drills import HISTORY

DRILL = Drill(
    name="Steered",
    scenario="grid",
    homes=("r2c0", "r2c4"),
    limit_min=20,
    event=(DrillEvent(1, "r2c3"), DrillEvent(4, "r0c0"), DrillEvent(5, say="Storm")),
)


def begin(window, drill=DRILL):
    window.begin(drill_setup(drill, hints=False, trainee="<b>Ana</b>"))
    desk = window.workspace.desk
    desk.toolbar.console.trigger()
    QApplication.processEvents()
    return desk, desk.console


def as_trainee(window, desk, *keys):
    catch_up(desk)
    window.activateWindow()
    QApplication.processEvents()
    hands.click_row(desk.panels.alarms.list, 0)
    for key in keys:
        press(key)


def send(desk, name):
    offers = desk.panels.selection.offers
    hands.click_row(offers, next(n for n, text in enumerate(texts(offers)) if name in text))
    push(desk, f"Send {name}")
    catch_up(desk)


def test_a_trainer_steers_a_drill_and_its_replay_shows_what_was_done(window, grid, qtbot, tmp_path):
    desk, console = begin(window)
    assert [row.title for row in console.coming.rows][:2] == [
        "Burglary at r2c3",
        "Burglary at r0c0",
    ]
    skip_to(desk, 65)
    as_trainee(window, desk)
    send(desk, "V2")
    assert texts(console.log)[0].startswith("00:01:05 · V2 sent to r2c3")
    hands.click_row(console.coming, 1)
    push(console, "Delay 2 min")
    hands.click_row(console.coming, 0)
    push(console, "Skip")
    skip_to(desk, 300)

    hands.choose(console.form.premises, "duress word")
    hands.choose(console.form.finds, "real")
    click_map(console.map, grid.building_xy[11])
    assert desk.shift_model.selection is None
    push(console, "Make it happen")
    hands.choose(console.form.kind, "Vehicle breaks down")
    hands.choose(console.form.vehicle, "V2")
    push(console, "Make it happen")
    hands.choose(console.form.kind, "Road closes")
    click_map(console.map, grid.site_xy[:2].mean(axis=0))
    push(console, "Make it happen")
    qtbot.waitUntil(lambda: bool(desk.shift_model.state.closed), timeout=PATIENCE_MS)
    hands.type_in(console.note, "<i>Will she ring?</i>")
    QTest.keyClick(console.note, Qt.Key.Key_Return)
    assert not any("rainer" in line or "she" in line for line in texts(desk.panels.log.list))

    as_trainee(window, desk, "F2")
    word = code_words(11).duress_word
    assert desk.toolbar.message.text().endswith(f"The word is {word}”.")
    assert desk.panels.card.words.text().endswith(f"Duress word: {word}")
    press("F2")
    assert desk.shift_model.selected_alarm.type.value == "burglary"
    press("3")
    assert texts(desk.panels.card.steps)[0] == "Call the police. Do NOT ring the premises"
    as_trainee(window, desk, "Alt+3")
    send(desk, "V1")
    skip_to(desk, 700)
    assert "Storm" in "".join(texts(desk.panels.log.list))
    assert "staff were threatened and robbed" in desk.toolbar.message.text()
    as_trainee(window, desk, "Ctrl+E", "1")

    stage = stage_of(window, qtbot)
    score = stage.body.score
    assert score.result.text() == "Practice, with 100 of 100 points"
    assert [row.detail for row in score.findings.rows] == [
        "Delayed by 2:00: Message: Storm",
        "Skipped: Burglary at r0c0",
        "Added: Burglary at r2c1",
        "Added: V2 breaks down",
        "Added: Row 0 closes",
        "<i>Will she ring?</i>",
    ]
    hands.click_row(score.findings, 4)
    shown = stage.maps[0].shift_model.state
    assert stage.clock.time.text() == "00:05:00"
    assert len(shown.closed) == 1
    assert shown.alarms[2].building == 11
    assert not shown.vehicles[1].in_service

    push(console, "Save as a drill")
    hands.answer_file_dialog(console, tmp_path / "d.toml")
    saved = read_drill(tmp_path / "d.toml").event
    assert [event.kind for event in saved] == ["alarm", "alarm", "breakdown", "close", "say"]


def test_the_trainer_holds_the_clock_and_goes_back_and_the_console_follows(window):
    desk, console = begin(window)
    skip_to(desk, 200)
    as_trainee(window, desk)
    send(desk, "V2")
    push(console, "Keep it paused")
    catch_up(desk)
    assert desk.toolbar.message.text() == "The trainer has paused the drill."
    hands.click_row(
        console.log, next(n for n, t in enumerate(texts(console.log)) if "Alarm at" in t)
    )
    push(console, "Go back to before this")
    again = window.workspace.desk
    assert again.toolbar.clock.time.text() == "00:00:55"
    assert again.shift_model.state.alarms == {}
    assert again.console.isVisible()
    assert again.console.coming.rows[0].value == "in 0:05"


def test_the_class_record_opens_from_a_folder_and_leads_to_a_debrief(
    window, open_desk, grid, qtbot, tmp_path
):
    (folder := tmp_path / "class").mkdir()
    trainees.work(drill_setup(DRILL, False, "<b>Ana</b>"), trainees.CAREFUL, folder / "a.shift")
    shutil.copy(__file__, folder / "b.shift")
    open_desk(grid)
    press("Ctrl+5")
    view = window.workspace.current
    push(view, "Class record")
    hands.answer_file_dialog(window, folder)
    qtbot.waitUntil(lambda: view.class_page is not None, timeout=PATIENCE_MS)
    page = view.class_page
    assert page.headline.text() == "1 of 1 trainee ready: <b>Ana</b>."
    assert page.skipped.table.item(0, 0).text() == "b.shift"
    push(view, "Save as CSV")
    hands.answer_file_dialog(window, tmp_path / "c.csv")
    assert "<b>Ana</b>,Steered,1," in (tmp_path / "c.csv").read_text(encoding="utf-8")
    page.attempts.table.setCurrentCell(0, 0)
    QTest.keyClick(page.attempts.table, Qt.Key.Key_Return)
    assert stage_of(window, qtbot).review.path == folder / "a.shift"


def test_the_hardest_stretch_of_a_history_opens_in_the_editor(
    window, open_desk, grid, qtbot, tmp_path
):
    (tmp_path / "h.csv").write_text(HISTORY, encoding="utf-8")
    open_desk(grid)
    press("Ctrl+5")
    view = window.workspace.current
    push(view, "From a history")
    hands.answer_file_dialog(window, tmp_path / "h.csv")
    qtbot.waitUntil(lambda: view.findChild(HistoryDialog) is not None, timeout=PATIENCE_MS)
    push(view.findChild(HistoryDialog), "Make the drill")
    assert view.editor.name.text() == "Grid, Friday 2024-03-08 22:09"
    assert [row.detail[:4] for row in view.editor.list.rows] == ["r0c1", "r4c4", "r3c1"]


def test_ending_a_drill_asks_first_and_its_debrief_is_whole_with_no_badge(window, qtbot):
    desk, _ = begin(window)
    skip_to(desk, 65)
    as_trainee(window, desk)
    push(desk, "End drill")
    press("1")
    qtbot.waitUntil(lambda: not desk.panels.prompt.isVisible(), timeout=PATIENCE_MS)
    assert not desk.shift_model.status.drill.log.ended
    window.show_view("Drills")
    qtbot.waitUntil(window.open_alarms.isVisible, timeout=PATIENCE_MS)
    window.show_view("Desk")
    push(desk, "End drill")
    press("2")
    findings = stage_of(window, qtbot).body.score.findings
    qtbot.waitUntil(window.open_alarms.isHidden, timeout=PATIENCE_MS)
    assert "An unfinished drill" in findings.rows[0].title
    heights = []
    for width in (900, 200):
        findings.setFixedWidth(width)
        QApplication.processEvents()
        heights.append(findings.sizeHintForRow(0))
    assert heights[1] > heights[0]


def test_the_card_asks_only_for_what_is_scored_and_an_improvised_fire_is_worked_in_full(
    window, grid
):
    desk, console = begin(window)
    skip_to(desk, 65)
    as_trainee(window, desk)
    assert texts(desk.panels.card.steps) == ["Send a vehicle"]
    assert "None known" not in desk.panels.card.contacts.text()
    hands.choose(console.form.alarm_type, "fire")
    click_map(console.map, grid.building_xy[11])
    push(console, "Make it happen")
    as_trainee(window, desk)
    assert texts(desk.panels.card.steps)[0] == "Call the fire service"
    hands.choose(console.form.alarm_type, "burglary")
    assert console.form.finds.currentText() == "not scripted"


def test_a_double_click_adds_one_event_and_the_selection_stays_on_its_own(window):
    _, console = begin(window)
    hands.click_row(console.coming, 1)
    hands.choose(console.form.kind, "Vehicle breaks down")
    console.after.setValue(0.5)
    QApplication.processEvents()
    hands.double_click(hands.find_button(console, console.add))
    assert len(console.coming.rows) == 4
    push(console, "Skip")
    assert console.shift_model.status.drill.log.notes[-1].text == "Skipped: Burglary at r0c0"


def test_the_banner_and_the_console_say_only_what_still_holds(window):
    events = (DrillEvent(1, say="Storm. Then press Space."), DrillEvent(900, "r0c0"))
    story = DrillEvent(2, "r2c3", inspection_min=1, finds=Scene.REAL)
    desk, console = begin(window, replace(DRILL, event=(*events, story)))
    shift_model, message = desk.shift_model, desk.toolbar.message
    skip_to(desk, 60)
    assert message.text() == "Storm. Press Space to go on."
    assert console.clock_state.text().startswith("Paused at a message")
    desk.playback.paused = False
    catch_up(desk)
    assert message.text() == "Storm."
    assert console.clock_state.text() == ""
    assert console.pause.text() == "Hold the clock"
    skip_to(desk, 125)
    shift_model.submit(c.Dispatch(1, 1))
    skip_to(desk, 400)
    assert message.text().endswith("Finish its steps, and close it.")
    shift_model.submit(c.EndInspection(1, Resolution.REAL))
    assert message.text().startswith("Deal with each alarm")


def test_added_drills_keep_their_order_at_the_next_start(grid, qtbot, tmp_path):
    preferences = Preferences(tmp_path / "window.ini")
    qtbot.addWidget(first := DrillsView(lambda: grid, preferences))
    for name in "123":
        save_drill(tmp_path / f"{name}.toml", replace(DRILL, name=name))
        first.add_drill(tmp_path / f"{name}.toml")
    qtbot.addWidget(second := DrillsView(lambda: grid, preferences))
    assert [row.title for row in second.course.list.rows[-3:]] == ["1", "2", "3"]


def test_a_double_click_rings_once_and_the_reply_stays_with_its_alarm(window):
    events = (DrillEvent(1, "r2c3", premises=Reply.RIGHT_PASSWORD), DrillEvent(1, "r0c0"))
    desk, _ = begin(window, replace(DRILL, event=events))
    skip_to(desk, 65)
    as_trainee(window, desk)
    hands.double_click(hands.find_button(desk, desk.toolbar.rings[0]))
    assert len(desk.shift_model.state.alarms[1].entries) == 1
    assert "The word is" in desk.toolbar.message.text()
    hands.click_row(desk.panels.alarms.list, 1)
    assert "The word is" not in desk.toolbar.message.text()


def test_a_running_drill_is_not_left_unasked_and_does_not_lend_its_fleet(window, grid, qtbot):
    desk, _ = begin(window)
    skip_to(desk, 65)
    window.workspace.restart_desk(drill_setup(DRILL, hints=False))
    push(QApplication.activeModalWidget(), "Cancel")
    assert window.workspace.desk is desk
    window.activateWindow()
    QApplication.processEvents()
    push(desk, "End drill")
    press("2")
    stage_of(window, qtbot)
    window.show_view("Drills")
    push(window.workspace.current, "New drill")
    assert window.workspace.current.editor.drill.vehicles == grid.vehicles != len(DRILL.homes)


def test_a_stopped_drills_file_is_whole_at_once_and_keeps_its_grave_mistake(window, tmp_path):
    desk, console = begin(window)
    skip_to(desk, 65)
    desk.shift_model.submit(c.CancelAlarm(1, Resolution.USER_ERROR))
    push(console, "Stop the drill")
    push(QApplication.activeModalWidget(), "&Yes")
    (folder := tmp_path / "class").mkdir()
    shutil.copy(desk.shift_model.status.file, folder)
    (attempt,) = read_class(folder).trainees[0].every_attempt
    assert attempt.result == "failed"
    assert attempt.console


def test_the_console_breaks_down_the_vehicle_that_was_clicked(window, grid):
    desk, console = begin(window)
    click_map(console.map, grid.site_xy[14])
    push(console, "Make it happen")
    catch_up(desk)
    assert [vehicle.in_service for vehicle in desk.shift_model.state.vehicles] == [True, False]


def test_the_blue_button_leads_through_a_break_in_with_no_point_lost(window, qtbot):
    alarm = DrillEvent(1, "r2c3", inspection_min=2, premises=Reply.WRONG_PASSWORD, finds=Scene.REAL)
    window.begin(drill_setup(replace(DRILL, event=(alarm,)), hints=True))
    desk = window.workspace.desk
    step = desk.panels.alarm_actions.next_step
    skip_to(desk, 65)
    as_trainee(window, desk, "F2", "2", "F2", "F2")
    skip_to(desk, 150)
    assert step.iconText() == "Waiting for the crew"
    assert not step.isEnabled()
    skip_to(desk, 260)
    as_trainee(window, desk, "F2", "F2", "1")
    assert stage_of(window, qtbot).body.score.result.text() == "Passed, with 100 of 100 points"


def test_without_hints_a_vehicle_can_be_diverted_to_a_fire(window):
    events = (DrillEvent(1, "r0c0"), DrillEvent(1.5, "r2c3", type=AlarmType.FIRE))
    desk, _ = begin(window, replace(DRILL, event=events))
    skip_to(desk, 65)
    desk.shift_model.submit(c.Dispatch(1, 1))
    skip_to(desk, 95)
    as_trainee(window, desk, "F2")
    assert desk.shift_model.state.alarms[2].waits
    hands.click_row(desk.panels.selection.offers, 1)
    push(desk, "Divert V2")
    assert desk.shift_model.state.alarms[2].vehicle == 1


def test_a_debrief_opens_on_the_costliest_moment_and_the_drill_is_tried_again(window, qtbot):
    desk, _ = begin(window, replace(DRILL, limit_min=2.5, event=DRILL.event[:1]))
    skip_to(desk, 100)
    desk.shift_model.submit(c.Dispatch(1, 0))
    skip_to(desk, 290)
    stage = stage_of(window, qtbot)
    assert window.workspace.current.status.text() == "<b>Ana</b>: Steered"
    assert stage.clock.time.text() == "00:01:40"
    assert [arrow.text for arrow in stage.maps[0].suggested] == ["Better: V2, 1:00"]
    assert all(canvas.camera.scale < 1 for canvas in stage.maps)
    push(stage.body.score, "Try again from here")
    again = window.workspace.desk
    assert again.shift_model.state.alarms[1].waits
    assert again.shift_model.status.drill.log.retried


def test_a_running_drill_cannot_be_edited(window, grid):
    begin(window)
    window.show_view("Drills")
    view = window.workspace.current
    assert not view.edit.isEnabled()
    view.open_editor(DRILL, grid)
    assert view.editor is None


def test_an_exam_has_only_the_desk(window, tmp_path):
    save_drill(tmp_path / "d.toml", DRILL)
    window.begin(prepare_drill(tmp_path / "d.toml", True, "Ana", exam=True))
    desk = window.workspace.desk
    window.workspace.open_console()
    for key in ("Ctrl+2", "Ctrl+4", "Ctrl+5", "Ctrl+Shift+A"):
        press(key)
        assert window.workspace.current is desk
    assert desk.console is None
    assert not desk.shift_model.shows_drives


def test_a_trainer_makes_a_syllabus_sees_its_cards_overrides_and_signs_off(
    window, open_desk, grid, qtbot, tmp_path
):
    (folder := tmp_path / "class").mkdir()
    save_drill(folder / "d.toml", DRILL)
    trainees.work(drill_setup(DRILL, False, "Cy"), trainees.Habits(cancels=1), folder / "a.shift")
    open_desk(grid)
    press("Ctrl+5")
    view = window.workspace.current
    view.add_drill(folder / "d.toml")
    push(view, "Syllabus")
    dialog = QApplication.activeModalWidget()
    for entry, choice in dialog.choices:
        hands.choose(choice, "required" if entry.drill.name == DRILL.name else "not required")
    push(dialog, "Save as")
    hands.answer_file_dialog(dialog, folder / "syllabus.toml")
    assert len(read_syllabus(folder / "syllabus.toml").required) == 1
    view.course.trainee.setText("cy")
    qtbot.waitUntil(lambda: "Failed" in view.course.list.rows[0].value, timeout=PATIENCE_MS)
    assert view.course.list.rows[0].lead == "Required · about 3 min · grid"

    view.open_class(folder)
    qtbot.waitUntil(lambda: view.class_page is not None, timeout=PATIENCE_MS)
    assert not view.class_page.sign.isEnabled()
    push(view, "Override this result")
    dialog = QApplication.activeModalWidget()
    hands.type_in(dialog.trainer, "Tom")
    push(dialog, "Override")
    assert "reason" in dialog.trouble.text()
    hands.type_in(dialog.reason, "Told to cancel")
    push(view, "Sign off")
    push(QApplication.activeModalWidget(), "Sign off")
    assert view.class_page.results.table.item(0, 1).text().startswith("SIGNED OFF\nTom")


def test_a_layer_that_fails_to_draw_is_reported_and_does_not_end_the_process(window, qtbot):
    desk, _ = begin(window)
    desk.panels.map.arrows.draw = lambda *_: 1 / 0
    with qtbot.capture_exceptions() as caught:
        desk.panels.map.grab()
        del desk.panels.map.arrows.draw
        QApplication.processEvents()
    assert [kind for kind, *_ in caught] == [ZeroDivisionError]
