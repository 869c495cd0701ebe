"""An operator works a desk whose fleet has a roster and keys."""

from dataclasses import replace

import numpy as np
import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.load import with_tables
from tests.gui.hands import click_row, happen, press, push, texts
from tests.shortcuts import with_needs, with_settings


@pytest.fixture
def firm(grid):
    """V1 is off duty. V3, in the far corner, has the keys of r0c1."""
    fleet = {"vehicles": 3, "homes": ["r4c0", "r0c0", "r4c4"], "tags": [[], [], ["Ring <b>7"]]}
    fleet["hours"] = ["Sa 18:00-06:00"]
    scenario = with_settings(with_needs(grid, {"r0c1": "Ring <b>7"}), fleet=fleet)
    return replace(scenario, buildings=replace(scenario.buildings, clients=["Acme"] * 25))


def burglary(desk, id_):
    building = desk.shift_model.scenario.buildings.ids.index(id_)
    happen(desk, c.RaiseAlarm(building, 900, type=AlarmType.BURGLARY))
    desk.shift_model.select(MapItem(ItemKind.ALARM, desk.shift_model.state.last_alarm))


def test_an_off_duty_vehicle_is_listed_last_and_can_be_called_in(open_desk, firm):
    desk = open_desk(firm, "static")
    desk.shift_model.skip_to(60)
    panels, vehicles = desk.panels, desk.panels.vehicles.list
    assert texts(vehicles)[2] == "V1 off duty · until Sat 18:00"
    click_row(vehicles, 1)
    assert panels.selection.facts.text().endswith("tags: Ring <b>7")
    click_row(vehicles, 2)
    assert not panels.commands.out_of_service.isChecked()
    push(panels.selection, "Call in")
    assert desk.shift_model.state.vehicles[0].idle
    assert panels.commands.duty.text() == "Send off duty"


def test_send_nearest_takes_the_keys_and_the_others_are_marked(open_desk, firm):
    desk = open_desk(firm, "static")
    desk.shift_model.skip_to(60)
    happen(desk, c.Adjust(auto_dispatch=False))
    burglary(desk, "r0c1")
    assert desk.panels.card.customer.text() == "Client: Acme · Needs: Ring <b>7"
    assert texts(desk.panels.selection.offers)[1] == "V2 parked · 1:00, cannot enter"
    press("Ctrl+D")
    assert desk.shift_model.state.alarms[1].vehicles == (2,)


def test_an_alarm_waits_for_its_keys_unless_the_operator_picks_another(open_desk, firm):
    desk = open_desk(firm, "static")
    model, panels = desk.shift_model, desk.panels
    model.skip_to(60)
    burglary(desk, "r4c3")
    burglary(desk, "r0c1")
    assert "waits for V3" in texts(panels.alarms.list)[1]
    assert not panels.selection.send.isEnabled()
    click_row(panels.selection.offers, 0)
    push(panels.selection, "Send V2")
    assert model.state.alarms[2].vehicles == (1,)
    assert panels.card.warnings.text().startswith("V2 cannot enter: it lacks Ring <b>7.")
    assert "V2 in 1:00, cannot enter" in texts(panels.alarms.list)[1]


def test_a_building_that_no_road_reaches_is_offered_no_vehicle(open_desk, firm):
    cut_off = np.arange(25) == firm.buildings.ids.index("r0c1")
    places = replace(firm.building_places, cut_off=cut_off)
    desk = open_desk(with_tables(replace(firm, building_places=places)), "static")
    desk.shift_model.skip_to(60)
    burglary(desk, "r4c3")
    burglary(desk, "r0c1")
    press("Ctrl+D")
    assert "the map has no road to it" in texts(desk.panels.alarms.list)[1]
    assert texts(desk.panels.selection.offers) == []
    assert desk.panels.card.warnings.text() == ""
    assert desk.shift_model.readiness.chances.by_building[cut_off] == 0


def test_an_alarm_in_simulated_handling_says_so(open_desk, firm):
    desk = open_desk(with_settings(firm, dispatch={"handling_s": 110}), "static")
    burglary(desk, "r2c2")
    assert "being handled" in texts(desk.panels.alarms.list)[0]
    assert desk.panels.card.warnings.text().startswith("Simulated handling takes 1:50 more.")


@pytest.mark.parametrize("row", [0, 2])
def test_the_ring_is_around_the_selected_one_of_two_vehicles_at_a_site(open_desk, firm, row):
    desk = open_desk(with_settings(firm, fleet={"homes": ["r0c0", "r0c0", "r4c4"]}), "static")
    desk.shift_model.skip_to(60)
    click_row(desk.panels.vehicles.list, row)
    layer = desk.panels.map.vehicles
    drawn = layer.camera.to_screen(layer.shown_xy())[desk.shift_model.selection.number]
    assert desk.panels.map._halo.centres(layer.camera)[0] == pytest.approx(drawn)


def test_no_offer_is_marked_until_the_button_would_send_it(open_desk, firm):
    desk = open_desk(firm, "static")
    desk.shift_model.skip_to(60)
    burglary(desk, "r4c3")
    selection = desk.panels.selection
    selection.offers.setFocus()
    assert selection.offers.selectedIndexes() == []
    assert selection.send.text() == "Send instead"
    click_row(selection.offers, 0)
    push(selection, "Send V2 instead")
    assert desk.shift_model.state.alarms[1].vehicles == (1,)
    assert selection.offers.selectedIndexes() == []
    push(selection, "Send as second")
    assert desk.shift_model.state.alarms[1].vehicles == (1, 2)


def test_a_long_card_leaves_room_for_three_vehicles(window, open_desk, town, qtbot):
    window.resize(1366, 700)
    desk = open_desk(town, "static")
    burglary(desk, "B0190")
    qtbot.wait(50)
    assert desk.panels.vehicles.list.viewport().height() >= 3 * 39
    assert desk.panels.card.body.height() > desk.panels.card.height() / 2
