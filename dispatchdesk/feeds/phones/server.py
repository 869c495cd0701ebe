"""The HTTP server to which phones send their positions."""

import time
from collections import deque
from collections.abc import Callable
from hmac import compare_digest
from http import HTTPStatus

import h11

from dispatchdesk.feeds.connections import Connection, Connections, Traffic
from dispatchdesk.feeds.phones.osmand import Fix, FixError, read_fix, read_sos, split_target

REQUEST_LIMIT = 16_384
"""Bytes, of the head and of the body."""


class PhoneServer:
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
        self._token, self._knows, self._arrived = token.encode(), knows, arrived

    def serve(self, request: h11.Request, body: bytes, host: str) -> tuple[HTTPStatus, str]:
        """An app sends a message again until it gets 200, and all later ones wait behind it. So
        one that can never be used gets 200 too, and the operator is told instead."""
        path, query = split_target(request.target)
        if request.method not in (b"GET", b"POST"):
            self.traffic.unsound += 1
            return HTTPStatus.METHOD_NOT_ALLOWED, ""
        if not self._may_send(dict(request.headers), path, query):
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
        phone = fix.phone if fix else sos or ""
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
        if sos:
            self.calls_for_help.append(sos)
        self._arrived()
        return HTTPStatus.OK, fault

    def _reject(self, host: str, cause: str) -> None:
        self.connections.rejections.note(f"A phone at {host}", cause, time.monotonic())

    def _may_send(self, headers: dict[bytes, bytes], path: str, query: dict[str, str]) -> bool:
        if not self._token:  # then it is loopback, which any web page can make a browser call
            return b"origin" not in headers and headers.get(b"sec-fetch-site", b"none") == b"none"
        offered = (
            path.strip("/").encode(),
            query.get("token", "").encode(),
            headers.get(b"authorization", b"").removeprefix(b"Bearer "),
        )
        return any(compare_digest(token, self._token) for token in offered)


class PhoneConnection(Connection):
    def __init__(self, server: PhoneServer) -> None:
        super().__init__(server.connections, server.traffic)
        self._server = server
        self._http = h11.Connection(h11.SERVER, max_incomplete_event_size=REQUEST_LIMIT)
        self._request: h11.Request | None = None
        self._body = b""

    def received(self, data: bytes) -> None:
        self._http.receive_data(data)
        try:
            while not self.transport.is_closing() and self._take(self._http.next_event()):
                pass
        except h11.RemoteProtocolError as error:
            self.traffic.unsound += 1
            self._respond(HTTPStatus(error.error_status_hint), "")

    def _take(self, event: object) -> bool:
        """Whether there may be more."""
        match event:
            case h11.Request():
                self._request, self._body = event, b""
                if self._http.they_are_waiting_for_100_continue:
                    self._send(h11.InformationalResponse(status_code=100, headers=[]))
            case h11.Data():
                self._body += event.data
                if self._request and len(self._body) > REQUEST_LIMIT:  # the rest is not awaited
                    self._respond(*self._server.serve(self._request, self._body, self.host))
            case h11.EndOfMessage() if self._request:
                self._respond(*self._server.serve(self._request, self._body, self.host))
            case _:
                return False
        return True

    def _respond(self, status: HTTPStatus, text: str) -> None:
        """Only a phone that was served may keep its connection."""
        served = status is HTTPStatus.OK and self._http.their_state is not h11.SEND_BODY
        headed = [("Content-Type", "text/plain")]
        headed += [("Content-Length", str(len(text)))] + [("Connection", "close")] * (not served)
        self._send(h11.Response(status_code=status, headers=headed, reason=status.phrase))
        if text:
            self._send(h11.Data(text.encode("ascii")))
        self._send(h11.EndOfMessage())
        if served and self._http.our_state is self._http.their_state is h11.DONE:
            self.note_sound_message()
            self._http.start_next_cycle()
        else:
            self.transport.close()

    def _send(self, event: h11.Event) -> None:
        self.transport.write(self._http.send(event) or b"")
