"""The server to which windows log in. It has a thread of its own, so it never delays an ACK.

| Route | Does |
|---|---|
| `POST /login` | checks a name and a password, and gives the token that every other route needs |
| `GET /link?received=N` | opens the session's WebSocket, and goes on after frame N |
| `GET /scenario/PART/KEY` | the map, the places or the travel times of the session's scenario |
| `GET /shift` | a copy of the shift file, for a replay or a debrief |
"""

import asyncio
import math
import socket
import threading
import time
from hashlib import sha256
from http import HTTPStatus
from typing import Any

from aiohttp import web

from dispatchdesk.client.messages import Login
from dispatchdesk.client.mode import Access
from dispatchdesk.feeds.connections import Connections, Traffic
from dispatchdesk.feeds.http import REQUEST_LIMIT, HttpServer, connection_of
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.ports import BACKLOG
from dispatchdesk.remote import wire
from dispatchdesk.remote.addresses import spaced
from dispatchdesk.remote.server import downloads
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.remote.server.session import Host, Session
from dispatchdesk.remote.server.throttle import LoginThrottle

WINDOW_LIMIT = 64
LIMITS = Limits(connections=200, junk_bytes=2 * wire.CALL_LIMIT, idle_s=120, per_s=20, burst=400)
SESSION_KEPT_S = 300.0
"""A window that is back within this time gets the events that it missed, and later a snapshot."""
_FAREWELL_S = 1.0
_FLUSH_S, _SWEEP_S = 0.05, 1.0
"""Events go out in batches, so that the sending seldom competes with an ACK. Results go at once."""


