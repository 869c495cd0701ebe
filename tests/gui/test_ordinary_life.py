"""The live window while threats come, files change and crews answer by radio."""

from contextlib import closing

import pytest
from PySide6.QtWidgets import QApplication, QInputDialog, QLineEdit

from dispatchdesk.dispatch.model.commands import SendToSite
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.gui.desk.open_alarms import OpenAlarms
from dispatchdesk.gui.live.change_offer import ChangeBar, ChangeDialog
from dispatchdesk.gui.live.dialog import LiveDialog
from dispatchdesk.live.setup import LiveOptions
from tests.feeds.firm import NODES, Firm, customer
from tests.feeds.receivers import ACK, AutomationPort, contact_id
from tests.feeds.senders import frame
from tests.gui.hands import PATIENCE_MS, click_map, click_row, press, push, texts, type_in
from tests.gui.test_live import ask, shows
from tests.gui.test_shifts import stage_of


@pytest.fixture
def firm(tmp_path):
    return Firm(tmp_path)


@pytest.fixture
def desk(window, firm):
    """V1 and V2 have only a radio."""
    opening = ShiftOptions(str(firm.path))
    window.begin(LiveOptions(opening, ListenAddress(0), radio="V1,V2").prepare())
    yield window.workspace.desk
    window.shut_down()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


def test_each_step_of_a_radio_crew_is_one_key(desk, until):
    panels, state = desk.panels, desk.shift_model.state
    ask(desk, frame("1002"))
    until(panels.radio_calls.isVisible)
    assert panels.radio_calls.messages[0].text() == "Tell V2 by radio: Burglary at Mill."
    for key, following in (("Alt+S", "on_the_way"), ("Alt+W", "arrived"), ("Alt+A", "cleared")):
        before = state.order_of(1).status
        press(key)
        until(lambda before=before: state.order_of(1).status is not before)
        until(getattr(panels.radio, following).isEnabled)
    press("Alt+C")
    press("1")
    until(lambda: state.vehicles[1].alarm is None)
    assert not panels.radio_calls.isVisible()


def test_a_new_threat_stays_until_the_operator_and_the_crew_have_it(window, desk, until):
    panels, size = desk.panels, window.size()
    ask(desk, frame("1002"))
    until(panels.radio_calls.isVisible)
    press("Alt+S")
    until(lambda: not panels.radio_calls.isVisible())
    press("Alt+W")
    until(lambda: not panels.radio.on_the_way.isEnabled())
    ask(desk, frame("1002", "NFA1", 2))
    ask(desk, frame("7777"))
    until(panels.unknown_alarms.isVisible)
    assert panels.threats.message.text() == "New threat: FIRE at Mill"
    assert panels.radio_calls.messages[0].text() == "Tell V2 by radio: FIRE at Mill."
    QApplication.processEvents()
    assert window.size() == size  # however many banners are up
    press("F12")
    until(lambda: not panels.threats.isVisible())
    assert panels.radio_calls.isVisible()


def test_a_changed_file_is_listed_and_applied_and_the_operators_work_stays(
    window, desk, firm, until, qtbot
):
    ask(desk, frame("1003"))
    shows(qtbot, desk.panels.alarms.list, "School")
    click_row(desk.panels.alarms.list, 0)
    desk.panels.card.note.setText("half a no")
    press("F4")
    desk.panels.logbook.shift_note.setText("for the next")
    firm.buildings[2] = customer(3, 8, "<b>New school")
    firm.buildings.pop(0)
    firm.contacts[0]["id"] = "B2"
    firm.save()
    until(window.findChild(ChangeBar).isVisible)
    push(window, "Review…")
    dialog = window.findChild(ChangeDialog)
    assert "Building Bank" in texts(dialog.list)[0]
    push(dialog, "Apply the change")
    until(lambda: window.workspace.desk is not desk)
    new = window.workspace.desk
    shows(qtbot, new.panels.alarms.list, "<b>New school")
    assert new.shift_model.selected_alarm.id == 1
    assert new.panels.card.note.text() == "half a no"
    assert new.panels.logbook.isVisible()
    assert new.panels.logbook.shift_note.text() == "for the next"
    assert ask(new, frame("1004")) == "ACK"
    shows(qtbot, new.panels.alarms.list, "Depot")

    window.open_replay(new.shift_model.status.file)
    until(QApplication.activeModalWidget)
    push(QApplication.activeModalWidget(), "Stop listening")
    stage = stage_of(window, qtbot)
    (change,) = stage.review.replay.revisions
    for at_s, name in ((change.at_s - 0.01, "School"), (change.at_s + 0.01, "<b>New school")) * 2:
        stage.player.seek(at_s)
        until(lambda name=name: texts(stage.body.alarms.list)[0].startswith(name))


