"""An operator works alarms, and slips."""

import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import partial

import pytest
from PySide6.QtWidgets import QApplication, QToolButton

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.handover import open_items
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.widgets.symbols import Shape
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.gui.hands import click_map, click_row, double_click, happen, press, push, texts, type_in


def type_line(text):
    QApplication.processEvents()
    type_in(QApplication.focusWidget(), text)
    QApplication.processEvents()


def back_to(window):
    window.activateWindow()
    QApplication.processEvents()


def actions_of(desk):
    path = desk.shift_model.status.file
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT command, given_by FROM actions").fetchall()


def test_a_burglary_is_worked_from_signal_to_resolution_by_keyboard_alone(window, open_desk, town):
    window.resize(1366, 768)
    desk = open_desk(town.changed(inspection_min=600), "static")
    model, card = desk.shift_model, desk.panels.card
    press("F4")
    type_line("Anna")
    back_to(window)
    press("Ctrl+Shift+D")
    happen(desk, c.RaiseAlarm(1, cause="Burglary (BA), zone 3", type=AlarmType.BURGLARY))
    press("F6")
    for _ in range(4):  # the results make way for the card, and then it takes their room
        QApplication.processEvents()
    details = model.building_details[1]
    assert details.contacts[1].name in card.contacts.text()
    assert details.password in card.access.text()
    assert card.body.verticalScrollBar().maximum() == 0
    assert window.height() == 768
    assert desk.panels.map.width() > 1366 / 2

    for keys in ("F2", str(len(details.contacts) + 1), "F2", "2", "1", "F2", "Ctrl+Shift+M"):
        press(keys)
    type_line(f"{details.contacts[1].name} is coming")
    model.skip_to(900)
    for keys in ("F2", "3"):
        press(keys)
    (alarm,) = model.state.lately_closed
    assert [x.text for x in alarm.entries] == [
        "no answer",
        "contact 2 answered, right password",
        "[contact 2] is coming",
    ]
    assert alarm.closing.resolution == Resolution.USER_ERROR
    assert alarm.closing.by == "Anna"
    assert {by for _, by in actions_of(desk)[1:]} == {"Anna"}

    press("F3")
    type_line("user error coming")
    assert [text[:25] for text in texts(desk.panels.logbook.closed.list)] == [
        "Burglary: Weaver Pharmacy"
    ]
    type_line("fire")
    assert texts(desk.panels.logbook.closed.list) == []


def test_each_button_does_one_thing_on_a_double_click_in_every_state(open_desk, grid):
    settings = grid.settings.changed(types={"tamper": {"hold_min": 60}})
    desk = open_desk(
        replace(grid, settings=settings).changed(vehicles=3, inspection_min=600), "static"
    )
    model, panels, do = desk.shift_model, desk.panels, partial(happen, desk)
    do(c.Adjust(auto_dispatch=False))

    def arrive(number):
        do(c.Dispatch(number, 0))
        model.skip_to(model.now_s + 600)

    def all_busy(_):
        for vehicle in range(3):
            do(c.RaiseAlarm(vehicle, priority=9))
            do(c.Dispatch(model.state.last_alarm, vehicle))

    def queued(number):
        do(c.RaiseAlarm(0))
        arrive(model.state.last_alarm)
        do(c.QueueJob(number, 0))

    def steps_done(number):
        for step in panels.alarm_actions.steps(model.state.alarms[number])[:2]:
            do(c.CompleteStep(number, step.text))

    states = [
        (AlarmType.FIRE, lambda _: None),
        (AlarmType.TAMPER, steps_done),  # held
        (AlarmType.BURGLARY, steps_done),
        (AlarmType.BURGLARY, lambda number: do(c.Dispatch(number, 0))),
        (
            AlarmType.BURGLARY,
            lambda number: (do(c.Dispatch(number, 0)), do(c.SendBackup(number, 1))),
        ),
        (AlarmType.PANIC, all_busy),
        (AlarmType.FIRE, queued),
        (AlarmType.BURGLARY, arrive),
        (AlarmType.BURGLARY, lambda number: (arrive(number), do(c.ReleaseVehicle(0)))),
    ]

    def enter(kind, prepare):
        panels.prompt.dismiss()
        for number in list(model.state.alarms):
            do(c.CancelAlarm(number))
        do(c.RaiseAlarm(24, type=kind))
        prepare(number := model.state.last_alarm)
        model.select(MapItem(ItemKind.ALARM, number))
        QApplication.processEvents()
        found = (b for p in (panels.selection, panels.card) for b in p.findChildren(QToolButton))
        return {b: b.mapToGlobal(b.rect().center()) for b in found if b.isVisible()}

    places, tried = enter(*states[0]), 0
    for state in states:
        for button in places:
            assert enter(*state) == places
            usable, before = button.isEnabled(), len(actions_of(desk))
            double_click(button)
            done = len(actions_of(desk)) - before + panels.prompt.isVisible()
            assert done == usable, (state, button.text())
            tried += usable
    assert tried >= 20


