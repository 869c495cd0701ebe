"""Alarm panels against a desk on loopback."""

import logging
import socket
import sqlite3
from contextlib import closing
from importlib import import_module

import pytest
from dc09_spt.dc09_spt import dc09_spt

from dispatchdesk.dispatch.model.commands import PlaceUnknownAlarm, RefusedError
from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.feeds.link_reports import panel_status
from dispatchdesk.feeds.panels.duplicates import REMEMBERED_S
from dispatchdesk.shifts.review.posts_comparison import script_as_worked
from dispatchdesk.shifts.storage import journal
from tests.feeds.desks import signals, stored, until
from tests.feeds.senders import (
    KEY,
    Line,
    decrypted,
    frame,
    framed,
    kind_of,
    link_test,
    signal,
    stamp,
)
from tests.shortcuts import open_review

KEYED = f'[[account]]\nnumber = "1002"\nkey = "{KEY.hex()}"\n'


def status(desk, account):
    panels = desk.feed_hub.panel_handler.supervision.panels
    return desk.do(lambda: panel_status(panels[account], desk.feed_hub.client))


def alarms(desk):
    return stored(desk.path, "AlarmRaised", "AlarmJoined")


@pytest.mark.parametrize("transport", ["tcp", "udp"])
def test_alarms_from_the_independent_sender_are_dispatched(desk, transport):
    for account, kind, event in (
        ("1001", "SIA-DCS", {"code": "BA", "zone": 3, "area": 1}),
        ("1005", "ADM-CID", {"code": "110", "zone": 15, "q": 1}),
    ):
        sender = dc09_spt(account)
        sender.set_path("main", "primary", "127.0.0.1", desk.port, line=0, type=transport)
        sender.msg_nr = 9  # it counts in hex, so the next is 000A
        sender.send_msg(kind, event)
        until(
            lambda sender=sender: sender.state()["msgs queued"] == 0 and not sender.send.is_alive()
        )
        assert sender.transfer_msg(0, "NULL", "]", sender.tpaths["main"]["primary"]["path"])
    assert [(s["sequence"], s["code"]) for s in signals(desk.path)] == [
        ("000A", "BA"),
        ("000A", "110"),
    ]
    accounts = desk.scenario.buildings.accounts
    assert [accounts[alarm["building"]] for alarm in alarms(desk)] == ["1001", "1005"]
    assert [sent["alarm"] for sent in stored(desk.path, "VehicleDispatched")] == [1, 2]


def test_the_independent_sender_encrypts_and_learns_the_time_from_a_nak(open_desk, monkeypatch):
    their_frames = import_module("dc09_spt.msg.dc09_msg")

    class TakingText:  # dc09-spt was written for a library that took text for bytes
        MODE_CBC, _real = their_frames.AES.MODE_CBC, their_frames.AES

        @classmethod
        def new(cls, key, mode, iv):
            made = cls()
            made.aes = cls._real.new(key, mode, iv.encode())
            made.encrypt, made.decrypt = lambda t: made.aes.encrypt(t.encode()), made.aes.decrypt
            return made

    monkeypatch.setattr(their_frames, "AES", TakingText)
    desk, panel = open_desk(KEYED), their_frames.dc09_msg("1002", KEY, line=0, offset=-7200)

    def send():
        block = panel.dc09block(1, "SIA-DCS", "#1002|NPA1]")
        return panel.dc09answer(1, desk.ask(block.encode()).decode())

    answer, offset_s = send()
    assert answer == "NAK"
    assert alarms(desk) == []
    panel.set_offset(offset_s)
    assert send()[0] == "ACK"
    assert len(alarms(desk)) == 1


def test_frames_split_across_reads_or_joined_in_one_are_all_taken(desk):
    with Line(desk.port) as line:
        line.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in frame("1001"):
            line.send(bytes([byte]))
        line.send(b"".join(frame("1002", sequence=number) for number in range(200)))
        line.socket.shutdown(socket.SHUT_WR)
        replies = [line.reply() for _ in range(202)]
    expected = [framed(f'"ACK"{number:04}L0#1002[]') for number in range(200)]
    assert replies == [framed('"ACK"0001L0#1001[]'), *expected, b""]
    assert len(signals(desk.path)) == 201


def test_every_event_of_a_frame_counts_and_extra_blocks_do_no_harm(desk):
    more = f"[M00A0C914C829][X093W23.456][Vhttp://camera/1]{stamp(-9999)}"
    assert kind_of(desk.ask(frame("1002", "Nri1/OP1/BA01/FA02", more=more))) == "ACK"
    assert [signal["code"] for signal in signals(desk.path)] == ["OP", "BA", "FA"]
    assert [alarm["priority"] for alarm in alarms(desk)] == [2, 1]


