"""The connection to one receiver. It runs in the network thread, and never gives up.

A receiver sends one line, waits four seconds for its ACK, and then sends it again. An ACK names no
line, so one that came too late would be taken for the next line's before that is stored. Copies of
a waiting line therefore share one ACK, and an ACK that is late is left out.
"""

import asyncio
import os
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.feeds.address import endpoint_of
from dispatchdesk.feeds.connections import Traffic
from dispatchdesk.feeds.receivers.lines import LINE_LIMIT, Line, LineSplitter, read_line

RETRY_S = 2.0
LATEST_ACK_S = 3.0
_CONNECT_S = 10.0
_SETTLED_S = 3.0
"""A connection that lasts this long counts as made. A port that is taken hangs up at once."""
_UNANSWERED_LIMIT = 64


@dataclass(eq=False)
class IncomingLine:
    """A line that waits for its ACK."""

    link: "ReceiverLink"
    writer: asyncio.StreamWriter
    line: Line
    may_be_resent: bool
    """Whether the receiver may lack the ACK of the event line before this one."""
    heard_s: float
    """When its latest copy came, by `time.monotonic`."""
    copies: int = 1

    def answer(self, reply: bytes) -> None:
        """Send the reply, or nothing for empty bytes. Call it once, in the network thread."""
        self.link.answer(self, reply)


class ReceiverLink:
    """Keeps a connection to a receiver, and queues its lines for the shift's thread."""

    def __init__(
        self, number: int, address: str, silent_s: float, wake: Callable[[], None]
    ) -> None:
        self.number, self.address, self.silent_s, self._wake = number, address, silent_s, wake
        self.waiting: deque[IncomingLine] = deque()
        self.traffic, self.repeated = Traffic(), 0
        self.status: tuple[LinkStatus, str] | None = None
        """The condition with its reason, or None while the first connection is being made."""
        self._unanswered: list[IncomingLine] = []
        self._newest: IncomingLine | None = None
        self._last_event: IncomingLine | None = None
        self._last_event_acknowledged = False

    async def keep_connected(self) -> None:
        while True:
            try:
                async with asyncio.timeout(_CONNECT_S):
                    streams = await asyncio.open_connection(*endpoint_of(self.address))
            except (OSError, UnicodeError) as error:
                number = getattr(error, "errno", None) or 0
                cause = os.strerror(number) if number > 0 else "no answer, or no such name"
                self._lose(f"It cannot be reached ({cause}). Check its address and its port.")
            else:
                await self._listen(*streams)
            await asyncio.sleep(RETRY_S)

    def answer(self, call: IncomingLine, reply: bytes) -> None:
        if call not in self._unanswered:
            return  # its connection is gone
        self._unanswered.remove(call)
        given_up = call.copies > 1 and call is not self._newest
        late = time.monotonic() - call.heard_s > LATEST_ACK_S
        if reply and not (given_up or late or call.writer.is_closing()):
            call.writer.write(reply)
            self._last_event_acknowledged |= call is self._last_event

    async def _listen(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.traffic.connections, self._last_event_acknowledged = 1, False
        settling = asyncio.get_running_loop().call_later(_SETTLED_S, self._settle)
        try:
            with suppress(ConnectionError):
                await self._read(reader, writer)
            self._lose("It has closed the connection. Is other software using its port?")
        except TimeoutError:
            cause = f"No heartbeat for {self.silent_s:g} s. Check that it is on and sends them."
            self.status = LinkStatus.SILENT, cause
        except OSError:
            self._lose("The connection has been lost. Check the network.")
        finally:
            settling.cancel()
            self.traffic.connections, self._unanswered = 0, []
            writer.transport.abort()

    async def _read(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        splitter, heard_s = LineSplitter(), time.monotonic()
        while True:
            async with asyncio.timeout(heard_s + self.silent_s - time.monotonic()):
                data = await reader.read(LINE_LIMIT)
            if not data:
                return
            for line in splitter.feed(data):
                self._take(read_line(line), writer, heard_s := time.monotonic())
            while len(self._unanswered) > _UNANSWERED_LIMIT:
                await asyncio.sleep(0.01)

    def _take(self, line: Line, writer: asyncio.StreamWriter, now_s: float) -> None:
        self.status = LinkStatus.OK, ""
        if (newest := self._newest) and newest in self._unanswered and newest.line == line:
            newest.heard_s, newest.copies = now_s, newest.copies + 1
            return
        self.traffic.messages += 1
        self.traffic.unsound += bool(line.unreadable)
        self._newest = IncomingLine(self, writer, line, not self._last_event_acknowledged, now_s)
        if line.reports:
            self._last_event, self._last_event_acknowledged = self._newest, False
        self._unanswered.append(self._newest)
        self.waiting.append(self._newest)
        self._wake()

    def _settle(self) -> None:
        if not (self.status and self.status[0] is LinkStatus.SILENT):
            self.status = LinkStatus.OK, ""

    def _lose(self, cause: str) -> None:
        self.status = LinkStatus.REFUSED, cause
