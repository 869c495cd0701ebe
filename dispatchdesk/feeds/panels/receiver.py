"""Receives DC-09 frames by TCP and UDP, and queues them for the shift's thread.

That thread decides on each reply, once the frame's signals are stored.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Container
from functools import partial
from typing import Any, NamedTuple, cast

from dispatchdesk.feeds.connections import Connection, Connections, Traffic
from dispatchdesk.feeds.panels.frames import Frame, FrameError, Splitter, claimed_account, parse
from dispatchdesk.feeds.settings import canonical

_REST_S = 0.25
_UNFRAMED = "it does not stand between an LF and a CR"


class IncomingFrame(NamedTuple):
    frame: Frame
    by: str
    """TCP or UDP."""
    answer: Callable[[bytes], None]
    """Sends the reply, or nothing for empty bytes. Call it once, in the network thread."""


class Receiver:
    """Parses and rate-limits the frames of all panels, and queues them in `calls`."""

    def __init__(
        self, connections: Connections, known: Container[str], arrived: Callable[[], None]
    ) -> None:
        self.connections, self.traffic = connections, Traffic()
        self.calls: deque[IncomingFrame] = deque()
        self.known, self._arrived = known, arrived

    def frames(self, lines: list[bytes], host: str) -> list[Frame]:
        """Return the lines that parse as frames, and report the others to the operator."""
        sound = []
        for line in lines:
            try:
                sound.append(parse(line))
            except FrameError as error:
                self.reject(host, str(error), claimed_account(line))
        return sound

    def reject(self, host: str, cause: str, account: str = "") -> None:
        self.traffic.unsound += 1
        self.connections.rejections.note(
            f"Account {account} at {host}" if account else f"A sender at {host}",
            f"A frame got no reply: {cause}. Check the panel's protocol and its line.",
            time.monotonic(),
        )

    def admit(self, call: IncomingFrame, host: str) -> bool:
        """Queue a frame and return True, or return False if a limit is exceeded.

        A refused frame gets no reply, so its panel sends it again. One host may be a gateway for
        thousands, so each known account there has its own rate limit. Unknown accounts share one.
        """
        account = canonical(call.frame.account)
        sender = (host, account if account in self.known else "")
        room = len(self.calls) < self.connections.limits.waiting
        if not (room and self.connections.allowances.take(sender, time.monotonic())):
            self.traffic.turned_away += 1
            return False
        self.traffic.messages += 1
        self.calls.append(call)
        self._arrived()
        return True


class PanelConnection(Connection):
    """A panel's TCP connection. Reading pauses at the rate limit, or while many replies are due."""

    def __init__(self, receiver: Receiver) -> None:
        super().__init__(receiver.connections, receiver.traffic)
        self._receiver, self._splitter = receiver, Splitter()
        self._unanswered = 0
        self._unframed = False
        self._resting = self._ended = False

    def received(self, data: bytes) -> None:
        lines = self._splitter.feed(data)
        self._unframed = not (lines or self.proven)
        for frame in self._receiver.frames(lines, self.host):
            self.note_sound_message()
            if self._receiver.admit(IncomingFrame(frame, "TCP", self._answer), self.host):
                self._unanswered += 1
            elif not self._resting:
                self._resting = True
                asyncio.get_running_loop().call_later(_REST_S, self._end_rest)
        self._pace()

    def eof_received(self) -> bool:
        """Keep a half-closed connection open until its pending replies are sent."""
        self._ended = True
        return self._unanswered > 0

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._unframed:
            self._receiver.reject(self.host, _UNFRAMED)

    def _answer(self, reply: bytes) -> None:
        self._unanswered -= 1
        if not self.transport.is_closing():
            self.transport.write(reply)
            self._pace()

    def _end_rest(self) -> None:
        self._resting = False
        self._pace()

    def _pace(self) -> None:
        if self._ended:
            if not self._unanswered:
                self.transport.close()
        elif self._resting or self._unanswered >= self.connections.limits.unanswered:
            self.transport.pause_reading()
        else:
            self.transport.resume_reading()


class PanelDatagrams(asyncio.DatagramProtocol):
    """Passes the frames in UDP datagrams to the receiver, and sends back their replies."""

    def __init__(self, receiver: Receiver) -> None:
        self._receiver = receiver

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast("asyncio.DatagramTransport", transport)

    def datagram_received(self, data: bytes, addr: tuple[str | Any, int]) -> None:
        most = self._receiver.connections.limits.unanswered
        lines = Splitter().feed(data)[:most]
        if not lines:
            self._receiver.reject(addr[0], _UNFRAMED)
        for frame in self._receiver.frames(lines, addr[0]):
            self._receiver.admit(IncomingFrame(frame, "UDP", partial(self._answer, addr)), addr[0])

    def _answer(self, address: tuple[str, int], reply: bytes) -> None:
        if reply and not self._transport.is_closing():
            self._transport.sendto(reply, address)
