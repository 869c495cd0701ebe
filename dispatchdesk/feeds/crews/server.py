"""The routes of the crews' pages. They run in the network's thread.

| Route | Does |
|---|---|
| `GET /`, and the page's files | need no secret, and hold nothing of the shift |
| `GET /order?after=VERSION` | the vehicle's view, once it differs from that version |
| `POST /tap` | answers once the tap is on the disk |
| `POST /position` | takes a fix |
"""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from hashlib import blake2b
from http import HTTPStatus
from typing import NamedTuple

import msgspec
from aiohttp import web

from dispatchdesk.base.files import shipped
from dispatchdesk.feeds.connections import Connections, Traffic
from dispatchdesk.feeds.crews.links import CrewLinks
from dispatchdesk.feeds.crews.messages import (
    CrewView,
    PositionMessage,
    Receipt,
    Snapshot,
    TapMessage,
)
from dispatchdesk.feeds.http import REQUEST_LIMIT
from dispatchdesk.feeds.phones.osmand import Fix

HOLD_S = 10.0
"""How long a request waits for a change. A page takes a longer silence for a lost signal."""
_SERVED_KEPT = 100
DEMO_AGENT = "DispatchDesk demo"
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    **{f"/{n}.js": (f"{n}.js", "text/javascript") for n in ("page", "desk", "device", "offline")},
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "Server": "DispatchDesk",
    "X-Content-Type-Options": "nosniff",
}


class Contact(NamedTuple):
    """When a page last called, on `time.monotonic`, and with which secret."""

    heard_s: float
    secret: str


class _Served(NamedTuple):
    """When a page was first sent an order with so many signals, on `time.monotonic`."""

    at_s: float
    key: str
    shown: int


class IncomingTap(NamedTuple):
    vehicle: int
    secret: str
    message: TapMessage
    heard_s: float
    """When the tap arrived, by `time.monotonic`."""
    refusal: asyncio.Future[str | None]
    """Resolves to why the tap was refused (empty if it was not), or None if it was not stored."""