def test_an_account_is_found_whatever_its_zeros_and_the_ack_keeps_them(desk):
    assert desk.ask(frame("00001001")) == framed('"ACK"0001L0#00001001[]')
    assert [alarm["building"] for alarm in alarms(desk)] == [0]


def test_a_bad_crc_gets_no_reply_and_what_is_not_understood_gets_duh(desk):
    with Line(desk.port) as line:
        line.send(frame("1001", sequence=1).replace(b"BA", b"FA"))
        assert line.ask(frame("1001", "1x", 2, "SCN-S8")) == framed('"DUH"0002L0#1001[]')
        assert line.ask(frame("1001", "1x", 3, "ADM-CID")) == framed('"DUH"0003L0#1001[]')
    assert not signals(desk.path)
    assert "not understood" in status(desk, "1001").detail


def test_codes_cancel_or_are_only_logged_and_the_mapping_is_a_setting(open_desk):
    desk = open_desk(
        '[[event]]\ncode = 301\naction = "dispatch"\npriority = 7\ntype = "tamper"\n'
        '[[event]]\ncode = "ta"\naction = "log"\n'
    )
    sent = ["1601 00 000", "3130 01 001", "1301 00 000", "1406 01 002", "1406 01 002"]
    for number, event in enumerate(sent):
        assert kind_of(desk.ask(frame("1001", event, number, "ADM-CID"))) == "ACK"
    desk.ask(frame("1001", "NTA1", 9))
    assert [alarm["priority"] for alarm in alarms(desk)] == [7]
    assert len(stored(desk.path, "AlarmCancelled")) == 1
    assert len(signals(desk.path)) == 6
    assert len(desk.state.idle) == len(desk.state.vehicles)


def test_a_repeat_is_acknowledged_and_raises_nothing_even_after_a_long_restart(
    open_desk, monkeypatch
):
    desk = open_desk(KEYED)

    def send_both(udp, off_s):
        assert kind_of(desk.ask(frame("1001"), udp)) == "ACK"
        assert kind_of(desk.ask(frame("1002", key=KEY, off_s=off_s), udp)) == "*ACK"

    send_both(False, -9)
    send_both(True, -5)
    desk.close()
    with monkeypatch.context() as later:
        now = journal.time.time
        later.setattr("time.time", lambda: now() + 5 * REMEMBERED_S)
        desk = open_desk(KEYED)
        send_both(False, 0)
    assert desk.shift.run.now_s > 5 * REMEMBERED_S
    assert len(signals(desk.path)) == len(alarms(desk)) == 2
    desk.ask(frame("1001", sequence=2))
    assert len(alarms(desk)) == 3


def test_what_cannot_be_stored_is_not_acknowledged(open_desk, monkeypatch):
    monkeypatch.setattr(journal, "RETRY_S", 0.05)
    desk = open_desk()
    with Line(desk.port) as line, closing(sqlite3.connect(desk.path)) as other:
        other.execute("BEGIN IMMEDIATE")  # now no one else can write
        line.send(frame("1001"))
        until(lambda: desk.shift.journal.trouble)
        line.send(frame("1001") + link_test("1001"))
        assert kind_of(line.ask(frame("1001", "?", 2))) == "DUH"  # replies keep their order
        assert len(desk.state.alarms) == 1
        assert signals(desk.path) == []
        other.rollback()
        until(lambda: not desk.shift.journal.trouble)
        assert kind_of(line.ask(frame("1001"))) == "ACK"
    assert len(signals(desk.path)) == len(alarms(desk)) == 1


def test_a_message_that_breaks_the_desk_is_not_acknowledged_and_not_taken_for_stored(
    desk, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("dispatchdesk.feeds.panels.handler"), "disabled", True)
    with Line(desk.port) as line:
        with monkeypatch.context() as broken:
            broken.setattr("dispatchdesk.feeds.panels.handler.rule_for", None)
            line.send(frame("1001"))
            assert line.ask(link_test("1001")) == framed('"ACK"0000L0#1001[]')
        assert kind_of(line.ask(frame("1001"))) == "ACK"
    assert len(alarms(desk)) == 1


def test_an_alarm_of_an_unknown_account_waits_for_the_operator_across_a_restart(open_desk):
    desk = open_desk()
    for number, event in enumerate(("NPA1", "NRX", "NBA2")):
        assert kind_of(desk.ask(frame("FEED", event, number))) == "ACK"
    assert status(desk, "FEED").state == "unknown"
    desk.close()
    desk = open_desk()
    assert [unknown_alarm.signal.code for unknown_alarm in desk.state.unknown_alarms.values()] == [
        "PA",
        "BA",
    ]
    came_s = desk.state.unknown_alarms[1].received_s
    desk.skip(260)
    desk.execute(PlaceUnknownAlarm(1, 41))
    assert desk.state.alarms[1].raised_s == pytest.approx(came_s)
    desk.execute(PlaceUnknownAlarm(2, None))
    with pytest.raises(RefusedError):
        desk.execute(PlaceUnknownAlarm(1, 41))
    assert [(alarm["building"], alarm["priority"]) for alarm in alarms(desk)] == [(41, 1)]
    assert len(signals(desk.path)) == 3
    assert desk.state.unknown_alarms == {}
    desk.close()
    (again,) = script_as_worked(open_review(desk.path).replay)
    assert again.at_s == pytest.approx(came_s)


