"""Crews' pages against a desk on loopback."""

import datetime
import ipaddress
import json
import os
import random
import sqlite3
import ssl
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPSConnection

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.crew_orders import OrderStatus, TapKind
from dispatchdesk.dispatch.model.patrol_routes import Round, RoundStop
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking
from dispatchdesk.dispatch.reporting.handover import open_items
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.settings import CrewSettings
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.feeds.crews import Page, read_links
from tests.feeds.desks import stored, until
from tests.feeds.senders import PATIENCE_S, Line, frame
from tests.shortcuts import open_review

ANNA = Actor(Role.OPERATOR, "Anna")
USER_ERROR = "false: user error"


@pytest.fixture
def desk(open_desk):
    return open_desk(crew_port=0)


def join(desk, vehicle=0):
    page = Page(desk.feed_hub.crews.links.address(vehicle))
    page.view()
    return page


def send(desk, page, building=0, vehicle=0):
    """Raises an alarm, sends this vehicle, and returns the order on its page."""
    desk.execute(c.Adjust(auto_dispatch=False))
    desk.execute(c.RaiseAlarm(building))
    desk.execute(c.Dispatch(desk.state.last_alarm, vehicle))
    name = desk.scenario.buildings.label(building)
    return until(lambda: (order := page.order())["name"] == name and order)


def status(desk, vehicle=0):
    return desk.do(lambda: desk.state.order_of(vehicle).status)


def taps(desk):
    return [event["tap"]["kind"] for event in stored(desk.path, "CrewTapped")]


def test_an_alarm_is_worked_by_taps_alone_and_replays(desk):
    page = join(desk)
    assert page.order("site")["step"] == "there"
    assert desk.state.vehicles[0].tracking == Tracking.FRESH
    order = send(desk, page)
    assert order["address"] == "Weaver Row 7"
    assert order["access"] == "Use the rear yard gate"
    for kind, after in (("delivered", OrderStatus.DELIVERED), ("accept", OrderStatus.ACCEPTED)):
        assert page.tap(kind, order) == ""
        assert taps(desk)[-1] == kind
        assert status(desk) == after
    assert "on the scene" in page.tap("cleared", order, resolution=USER_ERROR)
    assert page.tap("arrived", order) == ""
    assert desk.state.vehicles[0].origin == desk.scenario.building_places[0]
    assert page.tap("cleared", order, resolution=USER_ERROR, note="Pia Marsh said heron") == ""
    assert page.view()["order"] is None
    (cleared,), (note,) = stored(desk.path, "AlarmCleared"), stored(desk.path, "NoteAdded")
    assert cleared["by"] == "crew V1"
    assert cleared["resolution"] == USER_ERROR
    assert note["text"] == "[contact 2] said [password]"
    desk.close()
    replay = open_review(desk.path).replay
    assert repr(replay.moment(replay.end_s).state) == repr(desk.state)


def test_late_taps_keep_their_times_and_count_once_across_a_restart(open_desk):
    desk = open_desk(crew_port=0)
    order = send(desk, page := join(desk))
    desk.skip(1000)
    arrived = {"id": "a" * 16, "age_s": 800}
    page.tap("accept", order, age_s=1e6)  # a clock that was set meanwhile
    assert page.tap("arrived", order, **arrived) == page.tap("arrived", order, **arrived) == ""
    desk.close()
    desk = open_desk(crew_port=0)
    page = join(desk)
    assert page.tap("arrived", order, **arrived) == ""
    assert page.tap("cleared", order, resolution=USER_ERROR, age_s=300) == ""
    assert taps(desk) == ["accept", "arrived", "cleared"]
    desk.close()
    replay = open_review(desk.path).replay
    made, (incident,) = stored(desk.path, "CrewTapped"), replay.incidents
    assert made[0]["tap"]["tapped_s"] == stored(desk.path, "OrderChanged")[1]["at_s"]
    assert incident.arrived_s == pytest.approx(made[1]["at_s"] - 800, abs=2)
    assert incident.closed_s == pytest.approx(made[2]["at_s"] - 300, abs=2)
    figures = replay.moment(replay.end_s).figures
    assert figures.late == 0
    assert figures.mean_response_s == pytest.approx(incident.response_s)