def test_del_asks_why_and_the_cancel_is_undone_with_its_clock(open_desk, grid):
    desk = open_desk(grid.changed(limit_min=10), "static")
    rows = desk.panels.alarms.list
    press("Ctrl+Shift+D")
    desk.panels.alarms.click_type.setCurrentText("fire")
    click_map(desk.panels.map, grid.building_xy[0])
    desk.shift_model.skip_to(60)
    before = texts(rows)
    assert before == ["r0c0 · Fire P1 · pick a vehicle · 9:00 left"]
    assert desk.panels.map.alarms.words == ["Fire"]
    assert rows.rows[0].symbol.text == "F"
    assert "priority\N{NO-BREAK SPACE}1" in desk.panels.selection.facts.text()
    for keys in ("Del", "Return", "Del", "Esc"):
        press(keys)
    assert texts(rows) == before
    press("Del")
    click_row(desk.panels.prompt.list, 1)
    assert texts(rows) == []
    press("Ctrl+Z")
    assert texts(rows) == before


def test_a_fire_that_comes_while_the_reason_is_asked_is_not_cancelled(open_desk, grid):
    desk = open_desk(grid, "static")
    click_map(desk.panels.map, grid.building_xy[0])
    press("Del")
    happen(desk, c.RaiseAlarm(0, type=AlarmType.FIRE))
    press("2")
    press("Ctrl+Z")
    assert list(desk.shift_model.state.alarms) == [1]


def test_a_click_is_undone_and_find_only_shows_the_place(open_desk, town):
    desk = open_desk(town, "static")
    click_map(desk.panels.map, town.building_xy[500])
    push(desk, "Undo")
    assert desk.shift_model.state.alarms == {}
    assert len(desk.shift_model.state.idle) == 6
    type_in(desk.toolbar.finder, "weaver bank")
    assert desk.shift_model.state.alarms == {}
    assert desk.panels.card.title.text() == "Weaver Bank, Weaver Row 7"


def test_a_test_is_visible_in_the_list_and_the_handover_and_ends_by_itself(window, open_desk, grid):
    desk = open_desk(grid, "static")
    type_in(desk.toolbar.finder, "r1c1")
    press("Ctrl+Shift+T")
    press("2")
    assert texts(desk.panels.alarms.list) == [
        "r1c1 · Signals are only logged until 01:00 · on test"
    ]
    click_map(desk.panels.map, grid.building_xy[0])
    press("F4")
    assert [row.title for row in desk.panels.logbook.open_items.rows] == [
        "Burglary: r0c0",
        "On test: r1c1",
    ]
    desk.shift_model.skip_to(3601)
    assert texts(desk.panels.alarms.list) == []


def test_with_no_vehicle_idle_the_desk_offers_to_divert_and_to_queue(open_desk, grid):
    desk = open_desk(grid.changed(vehicles=2, inspection_min=10), "static")
    model, offers = desk.shift_model, desk.panels.selection.offers
    click_map(desk.panels.map, grid.building_xy[0])
    model.skip_to(400)
    click_map(desk.panels.map, grid.building_xy[24])
    desk.panels.alarms.click_type.setCurrentText("fire")
    click_map(desk.panels.map, grid.building_xy[4])
    diverted, clearing = (model.state.alarms[number].vehicle + 1 for number in (2, 1))
    assert [row.title for row in offers.rows] == [
        f"Divert V{diverted}",
        f"Queue V{clearing}",
    ]
    assert desk.panels.selection.facts.text() == (
        f"V{diverted} leaves r4c4 (burglary), which then waits again."
    )
    push(desk, f"Divert V{diverted}")
    click_row(desk.panels.alarms.list, 1)
    push(desk, f"Queue for V{clearing}")
    assert f"queued for V{clearing}" in texts(desk.panels.alarms.list)[1]
    assert model.state.alarms[3].vehicle == diverted - 1


def press_all(keys):
    for each in keys.split():
        press(each)


