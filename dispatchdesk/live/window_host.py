"""Lets windows on other computers into a live shift."""

import socket
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

from dispatchdesk.base.formats import count
from dispatchdesk.client.link_report import Health, LinkSummary
from dispatchdesk.client.messages import Login
from dispatchdesk.control.call_queue import CallQueue
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote.addresses import DeskAddress, spaced
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.window_server import WindowServer


class WindowHost:
    """Runs the server for a live shift's windows, and tells them where the standby is."""

    def __init__(
        self,
        shift: ShiftController,
        calls: CallQueue,
        gate: Gate,
        listening: ListenAddress,
        bound: socket.socket,
    ) -> None:
        self.gate, self.listening = gate, listening
        self._shift, self._calls = shift, calls
        self.other_desks: Sequence[DeskAddress] = ()
        self._server = WindowServer(bound, gate, self)
        self.close = self._server.close

    @property
    def summary(self) -> LinkSummary:
        title, facts = (
            f"Windows on {self.gate.address(self.listening)}",
            count(len(self._server.linked), "window"),
        )
        if self.gate.fingerprint:
            facts += f" · fingerprint {spaced(self.gate.fingerprint)}"
        return LinkSummary("windows", Health.GOOD, title, "listening", facts)

    def admit(self, login: Login) -> Future[Mailbox | str]:
        return self._calls.submit(partial(self._shift.connect, login.access, login.name))

    def report(self, text: str) -> None:
        self._calls.submit(partial(self._log, text, Tone.LATE))

    def announce(self) -> None:
        if fingerprint := self.gate.fingerprint:
            self._log(
                f"Windows know this desk by the fingerprint {spaced(fingerprint)}", Tone.PLAIN
            )

    def _log(self, text: str, tone: Tone) -> None:
        self._shift.add_to_log(LogLine(self._shift.run.now_s, text, tone=tone))
