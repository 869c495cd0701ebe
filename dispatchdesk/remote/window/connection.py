"""A window's connection to a shift on another computer, which mends itself."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import aiohttp

from dispatchdesk.base.cache import digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.client.messages import CommandResult, Message, RoadsChanged, Submission
from dispatchdesk.client.mode import Access
from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.window import known_desks
from dispatchdesk.remote.window.desk_session import BROKEN, DeskSession, UnpairedError
from dispatchdesk.remote.window.finder import DeskFinder, Link
from dispatchdesk.remote.window.inbox import NOT_SENT, Inbox
from dispatchdesk.remote.window.scenario_cache import scenario_for
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.locks import SUFFIX

FROZEN_S = 10.0
"""A window that takes no messages for this long gives up its link, so that its alarms go back."""
_LOOKING = "The desk does not answer. This window keeps trying it, and any standby."
_UNANSWERED = "The link broke before the desk answered. Check whether that has been done."
_SLOW_FETCH_S, _PAUSE_S = 1.0, 0.2
_log = logging.getLogger(__name__)


class RemoteConnection:
    """A `Connection` over the network, served by a thread of its own.

    It is ready once `inbox.has_begun`. If it cannot get that far, `failure` says why. Later, a
    broken link is made anew, to the same desk or to its standby. Meanwhile commands are refused,
    so that none is carried out long after it was given.
    """

    def __init__(
        self,
        addresses: Callable[[], Sequence[DeskAddress]],
        credentials: wire.Credentials,
        *,
        patient: bool = False,
        source: str = "",
    ) -> None:
        """With `patient`, a desk that does not answer at first is tried until it does. `source` is
        the scenario's file, if the desk runs on this computer.
        """
        self._source = source
        self.inbox, self.progress = Inbox(), "Logging in"
        self.failure: InputError | None = None
        self.session: DeskSession | None = None
        self.finder, self._patient = DeskFinder(addresses, credentials), patient
        self._socket: aiohttp.ClientWebSocketResponse | None = None
        self._received = 0
        self._awaited: dict[int, type] = {}
        """The class of each command whose result has not come, by its id."""
        self._scenario: tuple[wire.ScenarioKeys, Scenario] | None = None
        self._roads: asyncio.Task[None] | None = None
        self._calls: asyncio.Queue[Submission] = asyncio.Queue()
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)
        self._thread.start()

    @property
    def access(self) -> Access:
        return self.session.login.access if self.session else Access.VIEWER

    @property
    def name(self) -> str:
        return self.session.login.name if self.session else ""

    def wait_until_ready(self, at_most_s: float) -> None:
        """Block until the first snapshot is there, or close and raise InputError."""
        deadline = time.monotonic() + at_most_s
        while not self.inbox.has_begun:
            if self.failure or time.monotonic() > deadline:
                self.close()
                raise self.failure or InputError("The desk has not answered in time. Try again.")
            time.sleep(0.01)

    def send(self, submission: Submission) -> None:
        with suppress(RuntimeError):  # it has been closed
            self._loop.call_soon_threadsafe(self._queue, submission)

    def receive(self, wait_s: float = 0.0) -> list[Message]:
        return self.inbox.take(wait_s)

    def close(self) -> None:
        """Log out, so that the operator's alarms go back to everyone at once."""
        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        async with aiohttp.ClientSession() as self._http:
            linking = asyncio.create_task(self._keep_linked())
            await self._closing.wait()
            socket = self._socket
            if socket:
                with suppress(*BROKEN):
                    await asyncio.wait_for(socket.close(), 1)
            linking.cancel()

    async def _keep_linked(self) -> None:
        while True:
            patient = self._patient or self.inbox.has_begun
            try:
                link = await self.finder.find(self._http, self.session, self._received, patient)
            except InputError as error:
                self.failure = error
                is_unpaired = isinstance(error, UnpairedError)
                why = "has another certificate" if is_unpaired else "no longer accepts this login"
                self.inbox.report_lost(f"The desk {why}. Press F4 to log in again.")
                return
            try:
                await self._follow(link)
            except (*BROKEN, InputError) as error:
                _log.info("The link to the desk broke: %r", error)
            except Exception:  # noqa: BLE001  (logged; a new session brings a new snapshot)
                _log.exception("A message from the desk could not be used")
                self.session = None
            self._socket = None
            if self.failure:
                with suppress(*BROKEN):
                    await link.socket.close()
                return
            self.inbox.report_lost(_LOOKING)
            with suppress(*BROKEN):  # any other code says that the operator has not left
                await asyncio.wait_for(link.socket.close(code=aiohttp.WSCloseCode.GOING_AWAY), 0.2)
            await asyncio.sleep(_PAUSE_S)
            while self._is_frozen:
                await asyncio.sleep(_PAUSE_S)

    @property
    def _is_frozen(self) -> bool:
        taken_s = self.inbox.taken_s
        return taken_s is not None and time.monotonic() - taken_s > FROZEN_S

    async def _follow(self, link: Link) -> None:
        """Serve one link until it breaks."""
        if link.session is not self.session:
            self._give_up_results(0, _UNANSWERED)
            self.session, self._received = link.session, 0
        self._give_up_results(link.last_submission, NOT_SENT)
        self._socket, self._calls = link.socket, asyncio.Queue()
        writer = asyncio.create_task(self._write(link.socket))
        try:
            while not (writer.done() or self._is_frozen or self.failure):
                message = await link.socket.receive(wire.SILENCE_S)
                if message.type is not aiohttp.WSMsgType.BINARY:
                    return
                frame: wire.Frame = wire.decode(message.data, wire.Frame)
                if frame.number != self._received + 1:
                    raise ValueError(f"frame {frame.number} came after {self._received}")
                await self._take(wire.parts_of(frame))
                self._received = frame.number
        finally:
            writer.cancel()

    def _queue(self, submission: Submission) -> None:
        refusal = "" if self._socket else NOT_SENT
        if not isinstance(submission.command, wire.SENDABLE):
            refusal = "That can only be done on the computer that runs the shift."
        elif len(wire.encode(submission.command)) > wire.CALL_LIMIT - 100:
            refusal = f"That is past the limit of {wire.CALL_LIMIT / 1e6:g} MB for one command."
        if refusal:
            self.inbox.put([CommandResult(submission.id, refusal, False)])
        else:
            self._awaited[submission.id] = type(submission.command)
            self._calls.put_nowait(submission)

    async def _write(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        with suppress(*BROKEN):
            while True:
                try:
                    async with asyncio.timeout(wire.HEARTBEAT_S):
                        number, _, command, seen = await self._calls.get()
                    call = wire.Call(self._received, number, command, seen)
                except TimeoutError:
                    call = wire.Call(self._received)
                await socket.send_bytes(wire.encode(call))

    def _give_up_results(self, after: int, reason: str) -> None:
        for number in [number for number in self._awaited if number > after]:
            del self._awaited[number]
            self.inbox.put([CommandResult(number, reason, False, in_doubt=reason == _UNANSWERED)])

    async def _take(self, parts: list[Any]) -> None:
        """Pass on a frame's messages together, once the scenario that they need is there."""
        snapshots = [part for part in parts if isinstance(part, wire.SentSnapshot)]
        scenarios = [await self._scenario_of(each.scenario) for each in snapshots]
        messages: list[Message] = []
        for part in parts:
            match part:
                case wire.SentSnapshot():
                    messages.append(part.on(scenarios.pop(0)))
                    self._follow_roads(part.roads if part.roads.closed else None)
                case wire.ScenarioKeys():
                    self._follow_roads(part)
                case wire.SentResult():
                    if kind := self._awaited.pop(part.id, None):
                        messages.append(part.for_command(kind))
                case wire.Waiting():
                    self.progress = part.reason
                    self.inbox.report_lost(f"{part.reason}.")
                case wire.Farewell():
                    self.failure = InputError(part.reason)
                case wire.OtherDesks():
                    assert self.session
                    known_desks.remember(self.session.desk, self.finder.learn(self.session, part))
                case _:
                    is_status = isinstance(part, wire.SentStatus)
                    messages.append(wire.status_from(part) if is_status else part)
        self.inbox.put(messages)
        if self.failure:
            self.inbox.report_lost(str(self.failure), is_over=True)

    async def _scenario_of(self, keys: wire.ScenarioKeys) -> Scenario:
        if not self._scenario or self._scenario[0] != keys:
            self.progress = "Fetching the map and the scenario"
            say = partial(self.inbox.report_lost, "The changed scenario is being fetched.")
            if_slow = self._loop.call_later(_SLOW_FETCH_S, say)
            try:
                self._scenario = keys, await self._build(keys)
            finally:
                if_slow.cancel()
        return self._scenario[1]

    async def _build(self, keys: wire.ScenarioKeys) -> Scenario:
        assert self.session
        fetch = partial(self.session.fetch, self._http)
        scenario = await scenario_for(keys, fetch, self._scenario and self._scenario[1])
        # Like a scenario in a shift file, it has no files that could be edited or read again.
        return replace(scenario, source=self._source or f"joined-{digest(scenario.name)}{SUFFIX}")

    def _follow_roads(self, keys: wire.ScenarioKeys | None) -> None:
        """Fetch the travel times for a change of roads. Alarms do not wait for them."""

        async def fetch(keys: wire.ScenarioKeys) -> None:
            while True:
                with suppress(*BROKEN, InputError, ValueError):
                    self.inbox.put([RoadsChanged(await self._build(keys))])
                    return
                await asyncio.sleep(wire.SILENCE_S)

        if self._roads:
            self._roads.cancel()
        self._roads = asyncio.create_task(fetch(keys)) if keys else None