def test_with_no_vehicle_idle_a_diversion_is_chosen_by_keys_and_each_offer_has_its_chance(
    open_desk, town
):
    desk = open_desk(town.changed(vehicles=2, inspection_min=20), "static")
    model, offers = desk.shift_model, desk.panels.selection.offers
    happen(desk, c.RaiseAlarm(500, inspection_s=9000))
    model.skip_to(1200)
    happen(desk, c.RaiseAlarm(20, priority=2))
    happen(desk, c.RaiseAlarm(501, type=AlarmType.FIRE))
    press_all("F6 Ctrl+D")
    assert sorted(row.title[:-3] for row in offers.rows) == ["Divert", "Queue"]
    assert all(re.fullmatch(r"\d+:\d\d, <?\d+% in time", row.value) for row in offers.rows)
    assert model.state.alarms[3].waits
    press_all("Return" if offers.rows[0].title.startswith("Divert") else "Down Return")
    assert model.state.alarms[2].waits
    assert not model.state.alarms[3].waits


def test_a_new_fire_is_scrolled_into_sight_named_and_first_for_f6(window, open_desk, grid):
    window.resize(1366, 768)
    desk = open_desk(grid.changed(vehicles=1), "static")
    model, panel = desk.shift_model, desk.panels.alarms
    for building in range(20):
        model.submit(c.RaiseAlarm(building, priority=2))
    press_all("F6 " * 17)  # the first has a vehicle, and so comes after those that wait
    assert model.selected_alarm.id == 18
    assert panel.list.verticalScrollBar().value() > 0
    model.submit(c.RaiseAlarm(24, type=AlarmType.FIRE))
    model.announce()
    assert panel.list.verticalScrollBar().value() == 0
    assert panel.grave.text() == "▲ fire"
    press("F6")
    assert model.selected_alarm.type is AlarmType.FIRE


@pytest.mark.parametrize(
    ("key", "logged", "outcome"),
    [
        ("1", ", right password", "held"),
        ("2", ", wrong password", "burglary"),
        ("3", ", duress word", "duress"),
        ("4", "", "held"),
        ("5", ", right password", "cancelled with password"),
    ],
)
def test_the_password_decides_what_a_call_leads_to(open_desk, grid, key, logged, outcome):
    settings = grid.settings.changed(types={"burglary": {"hold_min": 60}})
    desk = open_desk(replace(grid, settings=settings), "static")
    click_map(desk.panels.map, grid.building_xy[0])
    press_all(f"F2 1 {key}")
    alarm = desk.shift_model.state.any_alarm(1)
    assert alarm.entries[0].text == f"answered{logged}"
    if alarm.closing:
        assert alarm.closing.resolution.value == outcome
    else:
        assert ("held" if alarm.waits else alarm.type.value) == outcome


@pytest.mark.parametrize(("kind", "reason", "yes"), [("burglary", 1, 2), ("duress", 2, 1)])
def test_cancelling_a_real_alarm_or_a_duress_by_password_asks_again(
    open_desk, grid, kind, reason, yes
):
    desk = open_desk(grid, "static")
    desk.panels.alarms.click_type.setCurrentText(kind)
    click_map(desk.panels.map, grid.building_xy[0])
    press_all(f"Del {reason} {reason}")
    assert desk.shift_model.state.alarms
    press_all(f"Del {reason} {yes}")
    assert not desk.shift_model.state.alarms


@pytest.mark.parametrize(("zone", "stays"), [(1, False), (2, True)])
def test_a_second_zone_stops_a_cancel_but_a_chattering_one_does_not(open_desk, grid, zone, stays):
    model = open_desk(grid, "static").shift_model
    model.submit(c.RaiseAlarm(0, cause="zone 1", type=AlarmType.BURGLARY))
    press_all("F6 Del")
    model.submit(c.RaiseAlarm(0, cause=f"zone {zone}", type=AlarmType.BURGLARY))
    press("3")
    assert bool(model.state.alarms) == stays


def test_a_break_is_given_shown_interrupted_and_ended_by_keys(open_desk, grid):
    desk = open_desk(grid.changed(vehicles=1, inspection_min=1), "static")
    model, vehicles = desk.shift_model, desk.panels.vehicles.list
    press_all("F7 Ctrl+Shift+K 2")
    model.skip_to(60)
    assert texts(vehicles) == ["V1 on a break · until 00:15 · 14:00 left"]
    assert vehicles.rows[0].symbol.shape is Shape.CUP
    assert desk.panels.map.vehicles.markers[0].symbol.shape is Shape.CUP
    assert open_items(grid, model.state, 60) == [("Vehicle", "V1", "has a break until 00:15")]
    click_map(desk.panels.map, grid.building_xy[14])
    assert model.state.alarms[1].waits
    assert texts(desk.panels.selection.offers) == ["V1 on break · 2:00, in time"]
    push(desk, "Send V1")
    assert texts(vehicles) == ["V1 responding · then a break · r2c4 · 2:00"]
    model.skip_to(300)
    assert not model.state.idle
    press("F7")
    push(desk, "End the break")
    press("1")
    assert len(model.state.idle) == 1


