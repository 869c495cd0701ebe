"""The demo's alarm panels. Its first minute shows each thing that a receiver has to deal with."""

import heapq
import itertools
import random
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from dispatchdesk.feeds.demo.accounts import STRANGER
from dispatchdesk.feeds.demo.receiver import DemoReceiver
from dispatchdesk.feeds.panels import frames
from dispatchdesk.feeds.panels.cipher import Key
from dispatchdesk.feeds.panels.frames import CONTACT_ID, LINK_TEST, SIA
from dispatchdesk.feeds.settings import FeedSettings

_TESTS_APART_S = 10
_ALARMS_APART_S = (120, 360)
_TRIES, _TRY_S = 5, 1.0
_Step = tuple[float, Callable[[], None]]


@dataclass
class _Panel:
    account: str
    key: Key | None
    udp: bool
    sequence: int
    clock_off_s: float = 0
    dead: bool = False


class DemoPanels:
    """Sends a scripted opening, link tests and random alarms, by DC-09 and through a receiver."""

    def __init__(
        self, address: tuple[str, int], settings: FeedSettings, receiver: DemoReceiver
    ) -> None:
        self._receiver = receiver
        self._address, self._random, self._stop = address, random.Random(), threading.Event()
        accounts = [(str(entry.number), entry.make_key()) for entry in settings.account]
        *self._panels, self._stranger = (
            _Panel(account, key, place % 3 == 1, self._random.randrange(9999))
            for place, (account, key) in enumerate([*accounts, (STRANGER, None)])
        )

    def play(self, stop: threading.Event) -> None:
        self._stop, started = stop, time.monotonic()
        steps = heapq.merge(
            self._first_minutes(), self._tests(), self._alarms(), key=lambda s: s[0]
        )
        for at_s, step in steps:
            if stop.wait(started + at_s - time.monotonic()):
                return
            step()

    def _first_minutes(self) -> list[_Step]:
        panels, send = self._panels, self._send
        steps: list[_Step] = [
            (2, partial(send, panels[0], SIA, "Nri1/BA01^Back door^")),
            (5, partial(send, panels[1], CONTACT_ID, "1110 01 003")),
            (5, partial(send, panels[1], CONTACT_ID, "1110 01 003", again=True)),
            (8, partial(send, panels[2], SIA, "Nri1/OP07")),
            (11, partial(send, self._stranger, SIA, "Nri1/PA01")),
            (14, partial(send, panels[3], SIA, "Nri1/BA04/TA04")),
            (15, partial(setattr, panels[4], "dead", True)),
            (15, partial(setattr, panels[5], "clock_off_s", -3600)),
            (24, partial(send, panels[3], CONTACT_ID, "1406 01 002")),
            (28, partial(send, panels[6], CONTACT_ID, "1301 00 000")),
            (18, partial(self._receiver.lines.append, f"5011 18{panels[8].account}R40101007")),
            (33, partial(self._receiver.lines.append, f"S011[#{panels[0].account}|Nri1BA02]")),
            (60, partial(self._receiver.lines.append, f"5011 18{panels[0].account}E11101004")),
            (45, partial(setattr, panels[5], "clock_off_s", 0)),
            (120, partial(setattr, panels[4], "dead", False)),
        ]
        return sorted(steps, key=lambda step: step[0])

    def _tests(self) -> Iterator[_Step]:
        for at_s in itertools.count(0.5, _TESTS_APART_S):
            for panel in self._panels:
                yield at_s, partial(self._send, panel, LINK_TEST, "")

    def _alarms(self) -> Iterator[_Step]:
        at_s, events = 0.0, ((SIA, "Nri1/BA02"), (CONTACT_ID, "1130 01 005"), (SIA, "Nri1/HA01"))
        while True:
            at_s += self._random.uniform(*_ALARMS_APART_S)
            panel, event = self._random.choice(self._panels), self._random.choice(events)
            yield at_s, partial(self._send, panel, *event)

    def _send(self, panel: _Panel, kind: str, event: str, *, again: bool = False) -> None:
        """Send an event until it is answered. `again` repeats the last sequence number."""
        if event and not again:
            panel.sequence = panel.sequence % 9999 + 1
        routing = f"{panel.sequence if event else 0:04}L0#{panel.account}"
        data = event and f"#{panel.account}|{event}"
        family = socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET
        for _ in range(0 if panel.dead else _TRIES):
            now = time.time() + panel.clock_off_s
            style = socket.SOCK_DGRAM if panel.udp else socket.SOCK_STREAM
            with suppress(OSError), socket.socket(family, style) as line:
                line.settimeout(_TRY_S)
                line.connect(self._address)
                line.sendall(frames.message(kind, routing, data, panel.key, now))
                if line.recv(frames.FRAME_LIMIT):
                    return
            if self._stop.wait(_TRY_S):
                return
