"""A scenario that changes during a live shift, and across a restart."""

import shutil
import time

import numpy as np
import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.client.requests import AddCustomer
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.reporting.change_words import detail, title
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.roads.routing.snap import nearest_segment
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.shifts.resume import take_over, what_if
from dispatchdesk.shifts.review.report import write_report
from tests.feeds.crews import Page
from tests.feeds.desks import Command, signals, stored, until
from tests.feeds.firm import NODES, customer, place
from tests.feeds.senders import Line, frame, kind_of, signal
from tests.shortcuts import open_review


@pytest.fixture(params=["while running", "across a restart"])
def change(request, firm, open_desk):
    """Saves the firm's files, and returns the desk once they are in force."""

    def changed(desk):
        firm.save()
        if request.param == "while running":
            desk.apply_change()
            return desk
        desk.close()
        desk = open_desk(crew_port=0, source=firm.path)
        desk.scenario = desk.shift.run.scenario
        return desk

    return changed


@pytest.fixture
def desk(open_desk, firm):
    return open_desk(crew_port=0, source=firm.path)


def page_of(desk, vehicle):
    page = Page(desk.feed_hub.crews.links.address(vehicle))
    page.view()
    return page


def goes_to(desk, vehicle):
    """The latitude and longitude at which the vehicle's route ends."""
    street_map = desk.scenario.street_map
    xy = pose_of(street_map.network, desk.state.vehicles[vehicle].route.destination)[:2]
    return pytest.approx(tuple(street_map.plane.to_lat_lon(xy)), abs=1e-5)


def name_of(desk, alarm):
    return desk.scenario.buildings.label(desk.state.alarms[alarm].building)


def test_a_customer_who_has_moved_gets_the_crew_at_the_new_address(desk, firm, change):
    secret = (page := page_of(desk, 1)).secret
    signal(desk, "NBA1", "1002")
    page.tap("accept", before := page.order())
    firm.buildings[1] = customer(2, 23, "Mill")
    desk = change(desk)
    page = page_of(desk, 1)
    assert page.secret == secret
    order = until(lambda: (now := page.order())["key"] != before["key"] and now)
    assert (order["lat"], order["lon"], order["step"]) == (*NODES[23], "new")
    assert "new address" in page.view()["withdrawn"]["reason"]
    assert goes_to(desk, 1) == NODES[23]
    assert "Building Mill: moved 4.0 km" in desk.log()
    desk.close()
    replay, (changed,) = open_review(desk.path).replay, stored(desk.path, "ScenarioChanged")
    for at_s, node in ((changed["at_s"] - 0.001, 3), (changed["at_s"], 23)):
        known = replay.scenarios_at(replay.moment(at_s).state)[()]
        assert tuple(known.buildings.lat_lon[1]) == NODES[node]


def test_rows_are_added_removed_and_sorted_and_open_alarms_keep_their_buildings(desk, firm, change):
    signal(desk, "NBA1", "1003")
    signal(desk, "NBA1", "1001")
    signal(desk, "NBA1", "1009")
    firm.buildings = [customer(9, 7), *reversed(firm.buildings[1:])]
    firm.contacts = [{"id": "B9", "contact": "Ola Berg", "password": "wren"}]
    desk = change(desk)
    assert [name_of(desk, alarm) for alarm in (1, 2, 3)] == ["School", "Bank", "Shop 9"]
    assert desk.state.alarms[3].raised_s == pytest.approx(
        stored(desk.path, "SignalReceived")[2]["at_s"]
    )
    assert desk.shift.building_details[8].password == "wren"
    signal(desk, "NBA1", "1008")
    assert name_of(desk, 4) == "Museum"
    signal(desk, "NBA2", "1001")  # no longer a customer, but its alarm is still open
    assert len(desk.state.alarms[2].triggers) == 2
    desk.execute(c.CancelAlarm(2))
    signal(desk, "NBA3", "1001")
    assert [each.signal.account for each in desk.state.unknown_alarms.values()] == ["1001"]
    assert desk.scenario.buildings.weight[0] == 0


def test_only_sorting_the_rows_is_no_change(desk, firm, open_desk):
    signal(desk, "NBA1", "1003")
    desk.close()
    firm.buildings.reverse()
    firm.sites.reverse()
    firm.save()
    desk = open_desk(source=firm.path)
    signal(desk, "NBA1", "1002")
    assert [name_of(desk, alarm) for alarm in (1, 2)] == ["School", "Mill"]
    assert desk.state.revision == 0


