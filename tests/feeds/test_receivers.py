"""Sur-Gard and Ademco 685 lines from a receiver's automation port."""

import random
import sqlite3
from collections import Counter
from contextlib import closing, suppress

import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.feeds.panels.event_data import PanelEvent, Qualifier
from dispatchdesk.feeds.receivers.lines import LINE_LIMIT, LineSplitter, read_line
from tests.feeds.desks import signals, stored, until
from tests.feeds.receivers import ACK, HEARTBEAT, AutomationPort, contact_id
from tests.feeds.storm import storm_through_receiver

NEW, RESTORED, OLD = Qualifier
LINES = {
    b"5011 181234E13001015": ("1234", "130", NEW, "01", "015"),
    b"501001 18AB12R40100002": ("AB12", "401", RESTORED, "00", "002"),
    b"5011 18123456P11001003": ("123456", "110", OLD, "01", "003"),
    b"5011 181234113001C15": ("1234", "130", NEW, "01", "C15"),
    b"S011[#1234|Nri1BA01]": ("1234", "BA", NEW, "1", "01"),
    b"S01001[#001234|Nri2/FA003]": ("001234", "FA", NEW, "2", "003"),
    b"3011    001234BA0007": ("001234", "BA", NEW, "", "0007"),
    b"3011      1234PA   1": ("1234", "PA", NEW, "", "1"),
    b"11 1234 18 E130 01 C015": ("1234", "130", NEW, "01", "015"),
    b"11 1234 18 R401 01 U08": ("1234", "401", RESTORED, "01", "08"),
}


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setattr("dispatchdesk.feeds.receivers.link.RETRY_S", 0.05)
    with closing(AutomationPort()) as port:
        yield port


@pytest.fixture
def desk(open_desk, firm, port):
    return open_desk(source=firm.path, receivers=(port.address,))


@pytest.mark.parametrize(("line", "said"), LINES.items())
def test_each_form_of_line_is_read(line, said):
    assert read_line(line)[1:] == (said[0], (PanelEvent(*said[1:]),), "")


@pytest.mark.parametrize(
    "line", [HEARTBEAT[:-1], b"101000           @    ", b"00 OKAY @", b"4011      12345551234567"]
)
def test_heartbeats_and_callers_numbers_say_nothing(line):
    assert read_line(line)[1:] == ("", (), "")


def test_lines_are_found_however_the_stream_is_cut_and_no_bytes_break_the_reader():
    draws = random.Random(3)
    stream = b"".join(b"\n%b\r" % x if x[:1] == b"1" else x + b"\x14" for x in LINES)
    for _ in range(200):
        cuts, splitter = sorted(draws.sample(range(len(stream)), 9)), LineSplitter()
        parts = (stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True))
        assert [line for part in parts for line in splitter.feed(part)] == list(LINES)
    for _ in range(5000):
        line = bytearray(draws.choice(list(LINES)))
        line[draws.randrange(len(line))] = draws.randrange(256)
        assert read_line(bytes(line)).unreadable.isprintable()
    assert splitter.feed(b"x" * 10**6) == []
    assert len(splitter.feed(b"\x14")[0]) == LINE_LIMIT


def test_every_line_is_stored_before_its_ack_and_raises_its_alarm(desk, port):
    lines = (contact_id(1001), b"S011[#1002|Nri1FA01]\x14", b"\n11 1003 18 E120 01 C001\r")
    assert port.ask(HEARTBEAT) == ACK
    for count, line in enumerate(lines, 1):
        assert port.ask(line) == ACK
        assert len(signals(desk.path)) == count
    assert [alarm.type.value for alarm in desk.state.alarms.values()] == [
        "burglary",
        "fire",
        "panic",
    ]
    assert port.ask(b"1011      1004 A  31\x14") == ACK
    assert "not understood: “1011      1004 A  31”" in desk.log()
    assert port.ask(contact_id(1001) + contact_id(1004))[:1] == ACK
    until(lambda: len(signals(desk.path)) == 5)


def test_a_line_is_the_same_one_again_only_if_its_ack_may_have_been_lost(
    desk, port, open_desk, firm
):
    assert port.ask(contact_id(1001)) == port.ask(contact_id(1001)) == ACK
    assert len(signals(desk.path)) == 2
    port.accept()
    assert port.ask(HEARTBEAT) == port.ask(contact_id(1001)) == ACK
    desk.close()
    desk = open_desk(source=firm.path, receivers=(port.address,))
    port.accept()
    assert port.ask(contact_id(1001)) == ACK
    assert len(signals(desk.path)) == 2
    desk.execute(c.CancelAlarm(1))
    port.accept()
    assert port.ask(contact_id(1001)) == ACK
    assert list(desk.state.alarms) == [2]


def test_with_a_locked_file_there_is_no_ack_and_the_repeats_are_stored_once(
    desk, port, monkeypatch
):
    monkeypatch.setattr("dispatchdesk.shifts.storage.journal.RETRY_S", 0.1)
    assert port.ask(HEARTBEAT) == ACK
    with closing(sqlite3.connect(desk.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert port.ask(contact_id(1001), 0.2) == port.ask(contact_id(1001), 1.5) == b""
        assert until(lambda: desk.state.alarms)
    until(lambda: not desk.shift.journal.trouble)
    assert port.ask(contact_id(1001)) == ACK
    assert port.ask(b"", 0.3) == b""  # a second ACK would be taken for the next line's
    assert len(signals(desk.path)) == 1


def test_a_missed_heartbeat_and_a_lost_connection_are_shown_until_it_is_back(open_desk, firm, port):
    desk = open_desk("receivers.silent_s = 1", source=firm.path, receivers=(port.address,))
    assert port.ask(HEARTBEAT) == ACK
    until(lambda: "No heartbeat for 1 s" in desk.log())
    assert port.address in desk.operator().status.warnings[0]
    desk.feed_hub.network.receiver_links[0].silent_s = 60

    def answers():
        port.accept()
        with suppress(OSError):  # the desk may have given this connection up as well
            return port.ask(HEARTBEAT)

    until(answers)
    until(lambda: stored(desk.path, "ReceiverChanged")[-1]["condition"] == "in order")
    assert not desk.operator().status.warnings
    port.close()
    until(lambda: "NOT CONNECTED" in desk.log())


def test_a_storm_through_the_receiver_loses_nothing_however_often_the_desk_is_killed(tmp_path):
    outcome = storm_through_receiver(tmp_path, panels=100, each=5, kills=2)
    assert outcome.acknowledged == outcome.stored
    assert Counter(outcome.stored.values()) == {1: 500}
    assert (outcome.kills, outcome.lost_at_a_kill) == (2, 0)


@pytest.mark.parametrize("address", ["receiver", "10.0.0.1:0", "a b:1025", ":1025"])
def test_a_bad_address_is_refused_with_its_form(cli, address):
    status, *output = cli("live", "grid", "--surgard", address, "--headless")
    assert status == 2
    assert "HOST:PORT" in "".join(output)