def test_undo_withdraws_no_alarm_once_other_work_has_been_done(open_desk, grid):
    desk = open_desk(grid, "static")
    click_map(desk.panels.map, grid.building_xy[0])
    desk.shift_model.submit(c.AddNote(1, "The owner is on her way"))
    press("Ctrl+Z")
    assert list(desk.shift_model.state.alarms) == [1]


def test_a_real_fire_is_not_closed_unasked_before_the_fire_service_is_called(open_desk, grid):
    desk = open_desk(grid, "static")
    shift_model = desk.shift_model
    shift_model.submit(c.RaiseAlarm(0, 86_400, type=AlarmType.FIRE))
    shift_model.skip_to(shift_model.now_s + 1800)
    press_all("F6 Ctrl+E 1")
    assert "Call the fire service" in desk.panels.prompt.question.text()
    press_all("1")
    assert list(shift_model.state.alarms) == [1]
    press_all("F2 Ctrl+E 1")
    assert not shift_model.state.alarms


def test_find_and_f6_go_to_the_alarm_that_needs_the_operator(open_desk, town):
    desk = open_desk(town, "static")
    shift_model = desk.shift_model
    for command in (c.RaiseAlarm(0), c.RaiseAlarm(500), c.Adjust(auto_dispatch=False)):
        shift_model.submit(command)
    type_in(desk.toolbar.finder, "weaver bank")
    assert shift_model.selected_alarm.id == 1
    shift_model.submit(c.RaiseAlarm(700, priority=9))
    press_all("F6 Ctrl+D")
    assert shift_model.state.alarms[3].vehicle is not None


def test_a_fire_that_has_its_vehicle_is_not_scrolled_away_by_new_burglaries(
    window, open_desk, grid
):
    window.resize(1366, 768)
    desk = open_desk(grid.changed(vehicles=12), "static")
    panel, bar = desk.panels.alarms, desk.panels.alarms.list.verticalScrollBar()
    desk.shift_model.submit(c.RaiseAlarm(24, type=AlarmType.FIRE))
    for building in range(10):
        desk.panels.alarm_actions.raise_at(building)
    assert bar.value() == 0
    assert bar.maximum() > 0
    assert panel.grave.text() == ""
    bar.setValue(1)
    desk.shift_model.announce()
    assert panel.grave.text() == "▲ fire"


def test_a_task_that_is_ticked_by_mistake_is_undone(open_desk, grid):
    desk = open_desk(grid, "static")
    desk.shift_model.submit(c.RaiseAlarm(0, type=AlarmType.FIRE))
    press_all("F6 F2")
    assert texts(desk.panels.card.steps)[0] == "Call the fire service · ✓"
    press("Ctrl+Z")
    assert texts(desk.panels.card.steps)[0] == "Call the fire service"
    press("F2")
    assert texts(desk.panels.card.steps)[0] == "Call the fire service · ✓"


def test_undo_asks_before_it_reopens_an_alarm_from_before_other_work(open_desk, grid):
    desk = open_desk(grid, "static")
    model = desk.shift_model
    model.submit(c.RaiseAlarm(0))
    press_all("F6 Del 3")
    model.submit(c.SendToSite(0, 3))
    press("Ctrl+Z")
    assert not model.state.alarms
    press("2")
    assert list(model.state.alarms) == [1]


def test_a_crew_that_has_called_for_help_is_offered_last_and_marked(open_desk, grid):
    desk = open_desk(grid.changed(vehicles=3), "static")
    model, offers = desk.shift_model, desk.panels.selection.offers
    model.submit(c.Adjust(auto_dispatch=False))
    desk.panels.alarm_actions.raise_at(0)
    nearest = model.state.vehicles[offers.rows[0].key]
    model.submit(c.CallForHelp(nearest.name, nearest.index))
    assert [row.title == f"{nearest.name} SOS" for row in offers.rows] == [False, False, True]
    press("Ctrl+D")
    assert model.state.alarms[1].vehicle not in (None, nearest.index)
