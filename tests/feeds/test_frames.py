import time
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk.feeds.panels import frames
from dispatchdesk.feeds.panels.cipher import Key
from dispatchdesk.feeds.panels.codes import rule_for
from dispatchdesk.feeds.panels.duplicates import REMEMBERED_S, DuplicateFilter
from dispatchdesk.feeds.panels.event_data import Qualifier, read_panel_events
from dispatchdesk.feeds.panels.frames import FrameError, Splitter
from dispatchdesk.scenario.event_codes import USUAL_RULES
from tests.feeds.senders import KEY, decrypted, frame, framed

PUBLISHED = b'\n58FE0025"SIA-DCS"0001L0#1234[#1234|Nri1/BA01]\r'


def parsed(data):
    (line,) = Splitter().feed(data)
    return frames.parse(line)


def test_the_crc_and_a_frame_match_their_published_values():
    assert frames.crc16(b"123456789") == 0xBB3D
    assert frames.message("SIA-DCS", "0001L0#1234", "#1234|Nri1/BA01", None, 0) == PUBLISHED
    assert frames.content_of(parsed(PUBLISHED)) == ("#1234|Nri1/BA01", None)


def test_any_one_changed_bit_is_noticed():
    for place in range(9, len(PUBLISHED) - 1):
        for bit in range(8):
            damaged = bytearray(PUBLISHED)
            damaged[place] ^= 1 << bit
            for line in Splitter().feed(bytes(damaged)):
                with pytest.raises(FrameError):
                    frames.parse(line)


@given(st.lists(st.integers(0, 260)))
def test_a_stream_gives_the_same_frames_wherever_it_is_cut(cuts):
    sent = [frame("1234", sequence=number) for number in range(4)]
    stream = b"noise\r" + sent[0] + sent[1] + PUBLISHED[:20] + sent[2] + b"\0\0" + sent[3]
    splitter, ends = Splitter(), [0, *sorted(cuts), len(stream)]
    found = [line for a, b in pairwise(ends) for line in splitter.feed(stream[a:b])]
    assert found == [whole[1:-1] for whole in sent]


@pytest.mark.parametrize("routing", ["0007L0#001234", "00AFR00001FL0000A0#0A", "9999#12345678"])
def test_a_reply_echoes_the_header_with_its_leading_zeros(routing):
    sent = parsed(framed(f'"NULL"{routing}[]'))
    assert frames.ack(sent, None, 0) == framed(f'"ACK"{routing}[]')
    assert frames.duh(sent) == framed(f'"DUH"{routing}[]')


@pytest.mark.parametrize("secret", [KEY, KEY + KEY[:8], KEY + KEY[::-1]])
def test_every_size_of_key_reads_and_answers_what_another_library_encrypted(secret):
    sent = parsed(frame("1234", key=secret, more="[M00A0C914C829][X30.5]"))
    content = frames.content_of(sent, Key(secret))
    assert content.data == "#1234|Nri1/BA01"
    assert content.sent == pytest.approx(time.time(), abs=30)
    reply = frames.ack(sent, Key(secret), 86_400 + 3661)
    assert reply == framed(reply[9:-1].decode())
    assert decrypted(reply, secret).endswith(b"]_01:01:01,01-02-1970")


def test_padding_is_random_and_owes_nothing_to_the_key():
    secret, sent = b"!#$%&()*+,./:;<=", parsed(PUBLISHED)
    pads = {decrypted(frames.ack(sent, Key(secret), 0), secret)[:-21] for _ in range(50)}
    assert len(pads) == 50
    assert not set(b"".join(pads)) & set(secret + b"|[]")
    assert repr(Key(secret)) == "<AES-128 key>"


@pytest.mark.parametrize(
    ("data", "events"),
    [
        ("#1234|Nri1/BA01", [("BA", "1", "01", "")]),
        ("#1|NBA1/BA2/ri2/FA7", [("BA", "", "1", ""), ("BA", "", "2", ""), ("FA", "2", "7", "")]),
        ("#1234|NBA01|NTA2", [("BA", "", "01", ""), ("TA", "", "2", "")]),
        ("|Nri1BA01PA2", [("BA", "1", "01", ""), ("PA", "1", "2", "")]),
        ("#1234|Nri2^FAR END^id7^BAKER^ti12:30:00OP7", [("OP", "2", "7", "")]),
        ("#1234|NBA3^BACK/FAN^|AGlass", [("BA", "", "3", "BACK/FAN Glass")]),
        ('#1234|NRP*"PANIC TEST"NM', [("RP", "", "", "PANIC TEST")]),
        ("#1234|Nri1/BA0A", [("BA", "1", "0A", "")]),
        ("#1234|AFAULT \x1b[2J \xc5\x99", [("", "", "", "FAULT  [2J ř")]),
    ],
)  # fmt: skip
def test_sia_data_gives_all_its_events_and_takes_no_name_for_one(data, events):
    _, reports = read_panel_events("SIA-DCS", data)
    assert [(r.code, r.area, r.zone, r.text) for r in reports] == events


@pytest.mark.parametrize(
    ("cid", "sia", "action", "kind"),
    [
        ("110", "FA", "dispatch", "fire"),
        ("120", "PA", "dispatch", "panic"),
        ("121", "HA", "dispatch", "duress"),
        ("122", "HA", "dispatch", "duress"),
        ("130", "BA", "dispatch", "burglary"),
        ("137", "TA", "dispatch", "tamper"),
        ("301", "AT", "log", None),
        ("401", "OP", "log", None),
        ("602", "RP", "log", None),
        ("406", "OC", "cancel", None),
        ("999", "ZZ", "log", None),
    ],
)
def test_both_formats_of_an_event_have_one_outcome(cid, sia, action, kind):
    account, (contact_id,) = read_panel_events("ADM-CID", f"#0042|1{cid} 01 015")
    _, (in_sia,) = read_panel_events("SIA-DCS", f"#0042|Nri01/{sia}015")
    assert account == "0042"
    assert contact_id.area == "01"
    assert contact_id.zone == "015"
    rule = rule_for(in_sia, USUAL_RULES)
    assert rule_for(contact_id, USUAL_RULES)._replace(names_user=rule.names_user) == rule
    assert rule.action == action
    assert rule.type.value == (kind or "unspecified")
    for standing in (Qualifier.RESTORED, Qualifier.OLD):
        assert rule_for(contact_id._replace(qualifier=standing), USUAL_RULES).action == "log"


def test_a_sequence_number_used_again_is_a_repeat_only_with_the_same_data_and_soon():
    repeats = DuplicateFilter()
    tries = [("1", 7, 0), ("1", 7, 5), ("2", 7, 6), ("1", 8, 7), ("1", 7, 8)]
    tries += [("1", 7, 8 + REMEMBERED_S), ("1", 7, 9 + 2 * REMEMBERED_S)]
    found = [repeats.note(account, "0000", mark, at_s) for account, mark, at_s in tries]
    assert found == [False, True, False, False, False, True, False]
