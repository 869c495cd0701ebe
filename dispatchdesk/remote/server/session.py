"""One window's session, which outlasts a broken link so that the window can catch up."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from secrets import token_urlsafe
from typing import Any, Protocol

from aiohttp import WSCloseCode, WSMsgType, web

from dispatchdesk.client.messages import (
    Login,
    Message,
    NumberedEvent,
    RoadsChanged,
    Snapshot,
    Status,
    Submission,
)
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.feeds.connections import Connection
from dispatchdesk.feeds.limits import Limits, RateLimiter
from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.scenario.scenario import Scenario

CALL_RATE = Limits(per_s=50, burst=500)
UNCONFIRMED_BYTES = 4_000_000
"""While a window has not confirmed this much, its messages wait in its mailbox."""
_LIVE_CLOCK_S = 0.1
"""How often a window gets the time of a live shift in which nothing else happens."""
_WAITING_S = 0.3
_KEPT_SCENARIOS = 4
_log = logging.getLogger(__name__)


class Host(Protocol):
    """The desk or the class that a server lets windows into. Any thread may use it."""

    def admit(self, login: Login) -> Future[Mailbox | str]:
        """Open a connection for a login, or give the reason why it has nothing to show yet."""

    def report(self, text: str) -> None:
        """Tell whoever is in charge about failed logins."""

    @property
    def other_desks(self) -> Sequence[DeskAddress]: ...


class Session:
    """Passes messages between a window's WebSocket and its mailbox, in the server's thread.

    Frames are kept until the window confirms them, and sent again on its next link. The shift
    never waits for a session: what a slow window has not taken stays in the mailbox.
    """

    def __init__(self, login: Login, stamp: object, host: Host, encoded: dict[int, Any]) -> None:
        """`encoded` holds the events that any session has just encoded, by their `id`."""
        self.login, self.stamp, self.token = login, stamp, token_urlsafe(32)
        self._host, self._encoded, self._loop = host, encoded, asyncio.get_running_loop()
        self.status: Status | None = None
        """The latest status that the window has been sent."""
        self.scenarios: deque[Scenario] = deque(maxlen=_KEPT_SCENARIOS)
        """The scenarios whose parts the window may fetch."""
        self.heard_s, self.ended = time.monotonic(), False
        self.link: Connection | None = None
        self.farewell = ""
        """Set to tell the window that there will be no more."""
        self.due = asyncio.Event()
        """Set whenever the mailbox should be emptied."""
        self._mailbox: Mailbox | None = None
        self._admitting: Future[Mailbox | str] | None = None
        self._unconfirmed: deque[tuple[int, bytes]] = deque()
        self._frames = self._unconfirmed_bytes = self._last_submission = 0
        self._held_status: Status | None = None
        self._sent_s, self._other_desks = 0.0, list[DeskAddress]()
        self._rate = RateLimiter(CALL_RATE)

    async def serve(self, socket: web.WebSocketResponse, link: Connection, received: int) -> None:
        """Serve one link until it breaks. The window has the frames up to number `received`."""
        if self.link:
            self.link.drop()
        self._set_link(link)
        self._confirm(received)
        writer = asyncio.create_task(self._write(socket, link))
        try:
            with suppress(TimeoutError):
                await self._read(socket, link)
        finally:
            writer.cancel()
            if self.link is link:
                self._set_link(None)

    def end(self) -> None:
        self.ended = True
        if self._mailbox:
            self._mailbox.close()
        if self._admitting:
            self._admitting.add_done_callback(_close_unwanted)
        if self.link:
            self.link.drop()

    def _set_link(self, link: Connection | None) -> None:
        self.link, self.heard_s = link, time.monotonic()
        if self._mailbox:
            self._mailbox.linked = link is not None

    async def _read(self, socket: web.WebSocketResponse, link: Connection) -> None:
        while (message := await socket.receive(wire.SILENCE_S)).type is WSMsgType.BINARY:
            if self.link is not link:  # the newer link has told the window what has arrived
                return
            self.heard_s = time.monotonic()
            if not self._rate.take(None, self.heard_s):
                await socket.close(code=WSCloseCode.POLICY_VIOLATION)
                return
            try:
                call: wire.Call = wire.decode(message.data, wire.Call)
            except ValueError:
                await socket.close(code=WSCloseCode.UNSUPPORTED_DATA)
                return
            link.note_sound_message()
            self._confirm(call.received)
            if call.command is not None and call.id > self._last_submission and self._mailbox:
                self._last_submission = call.id
                actor = Actor(Role.OPERATOR, self.login.name)
                self._mailbox.send(Submission(call.id, actor, call.command, call.seen))
        if message.type is WSMsgType.CLOSE and message.data == WSCloseCode.OK:
            self.end()  # the operator has left

    def _confirm(self, received: int) -> None:
        while self._unconfirmed and self._unconfirmed[0][0] <= received:
            self._unconfirmed_bytes -= len(self._unconfirmed.popleft()[1])

    async def _write(self, socket: web.WebSocketResponse, link: Connection) -> None:
        greeting = wire.Frame(0, [wire.as_part(wire.Greeting(self._last_submission))])
        try:
            for data in [wire.encode(greeting), *(data for _, data in self._unconfirmed)]:
                await socket.send_bytes(data)
            while True:
                if self._unconfirmed_bytes < UNCONFIRMED_BYTES and (parts := self._news()):
                    self._frames, self._sent_s = self._frames + 1, time.monotonic()
                    data = wire.encode(wire.Frame(self._frames, parts))
                    self._unconfirmed.append((self._frames, data))
                    self._unconfirmed_bytes += len(data)
                    await socket.send_bytes(data)
                await self.due.wait()
                self.due.clear()
        except ConnectionError:
            link.drop()
        except Exception:  # noqa: BLE001  (logged; the window logs in anew, and gets a snapshot)
            _log.exception("A message could not be sent to a window")
            self.end()

    def _news(self) -> list[Any]:
        """Return the encoded parts of the next frame, if one is due."""
        if self.farewell:
            rest = self._mailbox.receive() if self._mailbox else []
            return [*map(self._part, rest), wire.as_part(wire.Farewell(self.farewell))]
        if not self._mailbox or self._mailbox.closed:
            return self._seek_admission()
        messages = self._mailbox.receive()
        if len(messages) == 1 and isinstance(messages[0], Status):
            self._held_status, messages = messages[0], []
        if (held := self._held_status) and (messages or self._is_worth_sending(held)):
            self._held_status, messages = None, messages or [held]
        parts = [self._part(message) for message in messages]
        if parts and (others := list(self._host.other_desks)) != self._other_desks:
            self._other_desks = others
            parts.append(wire.as_part(wire.OtherDesks(others)))
        return parts

    def _is_worth_sending(self, status: Status) -> bool:
        is_same = self.status and status._replace(now_s=self.status.now_s) == self.status
        is_racing = status.clock and not status.clock.paused
        return bool(is_racing) or not is_same or time.monotonic() - self._sent_s >= _LIVE_CLOCK_S

    def _seek_admission(self) -> list[Any]:
        if not self._admitting:
            if time.monotonic() - self._sent_s >= _WAITING_S:
                self._admitting = self._host.admit(self.login)
                self._admitting.add_done_callback(self._wake)
            return []
        if not self._admitting.done():
            return []
        answer, self._admitting = self._admitting.result(), None
        if isinstance(answer, str):
            return [wire.as_part(wire.Waiting(answer))]
        self._mailbox, self._held_status, answer.on_result = answer, None, self._wake
        return self._news()

    def _wake(self, *_: object) -> None:
        with suppress(RuntimeError):  # the server has stopped
            self._loop.call_soon_threadsafe(self.due.set)

    def _part(self, message: Message) -> Any:
        match message:
            case NumberedEvent():
                if id(message) not in self._encoded:  # it is kept, so that its id stays its own
                    self._encoded[id(message)] = message, wire.as_part(message)
                return self._encoded[id(message)][1]
            case Status():
                self.status = message
            case Snapshot():
                self.status = message.status
                self.scenarios += (message.scenario, message.roads)
            case RoadsChanged():
                self.scenarios.append(message.scenario)
        return wire.as_part(wire.for_sending(message, self.login.access))


def _close_unwanted(admitting: Future[Mailbox | str]) -> None:
    if not admitting.exception() and isinstance(mailbox := admitting.result(), Mailbox):
        mailbox.close()
