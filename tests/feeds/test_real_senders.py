"""What particular makes of panel and phone really send, against a desk on loopback."""

import string
from itertools import product

import pytest
from dc09_spt.msg.dc09_msg import dc09_msg
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk.dispatch.model.commands import AnswerCallForHelp
from dispatchdesk.feeds.panels.codes import rule_for
from dispatchdesk.feeds.panels.event_data import PanelEvent, read_panel_events
from dispatchdesk.feeds.panels.frames import Splitter, parse
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.event_codes import USUAL_RULES
from tests.feeds.desks import signals, stored, until
from tests.feeds.senders import Line, frame, framed, kind_of
from tests.feeds.test_phones import request


def send(desk, *messages):
    for number, data in enumerate(messages):
        kind = "SIA-DCS" if data[0] in "N#" else "ADM-CID"
        assert kind_of(desk.ask(frame("1002", data, number, kind))) == "ACK"


def standing(desk):
    alarms = desk.state.alarms.values()
    return [(t.type.value, t.signal.text) for a in alarms for t in a.triggers if not t.withdrawn]


def binary(body):
    return b"\n%b%04X%b\r" % (dc09_msg.dc09crc(body).to_bytes(2), len(body), body.encode())


@pytest.mark.parametrize(
    ("messages", "left"),
    [
        (["Nri1/FA3", "Nri2/BA4", "Nri2/BC7"], [("fire", "")]),
        (["1121 01 007", "1406 01 007"], [("duress", "")]),
        (["Nri1/FA3", "Nri1/FC3"], [("fire", "")]),
        (["1130 01 007", "1406 01 001"], []),
        (["Nti10:15/BA2/ri6/ADOCK DOOR"], [("burglary", "DOCK DOOR")]),
        (["Nri1BA0002*BLOCK 2*"], [("burglary", "BLOCK 2")]),
        (["Nri1OP0001*MARTA*"], []),
        (["#0000|Nri1/BA1"], [("burglary", "")]),
    ],
)
def test_the_signals_that_stand_after_a_panels_messages(desk, messages, left):
    send(desk, *messages)
    assert standing(desk) == left
    assert len(signals(desk.path)) == len(messages)
    assert {signal["account"] for signal in signals(desk.path)} == {"1002"}


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        *{"KA": "fire", "SA": "fire", "FM": "fire", "BM": "burglary", "ND": "duress"}.items(),
        *{"423": "duress", "WA": "technical", "199": "unspecified", "VA": "unspecified"}.items(),
    ],
)
def test_an_alarm_code_raises_an_alarm_even_if_it_is_unknown(code, kind):
    rule = rule_for(PanelEvent(code), USUAL_RULES)
    assert rule.action == "dispatch"
    assert rule.type == AlarmType(kind)


def test_three_codes_cancel_and_no_restore_bypass_or_trouble_of_a_zone_is_an_alarm():
    letters = map("".join, product(string.ascii_uppercase, repeat=2))
    codes = [*letters, *map(str, range(100, 1000))]
    actions = {code: rule_for(PanelEvent(code), USUAL_RULES).action for code in codes}
    assert {code for code in codes if actions[code] == "cancel"} == {"406", "BC", "OC"}
    assert {actions[a + b] for a in "BFGHKMPQSTUWZ" for b in "BHJRSTU"} == {"log"}
    assert {actions[a + "A"] for a in "BFGHKMPQSTUWZ"} == {"dispatch"}


@given(
    st.text("ABCFMOP 12'ri", min_size=3).filter(lambda text: text[:3].isalpha()),
    st.sampled_from(["^{}^", "*{}*", '*"{}"NM', "/A{}", "|A{}"]),
    st.sampled_from(["", "/FA7", "|NFA7"]),
)
def test_text_is_never_a_code(text, form, after):
    if form[0] == "|" and after.startswith("/"):
        after = ""  # a block of text runs to its end
    _, events = read_panel_events("SIA-DCS", f"#1|Nri1/BA2{form.format(text)}{after}")
    assert [(x.code, x.text) for x in events] == [("BA", text.strip()), *[("FA", "")] * bool(after)]


def test_a_bare_line_and_a_crc_of_two_bytes_are_taken_and_answered_in_kind(desk):
    assert desk.ask(framed('"SIA-DCS"0001L#1007[#1007|NBA1]')) == framed('"ACK"0001L#1007[]')
    assert desk.ask(binary('"SIA-DCS"0001L0#1008[#1008|NBA1]'), True) == binary(
        '"ACK"0001L0#1008[]'
    )
    assert len(desk.state.alarms) == 2


def test_a_crc_of_two_bytes_may_hold_a_line_end():
    sent = [binary(f'"NULL"{number:04}L0#1[]') for number in range(2000)]
    assert sum(bool({*each[1:3]} & {10, 13}) for each in sent) > 10
    splitter, stream = Splitter(), b"".join(sent)
    lines = [x for at in range(0, len(stream), 7) for x in splitter.feed(stream[at : at + 7])]
    assert [int(parse(line).sequence) for line in lines] == list(range(2000))


def test_a_frame_that_cannot_be_used_names_its_sender_and_the_cause_once(desk):
    with Line(desk.port) as line:
        line.send(frame("1001").replace(b"BA", b"FA") * 50)
        line.ask(frame("1002"))
    (told,) = until(lambda: stored(desk.path, "MessageRejected"))
    assert told["sender"] == "Account 1001 at 127.0.0.1"
    assert "CRC is wrong" in told["cause"]


def test_no_message_blocks_a_phones_queue(desk):
    for query in (
        "id=V1&timestamp=1700000000&batt=80",
        "id=V1&lat=99&lon=1",
        "id=X&lat=1&lon=1",
        "",
    ):
        assert request(desk.gps_port, f"/?{query}") == 200
    assert request(desk.gps_port, "/", "{") == 200
    until(lambda: len(stored(desk.path, "MessageRejected")) == 3)
    assert not desk.state.vehicles[0].real


def test_an_sos_stays_until_it_is_answered_whatever_is_wrong_with_its_position(desk):
    request(desk.gps_port, "/?id=v1&lat=50&lon=-20&alarm=sos")
    request(desk.gps_port, "/?id=V2&lat=x&alarm=sos")
    request(desk.gps_port, "/", '{"device_id": "spare", "location": {"extras": {"alarm": "sos"}}}')
    until(lambda: len(desk.state.calls_for_help) == 3)
    desk.execute(AnswerCallForHelp("V2"))
    assert list(desk.state.calls_for_help) == ["V1", "Phone spare"]
