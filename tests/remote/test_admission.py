"""No login, a wrong one or too low a role gets nothing, and the limits hold."""

import asyncio
import hashlib
import http.client
import io
import json
import os
import ssl
import tomllib
from contextlib import closing
from pathlib import Path

import aiohttp
import argon2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk.base.errors import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.server import accounts, window_server
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.own_certificate import own_certificate
from dispatchdesk.remote.server.throttle import LoginThrottle
from dispatchdesk.remote.window import known_desks
from dispatchdesk.remote.window.desk_session import UnpairedError
from tests.feeds.desks import stored, until
from tests.feeds.firm import Firm
from tests.feeds.senders import PATIENCE_S, signal
from tests.reference import ROOT
from tests.remote.links import PASSWORD, Proxy, write_operators


def ask(desk, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", desk.window_port, PATIENCE_S)) as line:
        line.request(method, path, body, headers)
        answer = line.getresponse()
        return answer.status, answer.read()


def log_in(desk, name, password=PASSWORD, **headers):
    return ask(desk, "POST", "/login", wire.encode(wire.Credentials(name, password)), **headers)


def token_of(desk, name):
    return wire.decode(log_in(desk, name)[1], wire.Admission).token


def send_on_a_link(desk, messages):
    """Send these on a link of Anna's, and return the code with which the desk closes it."""

    async def send():
        url, token = f"http://127.0.0.1:{desk.window_port}/link", token_of(desk, "Anna")
        async with (
            aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"}) as session,
            session.ws_connect(url, max_msg_size=0) as link,
        ):
            try:
                for message in messages:
                    await link.send_bytes(message)
            except ConnectionError:
                return aiohttp.WSCloseCode.ABNORMAL_CLOSURE
            async with asyncio.timeout(wire.SILENCE_S - 1):  # or it was closed for its silence
                async for _ in link:
                    pass
            return link.close_code

    return asyncio.run(send())


@pytest.fixture
def firm_desk(open_desk, tmp_path):
    return open_desk(source=Firm(tmp_path).path, crew_port=0)


def test_without_a_login_every_route_gives_nothing(desk):
    key = desk.scenario.street_map.key
    for path in ("/", "/link", "/shift", f"/scenario/street_map/{key}", "/login"):
        for headers in ({}, {"Authorization": "Bearer "}, {"Authorization": "Bearer " + "a" * 43}):
            assert ask(desk, "GET", path, **headers) == (401, b"Log in first, with DispatchDesk.")
    assert log_in(desk, "Anna", Origin="http://a.example")[0] == 403


def test_a_wrong_name_and_a_wrong_password_get_the_same_answer_and_are_slowed(desk, join):
    assert log_in(desk, "Nobody") == log_in(desk, "Anna", "wrong")
    with pytest.raises(InputError, match="The name or the password is wrong"):
        join(desk.window_port, "Anna", "")
    assert log_in(desk, " ANNA ", "wrong")[0] == 403
    status, text = log_in(desk, "Anna")
    assert status == 429
    assert b"Try again in" in text
    assert log_in(desk, "Ben")[0] == 200
    until(lambda: "keep failing" in desk.log())


def test_the_wait_doubles_and_no_other_computer_can_lock_an_operator_out():
    throttle, now_s, waits_s = LoginThrottle(), 0.0, []
    for _ in range(12):
        throttle.note_attempt("10.0.0.9", "Anna", now_s)
        waits_s.append(throttle.wait_s("10.0.0.9", "Anna", now_s))
        now_s += waits_s[-1]
    assert waits_s == [0, 0, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    assert throttle.wait_s("10.0.0.2", "Anna", now_s - 1) == 0
    for number in range(8):  # a right login of its own buys a computer no further guesses
        throttle.note_attempt("10.0.0.9", f"name {number}", now_s)
        throttle.note_attempt("10.0.0.9", "Ben", now_s)
        throttle.note_success("10.0.0.9", "Ben")
    assert throttle.wait_s("10.0.0.9", "Sue", now_s) == 2


ALLOWED = [
    (r.DescribeLinks(0), {"Vic", "Tom", "Anna", "Sue"}),
    (c.AddNote(None, "x"), {"Anna", "Sue"}),
    (c.RaiseAlarm(2), {"Anna", "Sue"}),
    (r.ShowSecrets(0), {"Anna", "Sue"}),
    (r.DescribeCrews(), {"Anna", "Sue"}),
    (c.Adjust(advice=True), {"Sue"}),
    (r.RevokeLink(0), {"Sue"}),
    (c.SignOn("Somebody else"), set()),
    (c.ReportPresence("Ben", True), set()),
    (c.OpenFeeds("nowhere", 0.0), set()),
    (r.HoldClock(True), set()),
]


def test_each_role_may_do_just_what_the_manual_says(firm_desk, join):
    windows = {name: join(firm_desk.window_port, name) for name in ("Vic", "Tom", "Anna", "Sue")}
    for command, expected in ALLOWED:
        done = set()
        for name, window in windows.items():
            try:
                window.do(command)
                done.add(name)
            except RefusedError:
                assert not window.may(type(command))
        assert done == expected, command
    assert [note.by for note in firm_desk.state.shift_notes] == ["Anna", "Sue"]
    viewer = {"Authorization": f"Bearer {windows['Vic'].link.session.token}"}
    assert ask(firm_desk, "GET", "/shift", **viewer)[0] == 403


def test_a_password_is_sent_only_on_request_and_that_is_recorded(firm_desk, join):
    anna, vic = (join(firm_desk.window_port, name) for name in ("Anna", "Vic"))
    assert anna.building_details[0].contacts[0].name == "Pia Marsh"
    assert b"heron" not in wire.encode(anna.building_details)
    assert vic.building_details == {}
    assert anna.do(r.ShowSecrets(0)).password == "heron"
    assert [(x["building"], x["by"]) for x in stored(firm_desk.path, "SecretsShown")] == [
        (0, "Anna")
    ]
    vic.until(lambda: "Password of Bank shown" in vic.log)


def test_an_operator_who_is_removed_loses_the_link_at_once(desk, join, tmp_path):
    window = join(desk.window_port, "Anna")
    accounts.remove_account(tmp_path / "operators.toml", "anna")
    window.until(lambda: "log in again" in window.status.link_lost)
    signal(desk, "Nri1/BA01")
    window.poll()
    assert not window.state.alarms
    (tmp_path / "operators.toml").write_text("broken [", encoding="utf-8")
    other = join(desk.window_port, "Ben")
    other.until(lambda: any("old logins stay" in text for text in other.status.warnings))


def test_requests_past_the_limits_are_refused(desk):
    assert ask(desk, "POST", "/login", b"x" * 20_000)[0] == 413
    assert ask(desk, "POST", "/login", b"\xc1 no login")[0] == 400
    assert ask(desk, "GET", "/" + "x" * 20_000)[0] == 431
    heartbeat = wire.encode(wire.Call(0))
    codes = aiohttp.WSCloseCode
    assert send_on_a_link(desk, [b"\x93junk"]) == codes.UNSUPPORTED_DATA
    assert send_on_a_link(desk, [heartbeat] * 700) in (
        codes.POLICY_VIOLATION,
        codes.ABNORMAL_CLOSURE,
    )
    assert send_on_a_link(desk, [bytes(wire.CALL_LIMIT + 1)]) in (
        codes.MESSAGE_TOO_BIG,
        codes.ABNORMAL_CLOSURE,
    )
    signal(desk, "Nri1/BA01")


def test_one_window_too_many_is_told_so(desk, join, monkeypatch):
    monkeypatch.setattr(window_server, "WINDOW_LIMIT", 2)
    windows = [join(desk.window_port, name) for name in ("Anna", "Ben")]
    with pytest.raises(InputError, match="limit of 2 windows"):
        join(desk.window_port, "Sue")
    windows[0].close()
    assert join(desk.window_port, "Sue").login.name == "Sue"


@given(
    st.binary(max_size=60)
    | st.recursive(st.integers(-5, 5) | st.text(max_size=4), st.lists).map(wire.encode)
)
def test_any_bytes_are_a_message_or_a_value_error(data):
    for kind in (wire.Call, wire.Credentials, wire.Frame):
        try:
            value = wire.decode(data, kind)
            assert isinstance(value, kind)
            if kind is wire.Frame:
                wire.parts_of(value)
        except ValueError:
            pass


def test_beyond_loopback_there_is_always_a_certificate(tmp_path):
    path = write_operators(tmp_path)
    assert Gate(ListenAddress(0), path).certificate is None
    gates = [Gate(ListenAddress(0, address=address), path) for address in ("0.0.0.0", "192.0.2.7")]
    assert len(gates[0].fingerprint) == 64
    assert gates[0].fingerprint == gates[1].fingerprint


def test_no_password_goes_to_a_desk_until_its_fingerprint_is_paired(
    open_desk, join, tmp_path, monkeypatch, closed_later
):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path / "desk"))
    certificate = Path(own_certificate().certificate)
    monkeypatch.undo()
    desk = open_desk(more=f"certificate = '{certificate}'")
    shown = ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", desk.window_port)))
    fingerprint, proxy = hashlib.sha256(shown).hexdigest(), closed_later(Proxy(desk.window_port))
    assert fingerprint.upper() in desk.log().replace(" ", "")
    with pytest.raises(UnpairedError, match="is new to this computer") as unpaired:
        join(desk.window_port, "Anna")
    assert unpaired.value.desk.fingerprint == fingerprint
    with pytest.raises(UnpairedError, match="ANOTHER certificate"):
        join(proxy.port, "Anna", fingerprint="0" * 64)
    assert not desk.shift.team.names
    join(proxy.port, "Anna", fingerprint=fingerprint).do(c.AddNote(None, "a secret note"))
    assert PASSWORD.encode() not in proxy.passed
    assert b"secret note" not in proxy.passed
    (known,) = known_desks.with_known([DeskAddress("127.0.0.1", proxy.port)])
    assert known.fingerprint == fingerprint