def test_a_withdrawn_order_is_not_revived_even_for_the_same_alarm(desk):
    old = send(desk, page := join(desk))
    desk.execute(c.Dispatch(1, 1))
    until(lambda: page.view()["order"] is None)
    desk.execute(c.Dispatch(1, 0))
    new = page.order()
    of_last_shift = {"key": f"1-{new['key'].partition('-')[2]}"}
    for order in (old, of_last_shift):
        for kind in ("accept", "cannot", "arrived", "cleared"):
            assert "withdrawn" in page.tap(kind, order, resolution="real")
    assert status(desk) == OrderStatus.SENT
    assert desk.state.alarms[1].arrived_s is None
    assert desk.state.vehicles[0].origin == desk.scenario.site_places[desk.state.controls.homes[0]]


def test_a_late_clearing_does_not_close_a_signal_that_came_after_it(desk):
    order = send(desk, page := join(desk))
    desk.skip(100)
    desk.ask(frame("1001", "NFA1"))
    page.tap("arrived", order, age_s=60)
    page.tap("cleared", order, resolution=USER_ERROR, age_s=50)
    assert [alarm.type for alarm in desk.state.alarms.values()] == [AlarmType.FIRE]


def test_a_backup_frees_only_itself(desk):
    first, second = join(desk), join(desk, 1)
    first.tap("arrived", send(desk, first))
    desk.execute(c.SendBackup(1, 1))
    order = second.order()
    assert order["backup"]
    second.tap("arrived", order)
    second.tap("cleared", order, resolution="real")
    assert desk.state.alarms[1].vehicles == (0,)


def test_cannot_hands_an_alarm_on_and_only_its_own_time_off_can_a_crew_end(desk):
    order = send(desk, page := join(desk))
    desk.execute(c.Adjust(auto_dispatch=True))
    page.tap("cannot", order)
    assert desk.state.alarms[1].vehicle not in (None, 0)
    assert page.view()["duty"] == "stood down"
    assert page.tap("ready") == ""
    assert page.view()["duty"] == "ready"
    page.tap("break", age_s=600)
    assert desk.state.vehicles[0].activity is Activity.ON_BREAK
    assert desk.state.vehicles[0].break_s == pytest.approx(1200, abs=5)
    page.tap("ready")
    assert desk.state.vehicles[0].idle
    desk.execute(c.SetService(0, False))
    assert "Only the desk" in page.tap("ready")
    assert page.tap("sos") == ""
    assert list(desk.state.calls_for_help) == ["V1"]


def test_a_crew_that_has_called_for_help_is_the_last_to_be_sent(desk):
    desk.execute(c.RaiseAlarm(0))
    nearest = desk.state.alarms[1].vehicle
    desk.execute(c.CancelAlarm(1))
    join(desk, nearest).tap("sos")
    for building in range(6):
        desk.execute(c.RaiseAlarm(building))
    assert [alarm.vehicle == nearest for alarm in desk.state.alarms.values()] == [0] * 5 + [1]


@pytest.mark.parametrize("unattended", [False, True])
def test_an_order_that_nobody_accepts_comes_back(open_desk, unattended):
    desk = open_desk("crews.accept_s = 600", crew_port=0, unattended=unattended)
    order = send(desk, page := join(desk))
    desk.execute(c.Adjust(auto_dispatch=True))
    desk.skip(500)
    assert not stored(desk.path, "OrderReturned")
    desk.skip(101)
    assert len(stored(desk.path, "OrderReturned")) == 1
    if unattended:
        assert desk.state.alarms[1].vehicle not in (None, 0)
    else:
        assert [vehicle for vehicle, _ in desk.state.returned_orders] == [0]
        page.tap("accept", order)
        assert not desk.state.returned_orders


def test_a_crew_is_led_to_a_site_and_round_a_round(desk):
    page, places = join(desk), desk.scenario.building_places
    desk.execute(c.SendToSite(0, 3))
    order = until(lambda: (order := page.order("site"))["step"] == "new" and order)
    page.tap("cannot", order)
    assert status(desk) == OrderStatus.DECLINED
    assert desk.state.vehicles[0].idle
    page.tap("arrived", order)
    assert desk.state.vehicles[0].activity is Activity.PARKED
    stops = tuple(RoundStop(f"Stop {b}", places[b], 600) for b in (0, 700))
    desk.execute(c.SetRound(0, Round("Banks", stops)))
    page.tap("arrived", page.order("stop"))
    desk.execute(c.SetTracking(0, Tracking.FRESH))
    assert page.order("stop")["step"] == "there"
    assert desk.state.vehicles[0].origin == places[0]


