"""`dispatchdesk live`, its feeds file, and what it refuses."""

import json
import re
import socket
import sys
import zlib
from collections import Counter
from dataclasses import replace

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.frames import parse
from dispatchdesk.feeds.panels.validation import validate
from dispatchdesk.feeds.settings import (
    FeedSettings,
    PanelSettings,
    TrackerSettings,
    read_feed_settings,
)
from dispatchdesk.shifts.storage.read import read_shift
from tests.feeds.desks import Command, signals, stored, until
from tests.feeds.senders import KEY, Line, frame, kind_of
from tests.feeds.storm import events_of, storm
from tests.feeds.test_phones import TOKEN, request
from tests.reference import ROOT
from tests.towns import PLAIN_TOWN

ELSEWHERE = "192.0.2.1"  # for the checks alone: no socket is ever opened with it


def test_every_acknowledged_event_is_stored_once_however_often_the_desk_is_killed(tmp_path, cli):
    """The benchmark does the same with 10,000 messages and 20 kills."""
    path, outcome = storm(tmp_path, panels=200, each=10, kills=3)
    sent = Counter(e for a in range(1001, 1201) for n in range(1, 11) for e in events_of(a, n))
    assert outcome.acknowledged == outcome.stored == sent
    assert outcome.kills == 3
    assert outcome.lost_at_a_kill == 0
    assert json.loads(cli("replay", path, "--json")[1])["alarms"] == 200  # one incident each


@pytest.mark.skipif(sys.platform == "win32", reason="it is ended by a signal")
def test_no_secret_reaches_the_log_the_shift_file_or_the_report(tmp_path, cli):
    feeds, path, words = tmp_path / "feeds.toml", tmp_path / "a.shift", "open-sesame-1234"
    feeds.write_text(
        f'panels.key = "{KEY.hex()}"\ntrackers.token = "{TOKEN}"\n'
        f'[[account]]\nnumber = 1002\nkey_text = "{words}"\n'
    )
    with Command(PLAIN_TOWN, path, "--feeds", feeds, "--gps-port", 0) as desk:
        with Line(desk.port) as line:
            assert kind_of(line.ask(frame("1001", "NBA1^\x1b[2J<b>^", key=KEY))) == "*ACK"
            assert kind_of(line.ask(frame("1002", key=words.encode()))) == "*ACK"
            assert kind_of(line.ask(frame("1003", key=words.encode()))) == "DUH"
        gps_port = int(re.search(r"phones on [\d.]+:(\d+)", desk.output)[1])
        assert request(gps_port, f"/{TOKEN}?id=V1&lat=50&lon=-20") == 200
        assert request(gps_port, f"/{TOKEN}?id=V1&lat=x") == 200
        until(lambda: stored(path, "VehicleLocated"))
        desk.process.terminate()
        assert desk.wait() == 0
    assert "sent to Weaver Bank" in desk.output
    assert "\x1b" not in desk.output
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.shift", "feeds.toml"]
    assert (
        cli("replay", path, "--report", tmp_path / "r.html", "--incidents", tmp_path / "i.csv")[0]
        == 0
    )
    written = [desk.output.encode(), zlib.decompress(read_shift(path).packed_scenario)]
    written += [(tmp_path / name).read_bytes() for name in ("a.shift", "r.html", "i.csv")]
    written.append(repr(read_feed_settings(feeds, [])).encode())
    for secret in (KEY, KEY.hex().encode(), TOKEN.encode(), words.encode()):
        assert not any(secret.lower() in data.lower() for data in written)


def test_the_demo_plays_panels_and_phones_on_a_map_with_no_accounts(tmp_path):
    with Command("grid", tmp_path / "demo.shift", "--demo") as desk:
        until(lambda: "sent to" in desk.output)
    assert "Burglary (BA), zone 01, Back door" in desk.output
    assert stored(tmp_path / "demo.shift", "VehicleLocated")


def test_a_new_shift_under_the_name_of_a_deleted_one_takes_nothing_from_it(open_desk):
    desk = open_desk()
    desk.ask(frame("1001"))
    log = desk.path.with_name("night.shift-wal")
    left_by_a_crash = log.read_bytes()
    desk.close()
    desk.path.unlink()
    log.write_bytes(left_by_a_crash)
    desk = open_desk()
    assert kind_of(desk.ask(frame("1002"))) == "ACK"
    assert [signal["account"] for signal in signals(desk.path)] == ["1002"]
    assert len(stored(desk.path, "FeedsOpened")) == 1


def test_beyond_loopback_panels_need_keys_or_leave_and_phones_a_token(town):
    keyed = FeedSettings(panels=PanelSettings(key=KEY.hex()))
    with_token = FeedSettings(trackers=TrackerSettings(token=TOKEN))
    assert ListenAddress(1).host.is_loopback
    for address in ("localhost", "::1", "127.0.0.2"):
        ListenAddress(1, 2, address).check(FeedSettings())
    for address in (ELSEWHERE, "0.0.0.0", "::"):
        beyond = ListenAddress(1, None, address)
        beyond.check(keyed)
        replace(beyond, allow_unencrypted=True, gps_port=2).check(with_token)
        with pytest.raises(InputError, match="allow-unencrypted"):
            beyond.check(with_token)
        with pytest.raises(InputError, match="token"):
            replace(beyond, allow_unencrypted=True, gps_port=2).check(keyed)
        accounts, plain = Accounts(town.buildings, FeedSettings(), []), parse(frame("1001")[1:-1])
        replies = [
            kind_of(validate(plain, accounts, 0, plain=listening.takes_plain).reply)
            for listening in (beyond, replace(beyond, allow_unencrypted=True))
        ]
        assert replies == ["DUH", "ACK"]