def test_hours_limits_plans_and_times_take_effect(desk, firm, change):
    signal(desk, "NBA1", "1003")
    firm.settings["fleet"]["hours"] = ["", "", "", "off"]
    firm.settings["buildings"]["limit_min"] = 5
    firm.settings["types"] = {"tamper": {"hold_min": 2}}
    firm.settings["driving"] = {"times": "typical"}
    desk = change(desk)
    signal(desk, "NTA1", "1002")
    first, second = desk.state.alarms.values()
    assert (first.limit_s, second.limit_s) == (480, 300)
    assert second.held_until_s is not None
    assert desk.state.vehicles[3].activity is Activity.OFF_DUTY
    assert np.array_equal(
        desk.scenario.tables.to_building_s, load_scenario(firm.path).tables.to_building_s
    )


def test_vehicles_are_known_by_name_and_one_that_leaves_finishes_its_alarm(firm, open_desk, change):
    firm.settings["fleet"]["names"] = ["Alfa", "Bravo", "Charlie", "Delta"]
    firm.save()
    desk = open_desk(crew_port=0, source=firm.path)
    secrets = [page_of(desk, vehicle).secret for vehicle in range(4)]
    signal(desk, "NBA1", "1002")
    assert desk.state.alarms[1].vehicle == 1
    names, homes = ["Delta", "Alfa", "Charlie", "Echo", "Fox"], ["S5", "S1", "S4", "S3", "S2"]
    firm.settings["fleet"] = {"vehicles": 5, "names": names, "homes": homes}
    desk = change(desk)
    assert desk.scenario.settings.fleet.names == (
        "Alfa",
        "Bravo",
        "Charlie",
        "Delta",
        "Echo",
        "Fox",
    )
    assert [desk.scenario.sites.ids[desk.state.controls.homes[n]] for n in (0, 3, 4)] == [
        "S1",
        "S5",
        "S3",
    ]
    assert [page_of(desk, vehicle).secret for vehicle in range(4)] == secrets
    assert page_of(desk, 5).view()["vehicle"] == "V6 · Fox"
    assert desk.state.vehicles[4].idle
    bravo, order = page_of(desk, 1), page_of(desk, 1).order()
    bravo.tap("arrived", order)
    bravo.tap("cleared", order, resolution="test")
    assert [vehicle.name for vehicle in desk.state.fleet] == ["V1", "V3", "V4", "V5", "V6"]
    with pytest.raises(c.RefusedError, match="left the scenario"):
        desk.execute(c.SetService(1, True))
    desk.close()
    review = open_review(desk.path)
    write_report(desk.path.with_suffix(".html"), review)
    assert what_if(review.replay, "static", 6).incidents[0].vehicle != 1
    desk.path.unlink()  # a new shift numbers the vehicles as the file does
    assert page_of(open_desk(crew_port=0, source=firm.path), 0).secret == secrets[3]


def test_a_site_that_is_removed_is_left_and_one_that_moves_is_followed(firm, open_desk):
    desk = open_desk(source=firm.path, policy="static")
    firm.sites[0:2] = [place("S2", "Yard 2", 9)]
    firm.settings["fleet"]["homes"][0] = "S3"
    firm.save()
    desk.apply_change()
    until(lambda: desk.state.vehicles[0].route)
    assert (goes_to(desk, 0), goes_to(desk, 1)) == (NODES[12], NODES[9])
    with pytest.raises(c.RefusedError):
        desk.execute(c.SendToSite(2, 0))


def test_the_map_changes_under_vehicles_alarms_and_closed_roads(desk, firm, change):
    def spot(origin):
        street_map = desk.scenario.street_map
        return street_map.plane.to_lat_lon(pose_of(street_map.network, origin)[:2])

    plane, network = desk.scenario.street_map.plane, desk.scenario.street_map.network
    middle = np.mean([NODES[16], NODES[17]], axis=0)
    desk.execute(c.SetRoad(nearest_segment(network, *plane.to_xy(*middle))[0], True))
    signal(desk, "NBA1", "1005")
    sent, parked = desk.state.alarms[1].vehicle, [v for v in desk.state.vehicles if v.idle]
    spots = [spot(vehicle.origin) for vehicle in parked]
    osm = firm.folder / "grid.osm"
    head, _, ways = osm.read_text("utf-8").partition("<way")
    lane = '<way id="0"><nd ref="900"/><nd ref="1"/><tag k="highway" v="residential"/></way>'
    osm.write_text(f'{head}<node id="900" lat="50.03" lon="-20.04"/>{lane}<way{ways}', "utf-8")
    desk = change(desk)
    plane, network = desk.scenario.street_map.plane, desk.scenario.street_map.network
    assert stored(desk.path, "ScenarioChanged")[0]["new_map"]
    assert desk.state.closed == (nearest_segment(network, *plane.to_xy(*middle))[0],)
    assert np.allclose(
        [spot(desk.state.vehicles[v.index].origin) for v in parked], spots, atol=1e-5
    )
    assert goes_to(desk, sent) == NODES[12]
    desk.skip(400)
    assert desk.state.alarms[1].arrived_s is not None
    desk.close()
    replay = open_review(desk.path).replay
    for at_s in (0, replay.end_s):
        branch = take_over(replay, at_s)
        assert (branch.scenario.street_map.plane == plane) == bool(at_s)
        branch.run().advance(at_s + 900, None)