def test_the_command_keeps_the_operators_file(cli, tmp_path, monkeypatch):
    path = tmp_path / "operators.toml"

    def run(*arguments, password=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("operators", path, *arguments)

    assert "8 to 200 characters" in run("--add", "Zoë", password="short")[2]
    assert "is no role" in run("--add", "Zoë", "--role", "boss", password=PASSWORD)[2]
    assert not path.exists()
    assert run("--add", "Zoë", password="pässword")[0] == 0
    path.write_text(f"# Ours\n{path.read_text('utf-8')}", encoding="utf-8")
    run("--add", "Ben", password=PASSWORD)
    run("--change", "ZOË", "--role", "supervisor")
    assert run("--remove", "Carl")[0] == 2
    assert json.loads(run("--remove", "ben", "--json")[1]) == [
        {"name": "Zoë", "role": "supervisor"}
    ]
    text = path.read_text("utf-8")
    assert text.startswith("# Ours")
    assert argon2.PasswordHasher().verify(
        tomllib.loads(text)["operator"][0]["password_hash"], "pässword"
    )
    assert accounts.OperatorsFile(path).verify("zoe\u0308", "pa\u0308ssword").name == "Zoë"
    assert os.name != "posix" or path.stat().st_mode & 0o077 == 0


def test_the_first_formats_of_the_operators_file_and_of_the_known_desks_open(tmp_path, monkeypatch):
    formats = ROOT / "tests" / "formats"
    assert accounts.OperatorsFile(formats / "operators-1.toml").verify("Anna", PASSWORD)
    monkeypatch.setattr(known_desks, "_path", lambda: formats / "desks-1.json")
    assert known_desks.with_known([DeskAddress("desk1", 12100)]) == [
        DeskAddress("desk1", 12100, "a" * 64),
        DeskAddress("desk2", 12100, "b" * 64),
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--operator-port", 0), "Give both"),
        (("--operator-port", 0, "--operators", "none.toml"), "no such file"),
        (("--database", "mysql://me:hunter2@127.0.0.1/x"), "not the URL of a PostgreSQL"),
        (("--database", "postgresql://me:hunter2@127.0.0.1:9/x"), "cannot be reached"),
    ],
)
def test_bad_options_name_their_remedy_and_no_password(cli, tmp_path, arguments, words):
    record = tmp_path / "a.shift"
    status, output, errors = cli(
        "live", "grid", "--dc09-port", 0, "--headless", "--record", record, *arguments
    )
    assert (status, record.exists()) == (2, False)
    assert words in errors
    assert "hunter2" not in output + errors
