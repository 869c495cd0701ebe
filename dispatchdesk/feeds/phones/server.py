"""The HTTP server to which phones send their positions."""

import time
from collections import deque
from collections.abc import Callable
from hmac import compare_digest
from http import HTTPStatus

from aiohttp import web

from dispatchdesk.feeds.connections import Connections, Traffic
from dispatchdesk.feeds.http import REQUEST_LIMIT
from dispatchdesk.feeds.phones.osmand import (
    Fix,
    FixError,
    read_fix,
    read_heartbeat,
    read_sos,
    split_target,
)


class PhoneServer:
    """Reads trackers' requests in the network's thread, and queues what they report."""

    def __init__(
        self,
        connections: Connections,
        token: str,
        knows: Callable[[str], bool],
        arrived: Callable[[], None],
    ) -> None:
        self.connections, self.traffic = connections, Traffic()
        self.fixes: deque[Fix] = deque(maxlen=connections.limits.waiting)
        self.calls_for_help: deque[str] = deque(maxlen=connections.limits.waiting)
        """The ids of phones that sent an SOS."""
        self.heartbeats: deque[str] = deque(maxlen=connections.limits.waiting)
        """The ids of known phones that called with no position."""
        self.token, self._knows, self._arrived = token, knows, arrived

    async def serve(self, request: web.BaseRequest, body: bytes) -> web.Response:
        status, text = self._take(request, body, request.remote or "")
        return web.Response(status=status, text=text)

    def _take(self, request: web.BaseRequest, body: bytes, host: str) -> tuple[HTTPStatus, str]:
        """Queue a request's fix or SOS, and return the status and text of the response.

        An app resends a message until it gets 200, and all later ones wait behind it. So a message
        that can never be used gets 200 too, and the operator is told instead.
        """
        path, query = split_target(request.raw_path.encode(errors="surrogateescape"))
        if request.method not in ("GET", "POST"):
            self.traffic.unsound += 1
            return HTTPStatus.METHOD_NOT_ALLOWED, ""
        headers = {name.lower(): value for name, value in request.raw_headers}
        if not self._may_send(headers, path, query):
            self.traffic.turned_away += 1
            remedy = "Put the token at the end of the server's address."
            self._reject(host, f"It was turned away. {remedy}")
            return HTTPStatus.UNAUTHORIZED, remedy
        fix, fault, sos = None, "", read_sos(query, body)
        try:
            if len(body) > REQUEST_LIMIT:
                raise FixError(f"Send one position at a time, in up to {REQUEST_LIMIT:,} bytes.")
            fix = read_fix(query, body, time.time())
        except FixError as error:
            fault = str(error)
        phone = fix.phone if fix else sos or ("" if fault else read_heartbeat(query, body))
        known = self._knows(phone)
        sender = (host, "sos" if sos else "phone", phone.casefold() if known else "")
        if not self.connections.allowances.take(sender, time.monotonic()):
            self.traffic.turned_away += 1
            return HTTPStatus.TOO_MANY_REQUESTS, "Send less often."
        if fault:
            self.traffic.unsound += 1
            self._reject(host, f"Its message was dropped. {fault}")
        else:
            self.traffic.messages += 1
        if fix:
            self.fixes.append(fix)
            fault = "" if known else "No vehicle has this id. Use its name, such as V1."
        elif known and not fault:
            self.heartbeats.append(phone)
        if sos:
            self.calls_for_help.append(sos)
        self._arrived()
        return HTTPStatus.OK, fault

    def _reject(self, host: str, cause: str) -> None:
        self.connections.rejections.note(f"A phone at {host}", cause, time.monotonic())

    def _may_send(self, headers: dict[bytes, bytes], path: str, query: dict[str, str]) -> bool:
        if not self.token:  # then it is loopback, which any web page can make a browser call
            return b"origin" not in headers and headers.get(b"sec-fetch-site", b"none") == b"none"
        offered = (
            path.strip("/").encode(),
            query.get("token", "").encode(),
            headers.get(b"authorization", b"").removeprefix(b"Bearer "),
        )
        return any(compare_digest(token, self.token.encode()) for token in offered)
