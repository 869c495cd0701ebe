"""Finds the desk that is active, among those that a window knows of, and opens a link to it."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import aiohttp

from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import ADDRESS_LIMIT, DeskAddress
from dispatchdesk.remote.window import known_desks
from dispatchdesk.remote.window.desk_session import BROKEN, BusyError, DeskSession, UnreachableError

_RETRY_S = 0.5


class Link(NamedTuple):
    """An open WebSocket on which the desk has greeted the window."""

    session: DeskSession
    socket: aiohttp.ClientWebSocketResponse
    last_submission: int


class DeskFinder:
    """Tries all known desks at once. Only the active one listens, so the first to answer is it."""

    def __init__(
        self, addresses: Callable[[], Sequence[DeskAddress]], credentials: wire.Credentials
    ) -> None:
        self.addresses, self.credentials = addresses, credentials
        self._learned: list[DeskAddress] = []
        self._has_linked = False
        """Until then, someone is at the login dialog, and is told if the desk asks them to wait."""

    def learn(self, session: DeskSession, news: wire.OtherDesks) -> list[DeskAddress]:
        """Take up the desks that a trusted desk has named, and return those that can be used."""
        # Another computer's loopback address would lead to this one.
        usable = [
            each for each in news.addresses if session.desk.is_loopback or not each.is_loopback
        ]
        self._learned = [*usable[:ADDRESS_LIMIT], session.desk]
        return self._learned[:-1]

    async def find(
        self, http: aiohttp.ClientSession, session: DeskSession | None, received: int, patient: bool
    ) -> Link:
        """Return a link, in the earlier `session` if its desk still has that.

        Raise InputError if a desk refuses the login or, unless `patient`, if none answers.
        """
        trying: dict[str, asyncio.Task[Link]] = {}
        try:
            while True:
                for desk in self.desks:
                    if str(desk) not in trying:
                        own = session if session and str(desk) == str(session.desk) else None
                        trying[str(desk)] = asyncio.create_task(
                            self._try(http, desk, own, received)
                        )
                await asyncio.sleep(0.02)
                ended = {name: task for name, task in trying.items() if task.done()}
                for task in ended.values():
                    if not task.exception():
                        self._has_linked = True
                        return task.result()
                errors = [error for task in ended.values() if (error := task.exception())]
                passing = (UnreachableError, BusyError) if self._has_linked else (UnreachableError,)
                if refusals := [error for error in errors if not isinstance(error, passing)]:
                    raise refusals[0]
                if not patient and len(ended) == len(trying):
                    raise errors[0]
                if patient and (ended or not trying):
                    trying = {name: task for name, task in trying.items() if name not in ended}
                    await asyncio.sleep(_RETRY_S)
        finally:
            for task in trying.values():
                task.cancel()

    @property
    def desks(self) -> list[DeskAddress]:
        """Every desk that is known, each with the latest fingerprint that is known for it."""
        known = [*self.addresses(), *self._learned]
        return list({str(each): each for each in known}.values())[:ADDRESS_LIMIT]

    async def _try(
        self,
        http: aiohttp.ClientSession,
        desk: DeskAddress,
        session: DeskSession | None,
        received: int,
    ) -> Link:
        try:
            if session:
                with suppress(aiohttp.WSServerHandshakeError, aiohttp.ServerFingerprintMismatch):
                    return await _greeted(http, session, received)
            session = await DeskSession.begin(http, desk, self.credentials)
            if desk.fingerprint:
                known_desks.remember(session.desk)
            return await _greeted(http, session, 0)
        except (*BROKEN, ValueError, TypeError) as error:
            raise UnreachableError(f"The link to {desk} broke. Try again.") from error


async def _greeted(http: aiohttp.ClientSession, session: DeskSession, received: int) -> Link:
    socket = await session.open_link(http, received)
    (greeting,) = wire.parts_of(
        wire.decode(await socket.receive_bytes(timeout=wire.SILENCE_S), wire.Frame)
    )
    return Link(session, socket, greeting.last_submission)
