"""Lets windows on other computers into a live shift."""

import socket
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

from dispatchdesk.client.messages import Login
from dispatchdesk.control.call_queue import CallQueue
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote.addresses import DeskAddress, spaced
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.window_server import WindowServer
from dispatchdesk.shifts.shared.connection import DatabaseError
from dispatchdesk.shifts.shared.tables import SharedTables

DESKS_EVERY_S = 2.0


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
        self._shift, self._calls, self._looked_s = shift, calls, 0.0
        self.other_desks: Sequence[DeskAddress] = ()
        self.close = WindowServer(bound, gate, self).close

    def admit(self, login: Login) -> Future[Mailbox | str]:
        return self._calls.submit(partial(self._shift.connect, login.access, login.name))

    def report(self, text: str) -> None:
        self._calls.submit(partial(self._log, text, Tone.LATE))

    def announce(self) -> None:
        if fingerprint := self.gate.fingerprint:
            self._log(
                f"Windows know this desk by the fingerprint {spaced(fingerprint)}", Tone.PLAIN
            )

    def look_for_desks(self, tables: SharedTables) -> None:
        if time.monotonic() - self._looked_s > DESKS_EVERY_S:
            self._looked_s = time.monotonic()
            with suppress(DatabaseError):  # the next commit notices that too
                self.other_desks = other_desks(tables, self.gate, self.listening)

    def _log(self, text: str, tone: Tone) -> None:
        self._shift.add_to_log(LogLine(self._shift.run.now_s, text, tone=tone))


def other_desks(tables: SharedTables, gate: Gate, listening: ListenAddress) -> list[DeskAddress]:
    """Enter this desk in the database, and return the others at which its logins should work."""
    if not gate.has_accounts:
        return []
    own = gate.address(listening) if listening.operator_port else None
    return [DeskAddress(*each) for each in tables.other_desks(own)]