def test_an_unknown_account_becomes_a_customer_by_a_click_and_a_name(window, desk, until, qtbot):
    ask(desk, frame("7777", "NFA1"))
    until(desk.panels.unknown_alarms.isVisible)
    push(desk.panels.unknown_alarms, "New customer…")
    click_map(desk.panels.map, desk.shift_model.scenario.street_map.plane.to_xy(*NODES[7]))
    type_in(window.findChild(QInputDialog).findChild(QLineEdit), "Kiosk")
    until(lambda: window.workspace.desk is not desk)
    shows(qtbot, window.workspace.desk.panels.alarms.list, "Kiosk")
    buildings = window.workspace.desk.shift_model.scenario.buildings
    assert tuple(buildings.lat_lon[-1]) == pytest.approx(NODES[7], abs=3e-4)


def test_the_dialog_takes_a_receiver_and_radio_crews_with_no_panel_port(
    window, open_desk, town, until
):
    open_desk(town, "static")
    push(window, "Go live…")
    dialog = window.findChild(LiveDialog)
    dialog.dc09_port.clear()
    dialog.radio.setText("V2")
    type_in(dialog.receiver, "no port")
    assert "HOST:PORT" in dialog.problem.text()
    with closing(AutomationPort()) as receiver:
        type_in(dialog.receiver, receiver.address)
        until(lambda: "LIVE" in window.live_switch.mode.text())
        until(lambda: window.workspace.desk.shift_model.state.by_radio(1))
        assert receiver.ask(contact_id("1001")) == ACK
        until(lambda: window.workspace.desk.shift_model.state.alarms)
        window.shut_down()


def test_the_call_that_is_being_read_out_keeps_its_place_and_its_key(desk, until):
    radio, shift_model = desk.panels.radio, desk.shift_model
    shift_model.submit(SendToSite(1, 2))
    until(lambda: radio.calls)
    ask(desk, frame("1001", "NFA1"))
    until(lambda: len(radio.calls) == 2)
    first, second, _ = (each.text() for each in desk.panels.radio_calls.messages)
    assert ("V2" in first, "Fire at Bank" in second) == (True, True)
    press("Alt+S")
    until(lambda: [call.vehicle for call in radio.calls] == [0])


def test_another_view_shows_that_the_desk_has_a_warning(window, desk, firm, until):
    window.show_view("Positions")
    firm.path.write_text("[half a line", encoding="utf-8")
    until(lambda: "a warning on the desk" in window.findChild(OpenAlarms).text())


def test_going_live_again_offers_the_stopped_shift_with_its_alarms(window, desk, until):
    ask(desk, frame("1002"))
    push(window, "Stop live feeds")
    until(QApplication.activeModalWidget)
    push(QApplication.activeModalWidget(), "Stop listening")
    push(window, "Go live…")
    dialog = window.findChild(LiveDialog)
    assert (dialog.radio.text(), "goes on" in dialog.about.text()) == ("V1,V2", True)
    push(dialog, "Listen")
    until(lambda: "LIVE" in window.live_switch.mode.text())
    assert len(window.workspace.desk.shift_model.state.alarms) == 1


def test_the_editor_never_overwrites_another_programs_change_unasked(window, desk, firm, until):
    window.show_view("Scenario")
    window.show_view("Desk")
    firm.buildings.append(customer(9, 7))
    firm.save()
    window.show_view("Scenario")
    editor = window.workspace.current
    assert len(editor.scenario_draft.buildings) == 9
    editor._edit(lambda draft: draft.with_settings(buildings={"limit_min": 7}))
    firm.settings["alarms"]["per_day"] = 70
    firm.save()
    before = firm.path.read_bytes()
    editor.save.trigger()
    assert "changed elsewhere" in QApplication.activeModalWidget().text()
    push(QApplication.activeModalWidget(), "Cancel")
    assert firm.path.read_bytes() == before
