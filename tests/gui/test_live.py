"""The window on real feeds, from the switch to the cleared alarm."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.live.dialog import LiveDialog
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift import running_model
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.shifts.storage.locks import new_shift_path
from dispatchdesk.training.drills.drill_file import drill_path
from dispatchdesk.training.drills.loading import prepare_drill
from tests.feeds.desks import signals
from tests.feeds.senders import Line, frame, kind_of
from tests.feeds.test_phones import request
from tests.gui.hands import (
    PATIENCE_MS,
    click_map,
    click_row,
    double_click,
    feed_hub,
    find_button,
    press,
    push,
    texts,
    type_in,
)
from tests.towns import PLAIN_TOWN


@pytest.fixture
def live_desk(window, tmp_path):
    (tmp_path / "feeds.toml").write_text("trackers.stale_s = 3600\n")
    window.begin(
        LiveOptions(
            ShiftOptions(PLAIN_TOWN, "static"), ListenAddress(0, 0), None, tmp_path / "feeds.toml"
        ).prepare()
    )
    yield window.workspace.desk
    window.shut_down()


def ask(desk, data):
    with Line(feed_hub(desk).listening.dc09_port) as line:
        return kind_of(line.ask(data))


def report(desk, phone, building, more=""):
    lat, lon = desk.shift_model.scenario.buildings.lat_lon[building]
    port = feed_hub(desk).listening.gps_port
    return request(port, f"/?id={phone}&lat={lat}&lon={lon}{more}")


def shows(qtbot, rows, words):
    qtbot.waitUntil(lambda: any(words in text for text in texts(rows)), timeout=PATIENCE_MS)


def test_the_switch_goes_live_and_only_stops_when_that_is_confirmed(
    window, open_desk, town, qtbot, outside
):
    open_desk(town, "static")
    assert window.live_switch.mode.text() == "SIMULATION"
    push(window, "Go live…")
    dialog = window.findChild(LiveDialog)
    type_in(dialog.dc09_port, "twelve")
    assert "give a number" in dialog.problem.text()
    type_in(dialog.dc09_port, "0")
    qtbot.waitUntil(lambda: "LIVE" in window.live_switch.mode.text(), timeout=PATIENCE_MS)
    desk = window.workspace.desk
    assert outside(ask, desk, frame("1001", "NBA7^<b>Vault^")) == "ACK"
    shows(qtbot, desk.panels.alarms.list, "(sim.) in ")
    assert desk.toolbar.clock.vehicles.text().startswith("all simulated")
    assert not desk.toolbar.rate.isVisible()
    click_row(desk.panels.alarms.list, 0)
    assert "Burglary (BA), zone 7, <b>Vault" in desk.panels.card.signals.text()
    click_map(desk.panels.map, town.building_xy[700])
    assert len(desk.shift_model.state.alarms) == 1  # a click sends no crew

    assert not window.close()
    assert "Still open: 1 alarm" in QApplication.activeModalWidget().text()
    push(QApplication.activeModalWidget(), "Cancel")
    assert outside(ask, desk, frame("1002")) == "ACK"
    port = feed_hub(desk).listening.dc09_port
    push(window, "Stop live feeds")
    qtbot.waitUntil(lambda: QApplication.activeModalWidget() is not None, timeout=PATIENCE_MS)
    push(QApplication.activeModalWidget(), "Stop listening")
    assert window.live_switch.mode.text() == "SIMULATION"
    socket.create_server(("127.0.0.1", port)).close()  # it is free again


def test_panels_are_stored_and_acknowledged_while_the_windows_thread_is_blocked(live_desk, qtbot):
    """For ten seconds this thread, which is the window's, handles no event: it sleeps, and then it
    computes. It stays blocked until every ACK has come, so a desk that needs it fails the test."""
    model, port = live_desk.shift_model, feed_hub(live_desk).listening.dc09_port

    def panels():
        replies = []
        for account in range(1001, 1019):
            with Line(port) as line:
                replies.append(kind_of(line.ask(frame(str(account)))))
            time.sleep(0.5)
        return replies

    with ThreadPoolExecutor(1) as pool:
        sent, until = pool.submit(panels), time.monotonic() + 10
        time.sleep(5)
        while time.monotonic() < until or not sent.done():
            pass
    assert sent.result() == ["ACK"] * 18
    assert len(signals(model.status.file)) == 18
    assert not model.state.alarms  # the window has not looked yet
    qtbot.waitUntil(lambda: len(model.state.alarms) == 18)
    qtbot.waitUntil(lambda: len(live_desk.panels.alarms.list.rows) == 18)


def test_the_window_goes_on_while_the_shift_is_slow_to_answer(live_desk, qtbot, monkeypatch):
    monkeypatch.setattr(running_model, "RESULT_WAIT_S", 0)
    model, stalled, go_on = live_desk.shift_model, threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(live_desk.host.call, lambda _: (stalled.set(), go_on.wait()))
        try:
            stalled.wait()
            live_desk.panels.alarm_actions.raise_at(7)
            with qtbot.waitSignal(model.changed):
                pass
            assert model.selected_alarm is None
        finally:
            go_on.set()
    qtbot.waitUntil(lambda: model.selected_alarm is not None)
    assert model.selected_alarm.building == 7
    assert live_desk.panels.alarm_actions.undo.isEnabled()


def test_a_real_vehicle_is_sent_suggested_confirmed_and_cleared(live_desk, qtbot, outside):
    panels = live_desk.panels
    outside(report, live_desk, "V4", 0)
    outside(report, live_desk, "V2", 500, "&timestamp=1000")
    shows(qtbot, panels.vehicles.list, "V2 stale · no recent position · STALE")
    assert live_desk.toolbar.clock.vehicles.text() == "2 real (1 stale), 4 simulated"
    assert "simulated" in texts(panels.vehicles.list)[0]
    outside(ask, live_desk, frame("1001"))
    outside(report, live_desk, "V4", 0)
    shows(qtbot, panels.alarms.list, "V4 seems there: confirm")
    click_row(panels.alarms.list, 0)
    assert texts(panels.selection.offers)[-1].startswith("V2 stale")
    push(panels, "Confirm arrival")
    assert "V4 on scene" in texts(panels.alarms.list)[0]
    press("Ctrl+E")
    press("1")
    assert not texts(panels.alarms.list)


def test_unknown_accounts_wait_for_the_operator_and_links_show_their_state(
    live_desk, qtbot, outside
):
    panels, feeds = live_desk.panels, live_desk.feeds
    assert not panels.unknown_alarms.isVisible()
    with qtbot.waitSignal(live_desk.sounds.played, timeout=PATIENCE_MS):
        outside(ask, live_desk, frame("F00D", "NBA1/PA2"))
    assert outside(ask, live_desk, frame("1003", key=bytes(16))) == "DUH"
    shows(qtbot, panels.unknown_alarms.list, "Account F00D · Panic (PA), zone 2")
    press("F8")
    shows(qtbot, feeds.list, "refused")
    qtbot.waitUntil(lambda: panels.tabs.tabText(1) == "Feeds ▲ 2")
    assert ["listening" in text for text in texts(feeds.ports)] == [True, True]
    click_row(feeds.list, 0)
    assert "no key for it" in feeds.details.text()

    type_in(panels.unknown_alarms.finder, "weaver bank")
    press("2")
    assert texts(panels.alarms.list)[0].startswith("Weaver Bank · Panic P1")
    push(panels.unknown_alarms, "Dismiss…")
    press("2")
    assert not panels.unknown_alarms.isVisible()


def test_a_live_shift_that_was_cut_off_asks_where_to_listen_and_goes_on(window, qtbot, outside):
    path = new_shift_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    window.begin(LiveOptions(ShiftOptions(PLAIN_TOWN, "static"), ListenAddress(0), path).prepare())
    outside(ask, window.workspace.desk, frame("1001"))
    window._close_workspace()
    path.with_name(f"{path.name}.open").touch()  # as a crash leaves it
    window.offer_to_resume()
    assert "live shift in Alderwick" in window.question.message.text()
    push(window, "Resume")
    with qtbot.waitSignal(window.opened, timeout=PATIENCE_MS):
        type_in(window.findChild(LiveDialog).dc09_port, "0")
    try:
        desk = window.workspace.desk
        assert outside(ask, desk, frame("1001")) == "ACK"
        assert desk.shift_model.status.file == path
        assert desk.shift_model.figures().alarms == 1
    finally:
        window.shut_down()


def test_going_live_from_a_drill_takes_the_scenarios_fleet_and_not_the_drills(window, qtbot):
    window.begin(prepare_drill(drill_path("first-alarm"), hints=True))
    assert window.workspace.scenario.vehicles != 6
    push(window, "Go live…")
    push(window.findChild(LiveDialog), "Play the demo")
    qtbot.waitUntil(lambda: window.workspace.mode.real_alarms, timeout=PATIENCE_MS)
    state = window.workspace.desk.shift_model.state
    assert len(state.vehicles) == 6
    assert state.controls.policy == "balanced"
    window.shut_down()


def test_a_double_click_on_send_confirms_no_arrival_and_a_far_one_asks_first(
    live_desk, qtbot, outside
):
    panels, state = live_desk.panels, live_desk.shift_model.state
    press("Ctrl+Shift+D")
    for number in range(1, 7):
        outside(report, live_desk, f"V{number}", 500)
    outside(ask, live_desk, frame("1001"))
    qtbot.waitUntil(lambda: bool(state.alarms))  # the ACK comes before the window has the event
    press("F6")
    double_click(find_button(panels.selection, panels.selection.send))
    assert state.alarms[1].vehicle == 0
    assert state.alarms[1].arrived_s is None
    press("Ctrl+I")
    assert "km from the building" in panels.prompt.question.text()
    press("Return")
    assert state.alarms[1].arrived_s is None
    press("2")
    assert state.alarms[1].arrived_s is not None


def test_an_sos_and_an_unheeded_alarm_show_and_sound_in_another_view(
    window, live_desk, qtbot, outside, monkeypatch
):
    window.show_view("Drills")
    outside(ask, live_desk, frame("1001"))
    qtbot.waitUntil(lambda: "1 open" in window.open_alarms.text(), timeout=PATIENCE_MS)
    monkeypatch.setattr("dispatchdesk.gui.desk.sound.REMIND_S", 0)
    with qtbot.waitSignal(live_desk.sounds.played, timeout=PATIENCE_MS):
        pass
    outside(report, live_desk, "V3", 5, "&alarm=sos")
    qtbot.waitUntil(lambda: "SOS" in window.open_alarms.text(), timeout=PATIENCE_MS)
    push(window, window.open_alarms.text())
    qtbot.waitUntil(live_desk.panels.help.isVisible, timeout=PATIENCE_MS)
    press("F9")
    press("2")
    qtbot.waitUntil(live_desk.panels.help.isHidden, timeout=PATIENCE_MS)


def test_undoing_a_real_alarm_asks_first(live_desk):
    live_desk.shift_model.select(MapItem(ItemKind.BUILDING, 0))
    for key in ("Ctrl+Return", "2", "Ctrl+Z", "1"):
        press(key)
    assert list(live_desk.shift_model.state.alarms) == [1]
    for key in ("Ctrl+Z", "2"):
        press(key)
    assert not live_desk.shift_model.state.alarms