def test_a_page_moves_its_own_vehicle_and_a_silent_one_goes_stale(desk):
    page, (lat, lon) = join(desk, 2), desk.scenario.buildings.lat_lon[500]
    home = desk.state.vehicles[2].origin
    assert page.call("/position", {"lat": lat, "lon": lon, "accuracy_m": 5})[0] == 204
    until(lambda: desk.state.vehicles[2].origin != home)
    assert [vehicle.index for vehicle in desk.state.vehicles if vehicle.real] == [2]
    contacts = desk.feed_hub.crews.server.contacts
    contacts[2] = contacts[2]._replace(heard_s=contacts[2].heard_s - 200)
    desk.skip(200)
    assert desk.state.vehicles[2].tracking is Tracking.STALE


def test_a_wrong_or_another_vehicles_secret_gets_nothing(desk):
    page, other, stranger = join(desk), join(desk, 1), join(desk, 2)
    order = send(desk, page)
    tap = {"id": "b" * 16, "kind": "sos"}
    for stranger.secret in ("", page.secret[:-1], page.secret + "x", page.secret.swapcase(), "é"):
        for call in (("/order",), ("/tap", tap), ("/position", {"lat": 50, "lon": -20})):
            assert stranger.call(*call) == (401, b"")
        assert b"Weaver" not in stranger.call("/")[1]
    assert "Weaver" not in json.dumps(other.view())
    for kind in ("accept", "arrived", "cleared"):
        assert "withdrawn" in other.tap(kind, order, resolution="real", note="mine")
    assert status(desk) == OrderStatus.SENT
    assert desk.state.alarms[1].entries == ()
    assert not any(word in json.dumps(page.view()) for word in ("heron", "Pia Marsh", "07700"))


def test_a_revoked_secret_gets_nothing_at_once_and_after_a_restart(open_desk, tmp_path):
    links = tmp_path / "links.csv"
    desk = open_desk(crew_port=0, crew_links=links)
    before, page = read_links(links), join(desk)
    page.tap("accept", send(desk, page))
    version, traffic = page.call("/order")[1]["version"], desk.feed_hub.crews.server.traffic
    with ThreadPoolExecutor(1) as pool:
        calls, waiting = traffic.messages, pool.submit(page.call, f"/order?after={version}")
        until(lambda: traffic.messages > calls)
        desk.do(lambda: desk.feed_hub.crews.revoke(0, ANNA))
        assert waiting.result() == (401, b"")
    after = read_links(links)
    assert [name for name in before if before[name] != after[name]] == ["V1"]
    assert os.name != "posix" or links.stat().st_mode & 0o777 == 0o600
    desk.close()
    desk = open_desk(crew_port=0, crew_links=links)
    again = Page(read_links(links)["V1"])
    assert again.secret == Page(after["V1"]).secret
    assert again.order()["name"] == "Weaver Bank"
    again.secret = page.secret
    assert again.call("/order") == (401, b"")
    desk.close()
    for hidden in (page.secret, Page(after["V1"]).secret, "rear yard"):
        assert hidden.encode() not in desk.path.read_bytes()


