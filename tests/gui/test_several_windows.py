"""Two real windows on one desk, a desk's own login, and a class."""

from contextlib import closing

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from dispatchdesk.control import team
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.drills.classroom_dialog import ClassroomDialog
from dispatchdesk.gui.joining.login_dialog import LoginDialog
from dispatchdesk.gui.joining.operators_dialog import OperatorsDialog
from dispatchdesk.gui.live.dialog import LiveDialog
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.shift import crossed_keys, running_model
from dispatchdesk.live.setup import LiveOptions
from tests.feeds.desks import Desk, stored
from tests.feeds.firm import Firm
from tests.feeds.senders import Line, frame, signal
from tests.gui.hands import click_row, find_button, push, texts, type_in
from tests.remote.links import PASSWORD, Proxy, write_operators


@pytest.fixture
def other_window(window, tmp_path):
    made = make_window(Preferences(tmp_path / "other.ini"))
    made.show()
    yield made
    made.shut_down()
    made.close()
    made.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def desk(window, tmp_path):
    options = {"operator_port": 0, "operators": write_operators(tmp_path)}
    with closing(Desk(tmp_path, source=Firm(tmp_path).path, **options)) as opened:
        opened.execute(c.Adjust(auto_dispatch=False))
        opened.window_port = opened.shift.windows.listening.operator_port
        yield opened


@pytest.fixture
def proxy(desk):
    with closing(Proxy(desk.window_port)) as opened:
        yield opened


def shown(window, kind):
    return next(each for each in window.findChildren(kind) if each.isVisible())


def from_menu(window, text):
    next(each for each in window.menus.file.actions() if each.text() == text).trigger()


def log_in(window, name, password=PASSWORD, port=None):
    dialog = shown(window, LoginDialog)
    for field, text in ((dialog.address, port and f"127.0.0.1:{port}"), (dialog.name, name)):
        if text:
            field.selectAll()
            QTest.keyClicks(field, text)
    type_in(dialog.password, password)
    return dialog


def join(qtbot, window, port, name):
    from_menu(window, "Join a desk…")
    with qtbot.waitSignal(window.opened):
        log_in(window, name, port=port)
    return window.workspace.desk


@pytest.fixture
def anna_and_ben(qtbot, desk, proxy, window, other_window, monkeypatch):
    """Two desks that show two alarms. Ben's link goes through the proxy."""
    monkeypatch.setattr(running_model, "RESULT_WAIT_S", 0.05)
    for account in ("1004", "1003"):
        signal(desk, "Nri1/FA01", account)
    views = (
        join(qtbot, window, desk.window_port, "Anna"),
        join(qtbot, other_window, proxy.port, "Ben"),
    )
    qtbot.waitUntil(lambda: views[0].panels.alarms.colleagues.text() == "Also on duty: Ben")
    qtbot.waitUntil(lambda: len(views[1].shift_model.team) == 2)
    return views


def send(view, alarm_row, vehicle):
    offers = view.panels.selection.offers
    click_row(view.panels.alarms.list, alarm_row)
    click_row(offers, [row.key for row in offers.rows].index(vehicle))
    QTest.mouseClick(find_button(view, offers.send), Qt.MouseButton.LeftButton)


def told(qtbot, view, words):
    qtbot.waitUntil(lambda: words in view.window().notice.message.text())


def test_in_a_race_for_an_alarm_the_loser_is_told_and_no_vehicle_is_recalled(
    qtbot, anna_and_ben, desk, proxy
):
    anna, ben = anna_and_ben
    proxy.flowing.clear()  # Ben's window does not learn of Anna's click in time
    send(anna, 0, 1)
    qtbot.waitUntil(lambda: desk.state.alarms[1].taken_by == "Anna")
    send(ben, 0, 3)
    proxy.flowing.set()
    told(
        qtbot, ben, "just happened: V2 sent to Depot by hand (Anna); Anna takes the alarm at Depot"
    )
    assert (desk.state.alarms[1].vehicles, stored(desk.path, "VehicleRecalled")) == ((1,), [])
    assert "Anna · Fire" in texts(ben.panels.alarms.list)[0]
    assert ben.panels.card.holder.text.text() == "Anna has this alarm"
    assert not ben.panels.alarm_actions.cancel.isEnabled()
    qtbot.waitUntil(lambda: anna.panels.card.holder.text.text() == "You have this alarm")
    ben.panels.card.holder.take.trigger()
    assert "Anna is working this alarm" in ben.panels.prompt.question.text()
    QTest.keyClick(ben.panels.prompt.list, Qt.Key.Key_2)
    told(qtbot, anna, "Ben has taken over your fire alarm at Depot")


