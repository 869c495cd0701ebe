"""Tracks the TCP connections of all feeds, and enforces the limits on them."""

import asyncio
import socket
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from dispatchdesk.feeds.limits import Limits, RateLimiter
from dispatchdesk.feeds.rejections import Rejections

# Each connection gets one read of this size in its turn, so a flood cannot starve the others.
_READ_BYTES = 4096


@dataclass
class Traffic:
    """Counters for one port. The network thread writes them, and any thread may read them."""

    connections: int = 0
    messages: int = 0
    unsound: int = 0
    """The number of messages that were damaged or did not follow the protocol."""
    turned_away: int = 0
    """The number of messages or connections refused for a limit or a missing credential."""


class Connections:
    """The open TCP connections of all ports, with their shared rate limiter and read buffer."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.allowances = limits, RateLimiter(limits)
        self.rejections = Rejections()
        self.buffer = memoryview(bytearray(_READ_BYTES))
        self._open: set[Connection] = set()

    def add(self, connection: "Connection") -> None:
        """Register a connection. At the limit, first drop one from the host that has the most.

        Refusing the new connection instead would let one sender lock out all the rest.
        """
        if len(self._open) >= self.limits.connections:
            held = Counter(other.host for other in self._open)
            spare = min(self._open, key=lambda c: (-held[c.host], c.proven, c.heard_s))
            spare.traffic.turned_away += 1
            spare.drop()
        self._open.add(connection)
        connection.traffic.connections += 1

    def remove(self, connection: "Connection") -> None:
        if connection in self._open:
            self._open.remove(connection)
            connection.traffic.connections -= 1

    def drop_idle(self) -> None:
        now_s, limits = time.monotonic(), self.limits
        for connection in list(self._open):
            allowed_s = limits.idle_s if connection.proven else limits.first_message_s
            if now_s - connection.heard_s > allowed_s:
                connection.drop()

    def drop_all(self) -> None:
        for connection in list(self._open):
            connection.drop()


class Connection(asyncio.BufferedProtocol):
    """The base class of a TCP connection that is subject to the limits.

    Only a valid message resets the idle timeout, so a trickle of bytes cannot keep it open.
    """

    transport: asyncio.Transport

    def __init__(self, connections: Connections, traffic: Traffic) -> None:
        self.connections, self.traffic = connections, traffic
        self.host, self.proven, self.heard_s = "", False, time.monotonic()
        self._junk_bytes = 0

    def received(self, data: bytes) -> None:
        raise NotImplementedError

    def note_sound_message(self) -> None:
        self.proven, self.heard_s, self._junk_bytes = True, time.monotonic(), 0

    def drop(self) -> None:
        self.connections.remove(self)
        self.transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast("asyncio.Transport", transport)
        self.host = (transport.get_extra_info("peername") or ("",))[0]
        with suppress(OSError):  # a reply must not wait for the one before it to be received
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connections.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self.connections.remove(self)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self.connections.buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._junk_bytes += nbytes
        self.received(bytes(self.connections.buffer[:nbytes]))
        if self._junk_bytes > self.connections.limits.junk_bytes:
            self.traffic.turned_away += 1
            self.drop()

    def pause_writing(self) -> None:
        """Drop a peer that does not read its replies, since they would pile up without end."""
        self.traffic.turned_away += 1
        self.drop()