class WindowServer:
    """Serves the windows that join a desk or a class, on a socket that is already bound."""

    def __init__(self, bound: socket.socket, gate: Gate, host: Host) -> None:
        self._socket, self._gate, self._host = bound, gate, host
        self._connections, self._throttle = Connections(LIMITS), LoginThrottle()
        self._sessions: dict[bytes, Session] = {}
        """The sessions by the digest of their token, so that a look-up's time reveals nothing."""
        self._encoded: dict[int, Any] = {}
        self._verifying, self._copying, self._logins = asyncio.Lock(), asyncio.Lock(), 0
        self._loop, self._stopping = asyncio.SelectorEventLoop(), False
        self._thread = threading.Thread(target=self._run, name="windows", daemon=True)
        self._thread.start()

    @property
    def linked(self) -> list[Login]:
        """Who has a link now, in the order in which they logged in. Any thread may ask."""
        return [each.login for each in list(self._sessions.values()) if each.link]

    def close(self, farewell: str = "") -> None:
        """Stop serving. Without a `farewell`, the windows look for this desk or for its standby."""
        for session in list(self._sessions.values()) if farewell else ():
            session.farewell = farewell
        deadline = time.monotonic() + _FAREWELL_S
        while farewell and self.linked and time.monotonic() < deadline:
            time.sleep(_FLUSH_S)
        self._stopping = True
        self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        tls = self._gate.certificate.context if self._gate.certificate else None
        http = HttpServer(self._route, self._connections, Traffic(), tls, streams=True)
        server = await self._loop.create_server(http, sock=self._socket, backlog=BACKLOG)
        swept_s = time.monotonic()
        while not self._stopping:
            await asyncio.sleep(_FLUSH_S)
            self._encoded.clear()
            for session in self._sessions.values():
                session.due.set()
            if time.monotonic() - swept_s > _SWEEP_S:
                self._sweep(swept_s := time.monotonic())
        server.close()
        await asyncio.sleep(0)  # connections that were just accepted
        self._connections.drop_all()
        await asyncio.sleep(0)

    def _sweep(self, now_s: float) -> None:
        """End the sessions that are over, or whose account has been removed or changed."""
        self._connections.drop_idle()
        self._follow_files()
        for key, session in list(self._sessions.items()):
            is_void = session.stamp != self._gate.accounts.stamp_of(session.login.name)
            if is_void and session.link:
                self._host.report(f"The login of {session.login.name} has been changed or removed.")
            if session.ended or is_void or now_s - session.heard_s > SESSION_KEPT_S:
                self._sessions.pop(key).end()

    def _follow_files(self) -> None:
        before = self._gate.fingerprint
        self._gate.reload()
        if (fingerprint := self._gate.fingerprint) != before:
            self._host.report(f"The new certificate has the fingerprint {spaced(fingerprint)}")

    async def _route(self, request: web.BaseRequest, body: bytes) -> web.StreamResponse:
        if len(body) > REQUEST_LIMIT:
            return _refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The request is too long.")
        if not self._connections.allowances.take(request.remote, time.monotonic()):
            return _refusal(HTTPStatus.TOO_MANY_REQUESTS, "This computer asks too often. Wait.")
        if "Origin" in request.headers:  # or any web page could try passwords on loopback
            return _refusal(HTTPStatus.FORBIDDEN, "Join this desk with DispatchDesk.")
        if (request.method, request.path) == ("POST", "/login"):
            return await self._log_in(request.remote or "", body)
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if not (session := self._sessions.get(_digest(token))) or session.ended:
            return _refusal(HTTPStatus.UNAUTHORIZED, "Log in first, with DispatchDesk.")
        match request.method, *request.path.split("/")[1:]:
            case "GET", "link":
                return await self._link(request, session)
            case "GET", "scenario", part, key:
                scenarios = list(session.scenarios)
                if pieces := await asyncio.to_thread(downloads.scenario_part, scenarios, part, key):
                    return await downloads.send(request, pieces)
            case "GET", "shift":
                return await self._send_shift(request, session)
        return _refusal(HTTPStatus.NOT_FOUND, "The desk has no such thing.")

    async def _log_in(self, host: str, body: bytes) -> web.Response:
        try:
            given: wire.Credentials = wire.decode(body, wire.Credentials)
        except ValueError:
            return _refusal(HTTPStatus.BAD_REQUEST, "That is not a login.")
        if given.version != wire.VERSION:
            return _refusal(
                HTTPStatus.UPGRADE_REQUIRED,
                "The desk runs another version of DispatchDesk. Install the same one here.",
            )
        if self._logins >= WINDOW_LIMIT:
            return _refusal(HTTPStatus.TOO_MANY_REQUESTS, "Too many are logging in. Try again.")
        self._logins += 1
        try:
            # One at a time, so that guesses which are sent together are slowed down too.
            async with self._verifying:
                return await self._verify(host, given)
        finally:
            self._logins -= 1

    async def _verify(self, host: str, given: wire.Credentials) -> web.Response:
        self._follow_files()
        accounts, throttle = self._gate.accounts, self._throttle
        if wait_s := throttle.wait_s(host, given.name, time.monotonic()):
            text = f"Too many logins have failed. Try again in {math.ceil(wait_s)} s."
            return _refusal(HTTPStatus.TOO_MANY_REQUESTS, text)
        # It counts at once, or a caller could hang up on every guess that takes its time.
        throttle.note_attempt(host, given.name, time.monotonic())
        stamp = accounts.stamp_of(given.name)
        if not (login := await asyncio.to_thread(accounts.verify, given.name, given.password)):
            if throttle.wait_s(host, given.name, time.monotonic()):
                self._host.report(f"Logins from {host} keep failing, and are being slowed down.")
            return _refusal(HTTPStatus.FORBIDDEN, self._gate.wrong_login)
        throttle.note_success(host, given.name)
        if not self._make_room():
            text = f"The limit of {WINDOW_LIMIT} windows has been reached. Close one of them."
            return _refusal(HTTPStatus.SERVICE_UNAVAILABLE, text)
        session = Session(login, stamp, self._host, self._encoded)
        self._sessions[_digest(session.token)] = session
        return web.Response(body=wire.encode(wire.Admission(session.token, login)))

    def _make_room(self) -> bool:
        """Return whether another session fits, after ending one without a link if need be."""
        if len(self._sessions) < WINDOW_LIMIT:
            return True
        idle = next((key for key, each in self._sessions.items() if not each.link), None)
        if idle:
            self._sessions.pop(idle).end()
        return idle is not None

    async def _link(self, request: web.BaseRequest, session: Session) -> web.StreamResponse:
        link = web.WebSocketResponse(timeout=1, compress=False, max_msg_size=wire.CALL_LIMIT)
        received = request.query.get("received", "0")
        if not (link.can_prepare(request).ok and received.isdecimal() and len(received) < 20):
            return _refusal(HTTPStatus.BAD_REQUEST, "This route takes a WebSocket.")
        await link.prepare(request)
        await session.serve(link, connection_of(request), int(received))
        return link

    async def _send_shift(self, request: web.BaseRequest, session: Session) -> web.StreamResponse:
        status, access = session.status, session.login.access
        if not status or access is Access.VIEWER:
            return _refusal(HTTPStatus.FORBIDDEN, "A viewer cannot fetch the shift's record.")
        if status.drill and not status.drill.log.ended and access is not Access.TRAINER:
            return _refusal(HTTPStatus.FORBIDDEN, "The drill can be replayed once it is over.")
        async with self._copying:
            pieces = await asyncio.to_thread(downloads.copy_of_shift, status.file)
        return await downloads.send(request, pieces)


def _digest(token: str) -> bytes:
    return sha256(token.encode(errors="replace")).digest()


def _refusal(status: HTTPStatus, text: str) -> web.Response:
    return web.Response(status=status, text=text)