@pytest.mark.parametrize(
    ("off_s", "reply"), [(-41, "NAK"), (-40, "*ACK"), (20, "*ACK"), (21, "NAK")]
)
def test_an_encrypted_frame_may_be_40_s_behind_and_20_s_ahead(town, monkeypatch, off_s, reply):
    monkeypatch.setattr("time.time", lambda: 1.8e9)
    accounts = Accounts(town.buildings, FeedSettings(panels=PanelSettings(key=KEY.hex())), [])
    sent = parse(frame("1001", key=KEY, off_s=off_s)[1:-1])
    assert kind_of(validate(sent, accounts, 1.8e9, plain=False).reply) == reply


@pytest.mark.parametrize(
    ("feeds", "options", "told"),
    [
        ("format = 4", (), "Update DispatchDesk"),
        ('panels.key = "hushhush"', (), "32, 48 or 64 hex digits"),
        ("panels.key = hushhush", (), "line 1"),
        ('panels.key = ""', (), "hex digits"),
        ('event = [{ code = 130, action = "send" }]', (), "none of dispatch, cancel, log"),
        ('trackers.token = "hushhush"', (), "16 to 200"),
        ('trackers.tokn = "hushhush"', (), "Write token"),
        ('trackers.phones = { V9 = "a" }', (), "Use V1 to V6"),
        ('account = [{ number = 1, building = "B9999" }]', (), "building B9999"),
        ('account = [{ number = 1 }, { number = "001" }]', (), "account 1 is there twice"),
        ('event = [{ code = "BAD!", action = "log" }]', (), "two letters"),
        ("", ("--listen", "desk.example"), "not an address"),
        ("", ("--gps-port", 70_000), "not a port"),
        ("", ("--demo",), "its own accounts"),
    ],
)
def test_bad_input_is_refused_before_anything_listens(cli, tmp_path, feeds, options, told):
    (tmp_path / "f.toml").write_text(feeds + "\n")
    status, _, errors = cli(
        *("live", PLAIN_TOWN, "--dc09-port", 0, "--record", tmp_path / "a.shift", "--headless"),
        *("--feeds", tmp_path / "f.toml", *options),
    )
    assert status == 2, errors
    assert told in errors, errors
    assert "hush" not in errors, errors
    assert not (tmp_path / "a.shift").exists()


def test_a_port_in_use_or_a_file_that_is_not_this_shift_is_refused_and_left(
    cli, open_desk, tmp_path
):
    def refusal(source, path, *options, port=0):
        before = path.exists() and path.read_bytes()
        status, _, errors = cli(
            "live", source, "--dc09-port", port, "--record", path, "--headless", *options
        )
        assert status == 2
        assert (path.exists() and path.read_bytes()) == before
        return errors

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another port" in refusal(
            PLAIN_TOWN, tmp_path / "new.shift", port=taken.getsockname()[1]
        )
    desk = open_desk()
    assert "another desk" in refusal(PLAIN_TOWN, desk.path)
    desk.close()
    assert "real alarms" in refusal(PLAIN_TOWN, desk.path, "--demo")
    assert "not a shift file" in refusal(PLAIN_TOWN, tmp_path / "feeds.toml")
    (tmp_path / "old.shift").write_bytes((ROOT / "tests/formats/shift-1.shift").read_bytes())
    assert "simulated shift" in refusal(PLAIN_TOWN, tmp_path / "old.shift")


def test_a_feeds_file_of_format_2_gives_a_code_its_type():
    newest = read_feed_settings(ROOT / "tests/formats/feeds-3.toml", [])
    assert (newest.panels.maker, newest.receivers.silent_s) == ("jablotron", 100)
    rule = read_feed_settings(ROOT / "tests/formats/feeds-2.toml", []).rules()["301"]
    assert rule.meaning == "power failure"
    assert rule.action == "dispatch"
    assert rule.type.value == "technical"


def test_the_feeds_file_of_format_1_and_the_one_in_the_docs_open(town, tmp_path):
    settings = read_feed_settings(ROOT / "tests/formats/feeds-1.toml", [])
    accounts = Accounts(town.buildings, settings, [])
    assert accounts["1001"][::2] == (0, 300)
    assert accounts["A17"][::2] == (41, 1500 * 60)
    assert [repr(accounts[n].key) for n in ("1001", "A17")] == ["<AES-256 key>", "<AES-128 key>"]
    assert settings.rules()["301"][:3] == ("mains", "dispatch", 5)
    page = (ROOT / "docs/live-feeds.md").read_text(encoding="utf-8")
    (tmp_path / "f.toml").write_text(
        re.search(r"```toml\n(.*?)```", page, re.S)[1], encoding="utf-8"
    )
    assert Accounts(town.buildings, read_feed_settings(tmp_path / "f.toml", []), [])["1001"].key


def test_an_account_of_two_buildings_is_left_to_the_operator(town):
    cells, warnings = ["7; 8", "007", *[""] * (len(town.buildings) - 2)], []
    accounts = Accounts(replace(town.buildings, accounts=cells), FeedSettings(), warnings)
    assert accounts["7"].building is None
    assert accounts["8"].building == 0
    assert "more than one building: 7" in warnings[0]