def test_a_tap_is_confirmed_only_once_it_is_stored(desk):
    order = send(desk, page := join(desk))
    tap = {"id": "c" * 16, "kind": "arrived", "order": order["key"]}
    with closing(sqlite3.connect(desk.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert page.call("/tap", tap)[0] == page.call("/tap", tap)[0] == 503
    desk.do(lambda: desk.shift.journal.commit(now=True))
    assert page.call("/tap", tap)[0] == 200
    assert taps(desk) == ["arrived"]


def test_bad_and_too_many_requests_are_refused_and_reach_no_log(open_desk, caplog):
    caplog.set_level("DEBUG")
    desk = open_desk(limits=Limits(per_s=0.001, burst=12), crew_port=0)
    page, tap = join(desk), {"id": "d" * 16, "kind": "cleared"}
    for bad in (
        *(b"", b"\xff", b"[" * 9000, tap | {"id": "<b>"}, tap | {"age_s": -1}),
        *(tap | {"note": "x" * 501}, tap | {"resolution": "cancelled at the panel"}),
    ):
        assert page.call("/tap", bad)[0] == 400
    assert page.call("/tap", b" " * 16_385)[0] == 413
    assert page.call("/../feeds.toml")[0] == 404
    for head, answer in ((b"\x01", b" 400 "), (b"x" * 17_000, b" 431 ")):
        with Line(page.port) as line:
            sent = b"GET / HTTP/1.1\r\nAuthorization: " + page.secret.encode() + head + b"\r\n\r\n"
            assert answer in line.ask(sent)
    assert [page.call("/order")[0] for _ in range(12)].count(429) == 2
    assert page.tap("sos") == ""
    assert taps(desk) == ["sos"]
    assert page.secret not in caplog.text


def test_any_mix_of_taps_repeats_and_commands_stores_each_tap_once_and_replays(desk):
    draws, pages = random.Random(21), [join(desk, vehicle) for vehicle in range(6)]
    sent, keys, effects = [], [""], Counter()
    for number in range(400):
        page, dice = draws.choice(pages), draws.random()
        if dice < 0.15:
            desk.execute(c.RaiseAlarm(draws.randrange(8)))
        elif dice < 0.2 and (alarms := list(desk.state.alarms)):
            desk.execute(c.CancelAlarm(draws.choice(alarms)))
        elif dice < 0.3 and sent:
            page, message, refusal = draws.choice(sent)
            assert page.call("/tap", message)[1]["refusal"] == refusal
        else:
            keys.append((page.view()["order"] or {"key": ""})["key"])
            kind = draws.choice([*TapKind, TapKind.READY, TapKind.ARRIVED, TapKind.CLEARED]).value
            message = {"id": f"{number:016}", "kind": kind, "resolution": "real"}
            message |= {"order": keys[-1] if dice < 0.8 else draws.choice(keys)}
            sent.append((page, message, page.call("/tap", message)[1]["refusal"]))
            effects[kind] += not sent[-1][2]
    assert all(effects[kind.value] for kind in TapKind)
    desk.close()
    ids = [event["tap"]["id"] for event in stored(desk.path, "CrewTapped")]
    assert ids == [message["id"] for _, message, _ in sent]
    replay = open_review(desk.path).replay
    assert repr(replay.moment(replay.end_s).state) == repr(desk.state)
    assert all((incident.response_s or 0) >= 0 for incident in replay.incidents)


def write_certificate(folder, days=90):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=desk"), datetime.timedelta(1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + days * day)
    certificate = builder.add_extension(loopback, False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    (folder / "desk.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "desk.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


def test_with_a_certificate_the_page_is_served_over_tls_only(open_desk, tmp_path):
    write_certificate(tmp_path)
    feeds = '[crews]\ncertificate = "desk.pem"\nprivate_key = "desk.key"\n'
    desk = open_desk(feeds, Limits(first_message_s=2), crew_port=0)
    address = desk.feed_hub.crews.links.address(0)
    page, trust = Page(address), ssl.create_default_context(cafile=tmp_path / "desk.pem")
    trust.verify_flags = ssl.VERIFY_DEFAULT
    assert address.startswith("https://127.0.0.1:")
    with Line(page.port) as silent:
        secure = HTTPSConnection("127.0.0.1", page.port, timeout=PATIENCE_S, context=trust)
        with closing(secure):
            for _ in range(2):
                secure.request("GET", "/order", headers={"Authorization": f"Bearer {page.secret}"})
                assert json.load(secure.getresponse())["view"]["vehicle"] == "V1"
        with Line(page.port) as plain:
            assert b"HTTP" not in plain.ask(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
        assert silent.reply() == b""
    until(lambda: desk.feed_hub.crews.server.traffic.connections == 0)


def test_a_certificate_that_ends_soon_is_warned_of_and_a_renewed_one_is_loaded(open_desk, tmp_path):
    def served():
        address = ("127.0.0.1", Page(desk.feed_hub.crews.links.address(0)).port)
        return ssl.get_server_certificate(address, timeout=PATIENCE_S).split()

    def warnings():
        return " ".join(desk.do(lambda: desk.feed_hub.warnings))

    write_certificate(tmp_path, days=20)
    desk = open_desk('[crews]\ncertificate = "desk.pem"\nprivate_key = "desk.key"\n', crew_port=0)
    assert "certificate expires on" in warnings()
    old = served()
    (tmp_path / "desk.pem").write_text("half written")
    until(lambda: "keep their old certificate" in warnings())
    assert served() == old
    write_certificate(tmp_path)
    until(lambda: not warnings())
    assert served() == (tmp_path / "desk.pem").read_text().split() != old


@pytest.mark.parametrize(
    ("feeds", "address", "told"),
    [
        ("", "0.0.0.0", "need TLS"),
        ('url = "http://desk.example"', "0.0.0.0", "https://"),
        ('certificate = "desk.pem"', "0.0.0.0", "give the url"),
        ('certificate = "desk.pem"', "127.0.0.1", "belong together"),
        ('certificate = "none.pem"', "127.0.0.1", "no such file"),
    ],
)
def test_settings_that_would_leave_the_page_open_or_dead_are_refused(
    tmp_path, feeds, address, told
):
    """Only the settings are checked here: nothing listens."""
    write_certificate(tmp_path)
    (tmp_path / "feeds.toml").write_text(f"[crews]\n{feeds}\n")
    listening = ListenAddress(0, None, address, True, 0)
    with pytest.raises(InputError, match=told):
        LiveOptions(ShiftOptions("town"), listening, None, tmp_path / "feeds.toml").check()


def test_behind_a_proxy_the_page_stays_on_loopback():
    listening, crews = (
        ListenAddress(0, None, "0.0.0.0", True, 80),
        CrewSettings("https://a.example/c"),
    )
    assert listening.for_crews(crews).host.is_loopback
    assert listening.crew_url(crews) == "https://a.example/c/"


def test_the_links_never_replace_another_file(cli, tmp_path):
    (other := tmp_path / "buildings.csv").write_text("id,lat,lon\n")
    code, _, told = cli("live", "town", "--dc09-port", 0, "--crew-port", 0, "--crew-links", other)
    assert code == 2
    assert other.read_text() == "id,lat,lon\n"
    assert "file of their own" in " ".join(told.split())


@pytest.mark.parametrize(
    ("resolution", "called", "stays"),
    [("real", False, True), ("real", True, False), (USER_ERROR, False, False)],
)
def test_a_real_fire_stays_open_until_the_fire_service_is_called(desk, resolution, called, stays):
    page = join(desk)
    desk.execute(c.Adjust(auto_dispatch=False))
    desk.execute(c.RaiseAlarm(0, type=AlarmType.FIRE))
    desk.execute(c.Dispatch(1, 0))
    if called:
        desk.execute(c.CompleteStep(1, "Call the fire service"))
    order = until(lambda: (order := page.order())["kind"] == "alarm" and order)
    for kind in ("accept", "arrived", "cleared"):
        assert page.tap(kind, order, resolution=resolution) == ""
    assert bool(desk.state.alarms) == stays
    assert desk.state.vehicles[0].alarm is None
    if stays:
        assert desk.state.alarms[1].entries[-1].text == "Found: real"


@pytest.mark.parametrize("rung", [False, True])
def test_a_real_burglary_stays_open_if_nobody_has_been_rung(desk, rung):
    order = send(desk, page := join(desk))
    if rung:
        desk.execute(c.CompleteStep(1, "Ring the keyholders in order", "contact 2 answered"))
    for kind in ("accept", "arrived", "cleared"):
        page.tap(kind, order, resolution="real")
    assert bool(desk.state.alarms) != rung


def test_the_alarm_of_a_crew_that_is_shut_out_before_accepting_goes_to_another(desk):
    send(desk, join(desk))
    desk.execute(c.Adjust(auto_dispatch=True))
    assert "V1 has not accepted" in open_items(desk.scenario, desk.state, 0)[0].detail
    desk.do(lambda: desk.feed_hub.crews.revoke(0, ANNA))
    assert desk.state.alarms[1].vehicle not in (None, 0)