class CrewServer:
    """Answers the HTTP requests of the crews' pages, in the network thread.

    What they send waits in `contacts`, `taps` and `fixes` for the shift's thread.
    """

    def __init__(
        self, connections: Connections, links: CrewLinks, arrived: Callable[[], None]
    ) -> None:
        self.traffic = Traffic()
        self.contacts: dict[int, Contact] = {}
        self.in_browser_s: dict[int, float] = {}
        """By vehicle, when a page that the demo does not play last called."""
        self.taps: deque[IncomingTap] = deque()
        self.fixes: deque[tuple[int, Fix]] = deque(maxlen=connections.limits.waiting)
        self._connections, self._links, self._arrived = connections, links, arrived
        self._views: dict[int, tuple[CrewView, str]] = {}
        self._changed = defaultdict[int, asyncio.Event](asyncio.Event)
        self._clock_offset_s = 0.0
        self._served = defaultdict[int, deque[_Served]](lambda: deque(maxlen=_SERVED_KEPT))
        folder = shipped("resources") / "crew"
        self._files = {
            path: ((folder / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()
        }

    def publish(
        self,
        views: Mapping[int, CrewView | None],
        answers: list[tuple[IncomingTap, str | None]],
        clock_offset_s: float,
    ) -> None:
        """Update the pages' views, and answer the taps that wait. Call it in the network thread.

        `clock_offset_s` is the shift's clock minus `time.monotonic`.
        """
        self._clock_offset_s = clock_offset_s
        for vehicle, view in views.items():
            self._views.pop(vehicle, None)
            if view:
                version = blake2b(msgspec.json.encode(view), digest_size=8).hexdigest()
                self._views[vehicle] = view, version
            if waiting := self._changed.pop(vehicle, None):
                waiting.set()
        for tap, refusal in answers:
            if not tap.refusal.done():
                tap.refusal.set_result(refusal)

    async def serve(self, request: web.BaseRequest, body: bytes) -> web.Response:
        response = await self._route(request, body)
        response.headers.update(_HEADERS)
        return response

    async def _route(self, request: web.BaseRequest, body: bytes) -> web.Response:
        host, now_s = request.remote or "", time.monotonic()
        secret = request.headers.get("Authorization", "").removeprefix("Bearer ")
        vehicle = self._links.vehicle_of(secret)
        # Each route has an allowance of its own, so that no flood of fixes shuts out an SOS.
        sender = (host, "crew", vehicle, vehicle is not None and request.path == "/tap")
        if not self._connections.allowances.take(sender, now_s):
            return self._turn_away(HTTPStatus.TOO_MANY_REQUESTS)
        if request.method == "GET" and request.path in self._files:
            content, kind = self._files[request.path]
            return web.Response(body=content, content_type=kind, charset="utf-8")
        route = (request.method, request.path)
        if route not in (("GET", "/order"), ("POST", "/tap"), ("POST", "/position")):
            return web.Response(status=HTTPStatus.NOT_FOUND)
        if vehicle is None:
            cause = "Its link is wrong or revoked. Show its crew the vehicle's QR code."
            self._connections.rejections.note(f"A crew's page at {host}", cause, now_s)
            return self._turn_away(HTTPStatus.UNAUTHORIZED)
        if len(body) > REQUEST_LIMIT:
            return self._turn_away(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        self.traffic.messages += 1
        self.contacts[vehicle] = Contact(now_s, secret)
        if request.headers.get("User-Agent") != DEMO_AGENT:
            self.in_browser_s[vehicle] = now_s
        if request.path == "/order":
            return await self._order(vehicle, secret, request.query.get("after"))
        try:
            if request.path == "/tap":
                return await self._tap(vehicle, secret, msgspec.json.decode(body, type=TapMessage))
            return self._position(vehicle, msgspec.json.decode(body, type=PositionMessage))
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            self.traffic.unsound += 1
            return web.Response(status=HTTPStatus.BAD_REQUEST)

    async def _order(self, vehicle: int, secret: str, after: str | None) -> web.Response:
        if vehicle not in self._views:
            self._arrived()
        if vehicle not in self._views or self._views[vehicle][1] == after:
            with suppress(TimeoutError):
                async with asyncio.timeout(HOLD_S):
                    await self._changed[vehicle].wait()
        return self._answer(vehicle, secret, lambda snapshot: snapshot)

    async def _tap(self, vehicle: int, secret: str, message: TapMessage) -> web.Response:
        if len(self.taps) >= self._connections.limits.waiting:
            return self._turn_away(HTTPStatus.TOO_MANY_REQUESTS)
        if message.seen is None:  # such a page has seen at most what was sent to it before the tap
            served, tapped_s = self._served[vehicle], time.monotonic() - message.age_s
            shown = [x.shown for x in served if x.key == message.order and x.at_s <= tapped_s]
            message = msgspec.structs.replace(message, seen=max(shown, default=0) or None)
        stored: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self.taps.append(IncomingTap(vehicle, secret, message, time.monotonic(), stored))
        self._arrived()
        if (refusal := await stored) is None:
            return web.Response(status=HTTPStatus.SERVICE_UNAVAILABLE)
        return self._answer(vehicle, secret, lambda snapshot: Receipt(refusal, snapshot))

    def _position(self, vehicle: int, at: PositionMessage) -> web.Response:
        measures = (at.speed_mps, at.bearing_deg, at.accuracy_m)
        self.fixes.append((vehicle, Fix("", at.lat, at.lon, time.time() - at.age_s, *measures)))
        self._arrived()
        return web.Response(status=HTTPStatus.NO_CONTENT)

    def _answer(
        self, vehicle: int, secret: str, wrap: Callable[[Snapshot], Snapshot | Receipt]
    ) -> web.Response:
        if self._links.vehicle_of(secret) != vehicle:  # revoked while the request waited
            return self._turn_away(HTTPStatus.UNAUTHORIZED)
        if vehicle not in self._views:
            return web.Response(status=HTTPStatus.SERVICE_UNAVAILABLE)
        snapshot = Snapshot(*self._views[vehicle], time.monotonic() + self._clock_offset_s)
        served, order = self._served[vehicle], snapshot.view.order
        if order and not (served and served[-1][1:] == (order.key, order.shown)):
            served.append(_Served(time.monotonic(), order.key, order.shown))
        return web.Response(
            body=msgspec.json.encode(wrap(snapshot)), content_type="application/json"
        )

    def _turn_away(self, status: HTTPStatus) -> web.Response:
        self.traffic.turned_away += 1
        return web.Response(status=status)