def test_in_a_race_for_a_vehicle_the_loser_is_told_and_sends_another(
    qtbot, anna_and_ben, desk, proxy
):
    anna, ben = anna_and_ben
    proxy.flowing.clear()
    send(anna, 0, 1)
    qtbot.waitUntil(lambda: desk.state.vehicles[1].alarm == 1)
    send(ben, 1, 1)
    proxy.flowing.set()
    told(qtbot, ben, "just happened: V2 sent to Depot by hand (Anna)")
    assert desk.state.alarms[2].waits
    ben.panels.selection.offers.send_nearest.trigger()
    qtbot.waitUntil(lambda: "Ben · Fire" in texts(anna.panels.alarms.list)[1])
    assert desk.state.alarms[2].vehicle not in (None, 1)


def test_a_window_without_its_link_says_so_gives_its_alarms_back_and_catches_up(
    qtbot, anna_and_ben, desk, proxy, monkeypatch
):
    monkeypatch.setattr(team, "DROP_OUT_S", 0.2)
    (anna, ben), chimes = anna_and_ben, []
    ben.sounds.played.connect(chimes.append)
    send(ben, 0, 1)
    qtbot.waitUntil(lambda: "Ben · " in texts(anna.panels.alarms.list)[0])
    proxy.cut()
    qtbot.waitUntil(ben.link_cover.isVisible)
    assert "overdue" in chimes
    assert not ben.panels.alarm_actions.next_step.isEnabled()
    ben.window().show_view("Drills")
    qtbot.waitUntil(lambda: "NO LINK" in ben.window().open_alarms.text())
    ben.window().show_view("Desk")
    signal(desk, "Nri1/FA01", "1005")
    qtbot.waitUntil(lambda: len(texts(anna.panels.alarms.list)) == 3)
    qtbot.waitUntil(lambda: "Ben" not in "".join(texts(anna.panels.alarms.list)))
    proxy.is_down = False
    told(qtbot, ben, "The link is back")
    qtbot.waitUntil(lambda: all(x.shift_model.log[0].text == "Ben logs in" for x in (anna, ben)))
    assert [line.text for line in ben.shift_model.log] == [
        line.text for line in anna.shift_model.log
    ]
    assert not ben.link_cover.isVisible()


def test_a_key_that_both_press_for_one_radio_call_does_not_tick_off_the_next(
    qtbot, anna_and_ben, desk, monkeypatch
):
    monkeypatch.setattr(crossed_keys, "REACTION_S", 600)
    for command in (c.SetRadio(1, True), c.SetRadio(2, True), c.Dispatch(1, 1), c.Dispatch(2, 2)):
        desk.execute(command)
    anna, ben = (view.panels.radio for view in anna_and_ben)
    qtbot.waitUntil(lambda: len(anna.calls) == len(ben.calls) == 2)
    anna.told.trigger()
    qtbot.waitUntil(lambda: len(ben.calls) == 1)
    ben.told.trigger()
    told(qtbot, anna_and_ben[1], "Anna has just dealt with one of these")
    assert len(stored(desk.path, "CrewTapped")) == 1


def test_a_command_whose_answer_is_lost_for_good_is_named_and_the_warning_stays(
    qtbot, anna_and_ben, desk, proxy
):
    ben, proxy.swallows_answers = anna_and_ben[1], True
    send(ben, 0, 1)
    qtbot.waitUntil(lambda: desk.state.alarms[1].vehicle == 1)
    proxy.cut()
    qtbot.waitUntil(ben.link_cover.isVisible)
    for session in desk.shift.windows._server._sessions.values():
        session.ended |= session.login.name == "Ben"  # as after a takeover
    proxy.is_down = False
    qtbot.waitUntil(ben.link_cover.isHidden)
    assert "The command was: dispatch, V2, Depot" in ben.window().notice.message.text()


def test_a_wrong_password_is_told_and_each_role_gets_its_own_desk(qtbot, desk, window):
    signal(desk, "Nri1/FA01")
    from_menu(window, "Join a desk…")
    dialog = log_in(window, "Vic", "guess", desk.window_port)
    qtbot.waitUntil(lambda: "is wrong" in dialog.problem.text())
    with qtbot.waitSignal(window.opened):
        log_in(window, "Vic")
    view = window.workspace.desk
    click_row(view.panels.alarms.list, 0)
    assert window.windowTitle().startswith("Vic (viewer)")
    assert (view.panels.card.contacts.text(), view.panels.card.show_secrets.isEnabled()) == (
        "",
        False,
    )
    view.panels.sign_on.trigger()
    push(view.panels.logbook, "Log in as another operator")
    with qtbot.waitSignal(window.opened):
        log_in(window, "Anna")
    view = window.workspace.desk
    click_row(view.panels.alarms.list, 0)
    assert not view.toolbar.auto_dispatch.isEnabled()
    assert "heron" not in view.panels.card.access.text()
    view.panels.tabs.setCurrentIndex(1)
    qtbot.waitUntil(lambda: "Windows on" in "".join(texts(view.feeds.ports)))
    qtbot.waitUntil(lambda: view.panels.card.height() > view.panels.tabs.height())
    view.panels.card.show_secrets.trigger()
    assert "Password: heron" in view.panels.card.access.text()
    for name in ("Positions", "Trials", "Planning", "Results", "Rosters", "Scenario"):
        window.show_view(name)
    told(qtbot, view, "on the computer that runs the shift")
    window.show_view("Replay")
    qtbot.waitUntil(lambda: window.workspace.current.stage is not None)


