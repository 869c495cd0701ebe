"""Phones against a desk on loopback."""

import json
import math
import time
from contextlib import closing
from datetime import UTC, datetime
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.patrol_routes import Round, RoundStop
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking
from dispatchdesk.feeds.link_reports import phone_statuses
from dispatchdesk.feeds.phones.osmand import Fix, FixError, read_fix, split_target
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.shifts.resume import take_over, what_if
from tests.feeds.desks import stored, until
from tests.feeds.senders import PATIENCE_S, Line, frame
from tests.reference import ROOT
from tests.shortcuts import nearest_idle, open_review

TOKEN = "sesame-0123456789-sesame"
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC).timestamp()


def request(port, target, body=None, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as server:
        server.request("POST" if body else "GET", target, body, headers)
        return server.getresponse().status


def xy_of(desk, origin):
    return pose_of(desk.scenario.street_map.network, origin)[:2]


def report(desk, phone, at, age_s=0, **more):
    """`at` is a place on the road, or a building."""
    if isinstance(at, int):
        at = desk.scenario.building_places[at]
    lat, lon = desk.scenario.street_map.plane.to_lat_lon(xy_of(desk, at)).tolist()
    query = {"id": phone, "lat": lat, "lon": lon, "timestamp": time.time() - age_s} | more
    status = request(desk.gps_port, f"/?{urlencode(query)}")
    desk.do(lambda: None)
    return status


def drive(desk, index, every_s=10):
    route = desk.state.vehicles[index].route
    for at_s in range(0, math.ceil(route.time_s) + every_s, every_s):
        at = route.position_after(at_s)
        bearing = 90 - math.degrees(pose_of(desk.scenario.street_map.network, at).heading_rad)
        report(desk, f"V{index + 1}", at, bearing=bearing % 360, speed=20)
    return route


def states(desk):
    found = desk.do(lambda: list(phone_statuses(desk.feed_hub.fleet, desk.feed_hub.client)))
    return {status.key: status for status in found}


@pytest.mark.parametrize(
    ("target", "body"),
    [
        (f"/?id=V1&lat=50.5&lon=-20.25&timestamp={NOON:.0f}", ""),
        (f"/?deviceid=V1&location=50.5,-20.25&timestamp={NOON * 1000:.0f}&batt=80", ""),
        ("/?token=x?id=V1&lat=50.5&lon=-20.25&timestamp=2026-03-01T13:00:00+01:00", ""),
        ("/?token=x", "id=V1&lat=50.5&lon=-20.25&timestamp=2026-03-01+12:00:00&speed=-1"),
        (
            "/",
            '{"location": {"timestamp": "2026-03-01T12:00:00.000Z", "is_moving": false, "coords": '
            '{"latitude": 50.5, "longitude": -20.25, "speed": -1, "heading": -1}}, '
            '"device_id": "V1"}',
        ),
    ],
)
def test_every_form_of_a_fix_reads_the_same(target, body):
    fix = read_fix(split_target(target.encode())[1], body.encode(), 0)
    assert fix == Fix("V1", 50.5, -20.25, NOON)


@pytest.mark.parametrize(
    "query",
    ["lat=1&lon=1", "id=a&lat=91&lon=1", "id=a&lat=nan&lon=1", "id=a&lat=1&lon=1&timestamp=x"],
)
def test_a_fix_that_makes_no_sense_is_refused(query):
    with pytest.raises(FixError):
        read_fix({}, query.encode(), 0)


def test_a_token_is_needed_once_there_is_one(open_desk):
    desk = open_desk(f'[trackers]\ntoken = "{TOKEN}"\n')
    fix = "id=V1&lat=50&lon=-20"
    for target in (f"/?{fix}", f"/{TOKEN[:-1]}?{fix}", f"/?{fix}&token=%FF"):
        assert request(desk.gps_port, target) == 401
    assert not desk.do(lambda: desk.state.vehicles[0].real)
    posted = json.dumps(
        {"device_id": "v1", "location": {"coords": {"latitude": 50, "longitude": -20}}}
    )
    assert request(desk.gps_port, f"/{TOKEN}", posted) == 200
    assert request(desk.gps_port, f"/?token={TOKEN}&{fix}") == 200
    assert request(desk.gps_port, f"/?{fix}", Authorization=f"Bearer {TOKEN}") == 200
    assert desk.do(lambda: desk.state.vehicles[0].real)


def test_requests_that_are_too_long_are_dropped_and_those_from_a_web_page_refused(desk):
    assert request(desk.gps_port, "/?id=V1&lat=50&lon=-20", Origin="https://example.org") == 401
    with Line(desk.gps_port) as line:
        head = b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 99999999\r\n\r\n"
        assert b" 200 " in line.ask(head + b"x" * 16_385)


def test_dispatch_goes_by_the_real_position_and_never_to_a_stale_vehicle(desk):
    nearest = desk.do(lambda: nearest_idle(desk.shift.run, Alarm(1, 0, 2, 600, 0, 0), 0, 6))
    furthest, name = nearest[-1][0].index, nearest[-1][0].name
    assert report(desk, name, 0) == 200
    desk.ask(frame("1001"))
    assert desk.state.alarms[1].vehicle == furthest
    desk.execute(c.CancelAlarm(1))

    desk.skip(121)
    assert desk.state.vehicles[furthest].activity is Activity.STALE
    assert states(desk)[name].state == "stale"
    desk.ask(frame("1001", sequence=2))
    assert desk.state.alarms[2].vehicle == nearest[0][0].index
    desk.execute(c.Dispatch(2, furthest))  # the operator may know better
    assert desk.state.alarms[2].vehicle == furthest


def test_an_alarm_that_waits_is_served_by_the_first_vehicle_to_report(open_desk):
    phones = ", ".join(f'V{number} = "phone-{number}"' for number in range(1, 7))
    desk = open_desk(f"[trackers]\nphones = {{ {phones} }}\n")
    desk.ask(frame("1001"))
    assert report(desk, "V3", 7) == 200  # it has an id of its own
    assert desk.state.alarms[1].vehicle is None
    assert states(desk)["id V3"].state == "unknown"
    report(desk, "phone-3", 7)
    assert desk.state.alarms[1].vehicle == 2


def test_late_doubled_future_vague_and_far_fixes_move_nothing(desk):
    report(desk, "V1", 10, age_s=5)
    where = desk.state.vehicles[0].origin
    for options, told in (
        ({"age_s": 30}, "Position 0:"),
        ({"age_s": -3600}, "clock is ahead"),
        ({"accuracy": 900}, "too vague"),
        ({"lat": 51}, "from any road"),
        ({"lat": 0, "lon": 0}, "from any road"),
    ):
        assert report(desk, "V1", 500, **options) == 200
        assert desk.state.vehicles[0].origin == where
        assert told in states(desk)["V1"].detail
    report(desk, "V1", 500)
    assert (
        math.dist(
            xy_of(desk, desk.state.vehicles[0].origin),
            xy_of(desk, desk.scenario.building_places[500]),
        )
        < 1
    )
    report(desk, "V2", 500, age_s=600)
    assert desk.state.vehicles[1].tracking is Tracking.STALE


def test_arrival_is_suggested_and_only_the_operator_confirms_and_clears(desk):
    report(desk, "V1", 400)
    desk.ask(frame("1001"))
    desk.execute(c.Dispatch(1, 0))
    desk.skip(100)
    assert not desk.state.vehicles[0].seems_there
    route = drive(desk, 0)
    assert desk.state.vehicles[0].seems_there
    assert desk.state.vehicles[0].work.response_m == pytest.approx(route.distance_m, rel=0.05)
    rerouted = ["route" in event for event in stored(desk.path, "VehicleLocated")]
    assert sum(rerouted) < len(rerouted) / 4  # a vehicle that keeps to its route costs no search
    report(desk, "V1", 400)
    assert not desk.state.vehicles[0].seems_there
    report(desk, "V1", 0)
    desk.skip(3600)
    assert desk.state.vehicles[0].seems_there
    assert desk.state.alarms[1].arrived_s is None
    desk.execute(c.ConfirmArrival(1))
    desk.skip(7200)
    assert desk.state.vehicles[0].activity is Activity.INSPECTING
    desk.execute(c.EndInspection(1))
    assert not desk.state.alarms


def test_unattended_it_confirms_and_clears_by_itself(open_desk):
    desk = open_desk(unattended=True)
    report(desk, "V1", 0)
    desk.ask(frame("1001"))
    report(desk, "V1", 0)
    until(lambda: desk.state.alarms[1].arrived_s)
    desk.skip(desk.state.alarms[1].inspection_s)
    assert not desk.state.alarms


def test_a_real_vehicle_parks_and_patrols_by_its_position(desk):
    report(desk, "V1", 400)
    desk.execute(c.SendToSite(0, 3))
    drive(desk, 0)
    assert desk.state.vehicles[0].activity is Activity.PARKED
    report(desk, "V1", 400)
    assert desk.state.vehicles[0].activity is Activity.RELOCATING
    places = desk.scenario.building_places
    desk.execute(
        c.SetRound(0, Round("Banks", tuple(RoundStop(str(b), places[b], 600) for b in (0, 700))))
    )
    desk.skip(100)
    assert not desk.state.vehicles[0].at_stop
    drive(desk, 0)
    assert desk.state.vehicles[0].stop == 0
    assert desk.state.vehicles[0].at_stop
    report(desk, "V1", 400)
    assert desk.state.vehicles[0].stop == 1
    assert not desk.state.vehicles[0].at_stop


def test_the_policy_is_asked_with_real_positions_and_the_clock_does_not_wait_for_it(open_desk):
    desk = open_desk(policy="dynamic")  # one that moves no vehicle is told no drive times
    site, run = 17, desk.shift.run
    report(desk, "V1", desk.scenario.site_places[site])
    situation = desk.do(lambda: run.engine.request.situation)
    assert situation.times_s[0].argmin() == site
    desk.shift.solver.poll, answer = lambda _: None, desk.shift.solver.poll
    desk.skip(60)
    assert run.now_s > 60 > run.engine.request.due_s
    desk.shift.solver.poll = answer
    assert until(lambda: stored(desk.path, "DecisionMade"))[-1]["at_s"] > 60


def test_a_stream_of_events_does_not_put_off_the_orders_for_ever(desk):
    for number in range(4):  # each within the 15 s that orders take
        desk.ask(frame("1001", "NOC1" if number % 2 else "NBA1", number))
        until(lambda: not desk.shift.solver.busy)
        desk.skip(10)
    assert until(lambda: stored(desk.path, "DecisionMade"))[0]["at_s"] < 30 + 15


def test_a_live_shift_replays_as_it_was_and_goes_on_without_phones(open_desk):
    desk = open_desk()
    report(desk, "V1", 400)
    desk.ask(frame("1001"))
    desk.execute(c.Dispatch(1, 0))
    drive(desk, 0, every_s=30)
    desk.execute(c.ConfirmArrival(1))
    desk.ask(frame("1300"))
    desk.skip(7200)
    desk.close()
    replay = open_review(desk.path).replay
    moment = replay.moment(replay.end_s)
    assert repr(moment.state) == repr(desk.state)
    assert any("Burglary (BA)" in line.text for line in moment.lines)
    assert what_if(replay, "static", 6).moment(math.inf).figures.alarms == 2

    run = take_over(replay, replay.end_s).run()
    run.advance(replay.end_s, lambda _: None)
    assert run.now_s == replay.end_s
    assert not run.state.vehicles[0].real
    assert list(run.state.alarms) == [2]  # a simulated vehicle went there, and nobody closed it
    assert open_desk(gps_port=None).state.vehicles[0].tracking is Tracking.SIMULATED


def test_no_position_from_before_a_restart_is_fresh(open_desk):
    desk = open_desk()
    report(desk, "V2", 400)
    desk.close()
    assert [v.tracking for v in open_desk().state.vehicles[:2]] == [
        Tracking.SIMULATED,
        Tracking.STALE,
    ]


@pytest.mark.parametrize("heartbeat", ["no position", "its last position"])
@pytest.mark.parametrize(("knots", "tracking"), [(0, Tracking.FRESH), (25, Tracking.STALE)])
def test_a_vehicle_that_was_last_seen_standing_is_there_while_it_is_heard(
    desk, heartbeat, knots, tracking
):
    lat, lon = desk.scenario.buildings.lat_lon[10]
    fix = f"/?id=V1&lat={lat}&lon={lon}&speed={knots}&timestamp={time.time():.0f}"
    request(desk.gps_port, fix)
    for _ in range(6):
        desk.skip(60)
        assert request(desk.gps_port, "/?id=V1" if heartbeat == "no position" else fix) == 200
        desk.do(lambda: None)
    assert desk.state.vehicles[0].tracking is tracking
    assert len(stored(desk.path, "TrackingChanged")) == 1 + (tracking is Tracking.STALE)
    desk.skip(130)
    assert desk.state.vehicles[0].tracking is Tracking.STALE


def test_the_manual_names_the_apps_settings_and_says_that_an_sos_is_sent_once():
    manual = " ".join((ROOT / "docs" / "live-feeds.md").read_text("utf-8").split())
    for words in ("Stop detection", "Stationary heartbeat", "sends an SOS once"):
        assert words in manual