@pytest.mark.parametrize(
    ("sent", "reply", "told"),
    [
        (lambda: frame("1002"), "DUH", "without encryption"),
        (lambda: frame("001002"), "DUH", "without encryption"),
        (lambda: link_test("1002"), "DUH", "without encryption"),
        (lambda: frame("1001", "#1002|NOC1"), "DUH", "without its key"),
        (lambda: frame("1002", key=KEY[::-1]), "DUH", "another key"),
        (lambda: frame("1002", key=KEY, off_s=-43), "NAK", "behind"),
        (lambda: frame("1002", key=KEY, off_s=3630), "NAK", "clock is 1:00:"),
    ],
)
def test_an_account_with_a_key_takes_nothing_else_and_the_operator_is_told_why(
    open_desk, sent, reply, told
):
    desk = open_desk(KEYED)
    assert kind_of(desk.ask(sent())) == reply
    assert not signals(desk.path)
    assert told in status(desk, "1002").detail
    assert told in stored(desk.path, "LinkChanged")[-1]["link"]["reason"]
    accepted = desk.ask(frame("1002", key=KEY, off_s=-20))
    assert kind_of(accepted) == "*ACK"
    assert b"]_" in decrypted(accepted, KEY)
    assert status(desk, "1002").state == "in order"


def test_a_panel_that_stops_its_link_tests_is_flagged_until_it_is_back(open_desk):
    desk = open_desk("[[account]]\nnumber = 1003\nsilent_min = 30\n")

    def silent():
        links = [event["link"] for event in stored(desk.path, "LinkChanged")]
        latest = {link["account"]: LinkStatus(link["condition"]) for link in links}
        return [account for account, state in latest.items() if state is LinkStatus.SILENT]

    desk.ask(frame("1002", "NOP1"))
    for _ in range(3):
        desk.ask(link_test("1001"))
        desk.skip(100)
    assert not silent()
    desk.close()
    desk = open_desk("[[account]]\nnumber = 1003\nsilent_min = 30\n")
    desk.skip(250)
    assert not silent()
    desk.skip(150)
    assert silent() == ["1001"]
    desk.skip(1500)
    assert silent() == ["1001", "1003"]
    desk.ask(link_test("1001"))
    assert silent() == ["1003"]


def test_photos_of_an_alarm_are_only_logged(desk):
    signal(desk, "NPC1/PD1/PE1/PF1/PG1/PO1")
    assert (len(signals(desk.path)), alarms(desk)) == (6, [])


@pytest.mark.parametrize(("test", "kind"), [("NRP0", "SIA-DCS"), ("1602 00 000", "ADM-CID")])
@pytest.mark.parametrize(("every_s", "patience"), [(600, "30:0"), (86_400, "25:00:0")])
def test_periodic_tests_are_link_tests(desk, test, kind, every_s, patience):
    for _ in range(2):
        desk.skip(every_s)
        signal(desk, test, kind=kind)
    assert not signals(desk.path)
    assert f"silent after {patience}" in status(desk, "1001").detail


def test_a_frame_that_names_its_account_only_in_the_data_is_taken(open_desk):
    desk = open_desk(f'[[account]]\nnumber = 1002\nkey = "{KEY.hex()}"')
    assert desk.ask(framed('"SIA-DCS"0001L[#1001|NBA2]')) == framed('"ACK"0001L[]')
    assert [alarm["building"] for alarm in alarms(desk)] == [0]
    for data in ("#1002|NBA2", "NBA2"):  # no way round a key, and no alarm without an account
        assert kind_of(desk.ask(framed(f'"SIA-DCS"0002L[{data}]'))) == "DUH"


@pytest.mark.parametrize(("sia", "contact_id"), [("KA", "158"), ("JA", "461")])
def test_with_its_makers_preset_a_panel_means_the_same_in_both_formats(open_desk, sia, contact_id):
    desk = open_desk('[[account]]\nnumber = 1001\nmaker = "Jablotron"')
    signal(desk, f"N{sia}1")
    for account in ("1001", "1002"):
        signal(desk, f"1{contact_id} 01 001", account, "ADM-CID")
    by_sia, with_preset, without = ((x["action"], x.get("type")) for x in signals(desk.path))
    assert by_sia == with_preset != without
