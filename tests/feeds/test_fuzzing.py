"""Seeded fuzzing. A hang would show as a reply that never comes, or as a run past its deadline."""

import json
import random
import socket
import time
from collections import Counter
from contextlib import suppress

from Crypto.Cipher import AES

from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.frames import FrameError, Splitter, parse
from dispatchdesk.feeds.panels.validation import validate
from dispatchdesk.feeds.phones.osmand import FixError, read_fix, split_target
from dispatchdesk.feeds.settings import AccountSettings, FeedSettings
from tests.feeds.senders import KEY, Line, frame, framed, kind_of, stamp
from tests.shortcuts import open_review

SLOWEST_S = 1
"""Of processor time for one input: a thousand times what it needs."""
_PIECES = [
    *"\n\r\0\"'[]|#*^/_,:&=?%+-{}\\\xff\xb2",
    *("ri", "BA", "N", "A", "0", "9" * 30, "nan", "inf", "1e999", "-1", "%00", "%ff", "\\ud800"),
    *("0001-01-01T00:00:00+23:59", "null", "]_99:99:99,99-99-0000", "\r\n\r\n"),
]
_DATA = (
    ("SIA-DCS", "#1001|Nri1^Hall^/id4ti12:00:00BA01^Door^/FA2|Atext]"),
    ("ADM-CID", "#1003|1130 01 015][X1.5][M00]"),
    ("NULL", "]"),
)
_POSTING = {"coords": {"latitude": 50.0, "longitude": -20.0, "speed": 3, "heading": 90}}
_FIXES = (
    "id=V1&lat=50.001&lon=-20.001&speed=3&bearing=90&accuracy=5",
    "id=V2&location=50.002,-20.0&timestamp=2026-01-01T00:00:00Z",
    json.dumps({"device_id": "V3", "location": _POSTING | {"timestamp": 1.7e9}}),
)


def mutated(draws, text):
    for _ in range(draws.randrange(4)):
        at, piece = draws.randrange(len(text) + 1), draws.choice(_PIECES)
        piece = draws.choice((piece, piece, chr(draws.randrange(256)), "", (piece * 900)[:1200]))
        text = text[:at] + piece + text[at + draws.choice((0, 0, 1, 2, 9)) :]
    return text


def wild_frame(draws):
    """Most get past the CRC, and half of those past the decryption."""
    kind, data = draws.choice(_DATA)
    data, sequence = mutated(draws, data + stamp()), f"{draws.randrange(10_000):04}"
    if draws.random() < 0.5:
        text = f"|{data}".rjust(len(data) // 16 * 16 + 16, "p").encode("latin-1")
        body = (
            f'"*{kind}"{sequence}L0#1002['
            + AES.new(KEY, AES.MODE_CBC, bytes(16)).encrypt(text).hex()
        )
    else:
        body = f'"{kind}"{sequence}R1L0#1001[{data}'
    whole = framed(mutated(draws, body) if draws.random() < 0.3 else body)
    return (
        mutated(draws, whole.decode("latin-1")).encode("latin-1") if draws.random() < 0.1 else whole
    )


def wild_request(draws):
    fix = mutated(draws, draws.choice(_FIXES))
    text = draws.choice(
        (
            f"GET /?{fix} HTTP/1.1\r\nHost: a\r\n\r\n",
            f"HEAD /?{fix} HTTP/1.0\r\n\r\n",
            "POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: "
            f"{len(fix)}\r\n\r\n{fix}",
            "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: "
            f"chunked\r\n\r\n{len(fix):x}\r\n{fix}\r\n0\r\n\r\n",
            "HEAD / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
            f"GET /?{fix} HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: h2c\r\n\r\n",
        )
    )
    return (mutated(draws, text) if draws.random() < 0.4 else text).encode("latin-1")


def test_the_dc09_parser_only_ever_accepts_or_refuses(town):
    settings = FeedSettings(account=(AccountSettings(number=1002, key=KEY.hex()),))
    accounts, draws, outcomes = Accounts(town.buildings, settings, []), random.Random(9), Counter()
    splitter = Splitter()
    for _ in range(4000):
        sent, started = wild_frame(draws), time.thread_time()
        for line in splitter.feed(sent):
            try:
                reply = validate(parse(line), accounts, time.time(), plain=True).reply
            except FrameError:
                reply = b""
            assert not reply or reply == framed(reply[9:-1].decode())
            outcomes[kind_of(reply)] += 1
        assert time.thread_time() - started < SLOWEST_S
    assert outcomes.keys() == {"ACK", "*ACK", "DUH", "NAK", None}


def test_the_osmand_parser_only_ever_gives_a_sane_fix_or_refuses():
    draws, outcomes = random.Random(9), Counter()
    for _ in range(15_000):
        sent, started = mutated(draws, draws.choice(_FIXES)).encode("latin-1"), time.thread_time()
        target, body = draws.choice(((b"/?" + sent, b""), (b"/", sent)))
        try:
            if fix := read_fix(split_target(target)[1], body, 0):
                assert abs(fix.lat) <= 90
                json.dumps(fix, allow_nan=False, ensure_ascii=False).encode()
            outcomes["read"] += 1
        except FixError:
            outcomes["refused"] += 1
        assert time.thread_time() - started < SLOWEST_S
    assert min(outcomes["read"], outcomes["refused"]) > 3000


def test_a_desk_that_was_sent_all_that_still_works_and_replays(open_desk):
    desk = open_desk(f'[[account]]\nnumber = 1002\nkey = "{KEY.hex()}"\n', Limits(burst=10_000))
    draws = random.Random(10)
    with Line(desk.port, udp=True) as datagrams:
        for _ in range(500):
            datagrams.send(wild_frame(draws))
            for port, sent in (
                (desk.port, wild_frame(draws)),
                (desk.gps_port, wild_request(draws)),
            ):
                with Line(port) as line:
                    with suppress(OSError):  # it may have hung up already
                        line.send(sent)
                        line.socket.shutdown(socket.SHUT_WR)
                    while line.reply():
                        pass
    assert kind_of(desk.ask(frame("1500"))) == "ACK"
    assert desk.feed_hub.network.phones.traffic.messages > 20
    desk.close()
    replay = open_review(desk.path).replay
    assert repr(replay.moment(replay.end_s).state) == repr(desk.state)