def test_a_desk_is_shared_from_the_window_and_its_own_operator_logs_in_too(
    qtbot, window, open_desk, grid, other_window
):
    open_desk(grid, "static")
    push(window, "Go live…")
    live = shown(window, LiveDialog)
    push(live, "Edit")
    operators = shown(live, OperatorsDialog)
    for name, again in (("Sue", "a slip"), ("Sue", PASSWORD), ("Ben", PASSWORD)):
        operators.name.setText(name)
        operators.password.setText(PASSWORD)
        type_in(operators.again, again)
        assert ("differ" in operators.problem.text()) == (again != PASSWORD)
    assert texts(operators.list) == ["Sue · supervisor", "Ben · operator"]
    push(operators, "Close")
    live.operator_port.setText("0")
    type_in(live.dc09_port, "0")
    qtbot.waitUntil(lambda: window.findChild(LoginDialog) is not None)
    dialog = shown(window, LoginDialog)
    qtbot.waitUntil(lambda: window.live_switch.mode.text() == "● LIVE" and not window.workspace)
    with Line(window.joiner.own_desk.desk._shift.feed_hub.listening.dc09_port) as line:
        line.ask(frame("1001"))
    qtbot.waitUntil(lambda: "1 open alarm. Nobody is logged in" in dialog.alarms.text())
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert "Still open: 1 alarm" in shown(dialog, QMessageBox).text()
    push(shown(dialog, QMessageBox), "Cancel")
    with qtbot.waitSignal(window.opened):
        log_in(window, "sue")
    port = window.workspace.joined.connection.session.desk.port
    ben = join(qtbot, other_window, port, "Ben")
    qtbot.waitUntil(lambda: len(window.workspace.desk.shift_model.team) == 2)
    assert not window.close()
    assert "other windows lose their link" in shown(window, QMessageBox).text()
    push(shown(window, QMessageBox), "Stop listening")
    qtbot.waitUntil(ben.link_cover.isVisible)


def test_one_click_opens_a_second_window_on_the_demo(qtbot, window):
    window.begin(LiveOptions(ShiftOptions("grid", "static"), ListenAddress(0), demo=True).prepare())
    view = window.workspace.desk
    push(window, "Second window")
    qtbot.waitUntil(lambda: view.shift_model.team == ("Operator 1", "Operator 2"))
    (process,) = view.second_windows.processes
    window.shut_down()
    assert process.poll() is not None


def test_a_trainer_holds_a_class_and_sees_each_result_arrive(
    qtbot, window, open_desk, grid, other_window
):
    open_desk(grid, "static")
    window.show_view("Drills")
    drills = window.workspace.current
    push(drills, "Hold a class")
    shown(window, ClassroomDialog).port.setValue(0)
    push(shown(window, ClassroomDialog), "Open the class")
    page = drills.classroom_page
    from_menu(other_window, "Join a desk…")
    dialog = log_in(other_window, "Cleo", page.classroom.code, page.classroom.address.port)
    qtbot.waitUntil(lambda: "Waiting for the trainer" in dialog.status.text())
    qtbot.waitUntil(lambda: texts(page.list) == ["Cleo · Waiting for a drill"])
    page.hints.setChecked(False)
    with qtbot.waitSignal(other_window.opened):
        page.hand_out.trigger()
    first = other_window.workspace.desk
    assert "The trainer starts it for all" in first.toolbar.message.text()
    assert not first.toolbar.console.isEnabled()
    qtbot.waitUntil(page.start.isEnabled)
    page.start.trigger()
    qtbot.waitUntil(lambda: not first.shift_model.status.drill.held)
    if first.playback.paused:
        first.toolbar.clock.pause.trigger()
    qtbot.waitUntil(lambda: first.shift_model.now_s > 0)
    click_row(page.list, 0)
    page.watch.trigger()
    assert page.console.coming.rows
    assert not page.console.back.isEnabled()
    page.console._stop()
    qtbot.waitUntil(lambda: "practice" in texts(page.list)[0])
    qtbot.waitUntil(lambda: getattr(other_window.workspace.current, "stage", None) is not None)
    page.drill.setCurrentIndex(1)
    page.hand_out.trigger()
    qtbot.waitUntil(lambda: other_window.workspace.desk is not first)
    assert (
        other_window.workspace.current.shift_model.status.drill.info.name
        == page.drill.currentText()
    )
    other_window.new_shift()
    qtbot.waitUntil(lambda: other_window.findChild(QMessageBox) is not None)
    assert "leaves the class" in shown(other_window, QMessageBox).text()
    push(shown(other_window, QMessageBox), "Cancel")
    drills.end_class.trigger()
    push(shown(drills, QMessageBox), "&Yes")
    cover = other_window.workspace.desk.link_cover
    qtbot.waitUntil(lambda: cover.isVisible() and cover.title.text() == "The class is over")