def test_the_crews_links_survive_a_restart_from_another_file(desk, firm, open_desk):
    secret = page_of(desk, 0).secret
    desk.close()
    fitted = shutil.copy(firm.path, firm.folder / "fitted.toml")
    desk = open_desk(crew_port=0, source=fitted)
    assert page_of(desk, 0).secret == secret
    desk.do(lambda: desk.shift.feed_hub.crews.links.revoke(0))
    desk.close()
    assert page_of(open_desk(crew_port=0, source=fitted), 0).secret != secret


def test_nothing_changes_until_the_operator_agrees_to_what_differs(desk, firm):
    firm.buildings[0] |= {"priority": 1}
    firm.buildings.pop()
    firm.contacts[0]["password"] = "egret"
    (firm.folder / "feeds.toml").write_text("crews.accept_s = 20\n")
    firm.save()
    offer = until(lambda: (offer := desk.offered_change()).total == 4 and offer)
    assert [f"{title(each)}: {detail(each)}" for each in offer.differences] == [
        "Building Bank: priority from 2 to 1",
        "Building Museum: removed",
        "Contacts and access, Bank: changed",
        "The feeds file, crews: changed",
    ]
    signal(desk, "NBA1", "1008")
    assert name_of(desk, 1) == "Museum"
    desk.apply_change()
    assert (desk.feed_hub.crews.settings.accept_s, desk.shift.building_details[0].password) == (
        20,
        "egret",
    )
    desk.close()
    assert b"egret" not in desk.path.read_bytes()


@pytest.mark.parametrize("name", ["firm.toml", "buildings.csv", "contacts.csv"])
def test_a_broken_file_leaves_the_old_data_in_force_with_a_warning(desk, firm, open_desk, name):
    (firm.folder / name).write_text("[half a line", encoding="utf-8")
    assert name in until(lambda: desk.shift.changes.warning)
    assert desk.shift.building_details[0].password == "heron"
    desk.close()
    desk = open_desk(source=firm.path)
    client = desk.operator()
    assert name in " ".join((*client.status.warnings, *client.warnings))
    signal(desk, "NBA1", "1002")
    assert name_of(desk, 1) == "Mill"
    firm.buildings.pop()
    firm.save()
    desk.apply_change()
    assert not desk.shift.changes.warning
    assert desk.shift.building_details[0].password == "heron"


def test_another_town_is_not_taken_for_a_change(desk, firm, open_desk):
    desk.close()
    osm = firm.folder / "grid.osm"
    osm.write_text(osm.read_text("utf-8").replace('lon="-', 'lon="'), "utf-8")
    for row in (*firm.buildings, *firm.sites):
        row["lon"] *= -1
    firm.save()
    with pytest.raises(InputError, match="another area"):
        open_desk(source=firm.path)


def test_an_unknown_account_becomes_a_customer_until_the_file_has_it(desk, firm, change):
    signal(desk, "NFA1", "1009")
    desk.operator().submit(AddCustomer(1, "Kiosk", *NODES[7]))
    until(lambda: desk.state.alarms)
    desk.scenario = desk.do(lambda: desk.shift.run.scenario)
    assert name_of(desk, 1) == "Kiosk"
    assert goes_to(desk, desk.state.alarms[1].vehicle) == NODES[7]
    firm.settings["buildings"]["limit_min"] = 9
    desk = change(desk)
    assert desk.scenario.buildings.unlisted == [8]
    firm.buildings.insert(0, customer(9, 7, "Kiosk Ltd"))
    desk = change(desk)
    signal(desk, "NFA2", "1009")
    assert (len(desk.scenario.buildings), desk.scenario.buildings.unlisted) == (9, [])
    assert list(desk.state.alarms) == [1]
    assert name_of(desk, 1) == "Kiosk Ltd"


def test_a_headless_desk_applies_a_change_logs_it_and_listens_throughout(firm, tmp_path):
    with Command(firm.path, tmp_path / "night.shift") as desk, Line(desk.port) as panel:
        firm.buildings.append(customer(9, 7))
        firm.save()
        sent = 0
        while "The scenario has changed: Building Shop 9: added" not in desk.output:
            sent += 1
            assert kind_of(panel.ask(frame("1002", "NOP1", sent))) == "ACK"
            assert sent < 2500, desk.output
            time.sleep(0.02)
        panel.ask(frame("1009"))
        until(lambda: "Alarm at Shop 9" in desk.output)
    assert len(signals(tmp_path / "night.shift")) == sent + 1
