"""The demo's receiver, which passes on its panels' events as Sur-Gard lines."""

import socket
import threading
import time
from collections import deque
from contextlib import suppress

from dispatchdesk.feeds.address import LOOPBACK
from dispatchdesk.feeds.receivers.lines import ACK

_HEARTBEAT = "1011           @    "
_HEARTBEATS_APART_S = 10
_ACK_WITHIN_S = 4
_TURN_S = 0.1


class DemoReceiver:
    """Listens on loopback for the desk, and sends it each line in `lines` until it gets the ACK."""

    def __init__(self) -> None:
        self._server = socket.create_server((LOOPBACK, 0))
        self._server.settimeout(_TURN_S)
        self.address = f"{LOOPBACK}:{self._server.getsockname()[1]}"
        self.lines: deque[str] = deque(maxlen=100)
        self.close = self._server.close

    def play(self, stop: threading.Event) -> None:
        while not stop.is_set():
            with suppress(OSError), self._server.accept()[0] as desk:
                desk.settimeout(_TURN_S)
                self._serve(desk, stop)

    def _serve(self, desk: socket.socket, stop: threading.Event) -> None:
        due_s = 0.0
        while not stop.wait(_TURN_S):
            if self.lines and _send(desk, self.lines[0], stop):
                self.lines.popleft()
            elif time.monotonic() >= due_s:
                due_s = time.monotonic() + _HEARTBEATS_APART_S
                _send(desk, _HEARTBEAT, stop)


def _send(desk: socket.socket, line: str, stop: threading.Event) -> bool:
    """Send a line, and return whether it was acknowledged in time."""
    desk.sendall(line.encode() + b"\x14")
    until_s = time.monotonic() + _ACK_WITHIN_S
    while time.monotonic() < until_s and not stop.is_set():
        with suppress(TimeoutError):
            return desk.recv(1) == ACK
    return False
